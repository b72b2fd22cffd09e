from abc import ABC, abstractmethod
from typing import ClassVar

from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.noise.path import NoisePath


class Terms(ABC):
    """One run's state, and the terms of its step: z⁺ = a z + b · drift, and u⁺ = z⁺ + added.

    In each method the path has reached the end of the step.
    """

    checkpoint_parts: ClassVar[tuple[str, ...]] = ()  # besides u and z, which the run carries

    u_hat: Floats
    remainder_hat: Floats
    b: Floats

    def start(self) -> None:  # noqa: B027
        """Before a run's first step."""

    @abstractmethod
    def drift_hat(self, time: float, path: NoisePath) -> Floats:
        """Of the step that starts at `time`."""

    @abstractmethod
    def added_hat(self, path: NoisePath) -> Floats:
        """After `drift_hat`."""
