"""Reading a watch's scalars off a batch of coefficients."""

import numpy as np

from solver.errors import SolverError
from solver.kernels.arrays import Floats, square_norms
from solver.quantities.integrals import Integrals
from solver.quantities.probes import Probes
from solver.quantities.watch import Watch
from solver.space.box import Box

_LARGEST_INTEGRAL = 1e140


class Observer:
    """Reads a watch's scalars off coefficients on the modes of `quadrature`."""

    def __init__(self, watch: Watch, quadrature: Box, batch: int) -> None:
        self._watch = watch
        self.integrals = Integrals(watch.observables, quadrature, batch) if watch.observables else None
        self._probes = Probes(watch.points, quadrature) if watch.points else None

    def __call__(self, u_hat: Floats, time: float, out: Floats, variance: float = 0.0) -> None:
        """Observables are averaged over further modes with that `variance` at each point."""
        watch = self._watch
        out[:, 0] = square_norms(u_hat)
        if self._probes:
            self._probes(u_hat, out[:, watch.point_columns])
        if not self.integrals:
            return
        self.integrals.load(u_hat)
        out[:, watch.integral_columns] = integrals = self.integrals.averaged(time, variance)
        for name, largest in zip(watch.observables, np.abs(integrals).max(axis=0), strict=True):
            if not largest < _LARGEST_INTEGRAL:
                raise SolverError(
                    "observable-not-finite",
                    f"The observable {name!r} is undefined or overflows at t = {time:.6g}. It must be finite on the "
                    "whole box, also where a boundary has u = 0: write, say, where(u == 0, 0, u*log(abs(u))).",
                )
