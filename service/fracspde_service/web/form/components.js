// The components of a system: a card for each, whose empty fields are inherited from the problem.
import * as controls from "./controls.js";
import { definitionOf } from "./definitions.js";
import { element } from "../dom.js";
import { buildField, faultsAt, fitField, laidOut, placeFaults, showFieldFaults } from "./field.js";
import { setup } from "../setup.js";

const MOST_COMPONENTS = 8;
const USUAL_NAMES = ["u", "v", "w", "p", "q", "r", "s", "c", "m", "n", "h", "a"];
const NOISE_SHAPES = ["rho", "noise_eigenvalues", "scalar_noise"];
const IN_VIEW = ["reaction", "initial", "alpha", "diffusivity"];
const ABOUT_SHAPES = "A component that has ρ, eigenvalues or a Brownian motion of its own inherits none of the three.";

// `otherwise` is what holds if the problem does not give the field either.
function ownDefinition(field) {
  const name = field.path.split("/").pop();
  const [, , control, { wide }] = definitionOf({ ...field, hint: "" });
  const isFlag = field.reader === "flag";
  const otherwise = isFlag ? "default: No" : field.ifEmpty.replace(/^required,.*/, "none");
  const options = { wide, rare: !IN_VIEW.includes(name), otherwise, hint: name === "noise_eigenvalues" ? ABOUT_SHAPES : undefined };
  return [name, field.ownLabel, isFlag ? controls.yesNoOrInherited : control, options];
}

const rank = ([name]) => (IN_VIEW.includes(name) ? IN_VIEW.indexOf(name) : IN_VIEW.length);
const FIELDS = setup.fields.filter((field) => field.ownLabel).map(ownDefinition).sort((one, other) => rank(one) - rank(other));

function inheritedText(value) {
  if (Array.isArray(value)) return `inherited: ${value.join(" and ")}`;
  return `inherited: ${value === true ? "Yes" : value}`;
}

class Card {
  #fields;
  #name;
  #legend = element("legend");

  constructor(id, name, given, remove) {
    this.#name = buildField(`${id}-name`, ["name", "Component's name", controls.formula]);
    this.#fields = FIELDS.map((definition) => buildField(`${id}-${definition[0]}`, definition));
    this.#name.control.set(name);
    for (const { path, control } of this.#fields) control.set(given?.[path]);
    const { nodes, fold, rare } = laidOut(this.#fields, "Noise, boundary values, random start");
    fold.open = rare.some(({ control }) => control.get() !== undefined);
    const button = element("button", { type: "button", "aria-label": "Remove this component", click: () => remove(this) }, "Remove");
    this.node = element("fieldset", { class: "grid component" }, this.#legend, this.#name.node, button, nodes);
  }

  get name() { return this.#name.control.get()?.trim() ?? ""; }

  read() { return Object.fromEntries(this.#fields.map(({ path, control }) => [path, control.get()])); }

  fit(dimension, system) {
    const own = this.read();
    const hasOwnShape = NOISE_SHAPES.some((path) => own[path] !== undefined && own[path] !== false);
    this.#legend.textContent = `Component ${this.name}`;
    for (const field of this.#fields) {
      const inherited = hasOwnShape && NOISE_SHAPES.includes(field.path) ? undefined : system.problem[field.path];
      field.control.whenEmpty(inherited === undefined ? field.otherwise : inheritedText(inherited));
      fitField(field, dimension, system);
    }
  }

  // What belongs to no field is about the name, or about the whole component.
  showFaults(faults, isRepeated) {
    const others = placeFaults(this.#fields, faults);
    showFieldFaults(this.#name, isRepeated ? [{ keys: [], detail: "An earlier component has this name." }] : others);
  }

  focus() { this.#name.control.node.select(); }
}

export function components(id) {
  const list = element("div");
  const add = element("button", { type: "button", click: addOne }, "Add a component");
  const changed = () => list.dispatchEvent(new Event("input", { bubbles: true }));
  let cards = [];
  let made = 0;
  let parameterNames = [];

  function append(name, given) {
    const card = new Card(`${id}-${++made}`, name, given, remove);
    cards.push(card);
    list.append(card.node);
    return card;
  }

  function freeName() {
    const taken = [...cards.map((card) => card.name), ...parameterNames];
    return USUAL_NAMES.find((name) => !taken.includes(name)) ?? "";
  }

  // A lone u is the first component already, so the one that is added is the second.
  function addOne() {
    if (!cards.length) append("u");
    append(freeName()).focus();
    changed();
  }

  function remove(card) {
    cards = cards.filter((other) => other !== card);
    card.node.remove();
    changed();
    add.focus();
  }

  // Each card by its name in the spec. A Map, since a name may be any text.
  function members() {
    const found = new Map();
    for (const card of cards) found.set(controls.freeKey(card.name, found), card);
    return found;
  }

  return {
    group: true,
    node: element("div", {}, list, add),
    members,
    get: () => (cards.length ? Object.fromEntries([...members()].map(([name, card]) => [name, card.read()])) : undefined),
    set(given) {
      cards = [];
      list.replaceChildren();
      if (controls.isObject(given)) Object.entries(given).forEach(([name, fields]) => append(name, fields));
    },
    fit(dimension, system) {
      parameterNames = Object.keys(system.problem.parameters ?? {});
      add.disabled = cards.length >= MOST_COMPONENTS;
      for (const card of cards) card.fit(dimension, system);
    },
    explain: () => (cards.length
      ? `Up to ${MOST_COMPONENTS}. Formulas may use them all. An empty field is inherited from the rest of this form.`
      : "For several species or fields, such as u and v."),
    partName: String,
    placeFaults(faults) {
      const named = members();
      for (const [name, card] of named) card.showFaults(faultsAt(faults, [name]), name !== card.name);
      return faults.filter(({ keys }) => !named.has(keys[0]));
    },
  };
}
