// The form's sections. They hold the server's fields, and two that only steer others: the dimension and the kind of noise.
import { components } from "./components.js";
import * as controls from "./controls.js";
import { definitionOf } from "./definitions.js";
import { mayBeCorrelated } from "../memory.js";
import { setup } from "../setup.js";

const NOISES = { rho: "Power law, with decay ρ", eigenvalues: "Eigenvalues of your own", scalar: "One Brownian motion", none: "None" };
const ABOUT_NOISES = { scalar: "The same at every point of the box. Under Memory it can be made fractional or coloured.", none: "There is no noise, unless a component has an amplitude of its own." };
const ABOUT_GAMMA = "The solution's regularity γ = 2ρ + α − d/2 sets the rates, and must be positive for a limit.";
const GAMMA_WITH_MEMORY = "The solution's regularity γ depends on the memory too, and must be positive for a limit.";

const isGiven = (value) => value !== undefined && value !== null;

export function noiseOf(problem) {
  if (/^(true|yes|on|1)$/i.test(problem.scalar_noise)) return "scalar";
  if (isGiven(problem.noise_eigenvalues)) return "eigenvalues";
  return !isGiven(problem.rho) && String(problem.noise_amplitude) === "0" ? "none" : "rho";
}

// What a choice of noise says with no field of its own.
export const impliedBy = (noise) => ({ scalar: { scalar_noise: true }, none: { noise_amplitude: 0 } })[noise];

// By a field's path, what the model does not say of it:
//   noises            the kinds of noise under which it is shown
//   servesComponents  it counts even where the problem has no noise, since a component may have some
//   start             its value when a choice brings it into view; sizes.js has those that depend on the dimension
//   inASystem         its placeholder once there are components
const OF_THE_NOISE = { noises: ["rho", "eigenvalues", "scalar"], servesComponents: true };
const OPTIONS = {
  "problem/reaction": { inASystem: "a default for all" },
  "problem/initial": { inASystem: "a default for all" },
  "problem/diffusivity": { usual: 1 },
  "problem/rho": { wide: true, noises: ["rho"], servesComponents: false, start: 0.5 },
  "problem/noise_eigenvalues": { noises: ["eigenvalues"], servesComponents: false, start: "(1 + lambda)^-2" },
  "problem/noise_amplitude": { servesComponents: false },
  "problem/calculus": { usual: (spec) => (mayBeCorrelated(spec) ? undefined : "ito") },
  "problem/time_order": { wide: true, noises: undefined },
  "problem/reaction_integration": { noises: undefined },
  tolerance: { start: 0.001 },
  keep_paths: { start: 1 },
};
const STARTS = { rows: { steps: [8, 16, 32] }, steps: { steps: 120 } };
// These come first in their sections, and the others follow in the model's order.
const FIRST = ["problem/reaction", "problem/initial", "schemes", "scheme", "modes", "reference_modes", "steps", "samples", "tolerance"];
const rank = ({ path }) => (FIRST.includes(path) ? FIRST.indexOf(path) : FIRST.length);

function fieldsOf(section) {
  const fields = setup.fields.filter((field) => field.section === section && field.path !== "problem/scalar_noise");
  return fields.sort((one, other) => rank(one) - rank(other)).map((field) => {
    const [path, label, control, options] = definitionOf(field);
    const ofNoise = ["Noise", "Memory"].includes(section) ? OF_THE_NOISE : {};
    const onGamma = path === "problem/rho" ? { hint: `${field.hint} ${ABOUT_GAMMA}`, withMemory: `${field.hint} ${GAMMA_WITH_MEMORY}` } : {};
    return [path, label, control, { ...options, ...ofNoise, ...onGamma, start: STARTS[field.reader]?.[path], ...OPTIONS[path] }];
  });
}

const ofEachKind = (key) => Object.fromEntries(Object.entries(setup.kinds).map(([kind, entry]) => [kind, entry[key]]));
const alone = (section, control) => ({ fields: fieldsOf(section).map(([path, label]) => [path, label, control, { wide: true }]) });
const dimension = ["dimension", "Dimension", controls.oneOf({ 1: "1: interval", 2: "2: rectangle", 3: "3: cuboid" }), { steers: true }];
const noise = ["noise", "Kind of noise", controls.oneOf(NOISES, ABOUT_NOISES), { wide: true, steers: true }];

// A section's rare fields are folded away under `more`.
export const sections = [
  alone("Kind", controls.oneOf(ofEachKind("label"), ofEachKind("about"))),
  { title: "Equation", more: "Parameters, diffusivity, random initial data", fields: fieldsOf("Equation") },
  alone("Components", components),
  { title: "Box", more: "Boundary values, move the box", fields: [dimension, ...fieldsOf("Box")] },
  { title: "Noise", more: "Amplitude, multiplicative noise", fields: [noise, ...fieldsOf("Noise")] },
  { title: "Memory", more: "Caputo derivative, fractional or coloured noise", fields: fieldsOf("Memory") },
  { title: "Method", more: "More on the method", fields: fieldsOf("Method") },
  { title: "Output", more: "Sweep: one job for each value", fields: fieldsOf("Output") },
];
