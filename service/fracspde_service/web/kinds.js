// The registry of job kinds and their form fields. No other file of the page knows one kind from another.
import * as controls from "./controls.js";
import { exactSolution } from "./exact.js";
import { withoutFilledCalculus } from "./memory.js";
import { equationSections } from "./problem.js";

const [TIME, SPACE, SIMULATION, EXPECTATION] = ["time-convergence", "space-convergence", "simulation", "expectation"];
const SHORT_LIST = 5;

// The times and noise modes that the server filled in would go stale once the user changes the rest.
function withoutUsualOutputs(spec) {
  const { times, steps, modes, noise_modes: noiseModes, problem } = spec;
  const count = Math.min(steps, 20);
  const isUsual = (time, k) => Math.abs(time / problem.final_time * steps - Math.floor(k * steps / count + 0.5)) < 1e-6;
  const isEven = (time, k) => Math.abs(time / problem.final_time * (times.length - 1) - k) < 1e-9;
  const inShort = times.length > SHORT_LIST && times.every(isEven) ? `linspace(0, T, ${times.length})` : times;
  return {
    ...spec,
    times: times.length === count + 1 && times.every(isUsual) ? undefined : inShort,
    noise_modes: String(noiseModes) === String(modes) ? undefined : noiseModes,
  };
}

const KINDS = {
  [TIME]: { label: "Convergence in time", about: "Errors and rates as the step shrinks." },
  [SPACE]: { label: "Convergence in space", about: "Errors and rates as the modes grow." },
  [SIMULATION]: { label: "Simulation", about: "Paths, means and variances over time.", withoutFilledDefaults: withoutUsualOutputs },
  [EXPECTATION]: { label: "Expectation to a tolerance", about: "Means at the final time. The solver chooses modes, steps and samples." },
};
const ofEachKind = (key) => Object.fromEntries(Object.entries(KINDS).map(([kind, entry]) => [kind, entry[key]]));

export const kindLabel = (spec) => KINDS[spec.kind].label;
export const hasFrames = (spec) => spec.kind === SIMULATION && spec.times.length > 1;

// A stored spec, as a draft to edit.
export const asDraft = (spec) => withoutFilledCalculus(KINDS[spec.kind].withoutFilledDefaults?.(spec) ?? spec);

const SWEPT_OFTEN = [
  "alpha", "rho", "final_time", "diffusivity", "noise_amplitude", "reaction", "initial", "boundary", "modes", "steps", "scheme",
  "time_order", "reaction_integration", "noise_integration", "hurst", "correlation_time",
];
const SWEPT_IN_A_COMPONENT = ["diffusivity", "alpha", "noise_amplitude", "rho", "reaction", "initial"];
const sweptNames = (components) => [...components.flatMap((name) => SWEPT_IN_A_COMPONENT.map((field) => `${name}.${field}`)), ...SWEPT_OFTEN];

