"""What can be wrong with the noise although each of its fields is sound by itself."""

import math
from collections.abc import Iterator

import numpy as np

from solver.errors import Fault, SolverError
from solver.noise.factored import FactoredNoise
from solver.space.box import Box
from solver.space.mode_formulas import mode_sizes
from solver.spec.problem import Problem

_LARGEST_SIGMA = 1e40
# By dimension: the indices on an axis at which a spectrum is tried at submission. The worker tries them all.
_TRIED_INDICES = {1: 2**14, 2: 128, 3: 24}


def _overflows(problem: Problem, box: Box) -> Iterator[Fault]:
    amplitude = problem.equation.component.noise.amplitude  # with a constant factor
    if amplitude > _LARGEST_SIGMA:
        detail = f"Times the amplitude, this is over {_LARGEST_SIGMA:g}; rescale the equation."
        yield Fault(pointer="#/problem/noise_factor", detail=detail)
    firsts = [float(side.wavenumbers(np.ones(()))) ** 2 for side in box.sides]
    lowest = sum(first for first, side in zip(firsts, box.sides, strict=True) if side.first_index) or min(firsts)
    if amplitude and -(problem.rho or 0) * math.log(lowest) > math.log(_LARGEST_SIGMA):
        detail = f"On this box the first mode's λ^−ρ is over {_LARGEST_SIGMA:g}; lower rho or rescale the box."
        yield Fault(pointer="#/problem/rho", detail=detail)


def _invalid_spectra(problem: Problem, box: Box) -> Iterator[Fault]:
    most = _TRIED_INDICES[box.dimension]
    indices = [
        np.append(np.arange(side.first_index, min(side.last_index, most)), side.last_index) for side in box.sides
    ]
    spectra = {"noise_eigenvalues": problem.noise_eigenvalues, "initial_eigenvalues": problem.initial_eigenvalues}
    for name, formula in spectra.items():
        try:
            if formula is not None:
                mode_sizes(problem.tree(formula), box, name, indices)
        except SolverError as error:
            yield Fault(pointer=f"#/problem/{name}", detail=error.detail)


def noise_faults(problem: Problem, box: Box) -> Iterator[Fault]:
    """For a job with the modes of `box`."""
    noise = problem.equation.component.noise
    if faults := [*_overflows(problem, box), *_invalid_spectra(problem, box)]:
        yield from faults
    elif isinstance(noise, FactoredNoise) and noise.stratonovich and not noise.has_finite_trace(box):
        detail = (
            "Stratonovich's correction ½ g g′ Σ σ² e² is infinite for this noise, since Σ σ² diverges. Use ito, "
            f"scalar_noise, or smoother noise: rho > {box.dimension / 4:g}, or eigenvalues with a finite sum."
        )
        yield Fault(pointer="#/problem/calculus", detail=detail)
