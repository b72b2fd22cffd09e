import { askForToken, getJson, jobPath, postJson, token } from "./api.js";
import { showCurl } from "./curl.js";
import { byId, duration, element, notice, showTrouble } from "./dom.js";
import { SpecForm } from "./form.js";
import { followJob, listJobs, openJob } from "./jobs.js";
import { asDraft } from "./kinds.js";

const FIRST_EXAMPLE = "table-1";
const CHECK_DELAY_MS = 250;

const setup = await getJson("page/setup");
const form = new SpecForm(byId("fields"), setup.schemes);
let checkTimer;
let checks = 0;
// One key for one draft: a double click, or a retry after a lost answer, makes one job.
let submissionKey = null;

function showVerdict({ errors = [], warnings = [], estimate }) {
  const unplaced = form.showFaults(errors);
  const summary = estimate
    ? element("p", {}, estimate.note ?? `Estimated cost: ${duration(estimate.cpu_seconds)} on one core.`)
    : element("p", { class: "fault" }, errors.length > 1 ? `${errors.length} things need mending.` : "One field needs mending.");
  byId("verdict").replaceChildren(
    ...unplaced.map((fault) => notice(fault.detail, "error")), ...warnings.map((warning) => notice(warning.detail)), summary);
}

const showRefusal = (error) => byId("verdict").replaceChildren(notice(error.message, "error"));

async function check(spec = form.read()) {
  clearTimeout(checkTimer);
  const mine = ++checks;
  const verdict = await postJson("jobs/form/check", spec);
  if (mine === checks) showVerdict(verdict);
  return !verdict.errors;
}

function draftChanged(delay = CHECK_DELAY_MS) {
  submissionKey = null;
  clearTimeout(checkTimer);
  checkTimer = setTimeout(() => check().catch(showRefusal), delay);
}

function load(spec, example = "") {
  form.write(spec);
  byId("example").value = example;
  draftChanged(0);
}

async function submit() {
  const spec = form.read();
  const key = submissionKey ??= crypto.getRandomValues(new Uint32Array(4)).join("-");
  if (!(await check(spec))) return form.focus();
  const job = await postJson("jobs", spec, { "Idempotency-Key": key });
  submissionKey = null;
  location.hash = `job=${job.id}`;
}

function route() {
  const id = new URLSearchParams(location.hash.slice(1)).get("job");
  followJob(id);
  if (!id) return;
  byId("job").focus({ preventScroll: true });
  byId("job").scrollIntoView({ block: "start" });
}

const on = (id, event, handler) => byId(id).addEventListener(event, handler);
on("fields", "input", () => {
  byId("example").value = "";
  draftChanged();
});
on("example", "change", ({ target: { value } }) => value && load(setup.examples[value], value));
on("spec", "submit", (event) => {
  event.preventDefault();
  submit().catch(showRefusal);
});
on("copy-draft", "click", () => showCurl(form.read()));
on("copy-job", "click", () => showCurl(openJob.spec));
on("cancel", "click", () => postJson(`${jobPath(openJob.id)}/cancel`).then(() => byId("job").focus(), showTrouble));
on("edit", "click", () => {
  load(asDraft(openJob.spec));
  form.focus();
});
on("more", "click", () => listJobs(true).catch(showTrouble));
on("change-token", "click", async () => await askForToken() && location.reload());
addEventListener("hashchange", route);

byId("example").append(element("option", { value: "", disabled: "" }, "Your own"),
  ...Object.entries(setup.examples).map(([value, spec]) => element("option", { value }, spec.name)));
byId("change-token").hidden = !setup.needsToken;
form.write(setup.examples[FIRST_EXAMPLE]);
if (setup.needsToken && !token()) await askForToken();
load(setup.examples[FIRST_EXAMPLE], FIRST_EXAMPLE);
listJobs().catch(showTrouble);
route();
