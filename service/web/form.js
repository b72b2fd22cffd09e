// The spec form: the way between its fields and a spec.
import { element } from "./dom.js";
import { sections } from "./kinds.js";
import { impliedBy, noiseOf } from "./problem.js";

function buildField([path, label, makeControl, options = {}]) {
  const { wide, hint, placeholder, kinds } = options;
  const id = [path.split("/").pop(), ...(kinds?.slice(0, 1) ?? [])].join("-");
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
const isUsual = (value, usual) => usual !== undefined && [value].flat().every((each) => String(each) === String(usual));
const keyIn = (pointer, path) => decodeURIComponent(pointer.slice(`#/${path}/`.length).split("/")[0]).replaceAll("~1", "/").replaceAll("~0", "~");

export class SpecForm {
  #fields = [];
  #folds = [];

  constructor(container, schemes) {
    for (const { title, more, fields: definitions } of sections(schemes)) {
      const fields = definitions.map(buildField);
      const rare = fields.filter((field) => field.rare);
      const fold = more ? element("details", { class: "wide" }, element("summary", {}, more), element("div", { class: "grid" }, nodesOf(rare))) : null;
      container.append(element("fieldset", { class: "grid" },
        title ? element("legend", {}, title) : null, nodesOf(fields.filter((field) => !field.rare)), fold));
      this.#fields.push(...fields);
      if (fold) this.#folds.push({ fold, rare });
    }
    this.control("dimension").node.addEventListener("input", () => this.#resizeBox());
    for (const path of ["kind", "noise"]) this.control(path).node.addEventListener("input", () => this.#startNewFields());
    container.addEventListener("input", () => this.#arrange());
  }

  control(path) { return this.#fields.find((field) => field.path === path).control; }

  get #dimension() { return Math.min(this.control("problem/lengths").get()?.length || 1, 3); }

  get #shown() {
    const [kind, noise] = [this.control("kind").get(), this.control("noise").get()];
    return this.#fields.filter((field) => (field.kinds?.includes(kind) ?? true) && (field.noises?.includes(noise) ?? true));
  }

  // A new axis repeats the last one.
  #resizeBox() {
    const length = Number(this.control("dimension").get());
    const resized = (values) => Array.from({ length }, (_, axis) => values[axis] ?? values.at(-1));
    const sides = this.control("problem/lengths");
    sides.set(resized(sides.get()?.length ? sides.get() : [1]));
    for (const { control } of this.#fields.filter((field) => field.byAxis)) {
      if (Array.isArray(control.get()) && control.get().length > 1) control.set(resized(control.get()));
    }
  }

  // A field that a choice brings into view starts with a value that works.
  #startNewFields() {
    for (const { node, control, start } of this.#shown) {
      if (node.hidden && start !== undefined && control.get() === undefined) control.set(start);
    }
    this.#unfoldUsed();
  }

  #arrange() {
    const shown = this.#shown;
    this.control("dimension").node.value = this.#dimension;
    for (const field of this.#fields) {
      field.node.hidden = !shown.includes(field);
      field.control.fit?.(this.#dimension);
      if (field.control.explain) field.explanation.textContent = field.control.explain();
    }
    for (const { fold, rare } of this.#folds) fold.hidden = rare.every((field) => field.node.hidden);
  }

  // No value that counts stays out of sight.
  #unfoldUsed() {
    const shown = this.#shown;
    for (const { fold, rare } of this.#folds) fold.open = rare.some((field) => shown.includes(field) && field.control.get() !== undefined);
  }

  read() {
    const spec = { kind: this.control("kind").get(), problem: {} };
    for (const { path, control } of this.#shown.filter((field) => !field.steers)) {
      const [outer, inner] = path.split("/");
      (inner ? spec[outer] : spec)[inner ?? outer] = control.get(this.#dimension);
    }
    Object.assign(spec.problem, impliedBy(this.control("noise").get()));
    return spec;
  }

  write(spec) {
    // A file with a misspelt kind keeps its values, for whichever kind is then chosen.
    const isKnown = this.#fields.some(({ kinds }) => kinds?.includes(spec.kind));
    for (const { path, kinds, control, usual } of this.#fields) {
      const value = !isKnown || (kinds?.includes(spec.kind) ?? true) ? path.split("/").reduce((outer, key) => outer?.[key], spec) : undefined;
      control.set(isUsual(value, usual) ? undefined : value);
    }
    const noise = noiseOf(spec.problem ?? {});
    this.control("noise").set(noise);
    if (noise === "none") this.control("problem/noise_amplitude").set(undefined);
    this.#arrange();
    this.#unfoldUsed();
  }

  // Puts each fault beside its field, and returns those that belong to none.
  showFaults(faults) {
    const placed = new Set();
    for (const { path, control, fault, node } of this.#shown) {
      const own = faults.filter(({ pointer }) => `${pointer}/`.startsWith(`#/${path}/`));
      own.forEach((each) => placed.add(each));
      const named = ({ pointer, detail }) => (control.keyed && keyIn(pointer, path) ? `${keyIn(pointer, path)}: ${detail}` : detail);
      fault.textContent = own.map(named).join("\n");
      fault.hidden = !own.length;
      control.node.setAttribute("aria-invalid", String(own.length > 0));
      if (own.length) node.closest("details")?.setAttribute("open", "");
    }
    return faults.filter((each) => !placed.has(each));
  }

  showNotes(notes) {
    for (const { path, note } of this.#fields) note.textContent = notes[path] ?? "";
  }

  focus() {
    const { control } = this.#shown.find((field) => !field.fault.hidden) ?? this.#shown[0];
    (control.node.querySelector("input, select, button") ?? control.node).focus();
  }
}
