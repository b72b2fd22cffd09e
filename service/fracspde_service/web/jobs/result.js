// The tables, plot and downloads of one job, or of several together. The server makes them all.
import { getJson, jobPath, request } from "../api.js";
import { element, notice, parsed, showTrouble } from "../dom.js";

// The whole picture is too small to read there.
const NARROW = matchMedia("(max-width: 40rem)");
const isPicture = (name) => /^(plot|animation)\./.test(name);

function pathOf(jobs, name, { bare, panel } = {}) {
  if (name === "job.json") return jobPath(jobs[0].id);
  const query = new URLSearchParams(jobs.length > 1 ? jobs.map((job) => ["job", job.id]) : []);
  if (bare && isPicture(name)) query.set("bare", "true");
  if (panel !== undefined && name.startsWith("plot.")) query.set("panel", panel);
  return `${jobs.length > 1 ? "comparison" : jobPath(jobs[0].id)}/${name}${String(query) ? `?${query}` : ""}`;
}

// By fetch, not by a link, because the request may need the token.
const fileUrl = async (path) => URL.createObjectURL(await (await request(path)).blob());

function downloads(jobs, names, choices = () => ({})) {
  const prefix = jobs.length > 1 ? "comparison" : jobs[0].id.slice(0, 8);
  async function save(name) {
    const href = await fileUrl(pathOf(jobs, name, choices()));
    element("a", { href, download: `${prefix}-${name}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 600_000);
  }
  return element("div", { class: "actions small" }, "Download",
    names.map((name) => element("button", { type: "button", click: () => save(name).catch(showTrouble) }, name)));
}

let shownPicture = "";

// A system's picture has a row for each component, and would be unreadable if it had to fit on one screen.
const markIfTall = ({ target }) => target.classList.toggle("tall", target.naturalHeight > 1.2 * target.naturalWidth);

function plotWithDownloads(jobs, report) {
  const frame = element("div", {}, element("p", { class: "hint" }, "Drawing the plot…"));
  const bare = element("input", { type: "checkbox", change: draw });
  const bareLabel = element("label", {}, bare, " Without title and notes");
  const panels = element("select", { "aria-label": "Panel", change: draw },
    element("option", {}, "The whole picture"), report.panels.map((name) => element("option", {}, `Panel: ${name}`)));
  panels.selectedIndex = NARROW.matches ? 1 : 0;
  const chosen = () => ({ bare: bare.checked, panel: report.panels[panels.selectedIndex - 1] });
  const wantedPath = () => pathOf(jobs, "plot.png", chosen());
  async function draw() {
    const [path, { panel }] = [wantedPath(), chosen()];
    bareLabel.hidden = panel !== undefined;
    frame.setAttribute("aria-busy", "true");
    const [src, error] = await fileUrl(path).then((url) => [url], (refusal) => ["", refusal]);
    if (path !== wantedPath() || !frame.isConnected) return URL.revokeObjectURL(src);
    URL.revokeObjectURL(shownPicture);
    shownPicture = src;
    frame.removeAttribute("aria-busy");
    frame.replaceChildren(error ? notice(`No picture: ${error.message}`, "error")
      : element("a", { href: src, target: "_blank", title: "Open at full size" },
        element("img", { class: panel === undefined ? "plot" : "plot panel", src, alt: panel ?? report.plotDescription, load: markIfTall })));
  }
  draw();
  const choices = element("div", { class: "actions small" }, panels, bareLabel);
  return [frame, choices, downloads(jobs, jobs.length > 1 ? report.downloads : [...report.downloads, "job.json"], chosen)];
}

// With `notices`, the report's warnings go there, each with the jobs that it is about.
export function resultView(jobs, notices) {
  const placeholder = element("p", { class: "hint" }, "Making the table…");
  function show(report) {
    if (!placeholder.isConnected) return;
    notices?.append(...report.warnings.map((warning) => notice(warning)));
    const [plot, table] = [plotWithDownloads(jobs, report), parsed(report.html)];
    placeholder.replaceWith(...(report.isTableFirst ? [table, ...plot] : [...plot, table]));
  }
  getJson(pathOf(jobs, "report")).then(show, (error) => placeholder.replaceWith(
    notice(`No table: ${error.message}`, "error"), jobs.length > 1 ? "" : downloads(jobs, ["job.json"])));
  return [placeholder];
}

// For a job that has no report to show it.
export function equationView(job) {
  const frame = element("div");
  getJson(`${jobPath(job.id)}/equation`).then(({ html }) => frame.append(parsed(html)), showTrouble);
  return [frame];
}

// The table of a running or cancelled job's samples so far, if it still has one.
export async function partialView(job) {
  const { html } = await getJson(`${jobPath(job.id)}/partial-report`);
  return html ? [parsed(html), downloads([job], ["job.json"])] : [];
}
