"""The part of the twins' difference that they would have without noise.

Under memory the noise's error may fall very slowly, and a difference is then multiplied several times. The error of the
drift falls as fast as ever. Multiplied alike, it would raise false alarms, or cancel the noise's and hide it.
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
from fracspde_solver.noise.base import Noise
from fracspde_solver.noise.silence import Silence
from fracspde_solver.quantities.integrals import quadrature_box
from fracspde_solver.quantities.observer import Observer
from fracspde_solver.schemes.base import Scheme
from fracspde_solver.schemes.caputo.completed import CompletedTrapezoid
from fracspde_solver.schemes.caputo.exponential import CaputoTrapezoid
from fracspde_solver.schemes.ensemble import Ensemble
from fracspde_solver.work.workload import Batch

# The two further runs are not worth it unless the noise's factor is this many times the drift's.
_WORTH_A_SPLIT = 1.25


def _silenced(component: Component) -> Component:
    parts = {field.name: getattr(component.noise, field.name) for field in fields(Noise)}
    silence = replace(Silence(**parts), amplitude=0.0, spectrum=None, factor=number(1.0))
    return replace(component, noise=silence, initial_eigenvalues=None)


def _differences(design: Design, scheme: type[Scheme], pause: Callable[[], None]) -> Floats:
    """[look, statistic]: twin − own. It is 0 for composites, whose errors are the noise's, and if a run is lost."""
    subject = design.subject
    space, watch = Galerkin(subject.equation, subject.stepped, 1), subject.watch
    runs = subject.scheme(space, design.own_steps), scheme(space, design.twin_steps)
    ensemble, observe = Ensemble(runs, design.common_steps, subject.seed), Observer(watch, quadrature_box(space.box), 1)
    readers, values = [observe.reader() for _ in runs], np.zeros((len(design.looks), len(runs), watch.scalars))
    for done in ensemble.survive(np.zeros(1, dtype=np.int64)):
        pause()
        if ensemble.overflows:
            return np.zeros_like(values[:, 0])
        time = subject.equation.final_time * done / design.common_steps
        for index, (run, reader) in enumerate(zip(runs, readers, strict=True)):
            if watch.follows_steps and done % (design.common_steps // run.steps) == 0:
                reader.follow(run.u_hat, time)
            if done in design.looks:
                observe(run.u_hat, time, values[design.looks.index(done), index, None], reader)
    values[..., watch.functional_columns] = 0
    return np.asarray(values[:, 1] - values[:, 0])


class Split(NamedTuple):
    """What becomes of the steps' part, which is the noise's factor times twin − own."""

    overstated: Floats  # [look, statistic]: by so much, since the noiseless difference needs only the drift's factor
    plain_share: float  # the drift's factor over the noise's


def _split_of_steps(design: Design, twin_scheme: type[Scheme], pause: Callable[[], None]) -> Split | None:
    """None if the two factors are alike, or if there is no one noiseless path."""
    equation = design.subject.equation
    if not (equation.noise.law.has_memory and equation.noise.is_random):
        return None
    calm = replace(equation, components=tuple(map(_silenced, equation.components)))
    quiet = replace(design, subject=replace(design.subject, equation=calm))
    scheme = CaputoTrapezoid if twin_scheme is CompletedTrapezoid else twin_scheme
    slow, fast = design.step_factor(twin_scheme), quiet.step_factor(scheme)
    if calm.is_random or abs(slow) < _WORTH_A_SPLIT * abs(fast):
        return None
    try:
        return Split((slow - fast) * _differences(quiet, scheme, pause), fast / slow)
    except SolverError:  # An observable such as log(u²) may need the noise to be finite.
        return None


class Splits:
    """That for each scheme of a twin, worked out once."""

    def __init__(self, design: Design) -> None:
        self._design, self._known = design, dict[type[Scheme], Split | None]()

    def __call__(self, twin_scheme: type[Scheme], batch: Batch) -> Split | None:
        if twin_scheme not in self._known:
            self._known[twin_scheme] = _split_of_steps(self._design, twin_scheme, partial(batch.tick, 0.0))
        return self._known[twin_scheme]
