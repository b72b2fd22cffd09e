"""Tables for a paper. They need the booktabs package and no other, and compile under pdflatex."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from service.reports import tables
from service.reports.base import Job
from service.reports.labels import one_line, provenance
from service.reports.table import Column, Table

_VALUES_ACROSS = 6
_LONGEST_HEADING = 24
_GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
        [
            "alpha",
            "beta",
            "gamma",
            "delta",
            "varepsilon",
            "zeta",
            "eta",
            "theta",
            "iota",
            "kappa",
            "lambda",
            "mu",
            "nu",
            "xi",
            "pi",
            "rho",
            "sigma",
            "tau",
            "upsilon",
            "varphi",
            "chi",
            "psi",
            "omega",
            "Gamma",
            "Delta",
            "Theta",
            "Lambda",
            "Xi",
            "Pi",
            "Sigma",
            "Phi",
            "Psi",
            "Omega",
        ],
        strict=True,
    )
)
_COMMANDS = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    **{character: f"$\\{name}$" for character, name in _GREEK.items()},
    **{character: f"$^{digit}$" for digit, character in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{character: f"$_{digit}$" for digit, character in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    "\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\texttt{\char34}", "`": "{}`{}", "[": "{[}", "]": "{]}",
    "–": "--", "—": "---", "−": "$-$", "×": r"$\times$", "·": r"$\cdot$", "≤": r"$\le$", "≥": r"$\ge$", "±": r"$\pm$",
    "√": r"$\surd$", "⁻": "$^-$", "‘": "`", "’": "'", "“": "``", "”": "''", "ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}",
    "ł": r"\l{}", "Ł": r"\L{}", "æ": r"\ae{}", "µ": r"$\mu$", "\u00a0": "~", "…": r"\dots{}",
}  # fmt: skip
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)


def _character(character: str) -> str:
    if character in _COMMANDS or character.isascii():
        return _COMMANDS.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def escape(text: str) -> str:
    """Text that prints as itself. A character that plain LaTeX lacks prints as its code point."""
    return "".join(map(_character, one_line(text).replace("--", "-\0-"))).replace("\0", "{}")


def _number(text: str) -> str:
    if not any(map(str.isdigit, text)):
        return escape(text)
    return "$" + re.sub(r"e(-?[0-9]+)$", r"\\times 10^{\1}", text) + "$"


def _spanning(column: Column, text: str, alignment: str = "c") -> str:
    return f"\\multicolumn{{{len(column.headings)}}}{{{alignment}}}{{{text}}}"


def _heading(column: Column) -> str:
    wrapped = f"p{{{2 * len(column.headings)}cm}}"
    return _spanning(column, escape(column.label), wrapped if len(column.label) > _LONGEST_HEADING else "c")


def _row(key: str, cells: Iterator[str]) -> str:
    return " & ".join([escape(key), *cells]) + r" \\"


def _tabular(table: Table, columns: Sequence[Column]) -> Iterator[str]:
    width = len(columns[0].headings)
    yield f"\\begin{{tabular}}{{r{'l' * width * len(columns)}}}"
    yield r"\toprule"
    yield _row("", map(_heading, columns))
    yield " ".join(f"\\cmidrule(lr){{{2 + width * at}-{1 + width * (at + 1)}}}" for at in range(len(columns)))
    yield _row(table.key_heading, (heading for column in columns for heading in column.headings))
    yield r"\midrule"
    for index, key in enumerate(table.keys):
        yield _row(key, (_number(cell) for column in columns for cell in column.cells[index]))
    if table.footer_keys:
        yield r"\midrule"
    for index, key in enumerate(table.footer_keys):
        yield _row(key, (_spanning(column, _number(column.footer[index])) for column in columns))
    yield r"\bottomrule"
    yield r"\end{tabular}"


def _float(table: Table) -> Iterator[str]:
    yield r"\begin{table}[htbp]"
    yield r"\centering\footnotesize\setlength{\tabcolsep}{3pt}"
    yield f"\\caption{{{escape(table.title)}}}"
    has_powers = any("e" in cell for column in table.columns for row in column.cells for cell in row)
    across = (_VALUES_ACROSS - 2 * has_powers) // len(table.columns[0].headings)
    for start in range(0, len(table.columns), across):
        yield r"\par\medskip"
        yield from _tabular(table, table.columns[start : start + across])
    yield r"\par\medskip"
    yield f"\\parbox{{\\linewidth}}{{{escape(' '.join(table.notes))}}}"
    yield r"\end{table}"


def latex_table(jobs: Sequence[Job]) -> bytes:
    lines = [r"% Needs \usepackage{booktabs}. Made by fracspde from:", *(f"% {provenance(job)}" for job in jobs)]
    lines += [f"% Warning: {escape(notice['detail'])}" for job in jobs for notice in job["warnings"]]
    lines += [line for table in tables(jobs) for line in _float(table)]
    return "\n".join([*lines, ""]).encode()