function methodFields(schemes) {
  const names = schemes.map(({ name }) => name);
  const explained = (explain) => Object.fromEntries(schemes.map((scheme) => [scheme.name, explain(scheme)]));
  const orders = explained(({ name, order, orderBasis }) => `${name}: its ${orderBasis} order is ${order}.`);
  const about = explained(({ source, order, orderBasis }) => `${source}. Its ${orderBasis} order in time is ${order}.`);
  const schemeLabels = { "": "default", ...Object.fromEntries(names.map((name) => [name, name])) };
  const usualScheme = "The default is averaged-midpoint, or exponential-milstein for multiplicative or scalar noise.";
  const usualSchemes = "With none ticked, the server takes liu where that applies. Several are compared on the same paths.";
  // With memory a name may stand for another method, so the server's note says what would run.
  const withMemory = "With β < 1, only semi-implicit-euler, l1, exponential-euler and exponential-trapezoid apply.";
  return [
    ["schemes", "Schemes", controls.someOf(names, { "": usualSchemes, ...orders }, about), { wide: true, kinds: [TIME], withMemory }],
    ["scheme", "Scheme", controls.oneOf(schemeLabels, { "": usualScheme, ...about }), { wide: true, kinds: [SPACE, SIMULATION], withMemory }],
    ["modes", "Modes", controls.modeCount, { kinds: [TIME, SIMULATION], byAxis: true }],
    ["modes", "Modes, one row each", controls.list, { kinds: [SPACE] }],
    ["reference_modes", "Reference modes", controls.modeCount, { kinds: [SPACE], byAxis: true }],
    ["steps", "Steps, one row each", controls.list, { kinds: [TIME], start: [8, 16, 32] }],
    ["steps", "Steps", controls.scalar, { kinds: [SPACE, SIMULATION], start: 120 }],
    ["samples", "Samples", controls.scalar, { kinds: [TIME, SPACE, SIMULATION] }],
    ["tolerance", "Tolerance", controls.scalar, { kinds: [EXPECTATION], start: 0.001, hint: "Absolute, with probability 95%" }],
    ["seed", "Seed", controls.scalar, { placeholder: "random" }],
    ["reference_steps", "Reference steps", controls.scalar, { rare: true, kinds: [TIME], placeholder: "twice each row" }],
    ["exact", "Exact solution", exactSolution,
      { rare: true, wide: true, kinds: [TIME, SPACE], hint: "In place of a reference: a formula in x, y, z, t, and B if the noise is scalar" }],
    ["error_norm", "Norm of the error", controls.oneOf({ l2: "L²", max: "Maximum" }), { rare: true, kinds: [TIME, SPACE] }],
    ["error_time", "Time of the error", controls.oneOf({ final: "Final", max: "Worst" }), { rare: true, kinds: [TIME, SPACE] }],
    ["weak_observable", "Weak observable h", controls.formula,
      { rare: true, wide: true, kinds: [TIME, SPACE], hint: "Errors are then those of its mean. For example u^2 or u(0.5)^2" }],
    ["noise_modes", "Noise modes", controls.modeCount, { rare: true, kinds: [SIMULATION], byAxis: true, placeholder: "as modes" }],
    ["check", "Estimate the bias", controls.yesOrNo(true), { rare: true, kinds: [SIMULATION] }],
    ["max_work", "Most work", controls.scalar,
      { rare: true, wide: true, kinds: [EXPECTATION], placeholder: "2e10", hint: "A cap on samples × grid points × steps" }],
  ];
}

// A field is [path in the spec, label, control, options]. Without `kinds` it belongs to every kind.
// A `rare` one is folded away under `more` until it is used. `start` is its value when a choice brings it into view;
// sizes.js has those that depend on the dimension.
export const sections = (schemes) => [
  { fields: [["kind", "Kind of job", controls.oneOf(ofEachKind("label"), ofEachKind("about")), { wide: true }]] },
  ...equationSections,
  { title: "Method", more: "More on the method", fields: methodFields(schemes) },
  {
    title: "Output",
    more: "Sweep: one job for each value",
    fields: [
      ["name", "Name", controls.text, { wide: true, placeholder: "optional" }],
      ["times", "Output times", controls.list, { wide: true, kinds: [SIMULATION], placeholder: "up to 21, evenly", hint: "Each is a frame to watch. Write 0:0.1:6, linspace(0, T, 61) or 0, 0.1, ..., 6." }],
      ["keep_paths", "Paths to keep", controls.scalar, { kinds: [SIMULATION], start: 1, placeholder: "0" }],
      ["points", "Probe points", controls.pointList,
        { wide: true, kinds: [SIMULATION, EXPECTATION], hint: "In 1D: 0.25, 0.5. In 2D: 0.5, 0.5; 0.25, 0.75" }],
      ["observables", "Observables", controls.observables,
        { wide: true, kinds: [SIMULATION, EXPECTATION], hint: "u^2 and u_x^2 are integrated over the box. u(0.5)^2, sup(u) and first_time(mean(u) > 0) are numbers already." }],
      ["keep_values", "Keep each sample's values", controls.yesOrNo(false), { kinds: [SIMULATION], hint: "For histograms" }],
      ["spectrum", "Keep the spectrum", controls.yesOrNo(false), { kinds: [SIMULATION], hint: "For the structure factor" }],
      ["keep_noise", "Keep the noise", controls.yesOrNo(false), { kinds: [SIMULATION], hint: "Of the kept paths" }],
      ["sweep", "Fields or parameters, and their values", controls.sweep(sweptNames),
        { rare: true, wide: true, hint: "Every combination runs with one seed, and they share a table and a plot. A component's field is named as v.diffusivity." }],
    ],
  },
];
