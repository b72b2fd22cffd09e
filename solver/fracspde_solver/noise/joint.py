"""The noises of all components together. They are independent of each other."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fracspde_solver.formula.tree import Node
from fracspde_solver.kernels.arrays import Floats, Integers
from fracspde_solver.noise.base import Noise
from fracspde_solver.noise.controls import NoiseControls
from fracspde_solver.noise.laws.base import Law
from fracspde_solver.noise.path import NoisePath, NoiseTerm
from fracspde_solver.noise.process import Process
from fracspde_solver.noise.tail import Tail, TruncatedVarianceAt
from fracspde_solver.space.box import Box

# By the numbers of the components whose further modes add a variance.
TruncatedVariances = Mapping[int, TruncatedVarianceAt]


class SeparatePaths(NoisePath):
    """A path for each random component, by its number. O is no part of u here, so there is no common `end`."""

    checkpoint_parts = ("_parts",)

    def __init__(self, parts: Mapping[int, NoisePath]) -> None:
        self._parts = parts

    def of(self, component: int) -> NoisePath:
        return self._parts[component]

    def walk(self, samples: Integers) -> Iterator[int]:
        walks = [path.walk(samples) for path in self._parts.values()]
        return (done for done, *_ in zip(*walks, strict=True))


@dataclass(frozen=True)
class Tails:
    """Each component's O beyond a box."""

    parts: Sequence[Tail]

    @property
    def converges(self) -> bool:
        return all(part.converges for part in self.parts)

    def variances(self, time: float) -> Floats:
        return np.array([part.variance(time) for part in self.parts])

    @property
    def truncated_variance(self) -> TruncatedVariances:
        return {
            component: part.truncated_variance for component, part in enumerate(self.parts) if part.truncated_variance
        }


@dataclass(frozen=True)
class Noises:
    """The interface of a `Noise`, for all components at once. The random parts are all additive, or none is."""

    parts: tuple[Noise, ...]

    @property
    def law(self) -> Law:
        """The law in time, which all components share."""
        return self.parts[0].law

    @cached_property
    def random_parts(self) -> list[Noise]:
        return [part for part in self.parts if part.is_random]

    @property
    def is_random(self) -> bool:
        return bool(self.random_parts)

    @cached_property
    def is_additive(self) -> bool:
        return all(part.is_additive for part in self.parts)

    @property
    def has_tail(self) -> bool:
        return any(part.has_tail for part in self.parts)

    @property
    def order_in_modes(self) -> int:
        return min(part.order_in_modes for part in self.parts)

    @property
    def error_beyond_the_tail(self) -> float | None:
        return _joint_norm([part.error_beyond_the_tail for part in self.parts])

    @property
    def caveats(self) -> list[str]:
        return list(dict.fromkeys(caveat for part in self.parts for caveat in part.caveats))

    @cached_property
    def increment_factors(self) -> Mapping[str, Node]:
        return {name: g for part in self.parts for name, g in part.increment_factors.items()}

    def refusal(self, term: NoiseTerm | None) -> str | None:
        return next(filter(None, (part.refusal(term) for part in self.parts)), None)

    def process(self, box: Box) -> Process:
        """Returns the O of all components, whose arrays are [component, mode, ...]."""
        own = [part.process(box) for part in self.parts]
        mu, sigma = np.stack([each.mu for each in own]), np.stack([each.sigma for each in own])
        return Process(box.without_lifts(), mu, sigma, self.law)

    def further_process(self, box: Box) -> Process:
        """Returns the O of modes that are not stepped, which f's constant damping acts on too."""
        return Noises(tuple(replace(part, linear_symbol=part.truncated_symbol) for part in self.parts)).process(box)

    def faded(self, ou: Floats, time: float) -> Floats:
        """Scales O to the size that each component's `damping` leaves it in u."""
        if not (time and any(part.damping for part in self.parts)):
            return ou
        rates = np.array([0.0, *(part.damping for part in self.parts)])
        variances = self.law.variance(np.ones_like(rates), rates, time)
        shares = np.sqrt(variances[1:] / variances[0])
        return np.asarray(ou * np.repeat(shares, ou.shape[1] // len(shares)))

    def path(
        self, process: Process, final_time: float, steps: int, counts: Collection[int], seed: int, batch: int
    ) -> NoisePath:
        if self.is_additive:
            return process.path(final_time, steps, counts, seed, batch)
        paths = {
            part.component: part.path(process.of(part.component), final_time, steps, counts, seed, batch)
            for part in self.random_parts
        }
        return SeparatePaths(paths)

    def step_variance(self, process: Process, tau: float) -> dict[int, Floats]:
        """Returns O's variance within a step on the grid, by the numbers of the components that have one."""
        variances = {part.component: part.step_variance(process.of(part.component), tau) for part in self.parts}
        return {component: variance for component, variance in variances.items() if variance is not None}

    def controls(self, process: Process, time: float, steps: int) -> NoiseControls | None:
        """Returns control variates for functionals of u after those steps, or None if there are none."""
        return NoiseControls(process, time, steps) if self.has_tail else None

    def tail(self, box: Box) -> Tails:
        return Tails([part.tail(box) for part in self.parts])

    def truncation_error(self, box: Box, time: float) -> float | None:
        return _joint_norm([part.truncation_error(box, time) for part in self.parts])


def _joint_norm(norms: Sequence[float | None]) -> float | None:
    known = [norm for norm in norms if norm is not None]
    return math.hypot(*known) if len(known) == len(norms) else None
