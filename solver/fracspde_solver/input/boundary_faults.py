"""What can be wrong with boundary values although their formula is sound."""

import math
from collections.abc import Iterator

import numpy as np

from fracspde_solver.equation.component import Component
from fracspde_solver.equation.equation import Equation
from fracspde_solver.errors import Fault
from fracspde_solver.formula.algebra.derivative import derivative
from fracspde_solver.formula.algebra.terms import JUMPS
from fracspde_solver.formula.tree import Node, evaluate, walk
from fracspde_solver.input.problem import Problem
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.space.boundaries.base import Axis
from fracspde_solver.space.box import AXES, Box
from fracspde_solver.space.lifts import at_time, laplacian_of
from fracspde_solver.space.resolution.lattice import spans_of
from fracspde_solver.space.resolution.quadrature import NODES, WEIGHTS, mean_of, mean_size

# The lift is examined on lines along each axis, at these shares of the other sides and of the final time.
_LINES = np.array([0, (3 - math.sqrt(5)) / 2, 0.5, 1 / math.sqrt(2), 1])
_CELLS = 1024
# Of its size: how far a derivative's integral over a cell may be from the rise across it.
_SMOOTH = 1e-4
# Of its size. It allows for a period that is written with six digits.
_ROUNDING = 1e-5
_LARGEST_VALUE = 1e60
_MOST_OPERATIONS = 10_000
_FLUX_TIMES = np.array([0, 0.01, 0.1, 1 / math.pi, 1 / math.sqrt(2), 1])


def _on_lines(formula: Node, axis: int, shares: Floats, box: Box, final_time: float) -> Floats:
    """[line, share of that side]"""
    others = [name for name in (*AXES, "t") if name != AXES[axis] and name in formula.variables]
    spans = {name: (side.origin, side.length) for name, side in zip(AXES, box.sides, strict=False)}
    spans["t"] = 0.0, final_time
    every = [name for name in spans if name != AXES[axis]]
    # A Latin square: every pair of shares occurs, in far fewer lines than all triples would take.
    picks = [(i, j, (i + j) % len(_LINES))[: len(every)] for i, j in np.ndindex(len(_LINES), len(_LINES))]
    lines = _LINES[np.unique(picks, axis=0)]
    at = {name: lines[:, every.index(name), None] for name in others} | {AXES[axis]: shares}
    values = evaluate(formula, {name: spans[name][0] + spans[name][1] * own for name, own in at.items()})
    return np.broadcast_to(values, (len(lines), len(shares)))


def _complaint_along(axis: int, side: Axis, lift: Node, box: Box, final_time: float) -> str | None:
    name = AXES[axis]
    edges, nodes = np.linspace(0, 1, _CELLS + 1), np.add.outer(np.arange(_CELLS), NODES).ravel() / _CELLS
    formula, size = lift, 0.0
    for _ in range(2):  # The lift itself, and then its slope.
        slope = derivative(formula, name)
        at_edges, slopes = (
            _on_lines(formula, axis, edges, box, final_time),
            _on_lines(slope, axis, nodes, box, final_time),
        )
        if not (np.abs(at_edges).max() < _LARGEST_VALUE and np.isfinite(slopes).all()):
            return f"It, or its derivative in {name}, is not finite somewhere on the box or its faces."
        size = max(size / side.length, np.abs(at_edges).max())
        rises = slopes.reshape(len(slopes), _CELLS, -1) @ WEIGHTS * side.length / _CELLS
        if np.abs(rises - np.diff(at_edges)).max() > _SMOOTH * size:
            return f"It has a kink, a jump or a very thin layer in {name}, and must be smooth on the whole box."
        is_periodic = not any(side.walls + side.is_flux)
        if is_periodic and np.abs(at_edges[:, 0] - at_edges[:, -1]).max() > _ROUNDING * size:
            return f"The box is periodic in {name}, so this formula and its slope must be too."
        formula = slope
    return None


def _has_a_net_flux(lift: Node, box: Box, final_time: float) -> bool:
    """∮ ∂b/∂n = ∫ Δb"""
    spans = spans_of(box, [1] * box.dimension)
    for time in final_time * _FLUX_TIMES if "t" in lift.variables else [0.0]:
        now = at_time(lift, time)
        curvatures = [derivative(derivative(now, axis), axis) for axis in sorted(now.variables)]
        if abs(mean_of(laplacian_of(now), spans)) > _ROUNDING * sum(mean_size(each, spans) for each in curvatures):
            return True
    return False


def _complaint(equation: Equation, component: Component) -> str | None:
    lift, box = component.lift, equation.box(1)
    if not any(any(side.walls + side.is_flux) for side in box.sides):
        return "A box that is periodic on every axis has no faces, and takes no boundary values."
    if lift is None:
        return None
    if equation.has_operators:
        return (
            "Boundary values do not go with operators in a reaction, whose arguments would each need their own. "
            "Give the diffusion by alpha and diffusivity instead."
        )
    if any(node.op in JUMPS for node in walk(lift)):
        return (
            "Boundary values must be smooth, and so take no comparison, where, sign, floor or mod. For a step write a "
            "steep ramp: (1 + tanh((x - 0.5)/0.02))/2 in space, or min(t/0.01, 1) in time."
        )
    if laplacian_of(lift).size > _MOST_OPERATIONS:
        return f"The Laplacian of this formula takes over {_MOST_OPERATIONS} operations. Write it with less nesting."
    for axis, side in enumerate(box.sides):
        if complaint := _complaint_along(axis, side, lift, box, equation.final_time):
            return complaint
    if any(any(side.walls) for side in box.sides):
        return None
    if lift.variables <= {"t"}:
        return (
            "On a Neumann face the formula's slope counts, and this one has none. For a flux write, say, 2*x, "
            "or on an interval the two slopes as [lower, upper]."
        )
    if 0 < component.linear_symbol.alpha < 1 and _has_a_net_flux(lift, box, equation.final_time):
        return (
            "These slopes carry a net flux into a box with no Dirichlet face. For alpha < 1 that has no meaning, since "
            "no harmonic function has them. Balance the flux, take alpha = 1, or put a source in the reaction."
        )
    return None


def boundary_faults(problem: Problem) -> Iterator[Fault]:
    equation = problem.equation
    for component, own in zip(equation.components, problem.by_component.values(), strict=True):
        with np.errstate(all="ignore"):
            complaint = own.boundary_values is not None and _complaint(equation, component)
        if complaint:
            yield problem.fault(component.number, "boundary_values", complaint)
