// The examples as pictures, for as long as no job is open.
import { byId, element } from "../dom.js";
import { kindLabel } from "../kinds.js";

export const BLANK = "(blank)";

const tile = (key, picture, title, about, choose) => element("li", {},
  element("button", { type: "button", class: "tile", "data-example": key, click: () => choose(key) },
    picture, element("strong", {}, title), element("span", { class: "hint" }, about)));

export function showGallery({ examples, thumbnails }, choose) {
  const picture = (name) => element("img", { class: "thumbnail", src: `manual/docs/images/thumbnails/${name}.png`, alt: "", loading: "lazy" });
  const about = (spec) => kindLabel(spec) + (spec.sweep ? ", a sweep" : "");
  byId("tiles").replaceChildren(
    tile(BLANK, element("span", { class: "thumbnail blank", "aria-hidden": "true" }, "+"), "Blank start", "Your own equation", choose),
    ...thumbnails.map((name) => tile(name, picture(name), examples[name].name, about(examples[name]), choose)));
}

export function markChosen(key) {
  for (const button of byId("tiles").querySelectorAll("button")) button.setAttribute("aria-pressed", button.dataset.example === key);
}
