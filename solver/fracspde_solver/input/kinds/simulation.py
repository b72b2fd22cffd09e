"""The checks and the defaults of a simulation."""

import math
from collections.abc import Iterator
from operator import lt
from typing import Self

from pydantic import ValidationInfo, field_validator, model_validator

from fracspde_solver.errors import Fault
from fracspde_solver.formula.algebra.functionals import runs_over_time
from fracspde_solver.input.kinds.base import OneSchemeSpec, observable_faults, observable_tree
from fracspde_solver.input.values import context_of
from fracspde_solver.model import kinds as model
from fracspde_solver.space.box import Box, per_axis

_DEFAULT_INTERVALS = 20


class Simulation(OneSchemeSpec, model.Simulation):
    @field_validator("noise_modes")
    @classmethod
    def _noise_covers_modes(cls, noise_modes: int | list[int], info: ValidationInfo) -> int | list[int]:
        modes, lengths = info.data.get("modes"), context_of(info).lengths
        if modes and lengths and any(map(lt, per_axis(noise_modes, len(lengths)), per_axis(modes, len(lengths)))):
            raise ValueError(f"noise_modes must be at least modes, {modes}, on every axis.")
        return noise_modes

    @field_validator("keep_paths")
    @classmethod
    def _paths_exist(cls, keep_paths: int, info: ValidationInfo) -> int:
        if keep_paths > info.data.get("samples", keep_paths):
            raise ValueError(f"There are only {info.data['samples']} samples to keep.")
        return keep_paths

    @field_validator("keep_noise")
    @classmethod
    def _paths_are_kept(cls, keep_noise: bool, info: ValidationInfo) -> bool:
        if keep_noise and info.data.get("keep_paths") == 0:
            raise ValueError("The noise is kept for the kept paths, and there are none; set keep_paths to 1 or more.")
        return keep_noise

    @model_validator(mode="after")
    def _fill_defaults(self) -> Self:
        self.noise_modes = self.noise_modes or self.modes
        if self.times is None:
            count = min(self.steps, _DEFAULT_INTERVALS)
            self.times = [self.time_at((2 * k * self.steps + count) // (2 * count)) for k in range(count + 1)]
        return self

    def largest_box(self) -> Box:
        return self.problem.equation.box(self.noise_modes or self.modes)

    def only_grid(self) -> Box:
        return self.problem.equation.box(self.modes)

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        for name, formula in self.observables.items():
            yield from observable_faults(self.problem, formula, "observables", name)
        equation = self.problem.equation
        if not equation.noise.is_additive and self.largest_box().modes != equation.box(self.modes).modes:
            detail = "noise_modes needs additive noise in the box's own modes. Leave it out, and raise modes instead."
            yield Fault(pointer="#/noise_modes", detail=detail)
        elif self.largest_box().modes != equation.box(self.modes).modes and self._follows_steps():
            detail = (
                "The further modes exist only at the output times, and an observable has a reduction in time, which "
                "reads every step. Leave noise_modes out, and raise modes instead."
            )
            yield Fault(pointer="#/noise_modes", detail=detail)
        elif self.largest_box().modes != equation.box(self.modes).modes and self._keeps_noise_with_memory():
            detail = (
                "With memory the further modes are drawn afresh at each output time, so no path of B leads to them. "
                "Leave out keep_noise or noise_modes."
            )
            yield Fault(pointer="#/keep_noise", detail=detail)

    def _keeps_noise_with_memory(self) -> bool:
        return self.keep_noise and self.problem.equation.noise.law.has_memory

    def _follows_steps(self) -> bool:
        return runs_over_time([observable_tree(self.problem, formula) for formula in self.observables.values()])

    def time_at(self, step: int) -> float:
        """Fifteen digits, so that 3/4 of 0.1 shows as 0.075."""
        final_time = self.problem.final_time
        return final_time if step == self.steps else float(f"{final_time * step / self.steps:.15g}")

    def step_at(self, time: float) -> int:
        return min(math.floor(time / self.problem.final_time * self.steps + 0.5), self.steps)

    @property
    def output_steps(self) -> list[int]:
        return sorted(set(map(self.step_at, self.times or ())))
