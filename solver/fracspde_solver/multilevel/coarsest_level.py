"""Chooses the modes and steps of the coarsest level. Coarser ones could agree by all missing a feature."""

import math
from collections.abc import Iterator

import numpy as np

from fracspde_solver.equation.equation import Equation
from fracspde_solver.equation.randomness import random_modes, rises, rises_of_the_array
from fracspde_solver.equation.sources import check_sources
from fracspde_solver.equation.waves import FEWEST_MODES, States, largest_derivative, likely_states, waves_of
from fracspde_solver.formula.algebra.derivative import derivative
from fracspde_solver.formula.algebra.functionals import OVER_THE_BOX, OVER_TIME, PEAKS_IN_TIME, all_functionals
from fracspde_solver.formula.tree import DERIVATIVE_PLACES, evaluate, is_stateless
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.multilevel.estimand import Estimand
from fracspde_solver.space.box import AXES, Box
from fracspde_solver.space.resolution.counts import resolving_counts
from fracspde_solver.statistics.summary import Summary
from fracspde_solver.work.cost import Cost
from fracspde_solver.work.workload import Batch, Workload

# This note has the start's `modes` and `steps`, and whether they are `short` of what the formulas need.
START = "start"

_MOST_MODES_FOR_GROWTH = {1: 127, 2: 15, 3: 7}
_MOST_STEPS = 2**20
# Without diffusion the growth only tends to its largest.
_NEARLY_FASTEST = 0.9
_FIRST_LEVELS = 4
# A maximum over time converges so slowly in the steps that they need a head start on the modes.
_FEWEST_STEPS_FOR_A_PEAK = 64
# A path that decorrelates faster than so many steps resolve is left to the levels.
_MOST_STEPS_TO_FOLLOW = 1024
# The start keeps τ|f′| under this, since explicit schemes are unstable from 2 on. Under a Caputo derivative it is
# τ^(β+a)|f′|, and they are unstable near 1.
_STIFFNESS, _CAPUTO_STIFFNESS = 1.5, 0.8
_MOST_MODES = 2**22
# A variance under this share of the tolerance is negligible.
_HARMLESS_VARIANCE = 1e-2
# The first levels then reach one octave past the rise, and see the corrections fall again.
_LEVELS_BELOW_A_RISE = 2
# Of the sampled states, only this share with the largest |u| is tested for stiffness. That skips a singular f′, as that
# of √|u|.
_LARGEST_SHARE = 2e-3
# They should keep τ|f′| under this. The explicit schemes are unstable from 2 on, and inaccurate well before.
_MOST_STIFFNESS = 1.0
# Their |f′| counts only if it is so many times that at the likely states, which the start has allowed for.
_CLEARLY_STIFFER = 2


def _power_of_two(least: float) -> int:
    return 1 << math.ceil(math.log2(min(max(least, 1), _MOST_STEPS)))


def _octaves_for_spectra(estimand: Estimand, box: Box, states: States, tolerance: float) -> int:
    """Counts the doublings of the modes after which the start holds every band and the first levels pass every rise."""
    # An observable may go with the variance, as u² does, or with its root, as |u| does.
    negligible = _HARMLESS_VARIANCE * min(tolerance, tolerance**2)
    equation = estimand.equation
    first_time = 0.0 if estimand.qoi.follows_steps else equation.final_time
    found = [rises_of_the_array(equation, each, box, negligible, first_time) for each in equation.components]
    for source in random_modes(equation):
        if source.is_in_the_tail and all(map(is_stateless, equation.step_formulas)) and not equation.has_operators:
            continue
        square_factor = np.max(np.nan_to_num(evaluate(source.factor, states), posinf=0, neginf=0) ** 2)
        by_octave = square_factor * source.by_octave(source.lumps(box, first_time), first_time)
        found.append(rises(by_octave, equation.dimension, negligible))
    return max(max(each.last_steep, each.last - _LEVELS_BELOW_A_RISE) for each in found)


def _steps_to_follow(estimand: Estimand) -> int:
    """A reduction in time needs a step for each time in which the longest wave decays. Else levels share little."""
    if not estimand.qoi.follows_steps:
        return 1
    equation = estimand.equation
    longest = np.array((math.pi / max(equation.lengths)) ** 2)
    rate = max(float(component.linear_symbol.rates(longest)) for component in equation.components)
    steps = _power_of_two(min(rate * equation.final_time, _MOST_STEPS_TO_FOLLOW))
    return max(steps, _FEWEST_STEPS_FOR_A_PEAK) if estimand.qoi.formulas_over(PEAKS_IN_TIME) else steps


def _modes_for_growth(equation: Equation) -> list[int]:
    """Every mode that can grow must be stepped; that also resolves the interfaces which such growth forms.

    Their number is capped, but never below the waves that grow fastest.
    """
    waves, most, modes = waves_of(equation), _MOST_MODES_FOR_GROWTH[equation.dimension], []
    for growth, length in zip(waves.growth, equation.lengths, strict=True):
        last = fastest = 0.0
        if equation.rate_of(growth.max()) * equation.final_time > 1:
            last = waves.wavenumbers[growth > 0][-1]
            fastest = waves.wavenumbers[np.argmax(growth >= _NEARLY_FASTEST * growth.max())]
        up_to_last, up_to_fastest = (_power_of_two(each * length / math.pi + 1) - 1 for each in (last, fastest))
        modes.append(max(min(up_to_last, most), up_to_fastest))
    return modes


