// Each control is { node, get(), set(value) }. What cannot be read here goes to the server as typed, for it to explain.
import { element } from "./dom.js";

const NUMERAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const number = (text) => (NUMERAL.test(text) && Number.isFinite(Number(text)) ? Number(text) : text);
// A constant formula, such as "2 pi" or "1/(2*3)", is split only at semicolons and at commas outside its brackets.
const NUMERALS_ONLY = /^(?:[\s,;×x[\]()]|[+-]?[\d.]+(?:e[+-]?\d+)?(?![\d.e(+-]))*$/i;
const formulas = (text) => text.replace(/^\s*(?:\[(.*)\]|\(([^()]*)\))\s*$/, "$1$2")
  .split(/;|(?:(?<!\d),|,(?!\d))(?![^(]*\))/).map((part) => part.trim()).filter(Boolean).map(number);
const counts = (text) => (NUMERALS_ONLY.test(text) && !text.includes("(")
  ? text.split(/[\s,;×x[\]]+/).filter(Boolean).map(number) : formulas(text));
// "1,5" may hold a decimal comma, so it is not split.
const numerals = (text) => text.split(/,\s+|[\s;×[\]()]+/).filter(Boolean)
  .flatMap((part) => (/^\d+,\d+$/.test(part) ? [part] : part.split(",").filter(Boolean))).map(number);
const reals = (text) => (NUMERALS_ONLY.test(text) ? numerals(text) : formulas(text));
const listed = (value) => [value].flat().join(", ");

const textual = (read, write = String, attributes = {}) => (id) => {
  const node = element("input", { id, type: "text", autocomplete: "off", autocapitalize: "off", spellcheck: "false", ...attributes });
  return {
    node,
    get: () => (node.value.trim() ? read(node.value) : undefined),
    set: (value) => { node.value = value === undefined || value === null ? "" : write(value); },
  };
};

export const text = textual((typed) => typed);
export const formula = textual((typed) => typed, String, { class: "formula" });
export const scalar = textual((typed) => number(typed.trim()));
export const countList = textual(counts, listed);
export const realList = textual(reals, listed);
export const modeCount = textual((typed) => (counts(typed).length === 1 ? counts(typed)[0] : counts(typed)), listed);
export const pointList = textual(
  (typed) => typed.split(";").map(reals).filter((point) => point.length),
  (points) => points.map(listed).join("; "),
);

export const oneOf = (labels, usual) => (id) => {
  const node = element("select", { id }, Object.entries(labels).map(([value, label]) => element("option", { value }, label)));
  return { node, get: () => node.value, set: (value) => { node.value = value ?? usual; } };
};

export const someOf = (names, usual) => () => {
  const boxes = names.map((value) => element("input", { type: "checkbox", value }));
  return {
    group: true,
    node: element("div", { class: "choices" }, boxes.map((box) => element("label", {}, box, ` ${box.value}`))),
    get: () => boxes.filter((box) => box.checked).map((box) => box.value),
    set: (chosen) => boxes.forEach((box) => { box.checked = (chosen ?? usual).includes(box.value); }),
  };
};

export function namedFormulas() {
  const rows = element("div");
  const addRow = ([name, value] = ["", ""]) => rows.appendChild(element("div", { class: "pair" },
    element("input", { "aria-label": "Observable's name", placeholder: "name", value: name }),
    element("input", { "aria-label": "Observable's formula", placeholder: "u^2", class: "formula", spellcheck: "false", value }),
  ));
  const add = element("button", { type: "button", click: () => addRow().firstChild.focus() }, "Add an observable");
  return {
    group: true,
    node: element("div", {}, rows, add),
    get() {
      const found = new Map();
      for (const [name, value] of [...rows.children].map((row) => [...row.children].map((input) => input.value))) {
        let key = name.trim() || value;
        while (found.has(key)) key += "′"; // A repeated name must not drop a formula.
        if (key) found.set(key, value);
      }
      return found.size ? Object.fromEntries(found) : undefined;
    },
    set(value) {
      rows.replaceChildren();
      Object.entries(value ?? {}).forEach((pair) => addRow(pair));
    },
  };
}
