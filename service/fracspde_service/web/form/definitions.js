// The server's fields as definitions for `buildField`: [path, label, control, options].
// A field that this file does not name gets a box for one number, or the control of its reader.
import { boundaryValues } from "./boundary.js";
import * as controls from "./controls.js";
import { exactSolution } from "./exact.js";
import { formulaOrArray } from "./initial.js";
import { setup } from "../setup.js";

const LONGEST_PLACEHOLDER = 30;
const ABOUT_BOUNDARIES = {
  dirichlet: "Dirichlet: u = 0 at both ends, unless boundary values are given.",
  neumann: "Neumann: zero slope at the ends, unless boundary values are given. A drift can still carry mass through them.",
  periodic: "Periodic: the two ends are joined.",
  "dirichlet-neumann": "Dirichlet–Neumann: u is fixed at the lower end, and its slope at the upper.",
  "neumann-dirichlet": "Neumann–Dirichlet: the slope is fixed at the lower end, and u at the upper.",
};

const ofEachScheme = (explain) => Object.fromEntries(setup.schemes.map((scheme) => [scheme.name, explain(scheme)]));
const schemeSources = ofEachScheme(({ source, order, orderBasis }) => `${source}. Its ${orderBasis} order in time is ${order}.`);
const schemeOrders = ofEachScheme(({ name, order, orderBasis }) => `${name}: its ${orderBasis} order is ${order}.`);
const aboutDefault = ({ ifEmpty }) => ({ "": `The default is ${ifEmpty}.` });
// With memory a name may stand for another method, so the server's note says what would run.
const withMemory = "With β < 1, only semi-implicit-euler, l1, exponential-euler and exponential-trapezoid apply.";

const nameOf = ({ path }) => path.split("/").pop();
const sweptNames = (components) => [
  ...components.flatMap((name) => setup.fields.filter((field) => field.ownLabel).map((field) => `${name}.${nameOf(field)}`)),
  ...new Set(setup.fields.map(nameOf).filter((name) => !["kind", "name", "parameters", "sweep"].includes(name))),
];

// A choice whose default depends on other fields can be left open.
const choice = (field) => (field.ifEmpty === field.default
  ? controls.oneOf(field.choices)
  : controls.oneOf({ "": "Default", ...field.choices }, aboutDefault(field)));

// By a field's reader: its control, and the options that go with that.
const wide = true;
const CONTROLS = {
  ...Object.fromEntries(["reaction", "state_formula", "mode_formula", "observable"].map((reader) => [reader, () => [controls.formula, { wide }]])),
  flag: (field) => [controls.yesOrNo(field.default)],
  choice: (field) => [choice(field)],
  text: () => [controls.text, { wide }],
  initial: (field) => [formulaOrArray(field.hint), { wide }],
  parameters: () => [controls.parameters, { wide }],
  lengths: () => [controls.list, { placeholder: "1" }],
  origin: () => [controls.list, { byAxis: true, placeholder: "0" }],
  boundary: (field) => [controls.byAxis("Boundary", field.choices, ABOUT_BOUNDARIES), { wide }],
  boundary_values: () => [boundaryValues, { wide }],
  modes: () => [controls.modeCount, { byAxis: true }],
  noise_modes: () => [controls.modeCount, { byAxis: true }],
  rows: () => [controls.list],
  times: () => [controls.list, { wide }],
  points: () => [controls.pointList, { wide, hint: "In 1D: 0.25, 0.5. In 2D: 0.5, 0.5; 0.25, 0.75" }],
  observables: () => [controls.observables, { wide }],
  exact: () => [exactSolution, { wide }],
  sweep: () => [controls.sweep(sweptNames), { wide }],
  scheme: (field) => [controls.oneOf({ "": "default", ...ofEachScheme(({ name }) => name) }, { ...aboutDefault(field), ...schemeSources }), { wide, withMemory }],
  schemes: (field) => [controls.someOf(Object.keys(schemeOrders), { ...aboutDefault(field), ...schemeOrders }, schemeSources), { wide, withMemory }],
};

// A `usual` value is left out of the form. A `rare` field is folded away until it is used.
export function definitionOf(field) {
  const { path, label, hint, rare, kinds, ifEmpty } = field;
  const [control, options] = CONTROLS[field.reader]?.(field) ?? [controls.scalar];
  const isPlain = !["none", "required"].includes(ifEmpty) && ifEmpty.length <= LONGEST_PLACEHOLDER;
  const [first] = [field.default].flat();
  const usual = rare && ["number", "string"].includes(typeof first) ? first : undefined;
  return [path, label, control, { hint, rare, kinds, usual, placeholder: isPlain ? ifEmpty : undefined, ...options }];
}
