"""Draws the pictures of gallery.md: python docs/make_gallery.py [NAME ...]"""

import io
import re
import sys
from pathlib import Path

from PIL import Image

from fracspde import solve

DOCS = Path(__file__).parent
DOTS_AN_INCH, COLOURS = 90, 256

for name in sys.argv[1:] or re.findall(r"images/gallery/(.+?)\.png", (DOCS / "gallery.md").read_text()):
    solve(DOCS.parent / "examples" / f"{name}.json").plot().savefig(png := io.BytesIO(), dpi=DOTS_AN_INCH)
    # A palette keeps the repository small.
    image = Image.open(png).convert("RGB").quantize(COLOURS, Image.Quantize.MAXCOVERAGE)
    image.save(path := DOCS / "images" / "gallery" / f"{name}.png", optimize=True)
    print(f"{path.name}: {path.stat().st_size // 1000} kB")
