// Typed text as numbers and lists. What cannot be read here goes to the server as typed, for it to explain.
const NUMERAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const CLOSING = { "(": ")", "[": "]" };

export const number = (text) => (NUMERAL.test(text) && Number.isFinite(Number(text)) ? Number(text) : text);
export const listed = (value) => [value].flat().join(", ");

function splitOutsideBrackets(text, separators) {
  const parts = [""];
  let depth = 0;
  for (const character of text) {
    depth += "([".includes(character) - ")]".includes(character);
    if (depth === 0 && separators.includes(character)) parts.push("");
    else parts[parts.length - 1] += character;
  }
  return parts.map((part) => part.trim()).filter(Boolean);
}

// Without the brackets around a whole list. Those of "(1 + 2)/(3 + 4)" stay.
function unwrapped(typed) {
  const text = typed.trim();
  const isWrapped = CLOSING[text[0]] === text.at(-1) && splitOutsideBrackets(`${text[0]}${text.slice(1).replace(/[)\]]/g, "$&\n")}`, "\n").length === 1;
  return isWrapped ? text.slice(1, -1) : text;
}

// "1 2" is two numbers, and "2 pi" is one.
function spacedNumerals(part) {
  const words = part.split(/\s+/);
  return words.every((word) => NUMERAL.test(word)) ? words : [part];
}

// In "0,4, 0,6" and "0,05" the commas are decimal. Cut there, the list would hold numbers that nobody meant.
const hasDecimalCommas = (text) => !/[([]/.test(text) && (/\d,0\d/.test(text) || (/\d,\d/.test(text) && /\d,?[\s;]+[+-]?\d/.test(text)));

function items(text) {
  const parts = hasDecimalCommas(text) ? text.split(/,?[\s;]+/) : splitOutsideBrackets(text, ",;").flatMap(spacedNumerals);
  return parts.filter(Boolean).map(number);
}

// Numbers or constant formulas. These have no variable x, so "2 x 1" and "2x1" are lists.
export const constants = (typed) => unwrapped(typed).split(/×|(?<![a-z])x(?![a-z])/i).flatMap((part) => items(part.trim()));

// On an interval every number is a point.
export function points(typed, dimension) {
  if (dimension === 1) return constants(typed).map((place) => [place]);
  const groups = splitOutsideBrackets(/^\s*\[\s*[[(]/.test(typed) ? unwrapped(typed) : typed, ",;");
  const areBracketed = groups.every((group) => unwrapped(group) !== group && constants(group).length > 1);
  return (areBracketed ? groups : splitOutsideBrackets(typed, ";")).map(constants);
}

// The values of a sweep: numbers, formulas, names, or lists in square brackets.
export function sweptValues(typed) {
  if (hasDecimalCommas(typed) && !typed.includes('"')) return items(typed);
  try {
    const values = JSON.parse(`[${typed}]`);
    return values.length === 1 && Array.isArray(values[0]) ? values[0] : values;
  } catch {
    const values = items(typed.trim().startsWith("[") && splitOutsideBrackets(typed, ",;").length === 1 ? unwrapped(typed) : typed);
    return values.map((value) => (String(value).startsWith("[") ? constants(value) : value));
  }
}

export function sweptText(values) {
  if (!Array.isArray(values)) return String(values);
  const readsBack = (text) => JSON.stringify(sweptValues(text)) === JSON.stringify(values);
  const quoted = values.map((value) => JSON.stringify(value)).join(", ");
  return [values.join(", "), quoted].find(readsBack) ?? JSON.stringify(values);
}
