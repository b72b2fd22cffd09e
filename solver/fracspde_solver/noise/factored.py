"""The base class of the noises that a scheme must multiply by g on the grid."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

from fracspde_solver.formula.states import INCREMENTS
from fracspde_solver.formula.tree import Node
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.noise.base import Noise
from fracspde_solver.noise.increments import Increments, NoiseTerm
from fracspde_solver.noise.process import Process
from fracspde_solver.space.box import Box
from fracspde_solver.space.transform import Transform


@dataclass(frozen=True, kw_only=True)
class FactoredNoise(Noise):
    """O is no part of u here, so u itself is stepped, and little is known of what the modes leave out."""

    stratonovich: bool = False  # whether white noise needs that calculus's drift
    # Whether g depends on its own u and the noise is correlated in time, so that the rules of calculus are ordinary.
    is_ordinary: bool = False

    is_additive = False
    order_in_modes = 1
    error_beyond_the_tail = None
    caveats = ("Noise that is not additive converges slowly, and the more so the rougher it is.",)

    def proved_gamma(self, dimension: int) -> None:
        return None

    def truncation_error(self, box: Box, time: float) -> None:
        return None

    def refusal(self, term: NoiseTerm | None) -> str | None:
        return None if term else "needs additive noise in the box's own modes"

    @property
    def increment_factors(self) -> Mapping[str, Node]:
        return {INCREMENTS[self.component]: self.factor}

    def with_increment_factors(self, increment_factors: Mapping[str, Node]) -> Self:
        return replace(self, factor=increment_factors[INCREMENTS[self.component]])

    @abstractmethod
    def variance_rate(self, process: Process) -> Floats | float:
        """Returns Q(x) = Σ σ² e²(x) on the grid."""

    @abstractmethod
    def increments(
        self, process: Process, transform: Transform, batch: int, final_time: float, steps: int, term: NoiseTerm
    ) -> Increments:
        """Returns the reader of one run's noise increments from the `path` of that `process`."""
