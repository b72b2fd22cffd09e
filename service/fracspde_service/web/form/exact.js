// The control of an exact solution: a formula for a lone u, and in a system one for each component.
import { formula, isObject } from "./controls.js";
import { element } from "../dom.js";

export function exactSolution(id) {
  const node = element("div");
  const lone = formula(id);
  lone.node.setAttribute("aria-label", "Exact solution");
  // A row belongs to a component's card, and so follows it through a new name. A file's row for no component has no card.
  let rows = [];

  function newRow(name, value) {
    const [control, label] = [formula(), element("span")];
    control.set(value);
    return { name, control, label, node: element("label", { class: "named" }, label, control.node) };
  }

  function rowOf(card, name) {
    const row = rows.find((each) => each.card === card) ?? rows.find((each) => !each.card && each.name === name) ?? newRow();
    return Object.assign(row, { card, name });
  }

  return {
    group: true,
    node,
    get() {
      const given = rows.map(({ name, control }) => [name, control.get()]).filter(([, value]) => value !== undefined);
      return given.length ? Object.fromEntries(given) : lone.get();
    },
    set(value) {
      rows = isObject(value) ? Object.entries(value).map(([name, each]) => newRow(name, each)) : [];
      lone.set(isObject(value) ? undefined : value);
    },
    fit(_, { members }) {
      const owned = [...members].map(([name, card]) => rowOf(card, name));
      const strays = rows.filter((row) => !row.card && row.control.get() !== undefined);
      rows = [...owned, ...strays];
      if (owned.length && lone.get() !== undefined) {
        owned[0].control.set(lone.get());
        lone.set(undefined);
      }
      for (const { name, label, control } of rows) {
        label.textContent = `${name} =`;
        control.node.setAttribute("aria-label", `Exact solution for ${name}`);
      }
      // Putting a node in again would take the keyboard's place away.
      const wanted = rows.length ? rows.map((row) => row.node) : [lone.node];
      for (const child of [...node.children].filter((each) => !wanted.includes(each))) child.remove();
      wanted.forEach((child, index) => node.children[index] === child || node.insertBefore(child, node.children[index] ?? null));
    },
  };
}
