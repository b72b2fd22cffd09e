"""Which of a problem's fields gives its noise a shape in space. It reads stored specs, and so loads no numerics."""

from collections.abc import Mapping
from enum import Enum, auto
from typing import Any


class NoiseShape(Enum):
    SCALAR = auto()
    EIGENVALUES = auto()
    POWER_LAW = auto()

    @classmethod
    def of(cls, problem: Mapping[str, Any]) -> "NoiseShape":
        """For a filled-in problem of any release."""
        if problem.get("scalar_noise"):
            return cls.SCALAR
        return cls.POWER_LAW if problem.get("noise_eigenvalues") is None else cls.EIGENVALUES
