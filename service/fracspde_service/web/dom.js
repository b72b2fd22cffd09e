export const byId = (id) => document.getElementById(id);

// Strings become text nodes, so users' text stays text.
export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== undefined) node.setAttribute(name, value);
  }
  node.append(...children.flat().filter((child) => child !== null));
  return node;
}

export const notice = (text, kind = "") => element("p", { class: `notice ${kind}` }, text);

export function showTrouble(error) {
  byId("trouble").hidden = !error;
  byId("trouble").textContent = error?.message ?? "";
}

export function duration(seconds) {
  const units = [[86400 * 2, 86400, "days"], [5400, 3600, "h"], [90, 60, "min"], [0, 1, "s"]];
  const [, size, name] = units.find(([from]) => seconds >= from);
  return `${Number((seconds / size).toPrecision(2))} ${name}`;
}

export const on = (id, event, handler) => byId(id).addEventListener(event, handler);

// Only for the server's reports and equations, in which it has escaped every text.
export const parsed = (html) => new DOMParser().parseFromString(html, "text/html").body.firstElementChild;
