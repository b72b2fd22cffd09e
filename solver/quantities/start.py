"""The extremes of the initial data itself.

Beside a jump, or a wall that the data does not fit, its series overshoots by some 9% of the jump, however many modes it
has (Gibbs). So runs on other modes agree about sup(u) at t = 0, and all are wrong.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from solver.equation.equation import Equation
from solver.formula import readings
from solver.formula.tree import Node, evaluate
from solver.kernels.arrays import pad
from solver.quantities.exact import of_a_formula
from solver.quantities.meter import Known, Meter
from solver.quantities.view import View
from solver.quantities.watch import Watch
from solver.space.arrays.profile import profile_of
from solver.space.box import Box, coordinates
from solver.space.projection import project

# Of the largest value. A series that passes the data's extreme by less does not overshoot.
_NOTABLE_SHARE = 2e-3


class Overshoots(NamedTuple):
    """By the names of the readings in which the series overshoots."""

    true: Mapping[str, float]
    sizes: Mapping[str, float]


def _is_known_at_the_start(reading: Node, equation: Equation) -> bool:
    """An array at the nodes stands for its series, and any other array has no slopes to be read."""
    variables, profile = reading.operands[0].variables, profile_of(equation.component.initial)
    fields = set(filter(readings.is_field, variables))
    if profile and (any(axis.most_modes for axis in profile.axes) or fields != {"u"}):
        return False
    is_plain = not any(map(readings.is_reading, variables))
    return reading.op in readings.EXTREMES and is_plain and all(name.startswith("u") for name in fields)


def overshoots_of(equation: Equation, watch: Watch, quadrature: Box) -> Overshoots:
    """None are known if the start is random."""
    component, definitions = equation.component, readings.all_readings(list(watch.composites.values()))
    own = {name: reading for name, reading in definitions.items() if _is_known_at_the_start(reading, equation)}
    if not own or component.initial_eigenvalues or component.starts:
        return Overshoots({}, {})
    of_series: Known = {}
    u_hat = pad(project(component.initial, equation.box(quadrature.modes))).reshape(1, -1)
    Meter(own, definitions, quadrature, batch=1).read(u_hat, 0.0, of_series, View())
    true, sizes = {}, {}
    for name, reading in own.items():
        formula = of_a_formula(reading.operands[0], component.initial, equation.dimension)
        values, sign = evaluate(formula, {**coordinates(quadrature.axes()), "t": 0.0}), 1 if reading.op == "sup" else -1
        with np.errstate(all="ignore"):
            # Where u is 0 on a wall, the solution takes that value at once, whatever the data is.
            at_walls = evaluate(reading.operands[0], {"u": 0.0}) if reading.operands[0].variables == {"u"} else np.nan
            has_walls = any(side.first_index for side in quadrature.sides)
            extreme = np.nanmax(sign * np.append(values, at_walls if has_walls else np.nan), initial=-np.inf)
            size = sign * of_series[name][0] - extreme
        if np.isfinite(size) and size > _NOTABLE_SHARE * np.nanmax(np.abs(values)):
            true[name], sizes[name] = float(sign * extreme), float(size)
    return Overshoots(true, sizes)
