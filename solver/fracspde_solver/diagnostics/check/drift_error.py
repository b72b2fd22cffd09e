"""Extrapolates the drift's time-stepping error at its own order, from two runs without noise.

Under memory the noise's error may fall very slowly, and a difference is then multiplied several times. The drift's
error falls as fast as ever. Multiplied alike, it would raise false alarms, or cancel the noise's error and hide it.
"""

from collections.abc import Callable
from dataclasses import fields, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from fracspde_solver.diagnostics.check.design import Design
from fracspde_solver.equation.component import Component
from fracspde_solver.equation.galerkin import Galerkin
from fracspde_solver.errors import SolverError
from fracspde_solver.formula.tree import number
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.noise.base import Noise, Silence
from fracspde_solver.quantities.integrals import quadrature_box
from fracspde_solver.quantities.observer import Observer
from fracspde_solver.schemes.base import Scheme
from fracspde_solver.schemes.caputo.completed import CompletedTrapezoid
from fracspde_solver.schemes.caputo.exponential import CaputoTrapezoid
from fracspde_solver.schemes.ensemble import Ensemble
from fracspde_solver.work.workload import Batch

# The two further runs are not worth it unless the noise's factor is this many times the drift's.
_WORTH_CORRECTING = 1.25


def _silenced(component: Component) -> Component:
    parts = {field.name: getattr(component.noise, field.name) for field in fields(Noise)}
    silence = replace(Silence(**parts), amplitude=0.0, spectrum=None, factor=number(1.0))
    return replace(component, noise=silence, initial_eigenvalues=None)


def _differences(design: Design, scheme: type[Scheme], pause: Callable[[], None]) -> Floats:
    """Returns other run − own run, as [comparison, statistic]. It is 0 for functionals, whose errors are the noise's.

    It is 0 throughout if a run overflows.
    """
    job = design.job
    space, qoi = Galerkin(job.equation, job.stepped, 1), job.qoi
    runs = job.scheme(space, design.own_steps), scheme(space, design.other_steps)
    ensemble, observe = Ensemble(runs, design.common_steps, job.seed), Observer(qoi, quadrature_box(space.box), 1)
    evaluators = [observe.evaluator() for _ in runs]
    values = np.zeros((len(design.comparison_steps), len(runs), qoi.scalars))
    for done in ensemble.walk(np.zeros(1, dtype=np.int64), lambda share: pause()):
        if ensemble.overflows:
            return np.zeros_like(values[:, 0])
        time = job.equation.final_time * done / design.common_steps
        for index, (run, evaluator) in enumerate(zip(runs, evaluators, strict=True)):
            if qoi.follows_steps and done % (design.common_steps // run.steps) == 0:
                evaluator.follow(run.u_hat, time)
            if done in design.comparison_steps:
                observe(run.u_hat, time, values[design.comparison_steps.index(done), index, None], evaluator)
    values[..., qoi.functional_columns] = 0
    return np.asarray(values[:, 1] - values[:, 0])


class DriftCorrection(NamedTuple):
    """A correction to the time-stepping error, which was taken as the noise's factor times (other run − own run)."""

    overstated: Floats  # [comparison, statistic]: (the noise's factor − the drift's) × the noiseless difference
    factor_ratio: float  # the drift's factor over the noise's


def _drift_correction(design: Design, other_scheme: type[Scheme], pause: Callable[[], None]) -> DriftCorrection | None:
    """Returns None if the two factors are alike, or if the equation is random even without its noise."""
    equation = design.job.equation
    if not (equation.noise.law.has_memory and equation.noise.is_random):
        return None
    noiseless = replace(equation, components=tuple(map(_silenced, equation.components)))
    silent = replace(design, job=replace(design.job, equation=noiseless))
    scheme = CaputoTrapezoid if other_scheme is CompletedTrapezoid else other_scheme
    slow, fast = design.step_factor(other_scheme), silent.step_factor(scheme)
    if noiseless.is_random or abs(slow) < _WORTH_CORRECTING * abs(fast):
        return None
    try:
        return DriftCorrection((slow - fast) * _differences(silent, scheme, pause), fast / slow)
    except SolverError:  # An observable such as log(u²) may need the noise to be finite.
        return None


class DriftCorrections:
    """Caches the correction for each scheme that the other runs may use."""

    def __init__(self, design: Design) -> None:
        self._design, self._known = design, dict[type[Scheme], DriftCorrection | None]()

    def __call__(self, other_scheme: type[Scheme], batch: Batch) -> DriftCorrection | None:
        if other_scheme not in self._known:
            self._known[other_scheme] = _drift_correction(self._design, other_scheme, partial(batch.tick, 0.0))
        return self._known[other_scheme]
