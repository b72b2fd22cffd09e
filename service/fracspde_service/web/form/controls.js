// Each control is { node, get(dimension), set(value) }. Some have a frame around the node, and some of these:
//   fit(dimension, system)                follows the rest of the form: { problem, members, hasMemory }
//   explain()                             gives the hint below it
//   whenEmpty(text)                       shows what an empty field stands for
//   partName(key)                         names the part of the value that a fault points at
//   placeFaults(faults)                   shows faults within itself, and returns the others
import { element } from "../dom.js";
import { constants, listed, number, points, sweptText, sweptValues } from "./lists.js";

const AS_TYPED = { type: "text", autocomplete: "off", autocapitalize: "off", spellcheck: "false" };

export const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

// A repeated name must not drop a value.
export const freeKey = (name, taken) => (taken.has(name) ? freeKey(`${name}′`, taken) : name);

const textual = (read, write = String, attributes = {}) => (id) => {
  const node = element("input", { id, ...AS_TYPED, ...attributes });
  return {
    node,
    get: (dimension) => (node.value.trim() ? read(node.value, dimension) : undefined),
    set: (value) => { node.value = value === undefined || value === null ? "" : write(value); },
    whenEmpty: (text) => { node.placeholder = text; },
  };
};

export const text = textual((typed) => typed);
export const formula = textual((typed) => typed, String, { class: "formula" });
export const scalar = textual((typed) => number(typed.trim()));
export const list = textual(constants, listed);
export const modeCount = textual((typed) => (constants(typed).length === 1 ? constants(typed)[0] : constants(typed)), listed);
export const pointList = textual(points, (places) => [places].flat().map(listed).join("; "));

// The option "" leaves the field out. A value that is not offered, as from a file, becomes an option: the server judges it.
export const oneOf = (labels, explanations = {}) => (id) => {
  const options = () => Object.entries(labels).map(([value, label]) => element("option", { value }, label));
  const node = element("select", { id }, options());
  return {
    node,
    get: () => node.value || undefined,
    explain: () => (Object.hasOwn(explanations, node.value) ? explanations[node.value] : ""),
    set(value) {
      const chosen = String(value ?? Object.keys(labels)[0]);
      node.replaceChildren(...options(), ...(Object.hasOwn(labels, chosen) ? [] : [element("option", { value: chosen }, chosen)]));
      node.value = chosen;
    },
  };
};

// The usual answer is left out of the spec.
export const yesOrNo = (usual) => (id) => {
  const unusual = String(!usual);
  const control = oneOf({ "": usual ? "Yes" : "No", [unusual]: usual ? "No" : "Yes" })(id);
  return {
    node: control.node,
    get: () => (control.get() === unusual ? !usual : control.get()),
    set: (value) => control.set(value === usual ? undefined : value),
  };
};

export function yesNoOrInherited(id) {
  const control = oneOf({ "": "", true: "Yes", false: "No" })(id);
  return {
    node: control.node,
    get: () => (["true", "false"].includes(control.get()) ? control.get() === "true" : control.get()),
    set: control.set,
    whenEmpty: (text) => { control.node.options[0].textContent = text; },
  };
}

export const someOf = (names, explanations, tooltips) => () => {
  const node = element("div", { class: "choices" });
  const ticked = () => [...node.querySelectorAll(":checked")].map((box) => box.value);
  let givenOrder = [];
  return {
    group: true,
    node,
    get() {
      const chosen = [...new Set([...givenOrder, ...names])].filter((name) => ticked().includes(name));
      return chosen.length ? chosen : undefined;
    },
    // The tooltips hold only without memory.
    fit(_, { hasMemory }) {
      for (const label of node.children) label.title = (!hasMemory && tooltips[label.firstChild.value]) || "";
    },
    explain: () => (ticked().length ? ticked() : [""]).filter((name) => Object.hasOwn(explanations, name))
      .map((name) => explanations[name]).join("\n"),
    set(chosen) {
      givenOrder = [chosen ?? []].flat().map(String);
      node.replaceChildren(...[...new Set([...names, ...givenOrder])].map((value) => element("label", {},
        element("input", { type: "checkbox", value, checked: givenOrder.includes(value) ? "" : undefined }), ` ${value}`)));
    },
  };
};

