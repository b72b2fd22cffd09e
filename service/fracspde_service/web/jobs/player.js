// Plays a simulation's frames, and takes in new ones while the job runs. Of several jobs it plays the one that is chosen.
import { getJson, jobPath } from "../api.js";
import { element, showTrouble } from "../dom.js";
import { differencesOf } from "./differences.js";
import { hasFrames } from "../kinds.js";
import { Screen, unpacked } from "./screen.js";

const LOOP_MS = 6000;
const [SHORTEST_FRAME_MS, LONGEST_FRAME_MS, REST_MS] = [25, 400, 900];

export class Player {
  #jobs = [];
  #chooser = element("select", { "aria-label": "Job to play", change: () => this.#restart() });
  #button = element("button", { type: "button", click: () => this.#setPlaying(!this.#isPlaying) });
  #slider = element("input", { type: "range", min: 0, max: 0, value: 0, "aria-label": "Time", input: () => this.#slide() });
  #clock = element("output", { "aria-live": "off" });
  #subject = element("p", { class: "hint" });
  #stage = element("div", { class: "stage" });
  #screens = [];
  #frames = [];
  #nextOutput = 0;
  #isPlaying = false;
  #timer;
  // How far the job had come when its frames were last asked for.
  #asked = null;
  #request = null;

  constructor(node) {
    this.node = node;
    node.append(this.#chooser, this.#stage, element("div", { class: "row transport" }, this.#button, this.#slider, this.#clock), this.#subject);
  }

  get #job() { return this.#jobs[this.#chooser.selectedIndex]; }

  // With the open jobs, whenever there is news of them.
  follow(jobs) {
    const played = jobs.filter((job) => hasFrames(job.spec));
    const isNew = String(played.map(({ id }) => id)) !== String(this.#jobs.map(({ id }) => id));
    this.#jobs = played;
    if (!isNew) return this.#fetchNews();
    this.#chooser.replaceChildren(...played.map((job, index) => element("option", {}, differencesOf(job, played) || `job ${index + 1}`)));
    this.#chooser.hidden = played.length < 2;
    this.node.hidden = true;
    this.#setPlaying(!matchMedia("(prefers-reduced-motion: reduce)").matches);
    return this.#restart();
  }

  #restart() {
    this.#request?.abort();
    [this.#frames, this.#screens, this.#nextOutput, this.#asked, this.#request] = [[], [], 0, null, null];
    this.#stage.replaceChildren();
    this.#subject.textContent = "This job has no frames yet.";
    if (!this.#job) clearTimeout(this.#timer);
    this.#fetchNews();
  }

  async #fetchNews() {
    const job = this.#job;
    const partial = job?.status === "running" && job.partial_result;
    // A first batch that has reached its end has every frame there is until the job's end.
    const extent = job?.result ? "all" : partial && String(partial.until);
    if (!extent || extent === this.#asked || this.#request) return;
    const { signal } = this.#request = new AbortController();
    try {
      this.#takeIn(await getJson(`${jobPath(job.id)}/frames?first=${this.#nextOutput}`, { signal }));
    } catch (error) {
      if (signal.aborted) return;
      showTrouble(error);
    }
    [this.#asked, this.#request] = [extent, null];
    this.#fetchNews();
  }

  #takeIn({ film, frames, nextOutput }) {
    if (!frames.length) return;
    this.#nextOutput = nextOutput;
    const earlier = this.#frames.filter(({ output }) => output < frames[0].output);
    this.#frames = [...earlier, ...frames.map((frame) => ({ ...frame, fields: frame.fields.map(unpacked) }))];
    if (!this.#screens.length) {
      this.#screens = film.components.map((name) => new Screen(film, name));
      this.#stage.replaceChildren(...this.#screens.map((screen) => screen.node));
    }
    this.#screens.forEach((screen, index) => screen.fitTo(this.#frames.map(({ fields }) => fields[index])));
    this.#subject.textContent = film.subject + (this.#job.result ? "" : ", as far as the job has come");
    this.#slider.max = this.#frames.length - 1;
    this.node.hidden = false;
    this.#show();
  }

  #show() {
    const frame = this.#frames[this.#slider.valueAsNumber];
    if (!frame) return;
    this.#screens.forEach((screen, index) => screen.show(frame.fields[index]));
    this.#clock.textContent = `t = ${Number(frame.time.toPrecision(6))}`;
    this.#slider.setAttribute("aria-valuetext", this.#clock.textContent);
  }

  #slide() {
    this.#setPlaying(false);
    this.#show();
  }

  #setPlaying(isPlaying) {
    this.#isPlaying = isPlaying;
    this.#button.textContent = isPlaying ? "Pause" : "Play";
    clearTimeout(this.#timer);
    if (isPlaying) this.#wait();
  }

  #wait() {
    const isAtTheEnd = this.#slider.valueAsNumber >= this.#frames.length - 1;
    const share = Math.min(Math.max(LOOP_MS / this.#frames.length, SHORTEST_FRAME_MS), LONGEST_FRAME_MS);
    this.#timer = setTimeout(() => this.#advance(), isAtTheEnd ? REST_MS : share);
  }

  // At the newest frame of a running job it waits for the next. Otherwise it starts again.
  #advance() {
    const next = this.#slider.valueAsNumber + 1;
    if (next < this.#frames.length) this.#slider.value = next;
    else if (this.#job?.partial_result?.until === undefined || this.#job.status !== "running") this.#slider.value = 0;
    this.#show();
    this.#wait();
  }
}
