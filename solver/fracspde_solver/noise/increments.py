"""The noise over one step of a run, as values on the grid, for schemes that multiply it by g."""

from abc import ABC, abstractmethod
from enum import Enum, auto

from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.noise.path import NoisePath


class NoiseTerm(Enum):
    """Scalar noise has ΔB for both."""

    INCREMENT = auto()  # ΔB = O⁺ − O + xŌ, with variance τQ = τ Σ σ² e²
    CONVOLUTION = auto()  # W = O⁺ − e^−x O, with variance V = Σ σ² τ φ₁(2x) e²


class Increments(ABC):
    """Those of one run. `before` holds the path's `end` at the start of the step."""

    checkpoint_parts = ("_before",)

    def __init__(self, before: Floats, has_decayed: bool) -> None:
        self._before = before
        self.has_decayed = has_decayed  # whether they have felt the diffusion already, as W has

    @abstractmethod
    def variance(self) -> Floats | float:
        """On the grid."""

    def start(self) -> None:
        self._before.fill(0)

    @abstractmethod
    def read(self, path: NoisePath, out: Floats) -> None:
        """Of the step at whose end the path stands."""
