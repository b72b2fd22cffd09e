// A succeeded job's tables, plot and downloads.
import { jobPath, request } from "./api.js";
import { element, notice, showTrouble } from "./dom.js";

const MEASURES = {
  "distance-to-twice-the-steps": "the RMS distance to the same scheme at twice the steps",
  "distance-to-reference": "the RMS distance to the reference run",
};

function figure(value, digits = 4) {
  const size = Math.abs(value);
  return size === 0 ? "0" : size < 1e-3 || size >= 10 ** digits ? value.toExponential(digits - 1) : value.toPrecision(digits);
}
// A value and its standard error share their decimals and their power of ten.
function measured(value, stderr) {
  if (!stderr) return figure(value);
  const exponent = Math.floor(Math.log10(Math.max(Math.abs(value), stderr)));
  const power = exponent < -3 || exponent > 3 ? exponent : 0;
  const decimals = 3 - exponent + power;
  const pair = [value / 10 ** power, Math.max(stderr / 10 ** power, 10 ** -decimals)].map((part) => part.toFixed(decimals)).join(" ± ");
  return power ? `(${pair})e${power}` : pair;
}

const rate = (value, stderr) => (value === null ? "–" : value.toFixed(3) + (stderr ? ` ± ${Math.max(stderr, 0.001).toFixed(3)}` : ""));

const table = (caption, headings, rows) => element("div", { class: "scroll", tabindex: "0" }, element("table", {},
  element("caption", {}, caption),
  element("thead", {}, element("tr", {}, headings.map((heading) => element("th", { scope: "col" }, heading)))),
  element("tbody", {}, rows.map((row) => element("tr", {}, row.map((cell) => element("td", {}, String(cell)))))),
));

function seriesTable(series) {
  const interval = series.fitted_rate_ci ? ` (95%: ${series.fitted_rate_ci.map((end) => rate(end)).join(" to ")})` : "";
  const theory = series.theoretical_rate === null ? "" : `, theory ${rate(series.theoretical_rate)}`;
  return table(
    [element("strong", {}, series.name), `: fitted rate ${rate(series.fitted_rate)}${interval}${theory}`],
    ["steps" in series.rows[0] ? "Steps" : "Modes", "Error", "Rate"],
    series.rows.map((row) => [row.steps ?? row.modes, measured(row.error, row.error_stderr), rate(row.rate, row.rate_stderr)]),
  );
}

function simulationTable(result) {
  const columns = [
    ["E‖u‖²", result.mean_square_norm],
    ...Object.entries(result.observables),
    ...result.points.map((point) => [`u(${point.position.join(", ")})`, point]),
  ];
  return table("Means at the output times", ["Time", ...columns.map(([name]) => name)],
    result.times.map((time, at) => [time, ...columns.map(([, values]) => measured(values.mean[at], values.stderr[at]))]));
}

// By fetch, not by a link, because the request may need the token.
async function fileUrl(job, name) {
  const url = URL.createObjectURL(await (await request(`${jobPath(job.id)}${name === "job.json" ? "" : `/${name}`}`)).blob());
  setTimeout(() => URL.revokeObjectURL(url), 600_000);
  return url;
}

function downloads(job) {
  const names = ["table.csv", "table.tex", "plot.svg", "plot.png", "plot.pdf", ...(job.result.series ? [] : ["fields.npz"]), "job.json"];
  const save = async (name) => element("a", { href: await fileUrl(job, name), download: `${job.id.slice(0, 8)}-${name}` }).click();
  return element("div", { class: "actions" }, "Download",
    names.map((name) => element("button", { type: "button", click: () => save(name).catch(showTrouble) }, name)));
}

function plot(job) {
  const placeholder = element("p", { class: "hint" }, "Drawing the plot…");
  const alt = job.result.series ? "Log-log plot of the errors in the table" : "Plot of the solution at the last output time";
  fileUrl(job, "plot.png").then(
    (src) => placeholder.replaceWith(element("img", { class: "plot", src, alt })),
    (error) => placeholder.replaceWith(notice(`No plot: ${error.message}`, "error")),
  );
  return placeholder;
}

export function resultView(job) {
  const { result } = job;
  const truncation = result.truncation_error === null ? "unbounded" : figure(result.truncation_error, 3);
  const notes = [
    result.series ? `The error is ${MEASURES[result.error_measure]}, at the final time.` : "",
    "In the tables ± is one standard error.",
    `γ = ${result.gamma}; spatial truncation error ${truncation}; seed ${job.spec.seed}; solver ${result.solver_version}.`,
  ];
  const tables = result.series ? result.series.map(seriesTable) : [simulationTable(result)];
  return [...tables, element("p", { class: "hint" }, notes.join(" ")), downloads(job), plot(job)];
}
