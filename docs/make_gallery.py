"""Draws the pictures of gallery.md: python docs/make_gallery.py [NAME ...]"""

import io
import re
import sys
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

from fracspde import Sweep, solve

DOCS = Path(__file__).parent
DOTS_AN_INCH, COLOURS = 90, 256


def final_patterns(sweep: Sweep) -> Figure:
    """A row for each component and a column for each α. A sweep's own plot has the statistics, and no fields."""
    patterns = sweep.to_xarray()["sample"]
    figure = Figure(figsize=(9.5, 6), layout="constrained")
    for row, name in zip(
        figure.subplots(patterns.sizes["component"], len(sweep)), patterns["component"].values, strict=True
    ):
        own = patterns.sel(component=name)
        for axes, alpha in zip(row, own["alpha"].values, strict=True):
            values = own.sel(alpha=alpha).transpose("y", "x")
            mesh = axes.pcolormesh(own["x"], own["y"], values, vmin=own.min().item(), vmax=own.max().item())
            axes.set(title=f"{name}, α = {alpha:g}", xlabel="x", ylabel="y", aspect="equal")
            axes.label_outer()
        figure.colorbar(mesh, ax=row, label=name)
    return figure


for name in sys.argv[1:] or re.findall(r"images/gallery/(.+?)\.png", (DOCS / "gallery.md").read_text()):
    solved = solve(DOCS.parent / "examples" / f"{name}.json")
    figure = final_patterns(solved) if name == "gray-scott" else solved.plot()
    figure.savefig(png := io.BytesIO(), dpi=DOTS_AN_INCH)
    # A palette keeps the repository small.
    image = Image.open(png).convert("RGB").quantize(COLOURS, Image.Quantize.MAXCOVERAGE)
    image.save(path := DOCS / "images" / "gallery" / f"{name}.png", optimize=True)
    print(f"{path.name}: {path.stat().st_size // 1000} kB")
