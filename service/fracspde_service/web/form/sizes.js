// Sizes that suit a job's kind and dimension. They take the place of those that the user did not type.
const [SIMULATION, SPACE] = ["simulation", "space-convergence"];
const INTERVALS = 60;

// By dimension: the usual value, and the most that is carried over from a job of another dimension.
const SIZES = [
  { path: "modes", kinds: [SIMULATION, "time-convergence"], usual: [127, 63, 31], most: [Infinity, 255, 63] },
  { path: "modes", kinds: [SPACE], usual: [[7, 15, 31], [7, 15, 31], [3, 7, 15]], most: [Infinity, 63, 15] },
  { path: "reference_modes", kinds: [SPACE], usual: [127, 127, 63], most: [Infinity, 255, 63] },
  { path: "samples", kinds: [SIMULATION, "time-convergence", SPACE], usual: [100, 16, 4], most: [Infinity, 64, 16] },
];

const sizeOf = (path, kind) => SIZES.find((size) => size.path === path && size.kinds.includes(kind));

export const usualSize = (path, kind, dimension) => sizeOf(path, kind)?.usual[dimension - 1];

// The value as it is, unless it was the usual one of the earlier dimension, or is too large for the new one.
export function resized(path, kind, value, earlier, dimension) {
  const size = sizeOf(path, kind);
  if (!size || value === undefined) return value;
  const isUnsuited = String(value) === String(size.usual[earlier - 1]) || Math.max(...[value].flat()) > size.most[dimension - 1];
  return isUnsuited ? size.usual[dimension - 1] : value;
}

// Some 60 output times, each of which is a step's end.
export function timesToWatch(steps) {
  if (!Number.isInteger(steps) || steps < 1) return undefined;
  const nearestFirst = Array.from({ length: 2 * INTERVALS }, (_, index) => INTERVALS + (index % 2 ? -1 : 1) * Math.ceil(index / 2));
  const intervals = steps <= INTERVALS ? steps : nearestFirst.find((count) => count >= 0.65 * INTERVALS && steps % count === 0);
  if (intervals) return `linspace(0, T, ${intervals + 1})`;
  return `0:${Math.max(1, Math.round(steps / INTERVALS))}*T/${steps}:T, T`;
}
