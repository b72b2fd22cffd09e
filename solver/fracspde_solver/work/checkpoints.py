"""Checkpoints of a long chunk. Each stores all that another process would need to go on from there.

The normals come from a counter, and all other state is stored exactly, so no digit depends on where a checkpoint falls.
The clock decides that.
"""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.work.checkpoint_pieces import EARLY_MOMENTS, FRAME, STATE, Pieces
from fracspde_solver.work.checkpoint_state import from_bytes, is_blank, restore, state_of, to_bytes

# One call of the generator of normals serves two steps, and no checkpoint parts them.
_STEPS_TOGETHER = 2
# A larger state makes checkpoints rarer in proportion, so that storing it stays a small share of the time. Once they
# are so far apart that losing the work between them would hurt, a larger share is accepted.
_USUAL_BYTES, _HARMLESS_STRETCH, _MOST_BYTES_AN_INTERVAL = 3 * 2**20, 2.5, 2**23
# A database could not hold much more as one value.
_MOST_BYTES = 2**29


class Checkpoints:
    """The interface through which a chunk is checkpointed. This base class takes no checkpoints."""

    # Where the last checkpoint has left the chunk: the batch's first sample, and the stage of that batch.
    first_sample = 0
    stage = 0

    def notes(self, find: Callable[[], dict[str, Any]]) -> dict[str, Any]:
        """Returns what `find` finds before the chunk's first step. A chunk that resumes gets the stored notes."""
        return find()

    def steps(
        self, first_sample: int, walk: Iterator[int], holder: object, frames: Sequence[Floats] = (), stage: int = 0
    ) -> Iterator[int]:
        """Yields the steps of a batch's `walk` from the last checkpoint on. One may be taken between any two.

        The walk starts its runs and yields 0. The `holder` has all that the chunk's summary still depends on, but for
        the `frames`, whose first axis is the output time. A batch with several walks numbers them as stages.
        """
        return walk

    def frame_changed(self, output: int) -> None:
        """Marks an output time's frame for the next checkpoint, which stores only those that have changed."""

    def recall_frames(self) -> None:
        """Fills in the frames of earlier checkpoints. They may be many, so this waits until they are needed."""

    def keep_early(self, moments: Callable[[], Floats]) -> None:
        """Records what a partial result may say of the next output time."""


WHOLE = Checkpoints()


class TimedCheckpoints(Checkpoints):
    """Takes checkpoints by the clock. `keep` gets the pieces that have changed, and may raise to stop.

    `recall` gives the latest pieces whose names start with some text.
    """

    def __init__(self, seconds: float, recall: Callable[[str], Pieces], keep: Callable[[Pieces], None]) -> None:
        self._seconds, self._recall, self._keep = seconds, recall, keep
        earlier = recall(STATE)
        self._stored = from_bytes(earlier[STATE]) if earlier else {}
        self._unread: Sequence[Floats] = ()
        self.first_sample, self.stage = self._stored.get("first_sample", 0), self._stored.get("stage", 0)
        self._notes, self._shown = self._stored.get("notes"), self._stored.get("shown", 0)
        self._changed: set[int] = set()
        self._early_moments: list[Floats] = []
        self._begin()

    def _begin(self) -> None:
        self._start = time.monotonic()
        self._end = self._start + self._seconds

    def notes(self, find: Callable[[], dict[str, Any]]) -> dict[str, Any]:
        if self._notes is None:
            self._notes = find()
        return self._notes

    def frame_changed(self, output: int) -> None:
        self._changed.add(output)

    def recall_frames(self) -> None:
        frames, self._unread = self._unread, ()
        if not frames:
            return
        for name, data in self._recall(FRAME).items():
            for each, values in zip(frames, from_bytes(data), strict=True):
                each[int(name.removeprefix(FRAME))] = values

    def keep_early(self, moments: Callable[[], Floats]) -> None:
        self._early_moments.append(moments())

    def steps(
        self, first_sample: int, walk: Iterator[int], holder: object, frames: Sequence[Floats] = (), stage: int = 0
    ) -> Iterator[int]:
        if self._stored:
            next(walk)
            self._resume(holder, frames)
        for done in walk:
            yield done
            if done % _STEPS_TOGETHER == 0 and time.monotonic() >= self._end:
                self._checkpoint_if_due({"first_sample": first_sample, "stage": stage}, state_of(holder), frames)

    def _resume(self, holder: object, frames: Sequence[Floats]) -> None:
        restore(holder, self._stored["state"])
        self._stored, self._unread, self.stage = {}, frames, 0
        self._begin()  # However long the set-up took, the steps get a whole interval.

    def _checkpoint_if_due(self, place: Mapping[str, int], state: Mapping[str, Any], frames: Sequence[Floats]) -> None:
        size = sum(part.nbytes for part in state.values() if isinstance(part, np.ndarray) and not is_blank(part))
        is_storable = max(size, sum(each[0].nbytes for each in frames)) <= _MOST_BYTES
        stretch = max(min(size / _USUAL_BYTES, _HARMLESS_STRETCH), size / _MOST_BYTES_AN_INTERVAL)
        self._end = self._start + self._seconds * stretch if is_storable else math.inf
        if time.monotonic() < self._end:
            return
        pieces = {f"{FRAME}{at}": to_bytes([each[at] for each in frames]) for at in self._changed}
        if self._early_moments:
            pieces[f"{EARLY_MOMENTS}{self._shown:09}"] = to_bytes(np.array(self._early_moments))
        self._shown += len(self._early_moments)
        self._changed, self._early_moments = set(), []
        self._keep(pieces | {STATE: to_bytes({**place, "notes": self._notes, "shown": self._shown, "state": state})})
        self._begin()


def early_moments_in(pieces: Pieces) -> Floats:
    """Joins pieces that are all partial statistics into one array, [output time, ...]."""
    return np.concatenate([from_bytes(pieces[name]) for name in sorted(pieces)])


def frames_in(pieces: Pieces) -> tuple[int, list[list[Floats]]]:
    """Returns the first output's number and all frames in order, from the frames of consecutive outputs."""
    by_output = {int(name.removeprefix(FRAME)): content for name, content in pieces.items()}
    return min(by_output), [from_bytes(by_output[output]) for output in sorted(by_output)]
