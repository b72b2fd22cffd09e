from dataclasses import dataclass

from fracspde_solver.noise.base import Noise
from fracspde_solver.space.box import Box


@dataclass(frozen=True, kw_only=True)
class Silence(Noise):
    """The noise with an amplitude of 0. It keeps the spectrum that it was given, whose γ a result still reports."""

    is_random = False

    def truncation_error(self, box: Box, time: float) -> float:
        return 0.0
