"""Replaces the jumps and kinks of the formulas by their cell averages, so that the levels converge regularly.

A sampled jump errs by its distance to the nearest node, which several levels in a row may share. They would then
agree, and all be wrong. Averaged, its error falls regularly.
"""

import numpy as np

from fracspde_solver.equation.component import Component
from fracspde_solver.equation.equation import Equation
from fracspde_solver.equation.galerkin import Galerkin
from fracspde_solver.equation.sources import mode_spans, project_source, projected_sources
from fracspde_solver.formula.tree import Node
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.quantities.of_interest import Quantities
from fracspde_solver.space.box import Box
from fracspde_solver.space.projection import project
from fracspde_solver.space.resolution.averages import Averages
from fracspde_solver.space.resolution.cell_averaging import CellAverager
from fracspde_solver.space.resolution.lattice import Span, is_rough, spans_of


def _is_moving(part: Averages) -> bool:
    """A moving jump would be integrated afresh in every step, and meets the nodes differently in each anyway."""
    return "t" in part.root.variables and len(part.root.variables) > 1


def cell_averaged_space(equation: Equation, box: Box, batch: int, steps: int) -> Galerkin:
    times = Span(0.0, equation.final_time, steps)
    averager = CellAverager(box, times, spans_of(box, box.intervals) | {"t": times}, _is_moving)

    def averaged(formula: Node) -> Node:
        return averager.versions(formula).true

    def start_of(component: Component) -> Floats:
        projection = project_source if is_rough(component.initial, mode_spans(box)) else project
        return component.stepped_start(projection(component.initial, box), box)

    factors = equation.noise.increment_factors
    increment_factors = {name: averager.versions(g, in_square=True).true for name, g in factors.items()}
    space = Galerkin(equation.with_increment_factors(increment_factors).with_operands(averaged), box, batch)
    space.sources = [projected_sources(each.reaction, box).changed(averaged) for each in equation.components]
    space.initial_hat = space.per_mode(np.stack(list(map(start_of, equation.components))))
    return space


def cell_averaged_quantities(qoi: Quantities, quadrature: Box, final_time: float) -> Quantities:
    def smoothed(name: str, tree: Node) -> Node:
        spans = spans_of(quadrature, quadrature.intervals) | {"t": Span(final_time, 0.0, 1)}
        return CellAverager(quadrature, None, spans, lambda part: False).versions(tree).true

    return qoi.with_integrands(smoothed)
