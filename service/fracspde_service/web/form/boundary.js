// The control of boundary values: one formula, or on an interval one for each end.
import { formula, oneOf } from "./controls.js";
import { element } from "../dom.js";

const ENDS = ["Lower end", "Upper end"];
const ABOUT_FORMULA = "A formula b in x, y, z, t. Then u = b on Dirichlet faces, and u has the slope of b across Neumann ones.";
const ABOUT_ENDS = "The lower and the upper end, in t: u at a Dirichlet end, and u_x at a Neumann one.";

export function boundaryValues(id) {
  const way = oneOf({ "": "One formula", ends: "Each end" })(`${id}-way`);
  const whole = formula(id);
  const ends = ENDS.map((_, index) => formula(`${id}-${index}`));
  const labels = [[way, "How boundary values are given"], [whole, "Formula at the boundary"], ...ends.map((end, index) => [end, ENDS[index]])];
  for (const [control, label] of labels) control.node.setAttribute("aria-label", label);
  const isByEnd = () => way.get() === "ends";
  const hasAnEnd = () => ends.some((end) => end.get() !== undefined);
  let ifEmpty = "0";

  return {
    group: true,
    node: element("div", { class: "row" }, labels.map(([control]) => control.node)),
    get() {
      if (!isByEnd()) return whole.get();
      return hasAnEnd() ? ends.map((end) => end.get() ?? "0") : undefined;
    },
    set(value) {
      const isPair = Array.isArray(value) && value.length === ENDS.length;
      way.set(isPair ? "ends" : undefined);
      ends.forEach((end, index) => end.set(isPair ? value[index] : undefined));
      // Any other list stays as it was written, for the server to refuse.
      if (isPair) whole.set(undefined);
      else whole.set(Array.isArray(value) ? JSON.stringify(value) : value);
    },
    whenEmpty(text) { ifEmpty = text; },
    // Ends stay in view when the box gains an axis, so that the server's refusal has something to point at.
    fit(dimension) {
      way.node.hidden = dimension > 1 && !isByEnd();
      whole.node.hidden = isByEnd();
      whole.whenEmpty(ifEmpty);
      for (const end of ends) {
        end.node.hidden = !isByEnd();
        end.whenEmpty(hasAnEnd() ? "0" : ifEmpty);
      }
    },
    explain: () => (isByEnd() ? ABOUT_ENDS : ABOUT_FORMULA),
  };
}
