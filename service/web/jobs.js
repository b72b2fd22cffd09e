// The open job, followed until it ends, and the list of recent ones.
import { getJson, jobPath } from "./api.js";
import { byId, duration, element, notice, showTrouble } from "./dom.js";
import { partialView, resultView } from "./result.js";

const isUnfinished = (job) => ["queued", "running"].includes(job.status);
const titleOf = (job) => job.name || job.spec.kind;
const PAGE = 10;
const PARTIAL_REDRAW_MS = 3000;

export let openJob = null;
let following = new AbortController();
let listed = PAGE;
let listTimer;
let partial = { samples: 0, askedAt: -Infinity };

export async function listJobs(more = false) {
  listed = Math.min(listed + (more ? 2 * PAGE : 0), 1000);
  const page = await getJson(`jobs?limit=${listed}`);
  const focused = byId("jobs").contains(document.activeElement) ? document.activeElement.hash : null;
  const items = page.jobs.map((job) => element("li", {},
    element("a", { href: `#job=${job.id}` }, titleOf(job)),
    element("span", { class: "hint" }, new Date(job.created_at).toLocaleString([], { dateStyle: "short", timeStyle: "short" })),
    element("span", { class: `status ${job.status}` }, job.status)));
  byId("jobs").replaceChildren(...(items.length ? items : [element("li", { class: "hint" }, "None yet.")]));
  items.find((item) => item.firstChild.hash === focused)?.firstChild.focus({ preventScroll: true });
  byId("more").hidden = !page.next;
  clearTimeout(listTimer);
  if (page.jobs.some(isUnfinished)) listTimer = setTimeout(() => listJobs().catch(showTrouble), 3000);
}

async function showPartial(job) {
  const samples = job.partial_result?.samples;
  if (!samples || samples === partial.samples || performance.now() < partial.askedAt + PARTIAL_REDRAW_MS) return;
  const asked = partial = { samples, askedAt: performance.now() };
  const view = await partialView(job);
  // A redraw would take the keyboard's place away.
  if (asked === partial && !byId("job-result").contains(document.activeElement)) byId("job-result").replaceChildren(...view);
}

function showJob(job) {
  const changed = job.status !== openJob?.status;
  const { fraction, eta_seconds: left } = job.progress;
  openJob = job;
  byId("job-hint").hidden = true;
  byId("job-body").hidden = false;
  byId("job-title").textContent = titleOf(job);
  byId("job-progress").value = fraction;
  byId("job-facts").textContent = job.status === "running"
    ? `${Math.floor(100 * fraction)}%${left === null ? "" : `, about ${duration(left)} left`}` : job.id;
  byId("job-notices").replaceChildren(
    ...(job.error ? [notice(job.error.detail, "error")] : []), ...job.warnings.map((warning) => notice(warning.detail)));
  if (changed) partial = { samples: 0, askedAt: -Infinity };
  showPartial(job).catch(showTrouble);
  if (!changed) return;
  Object.assign(byId("job-status"), { textContent: job.status, className: `status ${job.status}` });
  byId("job-progress").hidden = byId("cancel").hidden = !isUnfinished(job);
  byId("job-result").replaceChildren(...(job.result ? resultView(job) : []));
  listJobs().catch(showTrouble);
}

function showNoJob(title) {
  openJob = null;
  byId("job-title").textContent = title;
  byId("job-hint").hidden = false;
  byId("job-body").hidden = true;
}

export async function followJob(id) {
  following.abort();
  const { signal } = following = new AbortController();
  showNoJob(id ? "Opening the job…" : "No job open");
  while (id && !signal.aborted && (!openJob || isUnfinished(openJob))) {
    try {
      const job = await getJson(jobPath(id), { signal, headers: openJob ? { Prefer: "wait=0.5" } : {} });
      if (signal.aborted) return;
      showTrouble(null);
      showJob(job);
    } catch (error) {
      if (signal.aborted) return;
      if (error.status < 500) return showNoJob(error.message);
      showTrouble(error); // The job is safe on the server, so keep asking.
      await new Promise((resolve) => setTimeout(resolve, 2000));
    }
  }
}
