"""How the check reads composites off its runs."""

import math
from typing import NamedTuple, Self

from fracspde_solver.quantities.beyond import Beyond
from fracspde_solver.quantities.composites import Reader
from fracspde_solver.quantities.observer import Observer
from fracspde_solver.quantities.view import View

# A wide ramp holds most of a few paths, and understates an error by a third. Many paths can afford a truer one.
_BLUR_OF_ONE_PATH, _LEAST_BLUR, _MOST_BLUR = 8.0, 0.5, 1.8


class Readers(NamedTuple):
    """A blurred one for each state that is compared, and then three sharp views of the job's own run."""

    own: Reader
    timed: Reader
    nudged: Reader
    fewer: Reader
    more: Reader
    sharp: Reader
    averaged: Reader
    rounded: Reader

    @classmethod
    def of(cls, observer: Observer, paths: int, beyond: Beyond) -> Self:
        blurred = View(blur=min(max(_BLUR_OF_ONE_PATH / math.sqrt(paths), _LEAST_BLUR), _MOST_BLUR))
        views = [blurred] * 5 + [View(), View(beyond=beyond), View(is_rounded=True)]
        return cls(*map(observer.reader, views))