def _stiffness(equation: Equation, states: States, modes: list[int]) -> float:
    """Returns the rate that a step must resolve, from f′, advection and g′, but without operators."""
    rate = waves_of(equation).plain_stiffness
    for name in equation.derivatives:
        speed = max(largest_derivative(each.reaction, name, states) for each in equation.components)
        axis = DERIVATIVE_PLACES[name][1]
        rate += speed * math.pi * modes[axis] / equation.lengths[axis]
    for component in equation.components:  # The noise's factor adds g′² Q.
        if steepest := max(
            largest_derivative(component.noise.factor, each.unknown, states) for each in equation.components
        ):
            rate += min(steepest, 1e40) ** 2 * component.noise.mean_variance_rate(equation.box(modes))
    return rate


def _steps_for_operators(equation: Equation, modes: list[int], steps: int) -> int:
    """Operators make short waves stiffer, so the finest of the first levels must be stable too."""
    edges = np.pi * (np.array(modes) + 1) / equation.lengths

    def is_stable(count: int) -> bool:
        levels = (2**level for level in range(_FIRST_LEVELS))
        gains = (waves_of(equation).gain_of_a_step(list(edges * by), equation.final_time / count / by) for by in levels)
        return all(gain <= _STIFFNESS for gain in gains)

    while equation.has_operators and steps < _MOST_STEPS and not is_stable(steps):
        steps *= 2
    return steps


def _coarsest_level(estimand: Estimand, tolerance: float) -> dict[str, object]:
    equation, final_time = estimand.equation, estimand.equation.final_time
    check_sources(equation, final_time)
    states = likely_states(equation)
    formulas = [*(component.initial for component in equation.components), *equation.step_formulas, *equation.lifts]
    qoi = estimand.qoi
    over_the_box = [*qoi.integrands.values(), *qoi.formulas_over(OVER_THE_BOX)]
    over_time = qoi.formulas_over(OVER_TIME)
    formulas += [*over_time, *(functional.operands[0] for functional in all_functionals(over_time).values())]
    counts = resolving_counts(equation.box(1), final_time, formulas, over_the_box)
    needs = zip(counts.modes, _modes_for_growth(equation), strict=True)
    modes = [max(resolving, growing, FEWEST_MODES[equation.dimension]) for resolving, growing in needs]
    octaves = _octaves_for_spectra(estimand, equation.box(modes), states, tolerance)
    wanted_modes = [((count + 1) << octaves) - 1 for count in modes]
    while octaves and math.prod(count + 1 for count in modes) << (octaves * equation.dimension) > _MOST_MODES:
        octaves -= 1
    modes = [((count + 1) << octaves) - 1 for count in modes]
    stiffness = _CAPUTO_STIFFNESS if equation.caputo else _STIFFNESS
    stable_steps = _power_of_two(final_time * equation.rate_of(_stiffness(equation, states, modes) / stiffness))
    steps = _steps_for_operators(equation, modes, max(counts.steps, _steps_to_follow(estimand), stable_steps))
    return {"modes": modes, "steps": steps, "short": counts.is_capped or modes != wanted_modes}


class CoarsestLevelSearch(Workload):
    """An expectation's first round, which samples no path. The search is too slow to run within a request."""

    batch = 1

    def __init__(self, estimand: Estimand, tolerance: float) -> None:
        self._estimand, self._tolerance = estimand, tolerance

    def work(self) -> int:
        return 0

    def cost(self) -> Cost:
        return Cost(0.01)

    def sampler(self) -> "CoarsestLevelSearch":
        return self

    def run(self, batches: Iterator[Batch]) -> Summary:
        return Summary({}, notes={START: _coarsest_level(self._estimand, self._tolerance)})


def _damping_of_the_largest(equation: Equation, positions: Floats, states: Floats, number: int) -> float:
    """Returns one component's median −∂f/∂u over its largest states."""
    component, sizes = equation.components[number], np.abs(states[..., number])
    samples, places = np.nonzero(sizes >= np.quantile(sizes, 1 - _LARGEST_SHARE))
    known: dict[str, Floats | float] = {"t": equation.final_time, **dict.fromkeys(DERIVATIVE_PLACES, 0.0)}
    known |= dict(zip(AXES, positions[places].T, strict=False))
    known |= {each.unknown: states[samples, places, each.number] for each in equation.components}
    derivatives = evaluate(derivative(component.reaction, component.unknown), known)
    return -float(np.median(np.nan_to_num(derivatives, posinf=0, neginf=0)))


def steps_for_the_largest(equation: Equation, positions: Floats, states: Floats) -> float:
    """Returns the steps that the largest `states`, [sample, position, component], need; 0 if the start has enough.

    A reaction such as u − u³ is far stiffer in a path's rare excursions. Steps that are too long for those give the
    first corrections a large variance with a heavy tail, and sooner or later a blow-up, which wastes all that went
    before.
    """
    if equation.caputo or not equation.noise.is_additive or not states.size:
        return 0.0
    numbers = range(len(equation.components))
    damping = max(_damping_of_the_largest(equation, positions, states, number) for number in numbers)
    if damping <= _CLEARLY_STIFFER * waves_of(equation).plain_stiffness:
        return 0.0
    return equation.final_time * damping / _MOST_STIFFNESS
