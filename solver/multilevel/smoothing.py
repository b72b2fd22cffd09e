"""The formulas as a level reads them: with every jump and kink integrated, not sampled.

A sampled jump errs by its distance to the nearest node, which several levels in a row may share. They would then
agree, and all be wrong. Integrated, its error falls regularly.
"""

from dataclasses import replace

from solver.formula.tree import Node
from solver.quantities.watch import Watch
from solver.space.box import Box
from solver.space.equation import Equation
from solver.space.galerkin import Galerkin
from solver.space.resolution.averages import Averages
from solver.space.resolution.lattice import Span, is_rough, spans_of
from solver.space.resolution.mending import Mender
from solver.space.resolution.sources import Sources, mode_spans, project_source, projected_sources


def _moves(part: Averages) -> bool:
    """A moving jump would be integrated afresh in every step, and meets the nodes differently in each anyway."""
    return "t" in part.root.variables and len(part.root.variables) > 1


def smoothed_space(equation: Equation, box: Box, batch: int, steps: int) -> Galerkin:
    times = Span(0.0, equation.final_time, steps)
    mender = Mender(box, times, spans_of(box, box.intervals) | {"t": times}, _moves)
    sources = projected_sources(equation, box)
    strengths = tuple((mender.versions(strength).true, hat) for strength, hat in sources.projected)
    noise_factor = mender.versions(equation.noise_factor, in_square=True).true
    space = Galerkin(replace(equation, noise_factor=noise_factor), box, batch)
    space.sources = Sources(mender.versions(sources.reaction).true, strengths)
    if is_rough(equation.initial, mode_spans(box)):
        space.initial_hat = space.per_mode(project_source(equation.initial, box))
    return space


def smoothed_watch(watch: Watch, quadrature: Box, final_time: float) -> Watch:
    def smoothed(tree: Node) -> Node:
        spans = spans_of(quadrature, quadrature.intervals) | {"t": Span(final_time, 0.0, 1)}
        return Mender(quadrature, None, spans, lambda part: False).versions(tree).true

    return Watch({name: smoothed(tree) for name, tree in watch.observables.items()}, watch.points)
