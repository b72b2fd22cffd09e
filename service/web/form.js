// The spec form: the way between its fields and a spec.
import { element } from "./dom.js";
import { sections } from "./kinds.js";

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
