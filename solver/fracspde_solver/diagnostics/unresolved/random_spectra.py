"""Finds noise and random initial data whose variance lies so far beyond the modes that the check would miss it."""

import math
from collections.abc import Iterator, Mapping
from functools import partial, reduce

import numpy as np

from fracspde_solver.diagnostics.unresolved.sensitivity import (
    NOTABLE,
    Effect,
    Finding,
    Sensitivity,
    Variant,
    is_notable,
    modes_text,
)
from fracspde_solver.equation.equation import Equation
from fracspde_solver.equation.randomness import RandomModes, random_modes, rises
from fracspde_solver.equation.sources import split_sources
from fracspde_solver.formula.algebra.functionals import runs_over_time
from fracspde_solver.formula.tree import UNKNOWNS, Node, apply, evaluate, number, variable
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.noise.spectra import Eigenvalues
from fracspde_solver.space.box import Box, coordinates
from fracspde_solver.space.mode_sums import Lumps

# Of the variance beyond the modes, the check's extrapolation allows for this share beyond twice the modes.
_PREDICTED_SHARE = 0.75
_NEGLIGIBLE_SHARE = 1e-6
_ENOUGH = 0.98
# A wider box may have so many modes, and so many modes × steps.
_MOST_MODES, _MOST_WORK = 2**14, 2**20
_MOST_MODES_TO_ADVISE = 2**22
_MOST_TIMES = 32


def _doubled(box: Box, octaves: int) -> list[int]:
    return [((count + 1) << octaves) - 1 for count in box.modes]


def _truncated(formula: Node, box: Box) -> Node:
    """Returns the spectrum's formula with 0 beyond the modes of the box."""
    sides = enumerate(box.sides, start=1)
    within = (apply("less_equal", variable(f"j{axis}"), number(side.last_index)) for axis, side in sides)
    return apply("where", reduce(partial(apply, "minimum"), within), formula, number(0.0))


def _escapes_the_check(source: RandomModes, by_octave: Floats, dimension: int) -> bool:
    negligible = _NEGLIGIBLE_SHARE * by_octave.sum()
    if rises(by_octave, dimension, negligible).last:
        return True
    # The check would see a band just beyond the modes, but its few paths may not tell it from chance.
    if Eigenvalues(source.formula).may_have_bands and by_octave[1] > NOTABLE * by_octave.sum():
        return True
    # The check knows how slowly the noise falls, but not how slowly initial data does.
    is_slow = by_octave[2:].sum() > max(_PREDICTED_SHARE * by_octave[1:].sum(), negligible)
    return bool(is_slow and source.formula is source.component.initial_eigenvalues)


def _with_remainder(effect: Effect, source: RandomModes, left: Lumps, box: Box, sensitivity: Sensitivity) -> Effect:
    """Adds the squared norm in the modes that even the wider box lacks, with g taken at the typical size of u."""
    final_time = source.equation.final_time
    square_norm = effect.scales[0] if sensitivity.output_steps else effect.scales[0] ** 2
    size = math.sqrt(square_norm / box.volume)
    factors = evaluate(source.factor, {**coordinates(box.axes()), "t": final_time / 2, **dict.fromkeys(UNKNOWNS, size)})
    square_factor = float(np.nan_to_num(factors**2).mean())
    times = sensitivity.output_times(final_time)
    knots = times[np.unique(np.linspace(0, len(times) - 1, _MOST_TIMES).astype(int))]
    variances = [square_factor * np.sum(left.totals * source.variance(left.eigenvalues, time)) for time in knots]
    return sensitivity.with_missing_variance(effect, np.interp(times, knots, variances))


def _effect(
    source: RandomModes, box: Box, lumps: Lumps, octaves: int, observables: Mapping[str, Node], sensitivity: Sensitivity
) -> Effect | None:
    """Compares runs with and without the spectrum on so many more octaves, or on as many as can be afforded."""
    while octaves and math.prod(_doubled(box, octaves)) > min(_MOST_MODES, _MOST_WORK / sensitivity.steps):
        octaves -= 1
    equation = source.equation
    wide = equation.box(_doubled(box, octaves))
    given = split_sources(equation, wide), equation.initial_hat(wide), observables
    formulas = _truncated(source.formula, box), apply("maximum", source.formula, number(0.0))
    truncated, whole = (Variant(source.equation_with(formula), *given) for formula in formulas)
    effect = sensitivity.compare(wide, truncated, whole)
    is_left = lumps.octaves > octaves
    left = Lumps(lumps.eigenvalues[is_left], lumps.totals[is_left], lumps.octaves[is_left])
    return effect and _with_remainder(effect, source, left, box, sensitivity)


def _remedy(box: Box, octaves: int) -> str:
    modes = _doubled(box, octaves)
    if math.prod(modes) > _MOST_MODES_TO_ADVISE:
        return "No job could hold enough modes: make the spectrum fall faster."
    return f"Try {modes_text(modes)} modes."


def spectra_beyond_the_modes(
    equation: Equation, box: Box, observables: Mapping[str, Node], sensitivity: Sensitivity
) -> Iterator[Finding]:
    """Additive noise needs no such search: its tail is summed exactly, for the check and for `truncation_error`."""
    if equation.divergence:
        return
    outputs = sensitivity.output_steps
    first_time = equation.final_time * (outputs[0] / sensitivity.steps if outputs else 1)
    if runs_over_time(list(observables.values())):
        first_time = 0.0
    for source in random_modes(equation):
        if source.is_in_the_tail:
            continue
        sensitivity.pause()
        lumps = source.lumps(box, first_time)
        by_octave = source.by_octave(lumps, first_time)
        if not _escapes_the_check(source, by_octave, box.dimension):
            continue
        beyond = np.cumsum(by_octave[1:])
        octaves = 1 + int(np.argmax(beyond >= _ENOUGH * beyond[-1]))
        effect = _effect(source, box, lumps, octaves, observables, sensitivity)
        if is_notable(effect):
            label = equation.of(source.component, source.subject)
            yield Finding(f"{label} has variance beyond the modes", _remedy(box, octaves), effect)
