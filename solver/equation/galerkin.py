"""The equation on finitely many modes: what all runs on one box share."""

from functools import cached_property

import numpy as np

from solver.equation.equation import Equation
from solver.equation.sources import Sources, split_sources
from solver.formula.tree import Node, evaluate
from solver.formula.vocabulary import SLOPES
from solver.kernels.arrays import Floats, aligned_zeros, pad
from solver.space.box import Box
from solver.space.grid_formula import GridFormula, OtherStates
from solver.space.projection import project
from solver.space.transform import Transform


class Galerkin:
    """Coefficients (`*_hat`) are [sample, mode] and values are [sample, grid point], both padded and flat.

    `g_hat`, `values` and `reactions` are scratch space, good only within one step of one run.
    """

    def __init__(self, equation: Equation, box: Box, batch: int) -> None:
        self.equation, self.box, self.batch = equation, box, batch
        self.component = equation.component
        self.noise = self.component.noise
        self.process = self.noise.process(box)
        self.mu = self.process.mu
        self.transform = Transform(box, batch)
        self.g_hat = self.new_coefficients()
        self.values, self.reactions = self.new_values(), self.new_values()
        names = (*(SLOPES[axis] for axis in equation.slope_axes), *self.noise.kicks)
        self.others = OtherStates(names, aligned_zeros([len(names), batch, box.grid_size]))
        self._slopes = list(zip(map(self.transform.to_slope, equation.slope_axes), self.others.values, strict=False))
        self.reaction_time = 0.0  # when f was last evaluated

    @cached_property
    def initial_hat(self) -> Floats:
        return self.per_mode(project(self.component.initial, self.box))

    @cached_property
    def sources(self) -> Sources:
        return split_sources(self.equation, self.box)

    @property
    def reaction(self) -> Node:
        """What is evaluated on the grid: f without its projected sources."""
        return self.sources.reaction

    @cached_property
    def f(self) -> GridFormula:
        return GridFormula([self.reaction], self.box, others=self.others)

    @cached_property
    def _source_hats(self) -> list[tuple[Node, Floats]]:
        return [(strength, self.per_mode(hat)) for strength, hat in self.sources.projected]

    def new_coefficients(self) -> Floats:
        return aligned_zeros([self.batch, self.box.mode_size])

    def new_values(self) -> Floats:
        return aligned_zeros([self.batch, self.box.grid_size])

    def per_mode(self, factors: Floats) -> Floats:
        """One factor for each mode, laid out as the kernels want it."""
        return pad(factors).ravel()

    def project_reaction(self, values: Floats, out: Floats, time: float) -> None:
        """P f, from the values of `reaction`."""
        self.reaction_time = time
        self.transform.to_modes(values, out)
        for strength, hat in self._source_hats:
            with np.errstate(all="ignore"):  # The scheme reports a path that has overflowed.
                out += evaluate(strength, {"t": time}) * hat

    def load(self, u_hat: Floats) -> None:
        """Puts u in `values`, and the slopes that f reads in `others`."""
        self.transform.to_grid(u_hat, self.values)
        for to_slope, slope in self._slopes:
            to_slope(u_hat, slope)

    def reaction_hat(self, f: GridFormula, u_hat: Floats, time: float) -> Floats:
        """P f(u, t), in `g_hat`."""
        self.load(u_hat)
        f(self.values, time, self.values)
        self.project_reaction(self.values, self.g_hat, time)
        return self.g_hat
