"""What all plots look like."""

import re
import textwrap
from typing import Any

from service.reports.labels import one_line

# Okabe and Ito's colours, which colour-blind readers can tell apart. Markers and dashes differ too, for print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^Dvp"
DASHES = ("-", "--", "-.")

RC: dict[Any, Any] = {
    "font.size": 10,
    "figure.constrained_layout.h_pad": 0.08,
    "figure.constrained_layout.w_pad": 0.08,
    "axes.titlesize": 10,
    "figure.titlesize": 11,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "grid.color": "0.9",
    "savefig.dpi": 160,
    "svg.fonttype": "none",
    "pdf.fonttype": 42,  # Journals refuse Type 3.
}


def settings_caption(settings: str, width: int) -> str:
    """Wrapped between settings, not within one."""
    return literal(re.sub(r"(?<!,) ", "\u00a0", settings), width).replace("\u00a0", " ")


def literal(text: str, width: int = 80, lines: int = 3) -> str:
    """Users' text, wrapped. With every $ escaped, matplotlib reads none of it as mathematics."""
    return "\n".join(textwrap.wrap(one_line(text), width, max_lines=lines, placeholder=" …")).replace("$", r"\$")
