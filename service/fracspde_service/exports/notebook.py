"""A result as a notebook shows it: the equation, the tables and the plot.

JupyterLab strips the tags of MathML in a notebook that it does not trust, and a fraction and a power would then leave
u2−u3. So they get the signs of u/2−u^3, which a browser does not show.
"""

import re
from base64 import b64encode
from collections.abc import Sequence
from html import escape
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from fracspde_service.exports.html import html_table
from fracspde_service.reports import plot_description
from fracspde_service.reports.job import Job

_STYLE = """<style>
.fracspde-report .scroll { overflow-x: auto; }
.fracspde-report table { margin: 0.5em 0; font-variant-numeric: tabular-nums; }
.fracspde-report th, .fracspde-report td { padding: 0.25em 0.6em; white-space: nowrap; }
.fracspde-report th[colspan], .fracspde-report td[colspan] { text-align: center; }
.fracspde-report .hint { font-size: 0.9em; opacity: 0.8; }
</style>"""
# What goes before each child.
_SIGNS = {
    "mfrac": ("", "/"),
    "msup": ("", "^"),
    "msub": ("", "_"),
    "msubsup": ("", "_", "^"),
    "mroot": ("", "^"),
}
_ENDS_OF_A_TERM = ("+", "−", ")", ",", ";", "=")
_FORMULA = re.compile(r"<math\b.*?</math>", re.DOTALL)
_ATOM = re.compile(r"\w|[\d.]+")


def _unseen(text: str) -> Element:
    """`semantics` shows only its first child."""
    semantics = Element("semantics")
    ElementTree.SubElement(semantics, "mrow")
    ElementTree.SubElement(semantics, "annotation").text = text
    return semantics


def _between(before: str, element: Element, after: str) -> Element:
    row = Element("mrow")
    row.extend([_unseen(before)] * bool(before) + [element] + [_unseen(after)] * bool(after))
    return row


def _operand(parent: str, index: int, child: Element) -> Element:
    sign = _SIGNS[parent][index]
    if (parent, index) == ("mroot", 1):
        return _between(f"{sign}(1/(", child, "))")
    # A base has its own brackets where it needs them, and must stay bare to keep its size.
    is_base = not index and parent not in ("mfrac", "mroot")
    if is_base or _ATOM.fullmatch("".join(child.itertext())):
        return _between(sign, child, "") if sign else child
    return _between(f"{sign}(", child, ")")


def _starts_a_factor(row: Element, index: int) -> bool:
    return row.tag not in _SIGNS and index < len(row) and row[index].text not in _ENDS_OF_A_TERM


def _spelt_out(element: Element) -> Element:
    # Before a further factor a fraction needs brackets, or u/2 x would read as u/(2x).
    is_factor = [child.tag == "mfrac" and _starts_a_factor(element, at + 1) for at, child in enumerate(element)]
    children = zip(map(_spelt_out, element), is_factor, strict=True)
    element[:] = [_between("(", child, ")") if needs_brackets else child for child, needs_brackets in children]
    if element.tag in _SIGNS:
        element[:] = [_operand(element.tag, index, child) for index, child in enumerate(element)]
    if element.tag == "msqrt":
        return _between("√(", element, ")")
    if element.tag == "mspace":
        return _between(" ", element, "")
    return element


def with_linear_text(html: str) -> str:
    """Users' text in it is escaped, so every <math> is ours."""

    def rewritten(match: re.Match[str]) -> str:
        return ElementTree.tostring(_spelt_out(ElementTree.fromstring(match[0])), "unicode", short_empty_elements=False)

    return _FORMULA.sub(rewritten, html)


def notebook_html(jobs: Sequence[Job], png: bytes, size: dict[str, int]) -> str:
    source = f"data:image/png;base64,{b64encode(png).decode()}"
    image = f'<img src="{source}" width="{size["width"]}" alt="{escape(plot_description(jobs))}">'
    # Without these classes, MathJax would read what stands between two $ in a user's name as TeX.
    tables = with_linear_text(html_table(jobs, shared_only=True, abridged=True).decode())
    return f'<div class="tex2jax_ignore mathjax_ignore">{_STYLE}{tables}{image}</div>'
