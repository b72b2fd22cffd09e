// A succeeded job's tables, plot and downloads. The server makes them all.
import { getJson, jobPath, request } from "./api.js";
import { element, notice, showTrouble } from "./dom.js";

// By fetch, not by a link, because the request may need the token.
async function fileUrl(job, name) {
  const url = URL.createObjectURL(await (await request(`${jobPath(job.id)}${name === "job.json" ? "" : `/${name}`}`)).blob());
  setTimeout(() => URL.revokeObjectURL(url), 600_000);
  return url;
}

function downloads(job, names) {
  const save = async (name) => element("a", { href: await fileUrl(job, name), download: `${job.id.slice(0, 8)}-${name}` }).click();
  return element("div", { class: "actions" }, "Download",
    names.map((name) => element("button", { type: "button", click: () => save(name).catch(showTrouble) }, name)));
}

function plot(job, alt) {
  const placeholder = element("p", { class: "hint" }, "Drawing the plot…");
  fileUrl(job, "plot.png").then(
    (src) => placeholder.replaceWith(element("img", { class: "plot", src, alt })),
    (error) => placeholder.replaceWith(notice(`No plot: ${error.message}`, "error")),
  );
  return placeholder;
}

// The only HTML that this page parses. The server has escaped every text in it.
function parsed(html) {
  const report = new DOMParser().parseFromString(html, "text/html").body.firstElementChild;
  // The page shows a job's warnings just above this.
  report.querySelectorAll(".notice").forEach((warning) => warning.remove());
  return report;
}

export function resultView(job) {
  const placeholder = element("p", { class: "hint" }, "Making the table…");
  getJson(`${jobPath(job.id)}/report`).then(
    (report) => placeholder.replaceWith(
      plot(job, report.plotDescription), downloads(job, [...report.downloads, "job.json"]), parsed(report.html)),
    (error) => placeholder.replaceWith(notice(`No table: ${error.message}`, "error"), downloads(job, ["job.json"])),
  );
  return [placeholder];
}

// The table of a running or cancelled job's samples so far, if it still has one.
export async function partialView(job) {
  const { html } = await getJson(`${jobPath(job.id)}/partial-report`);
  return html ? [parsed(html), downloads(job, ["job.json"])] : [];
}
