"""Draws the gallery's pictures, and the page's thumbnails: python docs/make_gallery.py [NAME ...]"""

import io
import sys
from pathlib import Path

from matplotlib import pyplot
from matplotlib.figure import Figure
from PIL import Image

from fracspde import Solution, Sweep, solve
from fracspde_service.examples import thumbnail_names
from fracspde_service.exports.house_figure import house_style

DOCS = Path(__file__).parent
DOTS_AN_INCH, COLOURS = 90, 256
# The first of these that an example has is its thumbnail.
THUMBNAIL_PANELS = ("transition time-histogram", "u-spectrum", "energy", "errors", "level-variance", "u-history", "u")
OWN_THUMBNAILS = {"cahn-hilliard-cook": "u", "subdiffusion-sweep": "u(0.5)"}


def final_patterns(sweep: Sweep) -> Figure:
    """A row for each component and a column for each α. A sweep's own plot has the statistics, and no fields."""
    figure = Figure(figsize=(10.5, 5.4), layout="constrained")
    for row, name in zip(figure.subplots(2, len(sweep)), "uv", strict=True):
        for axes, solution in zip(row, sweep, strict=True):
            solution.plot(name, ax=axes).set_title(f"α = {solution.spec['problem']['alpha']:g}")
    return figure


def thumbnail(name: str, solved: Solution | Sweep) -> Figure:
    """One panel, with nothing around it."""
    figure = Figure(figsize=(2.8, 2.1))
    axes = figure.add_axes((0, 0, 1, 1))
    shown = solved[1] if name == "gray-scott" else solved
    panel = OWN_THUMBNAILS.get(name) or next(each for each in THUMBNAIL_PANELS if each in shown.panels)
    with house_style({"lines.linewidth": 2.5, "lines.markersize": 8}):
        shown.plot(panel, ax=axes)
    for other in [*figure.axes[1:], *axes.child_axes, *filter(None, [axes.get_legend()])]:
        other.remove()
    margin = 0 if axes.images or panel == "u-history" else 0.06
    axes.set(box_aspect=None, title="", position=(margin, margin, 1 - 2 * margin, 1 - 2 * margin))
    if axes.images:
        bottom, top = axes.get_ylim()
        axes.set_ylim(bottom + (top - bottom) / 8, top - (top - bottom) / 8)  # so that a square is not squeezed
    axes.set_axis_off()
    return figure


def write(figure: Figure, path: Path) -> None:
    figure.savefig(png := io.BytesIO(), dpi=DOTS_AN_INCH)
    # A palette keeps the repository small.
    image = Image.open(png).convert("RGB").quantize(COLOURS, Image.Quantize.MAXCOVERAGE)
    image.save(path, optimize=True)
    print(f"{path.relative_to(DOCS)}: {path.stat().st_size // 1000} kB")


for name in sys.argv[1:] or thumbnail_names():
    solved = solve(DOCS.parent / "examples" / f"{name}.json")
    write(final_patterns(solved) if name == "gray-scott" else solved.plot(), DOCS / "images/gallery" / f"{name}.png")
    write(thumbnail(name, solved), DOCS / "images/thumbnails" / f"{name}.png")
    pyplot.close("all")
