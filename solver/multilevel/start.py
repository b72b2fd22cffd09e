"""The coarsest level worth running. Coarser ones could agree with each other by all missing the same thing."""

import math
from collections.abc import Iterator

import numpy as np

from solver.equation.array_octaves import rises_of_the_array
from solver.equation.randomness import random_modes, rises
from solver.equation.sources import check_sources
from solver.equation.stiffness import FEWEST_MODES, likely_states, slope_range
from solver.formula.readings import OVER_THE_BOX, OVER_TIME, PEAKS_IN_TIME, all_readings
from solver.formula.tree import evaluate, is_stateless
from solver.formula.vocabulary import SLOPES
from solver.kernels.arrays import Floats
from solver.multilevel.subject import Subject
from solver.space.box import Box
from solver.space.resolution.counts import resolving_counts
from solver.statistics.summary import Summary
from solver.work.cost import Cost
from solver.work.workload import Batch, Workload

# A note: the start's `modes` and `steps`, and whether they are `short` of what the formulas need.
START = "start"

_MOST_MODES_FOR_GROWTH = {1: 127, 2: 15, 3: 7}
_MOST_STEPS = 2**20
# A maximum over time converges so slowly in the steps that they need a head start on the modes.
_FEWEST_STEPS_FOR_A_PEAK = 64
# A path that forgets faster than this many steps can tell is left to the levels.
_MOST_STEPS_TO_FOLLOW = 1024
# τ|f′| at the start. At 2 the explicit schemes turn unstable.
_STIFFNESS = 1.5
_MOST_MODES = 2**22
# A share of the tolerance.
_HARMLESS_VARIANCE = 1e-2
# The first levels then reach one octave past the rise, and see the corrections fall again.
_LEVELS_BELOW_A_RISE = 2


def _power_of_two(least: float) -> int:
    return 1 << math.ceil(math.log2(min(max(least, 1), _MOST_STEPS)))


def _octaves_for_spectra(subject: Subject, box: Box, states: dict[str, Floats | float], tolerance: float) -> int:
    """How often to double the modes, so that the start holds every band, and the first levels pass every rise."""
    # An observable may go with the variance, as u² does, or with its root, as |u| does.
    negligible = _HARMLESS_VARIANCE * min(tolerance, tolerance**2)
    equation = subject.equation
    first_time = 0.0 if subject.watch.follows_steps else equation.final_time
    found = [rises_of_the_array(equation, box, negligible, first_time)]
    for source in random_modes(equation):
        if source.is_in_the_tail and is_stateless(equation.component.reaction):
            continue
        square_factor = np.max(np.nan_to_num(evaluate(source.factor, states), posinf=0, neginf=0) ** 2)
        by_octave = square_factor * source.by_octave(source.lumps(box, first_time), first_time)
        found.append(rises(by_octave, equation.dimension, negligible))
    return max(max(each.last_steep, each.last - _LEVELS_BELOW_A_RISE) for each in found)


def _steps_to_follow(subject: Subject) -> int:
    """A reduction in time needs a step for each time in which the longest wave decays. Else levels share little."""
    if not subject.watch.follows_steps:
        return 1
    equation = subject.equation
    slowest = equation.component.decay.rates(np.array((math.pi / max(equation.lengths)) ** 2))
    steps = _power_of_two(min(float(slowest) * equation.final_time, _MOST_STEPS_TO_FOLLOW))
    return max(steps, _FEWEST_STEPS_FOR_A_PEAK) if subject.watch.formulas_over(PEAKS_IN_TIME) else steps


def _survey(subject: Subject, tolerance: float) -> dict[str, object]:
    equation, final_time = subject.equation, subject.equation.final_time
    check_sources(equation, final_time)
    component, states = equation.component, likely_states(equation)
    formulas = [component.initial, *component.step_formulas]
    watch = subject.watch
    over_the_box = [*watch.integrands.values(), *watch.formulas_over(OVER_THE_BOX)]
    over_time = watch.formulas_over(OVER_TIME)
    formulas += [*over_time, *(reading.operands[0] for reading in all_readings(over_time).values())]
    counts = resolving_counts(equation.box(1), final_time, formulas, over_the_box)
    damping, growth = slope_range(component.reaction, component.name, states)
    # Every mode that f can make grow must be stepped; that also resolves the interfaces which such growth forms.
    log_growing = (
        math.log(growth / component.decay.diffusivity) / (2 * component.decay.alpha)
        if growth * final_time > 1
        else -math.inf
    )
    wavenumber, most = math.exp(min(log_growing, 100)), _MOST_MODES_FOR_GROWTH[equation.dimension]
    modes = [
        max(seen, FEWEST_MODES[equation.dimension], min(_power_of_two(wavenumber * length / math.pi + 1) - 1, most))
        for seen, length in zip(counts.modes, equation.lengths, strict=True)
    ]
    octaves = _octaves_for_spectra(subject, equation.box(modes), states, tolerance)
    wanted_modes = [((count + 1) << octaves) - 1 for count in modes]
    while octaves and math.prod(count + 1 for count in modes) << (octaves * equation.dimension) > _MOST_MODES:
        octaves -= 1
    modes = [((count + 1) << octaves) - 1 for count in modes]
    rate = max(-damping, growth)
    for axis in equation.slope_axes:
        speed = max(map(abs, slope_range(component.reaction, SLOPES[axis], states)))
        rate += speed * math.pi * modes[axis] / equation.lengths[axis]
    # The noise's factor adds g′² Q.
    if steepest := max(map(abs, slope_range(component.noise.factor, component.name, states))):
        rate += min(steepest, 1e40) ** 2 * component.noise.mean_variance_rate(equation.box(modes))
    steps = max(counts.steps, _steps_to_follow(subject), _power_of_two(final_time * rate / _STIFFNESS))
    return {"modes": modes, "steps": steps, "short": counts.is_capped or modes != wanted_modes}


class Survey(Workload):
    """The first round. It is too slow for a request, and its one sample is no path."""

    batch = 1

    def __init__(self, subject: Subject, tolerance: float) -> None:
        self._subject, self._tolerance = subject, tolerance

    def work(self) -> int:
        return 0

    def cost(self) -> Cost:
        return Cost(0.01)

    def sampler(self) -> "Survey":
        return self

    def run(self, batches: Iterator[Batch]) -> Summary:
        return Summary({}, notes={START: _survey(self._subject, self._tolerance)})
