"""A result as a notebook shows it: the equation, the tables and the plot."""

from base64 import b64encode
from collections.abc import Sequence
from html import escape

from fracspde_service.exports.html import html_table
from fracspde_service.exports.linear_mathml import with_linear_text
from fracspde_service.reports import plot_description
from fracspde_service.reports.base import Job

_STYLE = """<style>
.fracspde-report .scroll { overflow-x: auto; }
.fracspde-report table { margin: 0.5em 0; font-variant-numeric: tabular-nums; }
.fracspde-report th, .fracspde-report td { padding: 0.25em 0.6em; white-space: nowrap; }
.fracspde-report th[colspan], .fracspde-report td[colspan] { text-align: center; }
.fracspde-report .hint { font-size: 0.9em; opacity: 0.8; }
</style>"""


def notebook_html(jobs: Sequence[Job], png: bytes, size: dict[str, int]) -> str:
    source = f"data:image/png;base64,{b64encode(png).decode()}"
    image = f'<img src="{source}" width="{size["width"]}" alt="{escape(plot_description(jobs))}">'
    # Without these classes, MathJax would read what stands between two $ in a user's name as TeX.
    tables = with_linear_text(html_table(jobs, shared_only=True, abridged=True).decode())
    return f'<div class="tex2jax_ignore mathjax_ignore">{_STYLE}{tables}{image}</div>'
