"""Figures as files. matplotlib's settings are global, so call this from one thread of a process."""

import io
import warnings
from collections.abc import Sequence

import matplotlib.style

from service.exports.fields import read_fields
from service.exports.labels import Job, provenance
from service.exports.simulation_plot import simulation_figure
from service.exports.study_plot import study_figure
from service.exports.style import RC


def plot(jobs: Sequence[Job], file_type: str, npz: bytes | None = None) -> bytes:
    """Any number of studies, or one simulation with its fields, as svg, png or pdf."""
    source = "\n".join(map(provenance, jobs))
    metadata = {"Subject" if file_type == "pdf" else "Description": source}
    # From the defaults, since a user's own settings might hand names to LaTeX.
    with matplotlib.style.context(["default", RC]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = simulation_figure(jobs[0], read_fields(npz)) if npz else study_figure(jobs)
        figure.savefig(file := io.BytesIO(), format=file_type, metadata=metadata)
    return file.getvalue()
