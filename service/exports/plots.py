"""Figures as files. matplotlib's settings are global, so call this from one thread of a process."""

import io
import warnings
from collections.abc import Sequence

import matplotlib.style
from matplotlib.figure import Figure

from service import reports
from service.exports.fields import read_fields
from service.reports.base import Job, OwnFigure, Panel
from service.reports.labels import provenance
from service.reports.style import RC, literal


def _side_by_side(panels: Sequence[Panel]) -> Figure:
    widths = [panel.width for panel in panels]
    figure = Figure(figsize=(sum(widths), max(panel.height for panel in panels)), layout="constrained")
    row = figure.subplots(1, len(panels), squeeze=False, width_ratios=[width / widths[0] for width in widths])[0]
    for axes, panel in zip(row, panels, strict=True):
        panel.draw(axes)
    return figure


def _figure(jobs: Sequence[Job], npz: bytes | None) -> Figure:
    plots = reports.plots(jobs)
    if len(plots) == 1 and isinstance(plots[0], OwnFigure):
        return plots[0].draw(read_fields(npz) if npz else {})
    panels = [each for each in plots if isinstance(each, Panel)]
    if len(panels) < len(plots):
        raise ValueError("A job that has a figure of its own must be plotted alone.")
    figure = _side_by_side(panels)
    if len(jobs) == 1 and jobs[0]["name"]:
        figure.suptitle(literal(jobs[0]["name"], 60))
    return figure


def plot(jobs: Sequence[Job], file_type: str, npz: bytes | None = None) -> bytes:
    """Any number of jobs that have panels, or one with its own figure and its fields, as svg, png or pdf."""
    source = "\n".join(map(provenance, jobs))
    metadata = {"Subject" if file_type == "pdf" else "Description": source}
    # From the defaults, since a user's own settings might hand names to LaTeX.
    with matplotlib.style.context(["default", RC]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = _figure(jobs, npz)
        figure.savefig(file := io.BytesIO(), format=file_type, metadata=metadata)
    return file.getvalue()
