// The list of recent jobs, where several can be ticked.
import { getJson } from "../api.js";
import { differencesOf } from "./differences.js";
import { byId, element, showTrouble } from "../dom.js";
import { kindLabel } from "../kinds.js";

const PAGE = 10;
// The rest of a sweep may lie beyond the jobs that are shown.
const MOST_JOBS_A_SWEEP = 64;
const MOST_LISTED = 1000 - MOST_JOBS_A_SWEEP;

export const isUnfinished = (job) => ["queued", "running"].includes(job.status);
export const titleOf = (job) => job.name || kindLabel(job.spec);
export const doubtOf = (jobs) => (jobs.some((job) => job.warnings.length) ? "⚠ see warnings" : "");
// Oldest first, as a table has them.
export const tickedIds = () => [...byId("jobs").querySelectorAll(":checked")].map((box) => box.value).reverse();

let listed = PAGE;
let listTimer;
let listings = 0;

function offerActions() {
  byId("compare").disabled = tickedIds().length < 2;
  byId("delete-ticked").disabled = tickedIds().length < 1;
}

// The jobs of a sweep are stored in one moment. Any other job is told from those with its name and seed.
function peersOf(job, jobs) {
  const ofItsSweep = jobs.filter((other) => Math.abs(Date.parse(other.created_at) - Date.parse(job.created_at)) <= 1);
  return ofItsSweep.length > 1 ? ofItsSweep : jobs.filter((other) => titleOf(other) === titleOf(job) && other.spec.seed === job.spec.seed);
}

const itemOf = (job, differences, isTicked) => element("li", {},
  element("input", {
    type: "checkbox", id: `tick-${job.id}`, value: job.id, "aria-label": `Select ${titleOf(job)} ${differences}`.trim(),
    checked: isTicked ? "" : undefined, change: offerActions,
  }),
  element("div", {}, element("a", { id: `open-${job.id}`, href: `#job=${job.id}` }, titleOf(job)), element("p", { class: "hint" }, differences)),
  element("span", { class: "hint" }, new Date(job.created_at).toLocaleString([], { dateStyle: "short", timeStyle: "short" })),
  element("span", { class: `status ${doubtOf([job]) && job.status === "succeeded" ? "doubtful" : job.status}`, title: doubtOf([job]) },
    doubtOf([job]) ? `⚠ ${job.status}` : job.status));

export async function listJobs(more = false) {
  listed = Math.min(listed + (more ? 2 * PAGE : 0), MOST_LISTED);
  const mine = ++listings;
  const page = await getJson(`jobs?limit=${listed + MOST_JOBS_A_SWEEP}`);
  if (mine !== listings) return;
  const focused = byId("jobs").contains(document.activeElement) ? document.activeElement.id : null;
  const ticked = tickedIds();
  const items = page.jobs.slice(0, listed).map((job) => itemOf(job, differencesOf(job, peersOf(job, page.jobs)), ticked.includes(job.id)));
  byId("jobs").replaceChildren(...(items.length ? items : [element("li", { class: "hint" }, "None yet.")]));
  if (focused) byId(focused)?.focus({ preventScroll: true });
  byId("more").hidden = page.jobs.length <= listed;
  offerActions();
  clearTimeout(listTimer);
  if (page.jobs.slice(0, listed).some(isUnfinished)) listTimer = setTimeout(() => listJobs().catch(showTrouble), 3000);
}
