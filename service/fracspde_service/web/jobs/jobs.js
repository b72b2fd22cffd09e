// The open job, or the jobs of a sweep or a comparison, followed until they end.
import { getJson, jobPath } from "../api.js";
import { byId, duration, element, notice, showTrouble } from "../dom.js";
import { Player } from "./player.js";
import { doubtOf, isUnfinished, listJobs, titleOf } from "./recent.js";
import { draftOf } from "./resweep.js";
import { equationView, partialView, resultView } from "./result.js";

const PARTIAL_REDRAW_MS = 3000;
// Jobs run roughly in order, so the later ones of a long sweep need no asking yet.
const WATCHED_AT_ONCE = 4;
// A group has the first of these that any of its jobs has.
const STATUSES = ["running", "queued", "failed", "cancelled", "succeeded"];

export const addressOf = (ids) => new URLSearchParams(ids.map((id) => ["job", id])).toString();
export let openJobs = [];
const player = new Player(byId("player"));
let shownStatus = null;
let following = new AbortController();
let partial = { extent: null, askedAt: -Infinity };

async function showPartial(job) {
  const extent = job.partial_result && `${job.partial_result.samples} ${job.partial_result.until}`;
  if (!extent || extent === partial.extent || performance.now() < partial.askedAt + PARTIAL_REDRAW_MS) return;
  const asked = partial = { extent, askedAt: performance.now() };
  const view = await partialView(job);
  // A redraw would take the keyboard's place away.
  if (asked === partial && !byId("job-result").contains(document.activeElement)) byId("job-result").replaceChildren(...view);
}

function showOne(job) {
  const { fraction, eta_seconds: left } = job.progress;
  byId("job-title").textContent = titleOf(job);
  byId("job-facts").textContent = job.status === "running"
    ? `${Math.floor(100 * fraction)}%${left === null ? "" : `, about ${duration(left)} left`}` : job.progress.note ?? job.id;
  byId("job-notices").replaceChildren(
    ...(job.error ? [notice(job.error.detail, "error")] : []), ...job.warnings.map((warning) => notice(warning.detail)));
  showPartial(job).catch(showTrouble);
}

// The shared report brings the warnings, each with the job that it is about.
function showSeveral(jobs) {
  const ended = jobs.filter((job) => !isUnfinished(job));
  const leftOut = (job) => element("p", { class: "notice error" },
    element("a", { href: `#job=${job.id}` }, titleOf(job)), ` is left out: ${job.error?.detail ?? "it was cancelled."}`);
  // Such as that no worker is running.
  const whileWaiting = new Set(jobs.filter(isUnfinished).flatMap((job) => job.warnings.map(({ detail }) => detail)));
  const hasOneName = jobs.every(({ name }) => name && name === jobs[0].name);
  byId("job-title").textContent = hasOneName ? `${jobs[0].name}: ${jobs.length} jobs` : `Comparison of ${jobs.length} jobs`;
  byId("job-facts").textContent = ended.length < jobs.length ? `${ended.length} of ${jobs.length} jobs have ended` : "";
  if (jobs[0].progress.note) byId("job-facts").textContent = jobs[0].progress.note;
  byId("job-notices").replaceChildren(...ended.filter((job) => !job.result).map(leftOut), ...[...whileWaiting].map((detail) => notice(detail)));
}

function viewOf(jobs) {
  const succeeded = jobs.filter((job) => job.result);
  if (succeeded.length && !jobs.some(isUnfinished)) return resultView(succeeded, jobs.length > 1 ? byId("job-notices") : null);
  return jobs.length > 1 ? [] : equationView(jobs[0]);
}

function showJobs(jobs) {
  const status = STATUSES.find((each) => jobs.some((job) => job.status === each));
  const changed = status !== shownStatus;
  const areSeveral = jobs.length > 1;
  [openJobs, shownStatus] = [jobs, status];
  byId("job-body").hidden = false;
  byId("job-progress").value = jobs.reduce((sum, job) => sum + (isUnfinished(job) ? job.progress.fraction : 1), 0) / jobs.length;
  const isPartial = areSeveral ? !jobs.some(isUnfinished) && jobs.some((job) => job.result) && !jobs.every((job) => job.result) : jobs[0].partial_result;
  byId("job-doubt").textContent = [isPartial ? "partial result" : "", doubtOf(jobs)].filter(Boolean).join(", ");
  if (changed) partial = { extent: null, askedAt: -Infinity };
  if (areSeveral) showSeveral(jobs);
  else showOne(jobs[0]);
  player.follow(jobs);
  if (!changed) return;
  Object.assign(byId("job-status"), { textContent: status, className: `status ${status}` });
  byId("job-progress").hidden = byId("cancel").hidden = !jobs.some(isUnfinished);
  byId("edit").hidden = !draftOf(jobs);
  byId("copy-job").hidden = areSeveral;
  byId("cancel").textContent = areSeveral ? "Cancel jobs" : "Cancel job";
  byId("job-result").replaceChildren(...viewOf(jobs));
  listJobs().catch(showTrouble);
}

function showNoJob(title) {
  [openJobs, shownStatus, partial] = [[], null, { extent: null, askedAt: -Infinity }];
  byId("job-title").textContent = title;
  byId("job-body").hidden = true;
  player.follow([]);
}

function latest(ids, signal) {
  if (!openJobs.length) return Promise.all(ids.map((id) => getJson(jobPath(id), { signal })));
  const watched = openJobs.filter(isUnfinished).slice(0, WATCHED_AT_ONCE);
  const waitFor = (job) => getJson(jobPath(job.id), { signal, headers: { Prefer: "wait=0.5" } });
  return Promise.all(openJobs.map((job) => (watched.includes(job) ? waitFor(job) : job)));
}

export async function followJobs(ids) {
  following.abort();
  const { signal } = following = new AbortController();
  showNoJob(ids.length ? "Opening…" : "");
  while (ids.length && !signal.aborted && (!openJobs.length || openJobs.some(isUnfinished))) {
    try {
      const jobs = await latest(ids, signal);
      if (signal.aborted) return;
      showTrouble(null);
      showJobs(jobs);
    } catch (error) {
      if (signal.aborted) return;
      if (error.status < 500) return showNoJob(error.message);
      showTrouble(error); // The jobs are safe on the server, so keep asking.
      await new Promise((resolve) => setTimeout(resolve, 2000));
    }
  }
}
