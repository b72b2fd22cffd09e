// A control with its label, its explanation, and the faults that the server found in it.
import { element } from "../dom.js";

export function buildField(id, [path, label, makeControl, options = {}]) {
  const { wide, hint, placeholder } = options;
  const control = makeControl(id);
  const fault = element("p", { id: `${id}-fault`, class: "fault", hidden: "" });
  const explanation = element("p", { id: `${id}-hint`, class: "hint" }, hint ?? "");
  const note = element("p", { id: `${id}-note`, class: "hint" });
  if (placeholder) control.node.placeholder = placeholder;
  control.node.setAttribute("aria-describedby", `${fault.id} ${explanation.id}`);
  const node = element(control.group ? "fieldset" : "div", { class: wide ? "field wide" : "field", "data-path": path },
    control.group ? element("legend", {}, label) : element("label", { for: id }, label), control.frame ?? control.node, fault, explanation, note);
  return { ...options, path, control, fault, explanation, note, node };
}

const nodesOf = (fields) => fields.map((field) => field.node);

// The rare fields go under a fold with the summary `more`.
export function laidOut(fields, more) {
  const rare = fields.filter((field) => field.rare);
  const fold = more ? element("details", { class: "wide" }, element("summary", {}, more), element("div", { class: "grid" }, nodesOf(rare))) : null;
  return { nodes: [...nodesOf(fields.filter((field) => !field.rare)), fold], fold, rare };
}

export function fitField({ control, explanation, hint, withMemory }, dimension, system) {
  control.fit?.(dimension, system);
  if (withMemory && system.hasMemory) explanation.textContent = withMemory;
  else if (withMemory || control.explain) explanation.textContent = control.explain?.() ?? hint;
}

// A fault as { keys, detail }, where the keys lead to its place.
export const located = ({ pointer, detail }) => ({
  keys: pointer.split("/").slice(1).map((key) => decodeURIComponent(key).replaceAll("~1", "/").replaceAll("~0", "~")),
  detail,
});

const isAt = (fault, place) => place.every((key, depth) => fault.keys[depth] === key);

// The faults at a place or below it, with keys that start from there.
export const faultsAt = (faults, place) => faults.filter((fault) => isAt(fault, place))
  .map(({ keys, detail }) => ({ keys: keys.slice(place.length), detail }));

export function showFieldFaults({ control, fault, node }, faults) {
  const own = control.placeFaults?.(faults) ?? faults;
  const named = ({ keys: [key], detail }) => (control.partName && key ? `${control.partName(key)}: ${detail}` : detail);
  fault.textContent = own.map(named).join("\n");
  fault.hidden = !own.length;
  control.node.setAttribute("aria-invalid", String(own.length > 0));
  if (own.length) node.closest("details")?.setAttribute("open", "");
}

// Puts each fault beside its field, and returns those that belong to none.
export function placeFaults(fields, faults) {
  for (const field of fields) showFieldFaults(field, faultsAt(faults, field.path.split("/")));
  return faults.filter((fault) => !fields.some((field) => isAt(fault, field.path.split("/"))));
}
