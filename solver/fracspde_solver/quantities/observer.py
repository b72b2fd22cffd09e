"""Evaluates a job's quantities of interest on a batch of coefficients."""

import numpy as np

from fracspde_solver.errors import SolverError
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.quantities.functionals import Evaluator, FunctionalBuffers
from fracspde_solver.quantities.integrals import Integrals
from fracspde_solver.quantities.linear_functionals import Probes
from fracspde_solver.quantities.of_interest import SQUARES, Quantities
from fracspde_solver.quantities.options import Options
from fracspde_solver.space.box import Box, component_squares

_LARGEST_VALUE = 1e140
_OF_AN_INTEGRAL = (
    "It must be finite on the whole box, also where a boundary has u = 0: write, say, where(u == 0, 0, u*log(abs(u)))."
)
_OF_A_FUNCTIONAL = (
    "It must be finite at every output time and for every sample. A quotient often is not at t = 0: leave that out "
    "of times, or guard it, as in where(t > 0, time_integral(u(0.5))/t, 0)."
)


class Observer:
    """Takes coefficients on the modes of `quadrature`. Each run needs an `evaluator` of its own for the functionals."""

    def __init__(self, qoi: Quantities, quadrature: Box, batch: int) -> None:
        self._qoi, self._box = qoi, quadrature
        lifted = {str(component): SQUARES[component] for component, _ in quadrature.lifts}
        self._lifted_squares = Integrals(lifted, quadrature, batch) if lifted else None
        self.integrals = Integrals(qoi.integrands, quadrature, batch) if qoi.integrands else None
        self._buffers = FunctionalBuffers(list(qoi.functionals.values()), quadrature, batch)
        self._probes = Probes(qoi.points, quadrature) if qoi.points else None

    def evaluator(self, options: Options | None = None) -> Evaluator:
        return Evaluator(self._buffers, options)

    def squares(self, u_hat: Floats, time: float) -> Floats:
        """Returns the squared norms, as [sample, component]."""
        squares = component_squares(u_hat, self._box)
        if self._lifted_squares:
            self._lifted_squares.load(u_hat)
            squares[:, [component for component, _ in self._box.lifts]] = self._lifted_squares.values(time)
        return squares

    def __call__(
        self, u_hat: Floats, time: float, out: Floats, evaluator: Evaluator, variances: Floats | None = None
    ) -> None:
        """Fills `out`. Integrals are averaged over truncated modes that give each component that pointwise variance."""
        qoi = self._qoi
        out[:, 0] = self.squares(u_hat, time).sum(axis=1)
        if self._probes:
            out[:, qoi.point_columns] = self._probes(u_hat, time).reshape(len(u_hat), -1)
        if self.integrals:
            self.integrals.load(u_hat)
            out[:, qoi.integral_columns] = self.integrals.averaged(time, variances)
        if qoi.functionals:
            out[:, qoi.functional_columns] = evaluator.values(u_hat, time)
        if qoi.observables:
            self._check(out[:, qoi.observable_columns], time)

    def _check(self, values: Floats, time: float) -> None:
        for name, largest in zip(self._qoi.observables, np.abs(values).max(axis=0), strict=True):
            if not largest < _LARGEST_VALUE:
                advice = _OF_A_FUNCTIONAL if name in self._qoi.functionals else _OF_AN_INTEGRAL
                detail = f"The observable {name!r} is undefined or overflows at t = {time:.6g}. {advice}"
                raise SolverError("observable-not-finite", detail)
