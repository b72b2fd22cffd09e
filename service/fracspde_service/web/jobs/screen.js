// One component of a film on a canvas: a curve on an interval, and otherwise a map. Its labels are the page's own text.
import { element } from "../dom.js";

const LEVELS = 2 ** 16 - 1;
const CURVE_MARGIN = 0.04;
// As in the plots: white is zero where the values reach this far to both sides.
const SIGNED_FROM = 0.05;

// Both ends of a scale, with the digits that tell them apart.
function endTexts(low, high) {
  const size = Math.max(Math.abs(low), Math.abs(high));
  const digits = Math.min(3 + Math.max(0, Math.floor(Math.log10(size / (high - low)))), 15);
  const shown = (value) => Number((Math.abs(value) < 1e-4 * (high - low) ? 0 : value).toPrecision(digits));
  const text = (value) => (size < 1e-3 || size >= 1e5) && value ? value.toExponential() : String(value);
  return [low, high].map((value) => text(shown(value)).replace("-", "−"));
}

function ruler(kind, name, ends) {
  const [low, high] = ends ? endTexts(...ends) : ["", ""];
  return element("div", { class: `ruler ${kind}` }, element("span", {}, low), element("i", {}, name), element("span", {}, high));
}

export function unpacked({ low, high, levels }) {
  const text = atob(levels);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return { low, high, levels: new Uint16Array(bytes.buffer) };
}

export class Screen {
  #film;
  #canvas;
  #legend = element("canvas", { class: "legend", width: 1, height: 256 });
  #scaleRuler;
  #scale;

  constructor(film, name) {
    this.#film = film;
    const isMap = film.shape !== null;
    this.#canvas = element("canvas", { class: "view", role: "img", "aria-label": `${name} over the box`, width: film.columns, height: film.rows });
    this.#canvas.style.aspectRatio = isMap ? 1 / film.shape : 2.2;
    this.#scaleRuler = ruler(isMap ? "colours" : "upright", name);
    const ofAMap = isMap ? [ruler("upright", "y", film.sides[1]), this.#legend] : [];
    this.node = element("div", { class: `screen ${isMap ? "map" : "curve"}` }, this.#canvas, ruler("across", "x", film.sides[0]), this.#scaleRuler, ofAMap);
    if (isMap) this.node.style.maxWidth = `calc(6rem + ${Math.min(24 / film.shape, 48)}rem)`;
  }

  // One scale for all the frames so far.
  fitTo(fields) {
    let low = Math.min(...fields.map((field) => field.low));
    let high = Math.max(...fields.map((field) => field.high));
    const top = Math.max(-low, high) || 1;
    const isFlat = high - low <= 1e-12 * top;
    const isSigned = isFlat || Math.min(-low, high) > SIGNED_FROM * top;
    if (isFlat || (isSigned && this.#film.shape !== null)) [low, high] = [-top, top];
    this.#scale = { low, high, palette: this.#film.palettes[isSigned ? "signed" : "plain"] };
    [this.#scaleRuler.firstChild.textContent, this.#scaleRuler.lastChild.textContent] = endTexts(low, high);
    this.#legend.getContext("2d").putImageData(new ImageData(Uint8ClampedArray.from(this.#scale.palette), 1), 0, 0);
  }

  show({ low, high, levels }) {
    const span = this.#scale.high - this.#scale.low;
    const [offset, factor] = [(low - this.#scale.low) / span, (high - low) / LEVELS / span];
    const shareAt = (index) => offset + factor * levels[index];
    if (this.#film.shape === null) this.#drawCurve(shareAt);
    else this.#drawMap(shareAt);
  }

  #drawMap(shareAt) {
    const { rows, columns } = this.#film;
    const colours = new Uint32Array(Uint8Array.from(this.#scale.palette).buffer);
    const pixels = Uint32Array.from({ length: rows * columns }, (_, index) => colours[Math.round(255 * shareAt(index))]);
    this.#canvas.getContext("2d").putImageData(new ImageData(new Uint8ClampedArray(pixels.buffer), columns), 0, 0);
  }

  #drawCurve(shareAt) {
    const canvas = this.#canvas;
    const width = canvas.width = Math.max(1, Math.round(canvas.clientWidth * devicePixelRatio));
    const height = canvas.height = Math.max(1, Math.round(canvas.clientHeight * devicePixelRatio));
    const pen = Object.assign(canvas.getContext("2d"), { strokeStyle: getComputedStyle(canvas).color, lineWidth: 1.6 * devicePixelRatio, lineJoin: "round" });
    for (let index = 0; index < this.#film.columns; index++) {
      pen.lineTo(width * index / (this.#film.columns - 1), height * (CURVE_MARGIN + (1 - 2 * CURVE_MARGIN) * shareAt(index)));
    }
    pen.stroke();
  }
}
