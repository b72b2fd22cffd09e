// What the page does for one kind of job and not for another.
import { withoutFilledCalculus } from "./memory.js";
import { setup } from "./setup.js";

const SIMULATION = "simulation";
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

export const kindLabel = (spec) => setup.kinds[spec.kind].label;
export const hasFrames = (spec) => spec.kind === SIMULATION && spec.times.length > 1;

// A stored spec, as a draft to edit.
export const asDraft = (spec) => withoutFilledCalculus(spec.kind === SIMULATION ? withoutUsualOutputs(spec) : spec);
