"""What can be wrong with the noise although each of its fields is sound by itself."""

import math
from collections.abc import Iterator

import numpy as np

from fracspde_solver.errors import Fault, SolverError
from fracspde_solver.input.problem import Problem
from fracspde_solver.model import problem as model
from fracspde_solver.noise.base import Noise
from fracspde_solver.noise.multiplicative import FactoredNoise
from fracspde_solver.space.box import Box
from fracspde_solver.space.mode_sums import mode_sizes

Complaint = tuple[str, str]  # a field, and what is wrong with it

_LARGEST_SIGMA = 1e40
# By dimension: the indices on an axis at which a spectrum is tried at submission. The worker tries them all.
_TRIED_INDICES = {1: 2**14, 2: 128, 3: 24}


def _overflows(noise: Noise, own: model.Problem, box: Box) -> Iterator[Complaint]:
    amplitude = noise.amplitude  # with a constant factor
    if amplitude > _LARGEST_SIGMA:
        detail = f"Times the amplitude, this is over {_LARGEST_SIGMA:g}; rescale the equation."
        yield "noise_factor", detail
    firsts = [float(side.wavenumbers(np.ones(()))) ** 2 for side in box.sides]
    lowest = sum(first for first, side in zip(firsts, box.sides, strict=True) if side.first_index) or min(firsts)
    if amplitude and -(own.rho or 0) * math.log(lowest) > math.log(_LARGEST_SIGMA):
        detail = f"On this box the first mode's λ^−ρ is over {_LARGEST_SIGMA:g}; lower rho or rescale the box."
        yield "rho", detail


def _invalid_spectra(problem: Problem, own: model.Problem, box: Box) -> Iterator[Complaint]:
    most = _TRIED_INDICES[box.dimension]
    indices = [
        np.append(np.arange(side.first_index, min(side.last_index, most)), side.last_index) for side in box.sides
    ]
    for name in ("noise_eigenvalues", "initial_eigenvalues"):
        try:
            if getattr(own, name) is not None:
                mode_sizes(problem.tree(getattr(own, name)), box, name, indices)
        except SolverError as error:
            yield name, error.detail


def _complaints(problem: Problem, noise: Noise, own: model.Problem, box: Box) -> Iterator[Complaint]:
    if faults := [*_overflows(noise, own, box), *_invalid_spectra(problem, own, box)]:
        yield from faults
    elif isinstance(noise, FactoredNoise) and noise.stratonovich and not noise.has_finite_trace(box):
        detail = (
            "Stratonovich's correction ½ g g′ Σ σ² e² is infinite for this noise, since Σ σ² diverges. Use ito, "
            f"scalar_noise, or smoother noise: rho > {box.dimension / 4:g}, or eigenvalues with a finite sum."
        )
        yield "calculus", detail


def noise_faults(problem: Problem, box: Box) -> Iterator[Fault]:
    """For a job with the modes of `box`."""
    for noise, own in zip(problem.equation.noise.parts, problem.by_component.values(), strict=True):
        for field, detail in _complaints(problem, noise, own, box):
            yield problem.fault(noise.component, field, detail)