// One choice for all axes, or one for each.
export const byAxis = (noun, labels, explanations) => (id) => {
  const axes = ["x", "y", "z"].map((axis, index) => {
    const control = oneOf(index ? { "": `${axis}: the same`, ...labels } : labels, explanations)(`${id}-${axis}`);
    control.node.setAttribute("aria-label", `${noun} in ${axis}`);
    return control;
  });
  const shown = () => axes.filter((axis) => !axis.node.hidden);
  return {
    group: true,
    node: element("div", { class: "row" }, axes.map((axis) => axis.node)),
    fit: (dimension) => axes.forEach((axis, index) => { axis.node.hidden = index >= dimension; }),
    explain: () => [...new Set(shown().map((axis) => axis.explain()))].filter(Boolean).join(" "),
    get() {
      const [first, ...others] = shown().map((axis) => axis.get());
      return others.some(Boolean) ? [first, ...others.map((name) => name ?? first)] : first;
    },
    set: (value) => axes.forEach((axis, index) => axis.set([value].flat()[index])),
  };
};

// TOML reads v.diffusivity = […] as a table v that holds diffusivity.
const dottedEntries = (given, prefix = "") => Object.entries(given)
  .flatMap(([name, value]) => (isObject(value) ? dottedEntries(value, `${prefix}${name}.`) : [[`${prefix}${name}`, value]]));

const pairs = ({ noun, valueNoun, examples, addLabel, read = (typed) => typed, write = String, namesFor = () => [] }) => (id) => {
  const rows = element("div");
  const addRow = (name = "", value = "") => {
    const row = element("div", { class: "pair" },
      element("input", { ...AS_TYPED, "aria-label": `${noun}'s name`, placeholder: examples[0], list: `${id}-names`, value: name }),
      element("input", { ...AS_TYPED, "aria-label": `${noun}'s ${valueNoun}`, placeholder: examples[1], class: "formula", value }),
      element("button", { type: "button", "aria-label": `Remove this ${noun.toLowerCase()}`, click: () => removeRow(row) }, "×"));
    return rows.appendChild(row);
  };
  const add = element("button", { type: "button", click: () => addRow().firstChild.focus() }, addLabel);
  function removeRow(row) {
    row.remove();
    add.focus();
    rows.dispatchEvent(new Event("input", { bubbles: true }));
  }
  const suggestions = element("datalist", { id: `${id}-names` });
  return {
    group: true,
    node: element("div", {}, rows, add, suggestions),
    partName: String,
    fit(_, { members }) {
      const names = namesFor([...members.keys()]);
      // A list that is open would close if it were replaced.
      if (String(names) === String([...suggestions.options].map(({ value }) => value))) return;
      suggestions.replaceChildren(...names.map((value) => element("option", { value })));
    },
    get() {
      const found = new Map();
      for (const [name, value] of [...rows.children].map((row) => [...row.children].map((input) => input.value))) {
        const key = freeKey(name.trim() || value, found);
        if (key) found.set(key, read(value));
      }
      return found.size ? Object.fromEntries(found) : undefined;
    },
    set(given) {
      rows.replaceChildren();
      dottedEntries(given ?? {}).forEach(([name, value]) => addRow(name, write(value)));
    },
  };
};

export const observables = pairs({ noun: "Observable", valueNoun: "formula", examples: ["name", "u^2"], addLabel: "Add an observable" });
export const parameters = pairs({
  noun: "Parameter", valueNoun: "value", examples: ["a", "0.25"], addLabel: "Add a parameter", read: (typed) => number(typed.trim()),
});
export const sweep = (namesFor) => pairs({
  noun: "Swept field", valueNoun: "values", examples: ["alpha", "0.4, 0.6, 0.8"], addLabel: "Sweep a field", read: sweptValues, write: sweptText, namesFor,
});
