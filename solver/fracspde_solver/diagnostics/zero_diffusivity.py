"""`unresolved-formula` for a component that does not diffuse, whose errors are the same on any number of modes.

It keeps its jumps, so its series overshoots them for ever. It needs no boundary condition, but its modes impose one.
"""

from collections.abc import Iterator

import numpy as np

from fracspde_solver.equation.component import Component
from fracspde_solver.equation.equation import Equation
from fracspde_solver.equation.waves import likely_states
from fracspde_solver.errors import Notice
from fracspde_solver.formula.algebra import functionals
from fracspde_solver.formula.algebra.derivative import derivative
from fracspde_solver.formula.algebra.terms import COORDINATES, JUMPS
from fracspde_solver.formula.tree import DERIVATIVE_PLACES, apply, evaluate, number, walk
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.quantities.exact import of_formulas
from fracspde_solver.quantities.initial_extremes import gibbs_overshoots
from fracspde_solver.quantities.integrals import quadrature_box
from fracspde_solver.quantities.of_interest import Quantities
from fracspde_solver.space.box import Box
from fracspde_solver.space.lifts import at_time, wall_values

# A value on a wall matters from this share of the formula's size within the box.
_NOTABLE_SHARE = 0.01


def _is_notable(on_walls: Floats, within: Floats) -> bool:
    gap, size = (np.abs(np.nan_to_num(values)).max(initial=0) for values in (on_walls, within))
    return bool(gap > _NOTABLE_SHARE * size)


def _leaves_its_wall_values(equation: Equation, component: Component, box: Box) -> bool:
    """Tells whether the initial data, the reaction or scalar noise would move the component off its wall values."""
    states, lifts = likely_states(equation), [each.lift or number(0.0) for each in equation.components]
    places = {name: np.asarray(values) for name, values in states.items() if name in COORDINATES}
    lift, is_scalar = lifts[component.number], component.noise.is_random and not component.noise.eigenvalues
    taken_off = number(0.0) if component.initial_lacks_its_lift else at_time(lift, 0.0)
    forcings = [(component.initial, taken_off), (component.reaction, derivative(lift, "t"))]
    forcings += [(component.noise.factor, number(0.0))] * is_scalar
    gaps = (of_formulas(apply("subtract", forcing, held), lifts) for forcing, held in forcings)
    sizes = (evaluate(forcing, states) for forcing, _ in forcings)
    return any(_is_notable(wall_values(gap, box, places), size) for gap, size in zip(gaps, sizes, strict=True))


def _is_pinned(field: str, position: list[float], box: Box, leaves_the_walls: bool) -> bool:
    """Tells whether the modes force a value on that field at that position, which the equation does not."""
    for axis, (side, at) in enumerate(zip(box.sides, position, strict=True)):
        share = round((at - side.origin) / side.length, 9)
        if share in (0, 1):
            is_normal_derivative = field in DERIVATIVE_PLACES and DERIVATIVE_PLACES[field][1] == axis
            if (side.walls[int(share)] and leaves_the_walls) or (side.is_flux[int(share)] and is_normal_derivative):
                return True
    return False


def _findings(equation: Equation, component: Component, qoi: Quantities, box: Box) -> Iterator[str]:
    name, every = component.name, functionals.all_functionals(list(qoi.functionals.values()))
    own = {key: each for key, each in every.items() if component.number in functionals.components_in(each.operands[0])}
    at_points = [each for each in own.values() if each.op == functionals.POINT]
    points = [(functionals.name_of(each.operands[0]), functionals.position_of(each)) for each in at_points]
    points += [(component.unknown, list(position)) for position in qoi.points]
    extremes = {key for key, each in own.items() if each.op in functionals.EXTREMES}
    if not points and not extremes:
        return
    leaves_the_walls = _leaves_its_wall_values(equation, component, box)
    if any(_is_pinned(field, position, box, leaves_the_walls) for field, position in points):
        yield f"its modes impose a boundary condition that it does not have, so {name} is wrong on a face"
    makes_jumps = any(node.op in JUMPS and node.variables != {"t"} for node in walk(component.reaction))
    if extremes and (
        leaves_the_walls or makes_jumps or extremes & gibbs_overshoots(equation, qoi, quadrature_box(box)).sizes.keys()
    ):
        yield f"it keeps a jump, within the box or at a wall, and an extreme of {name} is off by some 9% of that jump"


def zero_diffusivity_warnings(equation: Equation, qoi: Quantities, box: Box) -> list[Notice]:
    remedy = "More modes do not help. Smooth its jumps, give it boundary_values that it keeps, or a small diffusivity."
    return [
        Notice(code="unresolved-formula", detail=f"{component.name} does not diffuse: {finding}. {remedy}")
        for component in equation.components
        if not component.linear_symbol.smooths
        for finding in _findings(equation, component, qoi, box)
    ]
