"""What a scheme reads of the noise."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from solver.kernels.arrays import Floats, Integers


class NoisePath(ABC):
    """One path of O for each sample of a batch, on even steps. Arrays are [sample, mode].

    After a step, `end` is O at its end. `means[n]` is Ō, the mean of O over the step of a run with n steps that has
    just ended, for each n that the path was asked for.
    """

    end: Floats
    means: dict[int, Floats]

    def of(self, component: int) -> "NoisePath":
        """The path whose increments drive that component, if its noise is not additive."""
        return self

    @abstractmethod
    def walk(self, samples: Integers) -> Iterator[int]:
        """Starts the paths at once, and then yields the number of steps done, after each one."""
