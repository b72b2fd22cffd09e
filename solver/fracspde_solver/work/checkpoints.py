"""A long chunk in checkpoints. After each leg it hands out all that another process would need to go on from there.

The normals are counted, and all else is carried exactly, so no digit depends on where a leg ends. The clock decides.
"""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.work import checkpoint_state
from fracspde_solver.work.checkpoint_pieces import FRAME, GLIMPSE, STATE, Pieces

# One call of the generator of normals serves two steps, and a leg does not part them.
_STEPS_TOGETHER = 2
# A larger state makes its checkpoints longer in proportion, so that storing it stays a small share of the time. Once a leg is
# so long that its loss would hurt, a larger share is accepted.
_USUAL_BYTES, _HARMLESS_STRETCH, _MOST_BYTES_A_USUAL_LEG = 3 * 2**20, 2.5, 2**23
# A database could not hold much more as one value.
_MOST_BYTES = 2**29


class Checkpoints:
    """A chunk in one leg, which hands out nothing."""

    # Where an earlier leg has left the chunk: the batch's first sample, and the stage of that batch.
    first_sample = 0
    stage = 0

    def notes(self, find: Callable[[], dict[str, Any]]) -> dict[str, Any]:
        """What is found before the chunk's first step, and so in its first leg alone."""
        return find()

    def steps(
        self, first_sample: int, walk: Iterator[int], carrier: object, frames: Sequence[Floats] = (), stage: int = 0
    ) -> Iterator[int]:
        """Those of a batch's `walk` that no earlier leg has done. A leg may end whenever the next is asked for.

        The walk starts its runs and yields 0. The `carrier` has all that the chunk's summary still depends on, but
        for the `frames`, whose first axis is the output time. A batch with several walks numbers them as stages.
        """
        return walk

    def frame_changed(self, output: int) -> None:
        """Only such frames are handed out."""

    def recall_frames(self) -> None:
        """Fills in the frames of earlier checkpoints. They may be many, so this waits until they are needed."""

    def show(self, glimpse: Callable[[], Floats]) -> None:
        """What a partial result may say of the next output time."""


WHOLE = Checkpoints()


class TimedCheckpoints(Checkpoints):
    """`keep` gets the pieces that a leg has changed, and may raise to stop.

    `recall` gives the latest pieces whose names start with some text.
    """

    def __init__(self, seconds: float, recall: Callable[[str], Pieces], keep: Callable[[Pieces], None]) -> None:
        self._seconds, self._recall, self._keep = seconds, recall, keep
        earlier = recall(STATE)
        self._left = checkpoint_state.from_bytes(earlier[STATE]) if earlier else {}
        self._unread: Sequence[Floats] = ()
        self.first_sample, self.stage = self._left.get("first_sample", 0), self._left.get("stage", 0)
        self._notes, self._shown = self._left.get("notes"), self._left.get("shown", 0)
        self._changed: set[int] = set()
        self._glimpses: list[Floats] = []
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
            for each, values in zip(frames, checkpoint_state.from_bytes(data), strict=True):
                each[int(name.removeprefix(FRAME))] = values

    def show(self, glimpse: Callable[[], Floats]) -> None:
        self._glimpses.append(glimpse())

    def steps(
        self, first_sample: int, walk: Iterator[int], carrier: object, frames: Sequence[Floats] = (), stage: int = 0
    ) -> Iterator[int]:
        if self._left:
            next(walk)
            self._resume(carrier, frames)
        for done in walk:
            yield done
            if done % _STEPS_TOGETHER == 0 and time.monotonic() >= self._end:
                self._end_if_worth_it(
                    {"first_sample": first_sample, "stage": stage}, checkpoint_state.state_of(carrier), frames
                )

    def _resume(self, carrier: object, frames: Sequence[Floats]) -> None:
        checkpoint_state.restore(carrier, self._left["state"])
        self._left, self._unread, self.stage = {}, frames, 0
        self._begin()  # However long the set-up took, the leg gets its time.

    def _end_if_worth_it(self, place: Mapping[str, int], state: Mapping[str, Any], frames: Sequence[Floats]) -> None:
        size = sum(
            part.nbytes
            for part in state.values()
            if isinstance(part, np.ndarray) and not checkpoint_state.is_blank(part)
        )
        is_storable = max(size, sum(each[0].nbytes for each in frames)) <= _MOST_BYTES
        stretch = max(min(size / _USUAL_BYTES, _HARMLESS_STRETCH), size / _MOST_BYTES_A_USUAL_LEG)
        self._end = self._start + self._seconds * stretch if is_storable else math.inf
        if time.monotonic() < self._end:
            return
        pieces = {f"{FRAME}{at}": checkpoint_state.to_bytes([each[at] for each in frames]) for at in self._changed}
        if self._glimpses:
            pieces[f"{GLIMPSE}{self._shown:09}"] = checkpoint_state.to_bytes(np.array(self._glimpses))
        self._shown += len(self._glimpses)
        self._changed, self._glimpses = set(), []
        self._keep(
            pieces
            | {STATE: checkpoint_state.to_bytes({**place, "notes": self._notes, "shown": self._shown, "state": state})}
        )
        self._begin()


def glimpses_in(pieces: Pieces) -> Floats:
    """[output time, ...], from pieces that are all glimpses."""
    return np.concatenate([checkpoint_state.from_bytes(pieces[name]) for name in sorted(pieces)])


def frames_in(pieces: Pieces) -> tuple[int, list[list[Floats]]]:
    """The first one's output and all of them in order, from pieces that are frames of consecutive outputs."""
    by_output = {int(name.removeprefix(FRAME)): content for name, content in pieces.items()}
    return min(by_output), [checkpoint_state.from_bytes(by_output[output]) for output in sorted(by_output)]
