"""Finds linearly unstable waves beyond the modes. If they lie beyond twice the modes, the check misses them too."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from fracspde_solver.diagnostics.unresolved.sensitivity import Finding, Sensitivity, Variant, is_notable, modes_text
from fracspde_solver.equation.equation import Equation
from fracspde_solver.equation.sources import split_sources
from fracspde_solver.equation.waves import waves_of
from fracspde_solver.formula.tree import Node
from fracspde_solver.space.box import Box

# Waves beyond the modes are looked into if they may grow by so many more e-foldings than any within.
_LEAST_E_FOLDINGS = 0.5
# A wider box holds the first waves that reach this share of the growth rate that the modes lack.
_ENOUGH = 0.9
# A pattern has harmonics, so it gets this many times the modes of its own wave.
_ROOM = 2
_MOST_WORK = 2**24  # of a wider box: nodes × steps


def _wavenumber_beyond(equation: Equation, box: Box) -> float | None:
    """Returns the wavenumber of the waves that grow fastest, if the box lacks them."""
    waves = waves_of(equation)
    edges = np.array([side.wavenumbers(side.indices()[-1:]) for side in box.sides])
    if not waves.may_grow_beyond(float(edges.min())):
        return None
    growth = np.maximum(waves.growth, 0)
    excess = growth.max(axis=0) - growth[waves.wavenumbers <= edges].max()
    if excess.max() * equation.final_time <= _LEAST_E_FOLDINGS:
        return None
    return float(waves.wavenumbers[np.argmax(excess >= _ENOUGH * excess.max())])


def patterns_beyond_the_modes(
    equation: Equation, box: Box, observables: Mapping[str, Node], sensitivity: Sensitivity
) -> Iterator[Finding]:
    """Only operators and systems are searched, since a lone u that diffuses grows fastest in its longest waves."""
    if not equation.has_operators and box.count == 1:
        return
    sensitivity.pause()
    if (wavenumber := _wavenumber_beyond(equation, box)) is None:
        return
    wanted = (2 ** math.ceil(math.log2(_ROOM * wavenumber * side.length / math.pi + 2)) - 1 for side in box.sides)
    wide = equation.box(list(map(max, wanted, box.modes)))
    effect = None
    if is_affordable := wide.node_count * sensitivity.steps <= _MOST_WORK:
        own, true = (
            Variant(equation, split_sources(equation, on), equation.initial_hat(on), observables) for on in (box, wide)
        )
        effect = sensitivity.compare(box, own, true, wide)
    if not is_affordable or is_notable(effect):
        length = 2 * math.pi / wavenumber
        cause = f"The equation makes waves of a length near {length:.2g} grow, and the modes lack them"
        yield Finding(cause, f"Try {modes_text(wide.modes)} modes.", effect)
