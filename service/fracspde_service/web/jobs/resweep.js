// Jobs as the draft that made them: one job's spec, or a sweep.
import { isSame, settingsOf } from "./differences.js";
import { asDraft } from "../kinds.js";

const storageKey = (ids) => `sweep ${ids}`;

// As it was typed, a sweep still has formulas such as 1 - beta, where its jobs have only numbers.
export const rememberSweep = (ids, spec) => sessionStorage.setItem(storageKey(ids), JSON.stringify(spec));

const distinct = (values) => values.filter((value, index) => values.findIndex((other) => isSame(other, value)) === index);
const changes = (values) => values.filter((value, index) => index && !isSame(value, values[index - 1])).length;

// Null unless the jobs cover each combination of what differs once. The key that changes least often comes first.
function sweepOver(settings) {
  const keys = [...new Set(settings.flatMap(Object.keys))];
  const varied = keys.map((key) => [key, settings.map((own) => own[key] ?? null)]).filter(([, values]) => changes(values));
  const sweep = varied.sort(([, one], [, other]) => changes(one) - changes(other)).map(([key, values]) => [key, distinct(values)]);
  const combinations = sweep.reduce((product, [, values]) => product * values.length, 1);
  return combinations === settings.length && distinct(settings).length === settings.length ? Object.fromEntries(sweep) : null;
}

// Null for jobs that no sweep makes.
export function draftOf(jobs) {
  const drafts = jobs.map((job) => asDraft(job.spec));
  if (jobs.length === 1) return drafts[0];
  const remembered = JSON.parse(sessionStorage.getItem(storageKey(jobs.map(({ id }) => id))));
  if (remembered) return remembered;
  if (drafts.some(({ kind }) => kind !== drafts[0].kind)) return null;
  // Fields that follow a parameter change together, and can then only be swept as whole problems.
  const sweep = sweepOver(drafts.map(settingsOf)) ?? (jobs.every(({ name }) => name === jobs[0].name) ? sweepOver(drafts) : null);
  return sweep && { ...drafts[0], sweep };
}
