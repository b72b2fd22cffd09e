"""The noise over one step of a run, as values on the grid, for schemes that multiply it by g."""

from abc import ABC, abstractmethod
from enum import Enum, auto

from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.noise.path import NoisePath


class NoiseTerm(Enum):
    """The noise increment that a scheme multiplies by g. Scalar noise has ΔB for both."""

    INCREMENT = auto()  # ΔB = O⁺ − O + ζŌ, with variance τQ = τ Σ σ² e²
    CONVOLUTION = auto()  # W = O⁺ − e^−ζ O, with variance V = Σ σ² τ φ₁(2ζ) e²


class Increments(ABC):
    """The noise increments of one run, on the grid. `before` holds the path's `end` at the start of the step."""

    checkpoint_parts = ("_before",)

    def __init__(self, before: Floats, has_decayed: bool) -> None:
        self._before = before
        self.has_decayed = has_decayed  # whether they include the diffusion already, as W has

    @abstractmethod
    def variance(self) -> Floats | float:
        """Returns the variance of an increment on the grid."""

    def start(self) -> None:
        self._before.fill(0)

    @abstractmethod
    def read(self, path: NoisePath, out: Floats) -> None:
        """Writes to `out` the increment of the step at whose end the path stands."""
