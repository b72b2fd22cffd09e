"""Reactions with operators in them: Σ m P[N] takes a line of the transform for each N."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fracspde_solver.equation.equation import Equation
from fracspde_solver.formula.algebra.terms import is_zero
from fracspde_solver.formula.tree import Node
from fracspde_solver.kernels.arrays import Floats, aligned_zeros, pad
from fracspde_solver.kernels.steps.updates import sum_scaled_lines
from fracspde_solver.space.box import Box
from fracspde_solver.space.linear_symbol import multipliers
from fracspde_solver.space.transform import Transform


class OperatorTerms:
    """The lines are the components' plain reactions, and then each N. `owners` has the component of each."""

    def __init__(self, equation: Equation, box: Box, batch: int) -> None:
        components, squares = equation.components, box.squared_wavenumbers()
        # Cahn and Hilliard's has no plain part. But a scheme may add to it a noise that is not additive.
        self._plain = [each.number for each in components if each.noise.increment_factors or not is_zero(each.reaction)]
        self._operands = [operand for each in components for _, operand in each.operator_terms]
        self.owners = np.array(self._plain + [each.number for each in components for _ in each.operator_terms])
        factors = [multipliers(symbol, squares) for each in components for symbol, _ in each.operator_terms]
        self._factors = pad(np.stack([np.ones(box.modes)] * len(self._plain) + factors)).reshape(len(self.owners), -1)
        lines = replace(box, components=tuple(range(len(self.owners))))
        self._to_modes = Transform(lines, batch).to_modes
        self.values = aligned_zeros([batch, lines.values_size])
        self._hats = aligned_zeros([batch, lines.state_size])

    def formulas(self, reactions: Sequence[Node]) -> list[Node]:
        """Of each line, from each component's plain reaction."""
        return [*(reactions[component] for component in self._plain), *self._operands]

    def project(self, out: Floats) -> None:
        """From `values` to each component's coefficients."""
        self._to_modes(self.values, self._hats)
        sum_scaled_lines(out, self.owners, self._factors, self._hats)
