// The form's fields for the equation, which every kind of job has.
import { boundaryValues } from "./boundary.js";
import { components } from "./components.js";
import * as controls from "./controls.js";
import { formulaOrArray } from "./initial.js";
import { mayBeCorrelated, memorySection } from "./memory.js";

const BOUNDARIES = {
  dirichlet: "Dirichlet",
  neumann: "Neumann",
  periodic: "Periodic",
  "dirichlet-neumann": "Dirichlet, then Neumann",
  "neumann-dirichlet": "Neumann, then Dirichlet",
};
const ABOUT_BOUNDARIES = {
  dirichlet: "Dirichlet: u = 0 at both ends, unless boundary values are given.",
  neumann: "Neumann: zero slope at the ends, unless boundary values are given. A drift can still carry mass through them.",
  periodic: "Periodic: the two ends are joined.",
  "dirichlet-neumann": "Dirichlet, then Neumann: u is fixed at the lower end, and its slope at the upper.",
  "neumann-dirichlet": "Neumann, then Dirichlet: the slope is fixed at the lower end, and u at the upper.",
};
const NOISES = { rho: "Power law, with decay ρ", eigenvalues: "Eigenvalues of your own", scalar: "One Brownian motion", none: "None" };
const ABOUT_NOISES = { scalar: "The same at every point of the box. Under Memory it can be made fractional or coloured.", none: "There is no noise, unless a component has an amplitude of its own." };
const ABOUT_DECAY = "The mode with eigenvalue λ of −Δ gets noise of size λ^−ρ: 0 is white noise, and more is smoother.";
const ABOUT_RHO = `${ABOUT_DECAY} The solution's regularity γ = 2ρ + α − d/2 sets the rates, and must be positive for a limit.`;
const RHO_WITH_MEMORY = `${ABOUT_DECAY} The solution's regularity γ depends on the memory too, and must be positive for a limit.`;
const CALCULI = { "": "Default", ito: "Itô", stratonovich: "Stratonovich" };
const ABOUT_CALCULI = { "": "Itô's for noise that is white in time, and else the ordinary one." };
const ABOUT_REACTION = "In u, u_x, u_y, u_z, x, y, z, t, such as u - u^3. It may hold laplace(…), frac_laplace(…, s) and u_xx.";
const ABOUT_INITIAL = "In x, y, z. For example where(x < 0.5, 1, 0). Or choose a .npy, .npz, .mat or CSV file.";
const ABOUT_ALPHA = "1 is ordinary diffusion. Leave it empty if f has its own Laplacian.";
const A_DEFAULT = "a default for all";
const SPECTRUM = "In lambda and j, or j1, j2, j3.";

const isGiven = (value) => value !== undefined && value !== null;

export function noiseOf(problem) {
  if (/^(true|yes|on|1)$/i.test(problem.scalar_noise)) return "scalar";
  if (isGiven(problem.noise_eigenvalues)) return "eigenvalues";
  return !isGiven(problem.rho) && String(problem.noise_amplitude) === "0" ? "none" : "rho";
}

// What a choice of noise says with no field of its own.
export const impliedBy = (noise) => ({ scalar: { scalar_noise: true }, none: { noise_amplitude: 0 } })[noise];

const ANY_NOISE = ["rho", "eigenvalues", "scalar"];

// `noise` and `dimension` steer other fields, and are not in the spec themselves.
// A field that `servesComponents` counts even where the problem has no noise, since a component may have some.
// `inASystem` is a field's placeholder once there are components, and `withMemory` its hint once there is memory.
// A `usual` value is left out of the form. It may be a function of the spec.
export const equationSections = [
  {
    title: "Equation",
    more: "Parameters, diffusivity, random initial data",
    fields: [
      ["problem/reaction", "Reaction f", controls.formula, { wide: true, hint: ABOUT_REACTION, inASystem: A_DEFAULT }],
      ["problem/initial", "Initial data", formulaOrArray(ABOUT_INITIAL), { wide: true, inASystem: A_DEFAULT }],
      ["problem/alpha", "Power α, in (0, 1]", controls.scalar, { hint: ABOUT_ALPHA }],
      ["problem/final_time", "Final time T", controls.scalar],
      ["problem/parameters", "Parameters, for use in every formula", controls.parameters, { rare: true, wide: true }],
      ["problem/diffusivity", "Diffusivity κ", controls.scalar, { rare: true, placeholder: "1 if α is given", usual: 1 }],
      ["problem/initial_eigenvalues", "Variance of each initial mode", controls.formula, { rare: true, wide: true, hint: SPECTRUM }],
    ],
  },
  { fields: [["problem/components", "Components", components, { wide: true }]] },
  {
    title: "Box",
    more: "Boundary values, move the box",
    fields: [
      ["dimension", "Dimension", controls.oneOf({ 1: "1: interval", 2: "2: rectangle", 3: "3: cuboid" }), { steers: true }],
      ["problem/lengths", "Sides", controls.list, { placeholder: "1" }],
      ["problem/boundary", "Boundary", controls.byAxis("Boundary", BOUNDARIES, ABOUT_BOUNDARIES), { wide: true }],
      ["problem/boundary_values", "Boundary values", boundaryValues, { rare: true, wide: true }],
      ["problem/origin", "Lowest corner", controls.list, { rare: true, byAxis: true, placeholder: "0", usual: 0 }],
    ],
  },
  {
    title: "Noise",
    more: "Amplitude, multiplicative noise",
    fields: [
      ["noise", "Kind of noise", controls.oneOf(NOISES, ABOUT_NOISES), { wide: true, steers: true }],
      ["problem/rho", "Noise decay ρ", controls.scalar, { wide: true, noises: ["rho"], start: 0.5, hint: ABOUT_RHO, withMemory: RHO_WITH_MEMORY }],
      ["problem/noise_eigenvalues", "Eigenvalues q of the covariance", controls.formula,
        { wide: true, noises: ["eigenvalues"], start: "(1 + lambda)^-2", hint: `${SPECTRUM} A mode gets noise of size √q.` }],
      ["problem/noise_factor", "Noise factor g", controls.formula,
        { rare: true, wide: true, noises: ANY_NOISE, servesComponents: true, placeholder: "1", usual: 1, hint: "In u, x, y, z, t. The noise is g dB." }],
      ["problem/noise_amplitude", "Noise amplitude", controls.scalar, { rare: true, noises: ANY_NOISE, placeholder: "1", usual: 1 }],
      ["problem/calculus", "Calculus", controls.oneOf(CALCULI, ABOUT_CALCULI),
        { rare: true, noises: ANY_NOISE, servesComponents: true, usual: (spec) => (mayBeCorrelated(spec) ? undefined : "ito") }],
    ],
  },
  memorySection(ANY_NOISE),
];
