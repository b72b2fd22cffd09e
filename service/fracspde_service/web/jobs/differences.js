// The settings in which jobs differ, by the keys that a sweep gives them.
const MOST_DIFFERENCES = 3;
const LONGEST_VALUE = 30;

export const isSame = (one, other) => JSON.stringify(one ?? null) === JSON.stringify(other ?? null);

export function settingsOf({ problem: { parameters, components, ...problem }, ...spec }) {
  const ofParameters = Object.entries(parameters ?? {}).map(([name, value]) => [name in problem || name in spec ? `parameters.${name}` : name, value]);
  const ofComponents = Object.entries(components ?? {})
    .flatMap(([name, fields]) => Object.entries(fields).map(([field, value]) => [`${name}.${field}`, value]));
  return Object.fromEntries([...ofParameters, ...Object.entries(problem), ...ofComponents, ...Object.entries(spec)]);
}

function said([key, value]) {
  const text = typeof value === "string" ? value : JSON.stringify(value);
  return `${key} = ${text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE)}…` : text}`;
}

// The server fills these in from other fields, so they tell jobs apart only if nothing else does.
const FOLLOWERS = ["times", "noise_modes"];

export function differencesOf(job, others) {
  const alike = others.map(({ spec }) => settingsOf(spec));
  const differing = Object.entries(settingsOf(job.spec)).filter(([key, value]) => value !== null && alike.some((other) => !isSame(other[key], value)));
  const leading = differing.filter(([key]) => !FOLLOWERS.includes(key));
  return (leading.length ? leading : differing).slice(0, MOST_DIFFERENCES).map(said).join(", ");
}
