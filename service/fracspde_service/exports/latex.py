"""Tables for a paper. They need the booktabs package and no other, and compile under pdflatex."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from fracspde_service.exports.latex_text import cell, escape, phrase
from fracspde_service.reports import tables
from fracspde_service.reports.captions.labels import provenance
from fracspde_service.reports.captions.phrases import Phrase, parts_of
from fracspde_service.reports.job import Job
from fracspde_service.reports.tables.table import Column, Table

# In points, for the article class at 10pt, whose page is about the smallest in use.
_LINE_WIDTH, _COLUMN_GAP, _LETTER_WIDTH = 345, 4, 4.25
_NARROW_LETTERS = {".": 2.4, ",": 3.8, "(": 3.3, ")": 3.3, " ": 2.8, "-": 6.6}
_POWER_WIDTH = 22
_LINES_A_PAGE, _LINES_OF_RULES, _LETTERS_A_LINE = 50, 5, 85
_LONGEST_HEADING = 24
_MOST_WAITING_FLOATS = 12  # LaTeX fails when too many wait for a page.
_LONGEST_LINE = 190_000  # pdfTeX reads no line of 200,000 characters.
_NUMBERED = re.compile(r"(table|tab\.|figure|fig\.)\s*[A-Z]?\d+(\.\d+)*[a-z]?\s*[.,:;–—-]\s+", re.IGNORECASE)


def _text_width(text: str) -> float:
    digits, powers = re.subn(r"(?<=[\d)])e-?\d+$", "", text)
    return sum(_NARROW_LETTERS.get(letter, _LETTER_WIDTH) for letter in digits) + _POWER_WIDTH * powers


def _width(rows: Iterable[Sequence[str]]) -> float:
    return sum(max(map(_text_width, texts)) + _COLUMN_GAP for texts in zip(*rows, strict=True))


def _column_width(column: Column) -> float:
    label = min(len(column.label), _LONGEST_HEADING) * _LETTER_WIDTH * 0.92 + _COLUMN_GAP
    return max(_width([column.headings, *column.cells]), label)


def _keys_width(table: Table) -> float:
    keys = [[text[: 2 * _LONGEST_HEADING] for text in row] for row in [table.key_headings, *table.keys]]
    return max([_width(keys), *(_width([[key]]) for key in table.footer_keys)])


def _blocks(table: Table) -> list[list[Column]]:
    """As many columns side by side as fit on a line."""
    room = _LINE_WIDTH + _COLUMN_GAP - _keys_width(table)
    blocks: list[list[Column]] = [[]]
    for column in table.columns:
        if blocks[-1] and sum(map(_column_width, [*blocks[-1], column])) > room:
            blocks.append([])
        blocks[-1].append(column)
    return blocks


def _spanning(count: int, text: str, alignment: str = "c") -> str:
    return f"\\multicolumn{{{count}}}{{{alignment}}}{{{text}}}"


def _wrapped(text: str, width: float) -> str:
    return f"\\parbox[b]{{{width:.0f}pt}}{{\\centering {phrase(text)}}}"


def _label(column: Column) -> str:
    is_long = len(column.label) > _LONGEST_HEADING
    text = _wrapped(column.label, _column_width(column) - _COLUMN_GAP) if is_long else phrase(column.label)
    return _spanning(len(column.headings), text)


def _key(text: str) -> str:
    return _wrapped(text, 2 * _LONGEST_HEADING * _LETTER_WIDTH) if len(text) > 2 * _LONGEST_HEADING else cell(text)


def _row(cells: Iterable[str]) -> str:
    line = " & ".join(cells)
    # After the \\ of the row before, a star would be read as part of that command.
    return ("{}" if line.startswith("*") else "") + line + r" \\"


def _head(table: Table, columns: Sequence[Column]) -> Iterator[str]:
    if table.has_labels:
        yield _row([*[""] * len(table.key_headings), *map(_label, columns)])
        last = len(table.key_headings)
        for column in columns:
            first, last = last + 1, last + len(column.headings)
            if column.label:
                yield f"\\cmidrule(lr){{{first}-{last}}}"
    yield _row(map(phrase, [*table.key_headings, *(heading for column in columns for heading in column.headings)]))


def _tabular(table: Table, columns: Sequence[Column], rows: range) -> Iterator[str]:
    keys, values = len(table.key_headings), sum(len(column.headings) for column in columns)
    spare = _LINE_WIDTH - _keys_width(table) - sum(map(_column_width, columns))
    gap = min(6, _COLUMN_GAP / 2 + max(0, int(spare / (keys + values)) / 2))
    yield f"\\par\\medskip\\setlength{{\\tabcolsep}}{{{gap:g}pt}}"
    yield f"\\begin{{tabular}}{{@{{}}{'l' * (keys + values)}@{{}}}}"
    yield r"\toprule"
    yield from _head(table, columns)
    yield r"\midrule"
    for index in rows:
        # Where a column has both signs, its digits still line up.
        cells = [
            (r"\phantom{$-$}" if text[:1].isdigit() and _has_minus(column, at, rows) else "") + cell(text)
            for column in columns
            for at, text in enumerate(column.cells[index])
        ]
        yield _row([*map(_key, table.keys[index]), *cells])
    if table.footer_keys and rows.stop == len(table.keys):
        yield r"\midrule"
        for index, key in enumerate(table.footer_keys):
            footers = (_spanning(len(column.headings), cell(column.footer[index])) for column in columns)
            yield _row([escape(key), *[""] * (keys - 1), *footers])
    yield r"\bottomrule"
    yield r"\end{tabular}"


def _has_minus(column: Column, at: int, rows: range) -> bool:
    return any(column.cells[index][at].startswith("-") for index in rows)


def _lines_of(texts: Iterable[str]) -> int:
    return sum(len(text) // _LETTERS_A_LINE + 1 for text in texts)


def _pages(table: Table, room: int) -> list[list[str]]:
    """The lines of each float. One float cannot run over a page."""
    pages: list[list[str]] = [[]]
    overhead, used = _LINES_OF_RULES + len(table.footer_keys), 0
    most_rows = max(room - overhead, 10)
    for block in _blocks(table):
        for start in range(0, len(table.keys), most_rows):
            rows = range(start, min(start + most_rows, len(table.keys)))
            if used and used + len(rows) + overhead > room:
                pages.append([])
                used = 0
            pages[-1] += _tabular(table, block, rows)
            used += len(rows) + overhead
    return pages


def _paragraphs(notes: Sequence[str], warnings: Sequence[str]) -> str:
    bold = [phrase(line).replace("Warning", r"\textbf{Warning}", 1) for line in warnings]
    return "\n\\par ".join(filter(None, [" ".join(map(phrase, notes)), *bold]))


def _caption(title: str) -> str:
    """LaTeX numbers a table itself, so a name such as "Table 1" would stand there twice."""
    first, *others = parts_of(title)
    if isinstance(first, str) and (numbered := _NUMBERED.match(first)):
        return phrase(Phrase(first[numbered.end() :], *others))
    return phrase(title)


def _floats(table: Table, label: str) -> Iterator[str]:
    foot, foot_lines = _paragraphs(table.notes, table.warnings), _lines_of([" ".join(table.notes), *table.warnings])
    overflow = ""
    if foot_lines > _LINES_A_PAGE // 2:
        overflow = f"{{\\footnotesize\\noindent Notes to Table~\\ref{{{label}}}. {foot}\\par}}"
        warned = ["Warning: some of these results are doubtful; see the notes."] if table.warnings else []
        foot, foot_lines = _paragraphs(["The notes to this table are in the text."], warned), 2
    for index, page in enumerate(_pages(table, _LINES_A_PAGE - foot_lines - _lines_of([table.title]))):
        yield r"\begin{table}[htbp]"
        yield r"\centering\footnotesize"
        if index == 0:
            yield f"\\caption{{{_caption(table.title)}}}"
            yield f"\\label{{{label}}}"
        else:
            yield f"Table~\\ref{{{label}}}, continued."
        yield from page
        yield r"\par\medskip"
        yield f"\\parbox{{\\linewidth}}{{{foot}}}"
        yield r"\end{table}"
    if overflow:
        yield overflow


def _reference(table: Table, taken: Sequence[str]) -> str:
    """From the table's name. A few digits of its title keep tables of different settings apart in one paper."""
    letters = unicodedata.normalize("NFKD", table.name).encode("ascii", "ignore").decode().lower()
    words = "-".join(re.findall("[a-z0-9]+", letters))[:40].strip("-")
    settings = re.sub(r"seed = \d+", "", table.title) + "".join(column.label for column in table.columns)
    label = f"tab:{words or 'results'}-{hashlib.sha256(settings.encode()).hexdigest()[:4]}"
    return f"{label}-{len(taken) + 1}" if label in taken else label


def _comment(text: str) -> Iterator[str]:
    """A long one goes on in the following lines."""
    return (f"% {text[start : start + _LONGEST_LINE]}" for start in range(0, len(text), _LONGEST_LINE))


def latex_table(jobs: Sequence[Job], shared_only: bool = False) -> bytes:
    lines = [
        r"% Needs \usepackage{booktabs}. Made by fracspde from:",
        *(line for job in jobs for line in _comment(provenance(job))),
    ]
    labels: list[str] = []
    floats = 0
    for table in tables(jobs, shared_only):
        labels.append(_reference(table, labels))
        for line in _floats(table, labels[-1]):
            lines.append(line)
            floats += line == r"\end{table}"
            if floats == _MOST_WAITING_FLOATS:
                lines.append(r"\clearpage")
                floats = 0
    return "\n".join([*lines, ""]).encode()
