// The registry of job kinds and their form fields. No other file of the page knows one kind from another.
import * as controls from "./controls.js";

const [TIME, SPACE, SIMULATION] = ["time-convergence", "space-convergence", "simulation"];

// The times and noise modes that the server filled in would go stale once the user changes the rest.
function withoutUsualOutputs(spec) {
  const { times, steps, modes, noise_modes: noiseModes, problem } = spec;
  const count = Math.min(steps, 20);
  const isUsual = (time, k) => Math.abs(time / problem.final_time * steps - Math.floor(k * steps / count + 0.5)) < 1e-6;
  return {
    ...spec,
    times: times.length === count + 1 && times.every(isUsual) ? undefined : times,
    noise_modes: String(noiseModes) === String(modes) ? undefined : noiseModes,
  };
}

const KINDS = {
  [TIME]: { label: "Convergence in time" },
  [SPACE]: { label: "Convergence in space" },
  [SIMULATION]: { label: "Simulation", withoutFilledDefaults: withoutUsualOutputs },
};
const KIND_LABELS = Object.fromEntries(Object.entries(KINDS).map(([kind, { label }]) => [kind, label]));

// A stored spec, as a draft to edit.
export const asDraft = (spec) => KINDS[spec.kind].withoutFilledDefaults?.(spec) ?? spec;

// [path in the spec, label, control, options]. A field without `kinds` belongs to every kind.
export const sections = (schemes) => ({
  Equation: [
    ["problem/reaction", "Reaction f", controls.formula, { wide: true, hint: "In u, x, y, z, t. For example u - u^3" }],
    ["problem/initial", "Initial data", controls.formula, { wide: true, hint: "In x, y, z. For example where(x < 0.5, 1, 0)" }],
    ["problem/alpha", "Power α, in (0, 1]", controls.scalar],
    ["problem/rho", "Noise decay ρ", controls.scalar],
    ["problem/final_time", "Final time T", controls.scalar],
    ["problem/lengths", "Sides, one to three", controls.realList, { placeholder: "1" }],
    ["problem/diffusivity", "Diffusivity κ", controls.scalar, { placeholder: "1" }],
    ["problem/noise_amplitude", "Noise amplitude", controls.scalar, { placeholder: "1" }],
  ],
  Method: [
    ["kind", "Kind of job", controls.oneOf(KIND_LABELS, TIME), { wide: true }],
    ["schemes", "Schemes", controls.someOf(schemes, ["liu"]), { wide: true, kinds: [TIME] }],
    ["scheme", "Scheme", controls.oneOf(Object.fromEntries(schemes.map((name) => [name, name])), "averaged-midpoint"),
      { wide: true, kinds: [SPACE, SIMULATION] }],
    ["modes", "Modes", controls.modeCount, { kinds: [TIME, SIMULATION] }],
    ["modes", "Modes, one row each", controls.countList, { kinds: [SPACE], placeholder: "15, 31, 63" }],
    ["reference_modes", "Reference modes", controls.modeCount, { kinds: [SPACE] }],
    ["noise_modes", "Noise modes", controls.modeCount, { kinds: [SIMULATION], placeholder: "as modes" }],
    ["steps", "Steps, one row each", controls.countList, { kinds: [TIME], placeholder: "8, 16, 32" }],
    ["steps", "Steps", controls.scalar, { kinds: [SPACE, SIMULATION] }],
    ["reference_steps", "Reference steps", controls.scalar, { kinds: [TIME], placeholder: "twice each row" }],
    ["samples", "Samples", controls.scalar],
    ["seed", "Seed", controls.scalar, { placeholder: "random" }],
  ],
  Output: [
    ["name", "Name", controls.text, { wide: true, placeholder: "optional" }],
    ["times", "Output times", controls.realList, { kinds: [SIMULATION], placeholder: "up to 21, evenly" }],
    ["keep_paths", "Paths to keep", controls.scalar, { kinds: [SIMULATION], placeholder: "0" }],
    ["points", "Probe points", controls.pointList, { wide: true, kinds: [SIMULATION], hint: "Semicolons part the points, and commas their coordinates" }],
    ["observables", "Observables, each integrated over the box", controls.namedFormulas, { wide: true, kinds: [SIMULATION] }],
  ],
});
