// The spec form: its fields, and the way between them and a spec.
import * as controls from "./controls.js";
import { element } from "./dom.js";

const [TIME, SPACE, SIMULATION] = ["time-convergence", "space-convergence", "simulation"];
const KINDS = { [TIME]: "Convergence in time", [SPACE]: "Convergence in space", [SIMULATION]: "Simulation" };

// [path in the spec, label, control, options]
const sections = (schemes) => ({
  Equation: [
    ["problem/reaction", "Reaction f", controls.formula, { wide: true, hint: "In u, x, y, z, t. For example u - u^3" }],
    ["problem/initial", "Initial data", controls.formula, { wide: true, hint: "In x, y, z. For example where(x < 0.5, 1, 0)" }],
    ["problem/alpha", "Power α, in (0, 1]", controls.scalar],
    ["problem/rho", "Noise decay ρ", controls.scalar],
    ["problem/final_time", "Final time T", controls.scalar],
    ["problem/lengths", "Sides, one to three", controls.realList, { placeholder: "1" }],
    ["problem/diffusivity", "Diffusivity κ", controls.scalar, { placeholder: "1" }],
    ["problem/noise_amplitude", "Noise amplitude", controls.scalar, { placeholder: "1" }],
  ],
  Method: [
    ["kind", "Kind of job", controls.oneOf(KINDS, TIME), { wide: true }],
    ["schemes", "Schemes", controls.someOf(schemes, ["liu"]), { wide: true, kinds: [TIME] }],
    ["scheme", "Scheme", controls.oneOf(Object.fromEntries(schemes.map((name) => [name, name])), "averaged-midpoint"),
      { wide: true, kinds: [SPACE, SIMULATION] }],
    ["modes", "Modes", controls.modeCount, { kinds: [TIME, SIMULATION] }],
    ["modes", "Modes, one row each", controls.countList, { kinds: [SPACE], placeholder: "15, 31, 63" }],
    ["reference_modes", "Reference modes", controls.modeCount, { kinds: [SPACE] }],
    ["noise_modes", "Noise modes", controls.modeCount, { kinds: [SIMULATION], placeholder: "as modes" }],
    ["steps", "Steps, one row each", controls.countList, { kinds: [TIME], placeholder: "8, 16, 32" }],
    ["steps", "Steps", controls.scalar, { kinds: [SPACE, SIMULATION] }],
    ["reference_steps", "Reference steps", controls.scalar, { kinds: [TIME], placeholder: "twice each row" }],
    ["samples", "Samples", controls.scalar],
    ["seed", "Seed", controls.scalar, { placeholder: "random" }],
  ],
  Output: [
    ["name", "Name", controls.text, { wide: true, placeholder: "optional" }],
    ["times", "Output times", controls.realList, { kinds: [SIMULATION], placeholder: "up to 21, evenly" }],
    ["keep_paths", "Paths to keep", controls.scalar, { kinds: [SIMULATION], placeholder: "0" }],
    ["points", "Probe points", controls.pointList, { wide: true, kinds: [SIMULATION], hint: "Semicolons part the points, and commas their coordinates" }],
    ["observables", "Observables, each integrated over the box", controls.namedFormulas, { wide: true, kinds: [SIMULATION] }],
  ],
});

function buildField([path, label, makeControl, { wide, hint, placeholder, kinds } = {}]) {
  const id = [path.split("/").pop(), ...(kinds?.slice(0, 1) ?? [])].join("-");
  const control = makeControl(id);
  const fault = element("p", { id: `${id}-fault`, class: "fault", hidden: "" });
  if (placeholder) control.node.placeholder = placeholder;
  control.node.setAttribute("aria-describedby", fault.id);
  const node = element(control.group ? "fieldset" : "div", { class: wide ? "field wide" : "field" },
    control.group ? element("legend", {}, label) : element("label", { for: id }, label),
    control.node, hint ? element("p", { class: "hint" }, hint) : null, fault);
  return { path, kinds, control, fault, node };
}

export class SpecForm {
  #fields = [];

  constructor(container, schemes) {
    for (const [title, definitions] of Object.entries(sections(schemes))) {
      const fields = definitions.map(buildField);
      container.append(element("fieldset", {}, element("legend", {}, title), fields.map((field) => field.node)));
      this.#fields.push(...fields);
    }
    this.#kind.node.addEventListener("input", () => this.#showFieldsOfKind());
  }

  get #kind() { return this.#fields.find((field) => field.path === "kind").control; }

  get #shown() { return this.#fields.filter((field) => !field.kinds || field.kinds.includes(this.#kind.get())); }

  #showFieldsOfKind() {
    const shown = this.#shown;
    for (const field of this.#fields) field.node.hidden = !shown.includes(field);
  }

  read() {
    const spec = { kind: this.#kind.get(), problem: {} };
    for (const { path, control } of this.#shown) {
      const [outer, inner] = path.split("/");
      (inner ? spec[outer] : spec)[inner ?? outer] = control.get();
    }
    return spec;
  }

  write(spec) {
    for (const { path, kinds, control } of this.#fields) {
      const applies = !kinds || kinds.includes(spec.kind);
      control.set(applies ? path.split("/").reduce((value, key) => value?.[key], spec) : undefined);
    }
    this.#showFieldsOfKind();
  }

  // Puts each fault beside its field, and returns those that belong to none.
  showFaults(faults) {
    const placed = new Set();
    for (const { path, control, fault } of this.#shown) {
      const own = faults.filter(({ pointer }) => `${pointer}/`.startsWith(`#/${path}/`));
      own.forEach((each) => placed.add(each));
      const named = ({ pointer, detail }) => (path === "observables" && pointer.split("/")[2]
        ? `${decodeURIComponent(pointer.split("/")[2]).replaceAll("~1", "/").replaceAll("~0", "~")}: ${detail}` : detail);
      fault.textContent = own.map(named).join("\n");
      fault.hidden = !own.length;
      control.node.setAttribute("aria-invalid", String(own.length > 0));
    }
    return faults.filter((each) => !placed.has(each));
  }

  focus() {
    const { control } = this.#shown.find((field) => !field.fault.hidden) ?? this.#shown[0];
    (control.node.querySelector("input") ?? control.node).focus();
  }
}
