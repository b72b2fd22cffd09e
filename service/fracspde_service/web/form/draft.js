// The new job: its form, where its values come from, the server's verdict on it, and its submission.
import { getJson, postJson } from "../api.js";
import { showCurl } from "../curl.js";
import { byId, duration, element, notice, on, parsed } from "../dom.js";
import { SpecForm } from "./form.js";
import { BLANK, markChosen, showGallery } from "./gallery.js";
import { addressOf } from "../jobs/jobs.js";
import { rememberSweep } from "../jobs/resweep.js";

const CHECK_DELAY_MS = 250;

let form;
// The examples and the blank start.
let examples;
let checkTimer;
let checks = 0;
// One key for one draft: a double click, or a retry after a lost answer, makes one job.
let submissionKey = null;
// The name that an example brought along. It would be untrue of another equation.
let borrowedName = null;

function costOf({ note, cpu_seconds: seconds }, count) {
  const cost = seconds === null || seconds === undefined ? "" : `Estimated cost: ${duration(seconds)} on one core.`;
  return [count > 1 ? `${count} jobs; the equation shown is the first one's.` : "", note ?? cost].join(" ");
}

function showVerdict({ errors = [], warnings = [], estimate, count, equation, notes = {} }) {
  form.showNotes(notes);
  const unplaced = form.showFaults(errors);
  const summary = errors.length
    ? element("p", { class: "fault" }, errors.length > 1 ? `${errors.length} things need mending.` : "One field needs mending.")
    : element("p", {}, costOf(estimate, count));
  byId("verdict").replaceChildren(
    ...unplaced.map((fault) => notice(fault.detail, "error")), ...warnings.map((warning) => notice(warning.detail)), summary);
  byId("draft-equation").classList.toggle("stale", !equation);
  if (equation) byId("draft-equation").replaceChildren(parsed(equation));
}

const showRefusal = (error) => byId("verdict").replaceChildren(notice(error.message, "error"));

async function check(spec = form.read()) {
  clearTimeout(checkTimer);
  const mine = ++checks;
  const verdict = await postJson("jobs/form/check", spec);
  if (mine === checks) showVerdict(verdict);
  return !verdict.errors;
}

export function checkSoon(delay = 0) {
  clearTimeout(checkTimer);
  checkTimer = setTimeout(() => check().catch(showRefusal), delay);
}

function remember() {
  checks++; // An answer that is on its way is about the form as it was.
  submissionKey = null;
  markChosen(byId("example").value);
  sessionStorage.setItem("draft", JSON.stringify({ spec: form.read(), example: byId("example").value, isBorrowed: Boolean(borrowedName) }));
}

const hasExampleName = (spec) => Object.values(examples).some(({ name }) => name && name === spec.name);

function fill(spec, example = "", isBorrowed = hasExampleName(spec)) {
  form.write(spec);
  byId("example").value = example;
  byId("file-faults").replaceChildren();
  borrowedName = isBorrowed ? spec.name : null;
  remember();
}

export function edit(spec) {
  fill(spec);
  checkSoon();
  form.focus();
}

function fieldChanged({ target }) {
  const name = form.control("name");
  if (target !== name.node && name.get() === borrowedName) name.set(undefined);
  borrowedName = null;
  byId("example").value = "";
  remember();
  checkSoon(CHECK_DELAY_MS);
}

// The file's own faults stay in view, since the form may have no place for the fields that they are about.
async function loadFile(file) {
  const path = `jobs/form/file?name=${encodeURIComponent(file.name)}`;
  const { spec, errors } = await getJson(path, { method: "POST", body: file });
  if (spec) {
    fill(spec);
    checkSoon();
  }
  const place = (pointer) => (pointer.length > 2 ? `, ${decodeURIComponent(pointer.slice(2))}` : "");
  byId("file-faults").replaceChildren(...errors.map(({ pointer, detail }) => notice(`${file.name}${place(pointer)}: ${detail}`, "error")));
}

async function submit() {
  const spec = form.read();
  const key = submissionKey ??= crypto.getRandomValues(new Uint32Array(4)).join("-");
  if (!(await check(spec))) return form.focus();
  const answer = await postJson(spec.sweep ? "sweeps" : "jobs", spec, { "Idempotency-Key": key });
  submissionKey = null;
  const ids = (answer.jobs ?? [answer]).map((job) => job.id);
  if (spec.sweep) rememberSweep(ids, spec);
  location.hash = addressOf(ids);
}

function choose(example) {
  fill(examples[example], example);
  checkSoon();
}

// On a narrow screen the form lies below the pictures.
function chooseFromTheGallery(example) {
  choose(example);
  byId("spec").scrollIntoView({ block: "start" });
  byId("submit").focus({ preventScroll: true });
}

export function startDraft(setup) {
  examples = { [BLANK]: setup.blank, ...setup.examples };
  showGallery(setup, chooseFromTheGallery);
  form = new SpecForm(byId("fields"));
  byId("example").append(element("option", { value: "", disabled: "" }, "Your own"),
    ...Object.entries(examples).map(([value, spec]) => element("option", { value }, `${spec.name ?? "Blank start"}${spec.sweep ? " (sweep)" : ""}`)));
  const kept = JSON.parse(sessionStorage.getItem("draft"));
  fill(kept?.spec ?? setup.blank, kept?.example ?? BLANK, kept?.isBorrowed);

  on("fields", "input", fieldChanged);
  on("example", "change", ({ target }) => choose(target.value));
  on("choose-file", "click", () => byId("file").click());
  on("file", "change", async ({ target }) => {
    if (target.files.length) await loadFile(target.files[0]).catch((error) => byId("file-faults").replaceChildren(notice(error.message, "error")));
    target.value = ""; // So that the same file, once mended, can be chosen again.
  });
  on("spec", "submit", (event) => {
    event.preventDefault();
    submit().catch(showRefusal);
  });
  on("copy-draft", "click", () => showCurl(form.read()));
}
