"""The summary of a chunk of samples. Unless the samples' values are kept, its size does not grow with them."""

import io
import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fracspde_solver.kernels.arrays import Floats


@dataclass(frozen=True)
class Moments:
    """`comoment` holds centred sums of squares, or, if it has one axis more than `mean`, of products along the last."""

    count: int
    mean: Floats
    comoment: Floats

    @classmethod
    def of(cls, values: Floats) -> "Moments":
        """Takes the moments, with products, of [sample, ..., quantity]. Equal samples give exactly no spread."""
        # NumPy sums in the order of storage, and fastest along it. Stored moments come back in C's order.
        by_quantity = np.ascontiguousarray(values.transpose(*range(1, values.ndim), 0))
        shifted = by_quantity - by_quantity[..., :1]
        offset = shifted.mean(axis=-1)
        centred = shifted - offset[..., None]
        return cls(len(values), by_quantity[..., 0] + offset, np.einsum("...ik,...jk->...ij", centred, centred))

    def merge(self, later: "Moments") -> "Moments":
        """Merges two sets of moments by the update of Chan, Golub and LeVeque."""
        count, gap = self.count + later.count, later.mean - self.mean
        products = gap * gap if self.comoment.ndim == gap.ndim else gap[..., :, None] * gap[..., None, :]
        comoment = self.comoment + later.comoment + products * (self.count * later.count / count)
        return Moments(count, self.mean + gap * (later.count / count), comoment)

    def part(self, index: int) -> "Moments":
        return Moments(self.count, self.mean[index], self.comoment[index])

    @property
    def variance(self) -> Floats | None:
        """The samples' unbiased variance or covariance. One sample has none."""
        return self.comoment / (self.count - 1) if self.count > 1 else None


def _joined(earlier: Floats, later: Floats) -> Floats:
    kept = [each for each in (earlier, later) if len(each)]
    return np.concatenate(kept) if kept else earlier


@dataclass(frozen=True)
class Summary:
    """Chunks that do different work use different names for their moments."""

    moments: dict[str, Moments]
    paths: Floats = field(default_factory=lambda: np.empty(0))  # [kept sample, ...]
    first_sample: Floats = field(default_factory=lambda: np.empty(0))  # what a plot shows of sample 0
    notes: dict[str, Any] = field(default_factory=dict)  # findings that are not moments, as JSON; the first stands
    noise: Floats = field(default_factory=lambda: np.empty(0))  # [kept sample, ...]
    # Pieces of [sample, ...]. They may be large, so a merge does not copy them.
    values: tuple[Floats, ...] = ()

    def merge(self, later: "Summary") -> "Summary":
        moments = dict(self.moments)
        for name, new in later.moments.items():
            moments[name] = moments[name].merge(new) if name in moments else new
        paths, noise = _joined(self.paths, later.paths), _joined(self.noise, later.noise)
        return Summary(moments, paths, self.first_sample, later.notes | self.notes, noise, self.values + later.values)

    def to_bytes(self) -> bytes:
        """Writes the summary as a run of .npy records.

        They are the names, the notes, the paths, the first sample, each name's count, mean and comoment, and then the
        noise and the pieces of the values.
        """
        buffer = io.BytesIO()
        parts = [part for own in self.moments.values() for part in (own.count, own.mean, own.comoment)]
        parts += [self.noise, *self.values]
        for part in (list(self.moments), json.dumps(self.notes).encode(), self.paths, self.first_sample, *parts):
            np.save(buffer, np.asarray(part), allow_pickle=False)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Summary":
        buffer = io.BytesIO(data)
        names, notes = np.load(buffer).tolist(), json.loads(np.load(buffer).item())
        paths, first_sample = np.load(buffer), np.load(buffer)
        moments = {name: Moments(int(np.load(buffer)), np.load(buffer), np.load(buffer)) for name in names}
        kept = []
        while buffer.tell() < len(data):
            kept.append(np.load(buffer))
        noise, *values = kept or [np.empty(0)]
        return cls(moments, paths, first_sample, notes, noise, tuple(values))
