// The list of recent jobs, where several can be ticked.
import { getJson } from "./api.js";
import { byId, element, showTrouble } from "./dom.js";
import { kindLabel } from "./kinds.js";

const PAGE = 10;
const MOST_DIFFERENCES = 3;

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

// A component's fields are named as a sweep names them.
const ownSettings = (components) => Object.fromEntries(Object.entries(components ?? {})
  .flatMap(([name, fields]) => Object.entries(fields).map(([field, value]) => [`${name}.${field}`, value])));
const settingsOf = ({ spec: { problem: { parameters, components, ...problem }, ...spec } }) => (
  { ...parameters, ...problem, ...ownSettings(components), ...spec });

// What tells a job from those with its name and seed, as in a sweep: the fields as they stand in its spec.
function differencesOf(job, jobs) {
  const alike = jobs.filter((other) => titleOf(other) === titleOf(job) && other.spec.seed === job.spec.seed).map(settingsOf);
  const differing = Object.entries(settingsOf(job))
    .filter(([key, value]) => value !== null && alike.some((other) => JSON.stringify(other[key]) !== JSON.stringify(value)));
  const said = ([key, value]) => `${key} = ${typeof value === "string" ? value : JSON.stringify(value)}`;
  return differing.slice(0, MOST_DIFFERENCES).map(said).join(", ");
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
  listed = Math.min(listed + (more ? 2 * PAGE : 0), 1000);
  const mine = ++listings;
  const page = await getJson(`jobs?limit=${listed}`);
  if (mine !== listings) return;
  const focused = byId("jobs").contains(document.activeElement) ? document.activeElement.id : null;
  const ticked = tickedIds();
  const items = page.jobs.map((job) => itemOf(job, differencesOf(job, page.jobs), ticked.includes(job.id)));
  byId("jobs").replaceChildren(...(items.length ? items : [element("li", { class: "hint" }, "None yet.")]));
  if (focused) byId(focused)?.focus({ preventScroll: true });
  byId("more").hidden = !page.next;
  offerActions();
  clearTimeout(listTimer);
  if (page.jobs.some(isUnfinished)) listTimer = setTimeout(() => listJobs().catch(showTrouble), 3000);
}
