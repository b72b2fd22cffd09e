import { askForToken, jobPath, postJson, request, token } from "./api.js";
import { showCurl } from "./curl.js";
import { byId, on, showTrouble } from "./dom.js";
import { checkSoon, edit, startDraft } from "./form/draft.js";
import { addressOf, followJobs, openJobs } from "./jobs/jobs.js";
import { isUnfinished, listJobs, tickedIds } from "./jobs/recent.js";
import { draftOf } from "./jobs/resweep.js";
import { setup } from "./setup.js";

function route() {
  const ids = [...new Set(new URLSearchParams(location.hash.slice(1)).getAll("job"))].filter(Boolean);
  document.body.classList.toggle("has-job", ids.length > 0);
  byId("job").hidden = !ids.length;
  byId("gallery").hidden = ids.length > 0;
  followJobs(ids);
  if (!ids.length) return;
  byId("job").focus({ preventScroll: true });
  scrollTo(0, 0);
}

function confirmDeletion(count) {
  const dialog = byId("delete-dialog");
  byId("delete-title").textContent = count > 1 ? `Delete these ${count} jobs?` : "Delete this job?";
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.returnValue === "delete"), { once: true }));
}

async function deleteJobs(ids) {
  if (!(await confirmDeletion(ids.length))) return;
  const left = openJobs.map((job) => job.id).filter((id) => !ids.includes(id));
  if (left.length < openJobs.length) {
    history.replaceState(null, "", `#${addressOf(left)}`);
    route();
  }
  try {
    for (const id of ids) await request(jobPath(id), { method: "DELETE" });
  } finally {
    await listJobs();
  }
}

async function cancelOpenJobs() {
  for (const job of openJobs.filter(isUnfinished).reverse()) await postJson(`${jobPath(job.id)}/cancel`);
  byId("job").focus();
}

startDraft(setup);
on("copy-job", "click", () => showCurl(openJobs[0].spec));
on("edit", "click", () => edit(draftOf(openJobs)));
on("cancel", "click", () => cancelOpenJobs().catch(showTrouble));
on("delete", "click", () => deleteJobs(openJobs.map((job) => job.id)).catch(showTrouble));
on("delete-ticked", "click", () => deleteJobs(tickedIds()).catch(showTrouble));
on("compare", "click", () => { location.hash = addressOf(tickedIds()); });
on("more", "click", () => listJobs(true).catch(showTrouble));
on("change-token", "click", async () => await askForToken() && location.reload());
addEventListener("hashchange", route);

byId("change-token").hidden = !setup.needsToken;
if (setup.needsToken && !token()) await askForToken();
checkSoon();
listJobs().catch(showTrouble);
route();
