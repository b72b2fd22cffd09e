// The form's fields for memory: a Caputo derivative, and noise that is correlated in time.
import * as controls from "./controls.js";

const ABOUT_ORDER = "Under 1, the derivative in time is Caputo's, of this order: ∂^β u = −κ(−Δ)^α u + I^a f + I^b (g dB/dt). "
  + "I is the Riemann–Liouville integral.";
const ABOUT_REACTION = "0 takes f as it is. For ∂u/∂t = ∂^(1−β) Δu + f, it is 1 − β.";
const ABOUT_NOISE = "Papers differ. 0 takes the noise as it is. For ∂u/∂t = ∂^(1−β) Δu + noise, it is 1 − β.";
const ABOUT_HURST = "For fractional Brownian motion. 0.5 is white noise; less is rougher in time, and more is smoother.";
const ABOUT_COLOUR = "For Ornstein–Uhlenbeck noise, which forgets its past over this time. Give H or θ, not both.";

// A formula or a sweep may give any value, so it counts as one that brings memory.
function mayDiffer({ problem, sweep }, name, without) {
  const isSwept = Object.keys(sweep ?? {}).some((key) => key.replace(/^problem\./, "") === name) || sweep?.problem?.[name] !== undefined;
  return isSwept || (problem?.[name] ?? without) !== without;
}

export const mayBeCorrelated = (spec) => mayDiffer(spec, "hurst", 0.5) || mayDiffer(spec, "correlation_time", null);
export const mayHaveMemory = (spec) => mayBeCorrelated(spec) || mayDiffer(spec, "time_order", 1);

// The calculus that the server filled in for correlated noise would become a choice once the user made the noise white.
export function withoutFilledCalculus(spec) {
  const isFilled = mayBeCorrelated(spec) && spec.problem.calculus === "stratonovich";
  return isFilled ? { ...spec, problem: { ...spec.problem, calculus: undefined } } : spec;
}

export function memorySection(noises) {
  const ofNoise = { rare: true, noises, servesComponents: true };
  return {
    title: "Memory",
    more: "Caputo derivative, fractional or coloured noise",
    fields: [
      ["problem/time_order", "Order in time β, in (0, 1]", controls.scalar, { rare: true, wide: true, placeholder: "1", usual: 1, hint: ABOUT_ORDER }],
      ["problem/reaction_integration", "Integration a of f", controls.scalar, { rare: true, wide: true, placeholder: "0", usual: 0, hint: ABOUT_REACTION }],
      ["problem/noise_integration", "Integration b of the noise", controls.scalar, { ...ofNoise, wide: true, placeholder: "required if β < 1", hint: ABOUT_NOISE }],
      ["problem/hurst", "Hurst index H, in (0, 1)", controls.scalar, { ...ofNoise, placeholder: "none", hint: ABOUT_HURST }],
      ["problem/correlation_time", "Correlation time θ", controls.scalar, { ...ofNoise, placeholder: "none", hint: ABOUT_COLOUR }],
    ],
  };
}
