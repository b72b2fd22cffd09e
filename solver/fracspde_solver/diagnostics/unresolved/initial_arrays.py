"""Measures the effect of the part of an initial array that lies beyond the modes, which is known exactly."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from fracspde_solver.diagnostics.unresolved.sensitivity import (
    Effect,
    Finding,
    Sensitivity,
    Variant,
    first_time_remark,
    is_notable,
    modes_text,
)
from fracspde_solver.equation.component import Component
from fracspde_solver.equation.equation import Equation
from fracspde_solver.equation.sources import split_sources
from fracspde_solver.formula.tree import Node
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.space.arrays.profile import Profile, doubled_modes, lumps_of_array, profile_of
from fracspde_solver.space.box import Box
from fracspde_solver.space.mode_sums import Lumps

# Under these shares of the array's squared norm, a part is not worth a run, and a solution has decayed to nothing.
_NEGLIGIBLE, _DECAYED = 1e-8, 1e-16
_ENOUGH = 0.98
# A wider box may have so many modes, and so many modes × steps.
_MOST_MODES, _MOST_WORK = 2**16, 2**22
_MOST_MODES_TO_ADVISE = 2**22
_MOST_TIMES = 32


def _modes(profile: Profile, box: Box, octaves: int) -> list[int]:
    """Returns the box's modes doubled `octaves` times, but no more than the array has."""
    pairs = zip(profile.axes, box.modes, strict=True)
    # One more than a series has, since on a periodic axis an even count acts as one less.
    ends = [(own, axis.most_modes | 1 if axis.most_modes else math.inf) for axis, own in pairs]
    return [int(max(own, min(doubled_modes(own, octaves), most))) for own, most in ends]


def _decayed(lumps: Lumps, octave: int, equation: Equation, component: Component, sensitivity: Sensitivity) -> Floats:
    """Returns the squared norm beyond that octave at each output time, if f = 0."""
    is_beyond = lumps.octaves > octave
    totals, rates = lumps.totals[is_beyond], component.linear_symbol.rates(lumps.eigenvalues[is_beyond])
    times = sensitivity.output_times(equation.final_time)
    knots = times[np.unique(np.geomspace(1, len(times), _MOST_TIMES).round().astype(int) - 1)]
    left = [np.sum(totals * equation.left_of_the_start(rates, time) ** 2) for time in knots]
    return np.asarray(np.interp(times, knots, left))


def _compared(
    equation: Equation,
    component: Component,
    box: Box,
    wide: Box,
    observables: Mapping[str, Node],
    sensitivity: Sensitivity,
) -> Effect | None:
    """Compares two runs on the wider box, without and with what the array has beyond the job's modes."""
    profile = profile_of(component.initial)
    assert profile

    def variant(own: Profile) -> Variant:
        started = equation.with_component(replace(component, initial=own.as_node()))
        return Variant(started, split_sources(equation, wide), started.initial_hat(wide), observables)

    return sensitivity.compare(wide, variant(profile.within(box)), variant(profile))


def _remedy(modes: list[int]) -> str:
    if math.prod(modes) > _MOST_MODES_TO_ADVISE:
        return "No job could hold enough modes: smooth the array."
    return f"Try {modes_text(modes)} modes; on other nodes the array needs its coordinates."


def array_beyond_the_modes(
    equation: Equation, component: Component, box: Box, observables: Mapping[str, Node], sensitivity: Sensitivity
) -> Iterator[Finding]:
    if not (profile := profile_of(component.initial)):
        return
    sensitivity.pause()
    lumps = lumps_of_array(profile, box)
    total, beyond = lumps.totals.sum(), np.cumsum(np.bincount(lumps.octaves, lumps.totals)[1:])
    if not len(beyond) or beyond[-1] <= _NEGLIGIBLE * total:
        return
    octaves = wanted = 1 + int(np.argmax(beyond >= _ENOUGH * beyond[-1]))
    while octaves and math.prod(_modes(profile, box, octaves)) > min(_MOST_MODES, _MOST_WORK / sensitivity.steps):
        octaves -= 1
    effect = _compared(equation, component, box, equation.box(_modes(profile, box, octaves)), observables, sensitivity)
    if effect is None:
        return
    beyond_the_job = _decayed(lumps, 0, equation, component, sensitivity)
    on_average = sensitivity.with_missing_variance(effect._replace(gaps=0 * effect.gaps), beyond_the_job)
    effect = sensitivity.with_missing_variance(effect, _decayed(lumps, octaves, equation, component, sensitivity))
    if profile.count > 1:  # The few paths compared may not be those whose starts are rough.
        effect = Effect(np.maximum(effect.gaps, on_average.gaps), np.maximum(effect.scales, on_average.scales))
    least = _DECAYED * total
    if is_notable(effect) and effect.scales[0] > (least if sensitivity.output_steps else least**0.5):
        remedy = _remedy(_modes(profile, box, wanted)) + first_time_remark(effect)
        percent = float(f"{100 * beyond[-1] / total:.2g}")
        label = equation.of(component, "The initial array")
        yield Finding(f"{label} has {percent:g}% of its squared norm beyond the modes", remedy, effect)
