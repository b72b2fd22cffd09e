// The spec form: the way between its fields and a spec.
import { element } from "../dom.js";
import { buildField, fitField, laidOut, located, placeFaults } from "./field.js";
import { mayHaveMemory } from "../memory.js";
import { impliedBy, noiseOf, sections } from "./sections.js";
import { resized, timesToWatch, usualSize } from "./sizes.js";

const idOf = ([path, , , { kinds } = {}]) => [path.split("/").pop(), ...(kinds?.slice(0, 1) ?? [])].join("-");
const isUsual = (value, usual) => usual !== undefined && [value].flat().every((each) => String(each) === String(usual));

export class SpecForm {
  #fields = [];
  #folds = [];
  #container;
  // The inputs that the user has typed in since the form was last filled.
  #typed = new Set();
  // What the sizes were last fitted to.
  #fitted = {};

  constructor(container) {
    this.#container = container;
    for (const { title, more, fields: definitions } of sections) {
      const fields = definitions.map((definition) => buildField(idOf(definition), definition));
      const { nodes, fold, rare } = laidOut(fields, more);
      container.append(element("fieldset", { class: "grid" }, title ? element("legend", {}, title) : null, nodes));
      this.#fields.push(...fields);
      if (fold) this.#folds.push({ fold, rare });
    }
    this.control("dimension").node.addEventListener("input", () => this.#resizeBox());
    for (const path of ["kind", "noise"]) this.control(path).node.addEventListener("input", () => this.#startNewFields());
    container.addEventListener("input", ({ target }) => {
      this.#typed.add(target);
      this.#fitSizes();
      this.#arrange();
    });
  }

  control(path) { return this.#fields.find((field) => field.path === path).control; }

  get #dimension() { return Math.min(this.control("problem/lengths").get()?.length || 1, 3); }

  get #members() { return this.control("problem/components").members(); }

  get #shown() {
    const [kind, noise] = [this.control("kind").get(), this.control("noise").get()];
    const isSystem = this.#members.size > 0;
    const suitsNoise = (field) => (field.noises?.includes(noise) ?? true) || (isSystem && field.servesComponents);
    return this.#fields.filter((field) => (field.kinds?.includes(kind) ?? true) && suitsNoise(field));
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
    for (const { path, control, start } of this.#shown.filter((field) => field.node.hidden)) {
      const usual = path === "times" ? this.#timesToWatch : start ?? usualSize(path, this.control("kind").get(), this.#dimension);
      if (usual !== undefined && control.get() === undefined) control.set(usual);
    }
    this.#unfoldUsed();
  }

  get #timesToWatch() { return timesToWatch(this.#shown.find(({ path }) => path === "steps")?.control.get()); }

  #fitSizes() {
    const { dimension, times } = this.#fitted;
    for (const { path, kinds, control } of this.#fields.filter((field) => !field.control.group && !this.#typed.has(field.control.node))) {
      if (path === "times" && control.node.value === times && this.#timesToWatch) control.set(this.#timesToWatch);
      if (dimension === this.#dimension || !kinds) continue;
      const value = control.get(this.#dimension);
      const fitting = resized(path, kinds[0], value, dimension, this.#dimension);
      if (fitting !== value) control.set(fitting);
    }
  }

  #arrange() {
    const shown = this.#shown;
    this.control("dimension").node.value = this.#dimension;
    this.#fitted = { dimension: this.#dimension, times: this.#timesToWatch ?? this.#fitted.times };
    const spec = this.read();
    const system = { problem: spec.problem, members: this.#members, hasMemory: mayHaveMemory(spec) };
    for (const field of this.#fields) {
      field.node.hidden = !shown.includes(field);
      if (field.inASystem) field.control.whenEmpty(system.members.size ? field.inASystem : "");
      fitField(field, this.#dimension, system);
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
    this.#typed.clear();
    // A file with a misspelt kind keeps its values, for whichever kind is then chosen.
    const isKnown = this.#fields.some(({ kinds }) => kinds?.includes(spec.kind));
    for (const { path, kinds, control, usual } of this.#fields) {
      const value = !isKnown || (kinds?.includes(spec.kind) ?? true) ? path.split("/").reduce((outer, key) => outer?.[key], spec) : undefined;
      control.set(isUsual(value, usual instanceof Function ? usual(spec) : usual) ? undefined : value);
    }
    const noise = noiseOf(spec.problem ?? {});
    this.control("noise").set(noise);
    if (noise === "none") this.control("problem/noise_amplitude").set(undefined);
    this.#arrange();
    this.#unfoldUsed();
  }

  // Puts each fault beside its field, and returns those that belong to none.
  showFaults(faults) { return placeFaults(this.#shown, faults.map(located)); }

  showNotes(notes) {
    for (const { path, note } of this.#fields) note.textContent = notes[path] ?? "";
  }

  focus() {
    const fault = [...this.#container.querySelectorAll(".fault")].find((node) => !node.closest("[hidden]"));
    const inputs = (fault?.parentElement ?? this.#shown[0].node).querySelectorAll("input, select, button");
    [...inputs].find((node) => !node.hidden).focus();
  }
}
