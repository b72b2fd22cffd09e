"""Searches the formulas for pulses, peaks and oscillations that one run's grid, steps and modes miss."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from fracspde_solver.diagnostics.unresolved.fine_scales import fine_scale_expansion, may_lie_beyond, roughest_place
from fracspde_solver.diagnostics.unresolved.initial_arrays import array_beyond_the_modes
from fracspde_solver.diagnostics.unresolved.random_spectra import spectra_beyond_the_modes
from fracspde_solver.diagnostics.unresolved.sensitivity import (
    Effect,
    Finding,
    Sensitivity,
    Variant,
    first_time_remark,
    is_notable,
    modes_text,
)
from fracspde_solver.diagnostics.unresolved.unstable_waves import patterns_beyond_the_modes
from fracspde_solver.equation.component import Component
from fracspde_solver.equation.equation import Equation
from fracspde_solver.equation.sources import Sources, project_source, rough_sources, split_sources
from fracspde_solver.formula.algebra.functionals import EXTREMES, OVER_TIME, all_functionals
from fracspde_solver.formula.algebra.terms import given_parts, sum_of
from fracspde_solver.formula.tree import Node, evaluate
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.quantities.integrals import quadrature_box
from fracspde_solver.quantities.of_interest import Quantities
from fracspde_solver.space.arrays.interpolants import resized
from fracspde_solver.space.box import AXES, Box, coordinates
from fracspde_solver.space.projection import project
from fracspde_solver.space.resolution.averages import Averages
from fracspde_solver.space.resolution.cell_averaging import CellAverager, Versions
from fracspde_solver.space.resolution.counts import (
    MISSED_FACTOR,
    RESOLVED,
    cells_needed,
    resolving_counts,
    unresolved_shares,
)
from fracspde_solver.space.resolution.lattice import Lattice, Span, place_text, spans_of
from fracspde_solver.space.resolution.quadrature import mean_size

# In a run of more grid points × steps than this, a part that is resolved by its bounds alone is not measured.
_LONG_RUN, _LEAST_STEP_WORK = 2**22, 256
_MOST_EVALUATIONS, _SPOT_CHECKS, _GROSS = 2**25, 4, 0.2
_WIDE_WORK, _DECAYED = 2**22, 1e-9
_BEYOND_THE_WIDE_BOX = 8  # how much finer than its last mode we take the content to be that even it misses


def _narrow_boundary_values(equation: Equation, box: Box, sensitivity: Sensitivity) -> Iterator[Finding]:
    """Finds features of the boundary values that are so narrow that the steps or the modes may miss them."""
    for component in equation.components:
        if not (component.lift and sensitivity.last_step):
            continue
        counts = resolving_counts(box, equation.final_time, [component.lift], [])
        cause = f"{equation.of(component, 'The boundary values')} have a pulse or an oscillation that"
        if counts.steps > MISSED_FACTOR * sensitivity.steps:
            yield Finding(f"{cause} the steps may miss", f"Try {counts.steps} steps.", None)
        if any(count > MISSED_FACTOR * own for count, own in zip(counts.modes, box.intervals, strict=True)):
            yield Finding(f"{cause} the modes may miss", f"Try {list(map(max, counts.modes, box.modes))} modes.", None)


class FeatureSearch:
    def __init__(self, equation: Equation, box: Box, observables: Mapping[str, Node], sensitivity: Sensitivity) -> None:
        self._equation, self._box, self._observables, self._sensitivity = equation, box, observables, sensitivity
        self._tau = equation.final_time / sensitivity.steps
        self._steps = Span(0.0, max(1, sensitivity.last_step) * self._tau, max(1, sensitivity.last_step))
        self._spans = spans_of(box, box.intervals) | {"t": self._steps}
        self._work = max(box.grid_size, _LEAST_STEP_WORK) * self._steps.cells
        self._too_costly: list[Node] = []

    @cached_property
    def _initial_hat(self) -> Floats:
        return self._equation.initial_hat(self._box)

    def _remedy(self, root: Node, spans: Mapping[str, Span]) -> str:
        cells, is_capped = cells_needed(root, spans, RESOLVED)
        if is_capped:
            return "It would take over a million modes or steps to resolve: widen it, and keep its integral."
        growth = {name: count // spans[name].cells for name, count in cells.items()}
        if max(growth.values()) == 1:
            growth = dict.fromkeys(growth, 4)
        sides = zip(AXES, self._box.sides, strict=False)
        modes = [max(side.modes, side.intervals * growth.get(name, 1) - 1) for name, side in sides]
        advice = [f"{self._sensitivity.steps * growth['t']} steps"] if growth.get("t", 1) > 1 else []
        if any(growth.get(name, 1) > 1 for name in AXES):
            advice.append(f"{modes_text(modes)} modes")
        return f"Try {' and '.join(advice)}, or a wider feature with the same integral."

    def _skips(self, part: Averages) -> bool:
        """Tells whether a part is left as it is sampled, because it is resolved or its cell averages cost too much."""
        self._sensitivity.pause()
        if self._work > _LONG_RUN:
            size = mean_size(part.root, self._spans)
            if size > 0 and unresolved_shares(part.root, self._spans, size)[0] <= RESOLVED:
                return True
        if part.evaluations > max(_MOST_EVALUATIONS, 8 * self._work * self._sensitivity.samples):
            self._too_costly.append(part.root)
            return True
        return False

    def _spot_check(self, root: Node) -> Iterator[Finding]:
        """Compares the part's mean over the box with that of its samples, in a few of the steps where it is rough."""
        rough = np.unique(Lattice(root, self._spans).rough_cells(1e-3).corners[:, -1]) if "t" in root.variables else [0]
        true = sampled = 0.0
        for step in rough[:: max(1, len(rough) // _SPOT_CHECKS)]:
            self._sensitivity.pause()
            true += mean_size(root, self._spans | {"t": Span((step + 0.5) * self._tau, 0.0, 1)})
            sampled += np.abs(evaluate(root, {**coordinates(self._box.axes()), "t": (step + 0.5) * self._tau})).mean()
        if abs(sampled - true) > _GROSS * true:
            cause = f"The grid sees {sampled / true:.0%} of a narrow part of the equation"
            yield Finding(cause, self._remedy(root, self._spans), None)

    def between_samples(self) -> Iterator[Finding]:
        """Finds features of f and g between the nodes or the steps, by comparing point values with cell averages."""
        equation, box = self._equation, self._box
        if not self._sensitivity.last_step:
            return
        sources, averager = split_sources(equation, box), CellAverager(box, self._steps, self._spans, self._skips)
        averaged: dict[Node, Versions] = {}
        increment_factors: dict[str, Versions] = {}
        labels: list[str] = []  # of the averager's parts
        for component, own in zip(equation.components, sources, strict=True):
            roots = own.reaction, *(strength for strength, _ in own.projected), *component.drift_formulas[1:]
            averaged |= {root: averager.versions(root) for root in roots}
            labels += [equation.of(component, "The reaction")] * (len(averager.parts) - len(labels))
            factors = component.noise.increment_factors
            increment_factors |= {name: averager.versions(g, in_square=True) for name, g in factors.items()}
            labels += [equation.of(component, "The noise factor")] * (len(averager.parts) - len(labels))
        for root in self._too_costly:
            yield from self._spot_check(root)
        if not averager.parts:
            return

        def variant(which: int) -> Variant:
            def pick(root: Node) -> Node:
                return averaged[root][which]

            factors = {name: both[which] for name, both in increment_factors.items()}
            changed = equation.with_increment_factors(factors).with_operands(pick)
            return Variant(changed, [own.changed(pick) for own in sources], self._initial_hat, self._observables)

        effect = self._sensitivity.compare(box, variant(0), variant(1))
        if is_notable(effect):
            worst = max(averager.parts, key=lambda part: part.largest_gap)
            label = labels[averager.parts.index(worst)]
            yield Finding(_sampling_cause(label, worst), self._remedy(worst.root, self._spans), effect)

    def in_observables(self, whole: Box) -> Iterator[Finding]:
        """Finds features of the observables between the nodes of their quadrature, which has every mode of `whole`."""
        equation, fine = self._equation, quadrature_box(whole)
        spans = spans_of(fine, fine.intervals) | {"t": self._steps}
        averagers = {name: CellAverager(fine, None, spans, lambda part: False) for name in self._observables}
        averaged = cache(lambda name, integrand: averagers[name].versions(integrand))
        qoi = Quantities(self._observables, [])
        sampled = qoi.with_integrands(lambda name, integrand: averaged(name, integrand).sampled)
        true = qoi.with_integrands(lambda name, integrand: averaged(name, integrand).true)
        if not any(averager.parts for averager in averagers.values()):
            return
        sources, initial_hat = split_sources(equation, self._box), self._initial_hat
        before, after = (Variant(equation, sources, initial_hat, each.observables) for each in (sampled, true))
        effect = replace(self._sensitivity, integrated_on=fine).compare(self._box, before, after)
        for column, (name, averager) in enumerate(averagers.items(), start=1):
            own = effect and Effect(effect.gaps * (np.arange(len(effect.scales)) == column), effect.scales)
            if averager.parts and is_notable(own):
                worst = max(averager.parts, key=lambda part: part.largest_gap)
                remedy = self._remedy(worst.root, spans | {"t": self._steps._replace(cells=2**40)})
                cause = _sampling_cause(f"The observable {name!r}", worst)
                yield Finding(cause, f"{remedy} For u at one place, use points.", own)

    def in_reductions(self, whole: Box) -> Iterator[Finding]:
        """Finds windows so narrow that the nodes of an extreme, or the steps of a reduction in time, may miss them."""
        intervals, final_time = quadrature_box(whole).intervals, self._equation.final_time
        for name, tree in self._observables.items():
            reductions = all_functionals([tree]).values()
            over_time = [each.operands[0] for each in reductions if each.op in OVER_TIME]
            over_time += [each.operands[0] for each in all_functionals(over_time).values()]
            timed = [part for root in over_time for part in given_parts(root) if "t" in part.variables]
            extremes = [each.operands[0] for each in reductions if each.op in EXTREMES]
            if not timed and not extremes:
                continue
            steps = resolving_counts(whole, final_time, timed, []).steps
            modes = resolving_counts(whole, final_time, [], extremes).modes
            cause = f"The observable {name!r} has a pulse or an oscillation that"
            if steps > MISSED_FACTOR * self._sensitivity.steps:
                yield Finding(f"{cause} the steps may miss", f"Try {steps} steps.", None)
            if any(count > MISSED_FACTOR * own for count, own in zip(modes, intervals, strict=True)):
                yield Finding(f"{cause} the grid may miss", "For u at one place, write u(0.5), say.", None)

    def beyond_the_modes(self) -> Iterator[Finding]:
        job = self._box, self._observables, self._sensitivity
        for component in self._equation.components:
            yield from self._formulas_beyond_the_modes(component)
            yield from array_beyond_the_modes(self._equation, component, *job)
        yield from spectra_beyond_the_modes(self._equation, *job)
        yield from patterns_beyond_the_modes(self._equation, *job)
        yield from _narrow_boundary_values(self._equation, self._box, self._sensitivity)

    def _formulas_beyond_the_modes(self, component: Component) -> Iterator[Finding]:
        equation, box, sensitivity = self._equation, self._box, self._sensitivity
        others, rough = rough_sources(component.reaction, box) if sensitivity.last_step else ([], [])
        for at, root in enumerate([component.initial, *(shape for _, shape in rough)]):
            sensitivity.pause()
            if not may_lie_beyond(root, box):
                continue
            initial_hat, affordable = project(component.initial, box), _WIDE_WORK / self._steps.cells
            projected_root = project_source(root, box) if at else initial_hat
            expansion = fine_scale_expansion(root, equation, box, projected_root, affordable)
            if expansion is None:
                continue
            wide = expansion.wide
            of_sources = (project_source(shape, box) for _, shape in rough)
            hats = [resized(hat, wide.modes) for hat in (initial_hat, *of_sources)]
            variants = []
            for own in (hats[at], expansion.hat):
                hats[at] = own
                projected = tuple((strength, hat) for (strength, _), hat in zip(rough, hats[1:], strict=True))
                sources, start = split_sources(equation, wide), resized(self._initial_hat, wide.modes)
                sources[component.number] = Sources(sum_of(others), projected) if rough else Sources(component.reaction)
                start[component.number] += hats[0] - resized(initial_hat, wide.modes)
                variants.append(Variant(equation, sources, start, self._observables))
            effect = sensitivity.compare(wide, variants[0], variants[1])
            if effect and not at:
                effect = self._with_remainder(effect, component, expansion.remainder, wide)
            # Where all has decayed, the two runs hold only the errors of the quadrature.
            least = _DECAYED**2 * expansion.total * (self._steps.length**2 if at else 1)
            if effect and is_notable(effect) and effect.scales[0] > (least if sensitivity.output_steps else least**0.5):
                name = equation.of(component, "A source in the reaction" if at else "The initial data")
                place = place_text(roughest_place(root, box), digits=3)
                cause = f"{name} has a peak or an oscillation, as near {place}, that is far too fine for the modes"
                yield Finding(cause, self._remedy(root, self._spans) + first_time_remark(effect), effect)

    def _with_remainder(self, effect: Effect, component: Component, remainder: float, wide: Box) -> Effect:
        """Adds the squared norm of the initial data beyond even the wide box, as far as it has not decayed."""
        edge = _BEYOND_THE_WIDE_BOX * min(np.pi * (side.modes + 1) / side.length for side in wide.sides)
        times = np.array(self._sensitivity.output_steps or [self._sensitivity.steps]) * self._tau
        rate = component.linear_symbol.rates(np.asarray(edge**2))
        left = remainder * np.array([self._equation.left_of_the_start(rate, time) for time in times]) ** 2
        return self._sensitivity.with_missing_variance(effect, left)


def _sampling_cause(label: str, part: Averages) -> str:
    variables = part.root.variables
    samplers = "the steps miss" if variables == {"t"} else "the grid misses"
    if "t" in variables and len(variables) > 1:
        samplers = "the grid or the steps miss"
    place = f" near {place_text(part.place, digits=3)}" if part.place else ""
    return f"{label} has a pulse, jump or oscillation{place} that {samplers}"
