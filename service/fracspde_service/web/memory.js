// Whether a draft may have memory: a Caputo derivative, or noise that is correlated in time.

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
