"""A sampled path of the noise as a scheme reads it, and its increments on the grid for schemes that multiply by g."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from enum import Enum, auto
from typing import ClassVar

from fracspde_solver.kernels.arrays import Floats, Integers, aligned_zeros
from fracspde_solver.kernels.steps.updates import accumulate


class NoisePath(ABC):
    """One path of O for each sample of a batch, on even steps. Arrays are [sample, mode].

    After a step, `end` is O at its end. `means[n]` is Ō, the mean of O over the step of a run with n steps that has
    just ended, for each n that the path was asked for.
    """

    end: Floats
    means: dict[int, Floats]

    @property
    def motion(self) -> Floats:
        """B at the end of the step. Only under a Caputo derivative is that kept, and it is `end` if no O is."""
        return self.end

    def end_on(self, steps: int) -> Floats:
        """Returns O as it is built on a grid of so many steps. Without a Caputo derivative all grids have the same."""
        return self.end

    def fresh_normals(self) -> Floats:
        """Returns standard normals that are new at this step, and independent of B.

        Only a Caputo derivative needs them.
        A path that has none to give is silent, and they would be multiplied by 0.
        """
        return self.end

    def of(self, component: int) -> "NoisePath":
        """Returns the path whose increments drive that component, if its noise is not additive."""
        return self

    @abstractmethod
    def walk(self, samples: Integers) -> Iterator[int]:
        """Starts the paths at once, and then yields the number of steps done, after each one."""


class SteppedPath(NoisePath):
    """A path that a law steps mode by mode. It gives Ō over each of its own steps, and the coarser means follow."""

    checkpoint_parts: ClassVar[tuple[str, ...]] = ("end", "_growing_means")
    checkpoint_values: ClassVar[tuple[str, ...]] = ("_steps_done",)

    def __init__(self, size: int, is_silent: bool, steps: int, mean_counts: Collection[int], batch: int) -> None:
        counts = sorted({steps, *mean_counts}, reverse=True) if mean_counts else []
        self._steps, self._silent = steps, is_silent
        self._steps_done = 0
        self.end = aligned_zeros([batch, size])
        self.means = {count: aligned_zeros(self.end.shape) for count in counts}
        # Each mean is the average of the coarsest finer one that nests in it.
        self._averages = [(n, min(finer for finer in counts if finer > n and finer % n == 0)) for n in counts[1:]]

    @property
    def _growing_means(self) -> list[Floats]:
        """The means that span several steps, which a checkpoint must store. Each step sets the finest anew."""
        return [self.means[count] for count, _ in self._averages]

    def _start(self, samples: Integers) -> None:
        """Draws what the law needs before the first step."""

    @abstractmethod
    def _step(self, samples: Integers, step: int) -> None:
        """Moves `end` on, and sets the finest of the `means`, if there are any."""

    def walk(self, samples: Integers) -> Iterator[int]:
        self.end.fill(0)
        self._steps_done = 0
        if not self._silent:
            self._start(samples)
        return self._walk(samples)

    def _walk(self, samples: Integers) -> Iterator[int]:
        """Reads the count of steps afresh for each one, since restoring a checkpoint moves it on."""
        while (step := self._steps_done) < self._steps:
            if not self._silent:
                self._step(samples, step)
                for count, finer in self._averages:
                    done, remainder = divmod(step + 1, self._steps // finer)
                    if not remainder:
                        is_first = (done - 1) % (finer // count) == 0
                        accumulate(self.means[count], count / finer, self.means[finer], is_first)
            self._steps_done = step + 1
            yield step + 1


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
