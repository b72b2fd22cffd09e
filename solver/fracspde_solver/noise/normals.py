"""Standard normals that depend on the seed, the stream, the sample, the component, the mode and the step alone."""

from enum import IntEnum

import numpy as np

from fracspde_solver.kernels.arrays import Floats, Integers, aligned_zeros, padded
from fracspde_solver.kernels.normals import fill_normals
from fracspde_solver.space.box import Box

# By dimension: the bit of every index from which a component's number is laid over it. No box is so long on all axes.
_COMPONENT_BIT = {1: 60, 2: 28, 3: 18}


class Stream(IntEnum):
    """Separate streams, so that leaving one out changes no other."""

    END = 0
    MEAN = 1
    FURTHER_MODES = 2
    INITIAL = 3
    FURTHER_MEANS = 4
    COLOUR = 5
    REMAINDER = 6

    def key(self, seed: int) -> int:
        return seed | self << 53


def family_seed(seed: int, family: int) -> int:
    """Returns a seed for paths that are independent of the job's own, which are family 0. There are 128 families."""
    return seed | family << 56


def mode_counters(box: Box) -> Integers:
    """Packs each mode's indices into 64 bits, in a way that does not depend on the mode counts.

    The first component's are those of a lone u.
    """
    width = 64 // box.dimension if box.dimension > 1 else 0
    indices = np.ix_(*(np.arange(1, count + 1) for count in padded(box.modes)))
    marks = (component << _COMPONENT_BIT[box.dimension] for component in box.components)
    counters = [sum((index ^ mark) << (axis * width) for axis, index in enumerate(indices)) for mark in marks]
    return np.array(counters, dtype=np.int64).ravel()


class Normals:
    """One stream's normals for a batch. Each call of the generator serves two steps, which must come in order."""

    def __init__(self, seed: int, stream: Stream, modes: Integers, batch: int) -> None:
        self._key, self._modes = stream.key(seed), modes
        self._pair = aligned_zeros([batch, modes.size]), aligned_zeros([batch, modes.size])

    def draw(self, samples: Integers, step: int) -> Floats:
        if step % 2 == 0:
            fill_normals(*self._pair, self._modes, samples, step // 2, self._key)
        return self._pair[step % 2]

    def draw_alone(self, samples: Integers, step: int) -> Floats:
        """Draws normals for steps that come in any order, in place of `draw`. It wastes half of what it draws."""
        return self.draw(samples, 2 * step)
