"""The Ornstein–Uhlenbeck process dO = −μO dt + σ dβ, O(0) = 0, sampled exactly.

Over a step h, with x = μh and independent standard normals ξ and η:

    O⁺ = e^−x O + σ √(h φ₁(2x)) ξ
    Ō  = (O + O⁺) tanh(x/2)/x + σ √(h (x − 2 tanh(x/2))/x³) η          the mean of O over the step
"""

from collections.abc import Collection, Iterator
from enum import IntEnum

import numpy as np

from solver.kernels import phi
from solver.kernels.arrays import Floats, Integers, aligned_zeros, pad, padded
from solver.kernels.normals import fill_normals
from solver.kernels.updates import accumulate, step_ou, step_ou_with_mean
from solver.space.box import Box


class Stream(IntEnum):
    """Separate streams, so that leaving one out changes no other."""

    END = 0
    MEAN = 1
    FURTHER_MODES = 2
    INITIAL = 3


def family_seed(seed: int, family: int) -> int:
    """A seed for paths that are independent of the job's own, which are family 0. There are 128 families."""
    return seed | family << 56


def mode_counters(box: Box) -> Integers:
    """Each mode's indices, packed into 64 bits in a way that does not depend on the mode counts."""
    width = 64 // box.dimension if box.dimension > 1 else 0
    indices = np.ix_(*(np.arange(1, count + 1) for count in padded(box.modes)))
    return np.asarray(sum(index << (axis * width) for axis, index in enumerate(indices)), dtype=np.int64).ravel()


class Normals:
    """One stream's normals for a batch. Each call of the generator serves two steps, which must come in order."""

    def __init__(self, seed: int, stream: Stream, modes: Integers, batch: int) -> None:
        self._key, self._modes = seed | stream << 53, modes
        self._pair = aligned_zeros([batch, modes.size]), aligned_zeros([batch, modes.size])

    def draw(self, samples: Integers, step: int) -> Floats:
        if step % 2 == 0:
            fill_normals(*self._pair, self._modes, samples, step // 2, self._key)
        return self._pair[step % 2]


def transition(mu: Floats, sigma: Floats, h: float) -> tuple[Floats, Floats]:
    """The factors of O and of ξ in O⁺."""
    return pad(np.exp(-mu * h)).ravel(), pad(sigma * np.sqrt(h * phi.phi1(2 * mu * h))).ravel()


class NoisePath:
    """One path for each sample of a batch, streamed on `steps` steps and never held whole.

    After a step, `end` is O at its end. `means[n]` is Ō over the step of a run with n steps that has just ended,
    for each n in `mean_counts`.
    """

    def __init__(
        self,
        box: Box,
        spectrum: tuple[Floats, Floats],
        final_time: float,
        steps: int,
        mean_counts: Collection[int],
        seed: int,
        batch: int,
    ) -> None:
        (mu, sigma), h = spectrum, final_time / steps
        counters, counts = mode_counters(box), sorted({steps, *mean_counts}, reverse=True) if mean_counts else []
        self._steps, self._silent = steps, not sigma.any()
        self._transition = transition(mu, sigma, h)
        self._xi = Normals(seed, Stream.END, counters, batch)
        self.end = aligned_zeros([batch, box.mode_size])
        self.means = {count: aligned_zeros(self.end.shape) for count in counts}
        # Each mean is the average of the coarsest finer one that nests in it.
        self._averages = [(n, min(finer for finer in counts if finer > n and finer % n == 0)) for n in counts[1:]]
        if counts:
            self._eta = Normals(seed, Stream.MEAN, counters, batch)
            spread = sigma * np.sqrt(h) * phi.bridge_spread(mu * h)
            self._bridge = pad(phi.bridge_weight(mu * h)).ravel(), pad(spread).ravel()

    def walk(self, samples: Integers) -> Iterator[int]:
        """Starts the paths at once, and then yields the number of steps done, after each one."""
        self.end.fill(0)
        return self._walk(samples)

    def _walk(self, samples: Integers) -> Iterator[int]:
        for step in range(self._steps):
            if not self._silent:
                self._step(samples, step)
            yield step + 1

    def _step(self, samples: Integers, step: int) -> None:
        xi = self._xi.draw(samples, step)
        if not self.means:
            step_ou(self.end, *self._transition, xi)
            return
        eta = self._eta.draw(samples, step)
        step_ou_with_mean(self.end, *self._transition, xi, self.means[self._steps], *self._bridge, eta)
        for count, finer in self._averages:
            done, remainder = divmod(step + 1, self._steps // finer)
            if not remainder:
                accumulate(self.means[count], count / finer, self.means[finer], (done - 1) % (finer // count) == 0)
