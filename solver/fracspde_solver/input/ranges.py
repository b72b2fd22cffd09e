"""Lists that were typed as text, and lists of numbers in short: 0:0.1:6, linspace(0, 6, 61), and 0, 0.1, ..., 6."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from fracspde_solver.input import numerals

MOST_VALUES = 10_000

_DOTS = re.compile(r"\.{2,}|…|⋯|\\[lc]?dots")
_LINSPACE = re.compile(r"(?:(?:np|numpy)\.)?linspace\s*\((.*)\)", re.IGNORECASE | re.DOTALL)
# A colon after a word makes no range, as in an array's name sha256:…. Nor does LaTeX's space \:.
_LABEL = re.compile(r"\s*[A-Za-z]\w{3,}[\w\s,]*:")
_NUMERALS = re.compile(r"[-+−0-9.eE,\s]+")
# As in 0,05 and 1,000, or in 0,4, 0,6. Cut there, a list would hold numbers that nobody meant.
_COMMA_WITHIN_A_NUMBER = re.compile(r"\d,0\d|\d,\d.*,\s|,\s.*\d,\d")
# In a file, where one value may stand for a list, this may be one number too.
_DECIMAL_OR_A_PAIR = re.compile(r"[-+]?\d+,\d+")
# Of the number of steps. It covers ends such as 2pi, which no decimal step divides exactly.
_ROUNDING = 1e-9
_MOST_FACTORS = 100
_LONGEST_TEXT = 2000
_TOO_LONG = f"This range has over {MOST_VALUES:,} values. Take a longer step."


def _split(text: str, separator: str = ",") -> list[str]:
    parts, depth = [""], 0
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        if character == separator and not depth:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts]


def items_of(text: str) -> list[str]:
    """The items of a list that was typed with commas. The text stays whole if a comma may lie within a number."""
    outside_brackets = re.sub(r"[(\[{].*?[)\]}]", "()", text)
    return [text] if _COMMA_WITHIN_A_NUMBER.search(outside_brackets) else _split(text)


def _is_dots(item: Any) -> bool:
    return item is Ellipsis or (isinstance(item, str) and bool(_DOTS.fullmatch(item.strip())))


def _is_a_range(item: Any) -> bool:
    if not isinstance(item, str) or _LABEL.match(item):
        return False
    return bool(re.search(r"linspace|^[^:]*[^:\\]:[^:]", item, re.IGNORECASE))


def _pieces(text: str) -> list[str]:
    """Of a list that was written as one text. Any other text is one piece."""
    if len(text) > _LONGEST_TEXT:
        return [text]
    inner = text.strip()
    inner = inner[1:-1] if inner.startswith("[") and inner.endswith("]") else inner
    spaced = _DOTS.sub(lambda dots: f",{dots[0]},", inner)
    parts = [part for part in _split(spaced) if part]
    if any(map(_is_dots, parts)):
        return [word for part in parts for word in (part.split() if _NUMERALS.fullmatch(part) else [part])]
    if any(map(_is_a_range, parts)):
        return parts
    are_numerals = parts and _NUMERALS.fullmatch(inner) and not _DECIMAL_OR_A_PAIR.fullmatch(inner)
    return [item for item in items_of(inner) if item] if are_numerals else [text]


def _rejoined(items: Sequence[Any]) -> Iterator[Any]:
    """YAML cuts [linspace(0, 6, 61)] at its commas."""
    opened = ""
    for item in items:
        if opened or _is_a_range(item):
            opened = f"{opened}, {item}" if opened else item
            if opened.count("(") <= opened.count(")") or len(opened) > _LONGEST_TEXT:
                yield opened
                opened = ""
        else:
            yield item
    if opened:
        yield opened


def _plain(value: Fraction) -> int | float:
    return int(value) if value.denominator == 1 else float(value)


def _whole_or_none(steps: Fraction) -> int | None:
    nearest = round(steps)
    return nearest if abs(steps - nearest) <= Fraction(_ROUNDING) * max(nearest, 1) else None


def _evenly(start: Fraction, end: Fraction, intervals: int) -> list[Fraction]:
    if intervals >= MOST_VALUES:
        raise ValueError(_TOO_LONG)
    return [start + (end - start) * index / intervals for index in range(intervals + 1)]


def _by_steps(given: Sequence[Fraction], end: Fraction) -> list[Fraction] | None:
    """All the values, from the first that is given, if equal steps lead through those to the end."""
    step = given[1] - given[0]
    if not step or _whole_or_none((given[-1] - given[0]) / step) != len(given) - 1:
        return None
    intervals = _whole_or_none((end - given[0]) / step)
    return _evenly(given[0], end, intervals) if intervals and intervals >= len(given) else None


def _by_factors(given: Sequence[Fraction], end: Fraction) -> list[Fraction] | None:
    """The same for equal factors. Mode counts such as 7, 15, 31 double if 1 is added to each."""
    is_below_doubling = given[0] > 0 and given[0].denominator == 1 and given[1] == 2 * given[0] + 1
    shift = int(is_below_doubling and list(map(float, given)) != [1, 3, 9])
    start, second, last = given[0] + shift, given[1] + shift, end + shift
    if start * second <= 0 or start * last <= 0:
        return None
    sizes = [math.log(abs(value)) for value in (start, second, last)]
    count = _whole_or_none(Fraction((sizes[2] - sizes[0]) / (sizes[1] - sizes[0]))) if sizes[0] != sizes[1] else None
    if not count or not len(given) <= count <= _MOST_FACTORS:
        return None
    values = [*(start * (second / start) ** index - shift for index in range(count)), end]
    return values if math.isclose(values[len(given) - 1], given[-1], rel_tol=_ROUNDING) else None


@dataclass(frozen=True)
class Ranges:
    """`read` gives a written number's value. Where `are_counts`, 8, 16, ... may well mean doubling."""

    read: Callable[[Any], float] = numerals.real
    are_counts: bool = False

    def _exact(self, written: Any) -> Fraction:
        """The decimal itself, so that three steps of 0.1 give 0.3."""
        return Fraction(repr(self.read(written)))

    def _linspace(self, arguments: str) -> list[Fraction]:
        parts = _split(arguments)
        if len(parts) != 3:
            raise ValueError("linspace takes the first value, the last, and how many: linspace(0, 6, 61).")
        count = numerals.whole(re.sub(r"^num\s*=", "", parts[2]))
        if count < 2:
            raise ValueError(f"linspace needs a count of 2 or more, not {count}. A single value needs no range.")
        return _evenly(self._exact(parts[0]), self._exact(parts[1]), count - 1)

    def _colons(self, text: str) -> list[Fraction]:
        parts = _split(text, ":")
        if len(parts) not in (2, 3) or not all(parts):
            raise ValueError("A range is start:step:end, as in 0:0.1:6, or linspace(start, end, count).")
        start, *steps, end = map(self._exact, parts)
        step = steps[0] if steps else Fraction(1)
        intervals = (end - start) / step if step else Fraction(0)
        whole = _whole_or_none(intervals)
        if whole and whole > 0:
            return _evenly(start, end, whole)
        # Python's order, start:stop:step, must not pass for a range with few values.
        if intervals < 1 or (steps and 0 < end < step):
            raise ValueError(
                f"A range is start:step:end, with the step in the middle, and steps of {float(step):g} do not lead "
                f"from {float(start):g} to {float(end):g}. Write it as in 0:0.1:6."
            )
        return _evenly(start, start + math.floor(intervals) * step, math.floor(intervals))

    def _range(self, text: str) -> list[Fraction]:
        call = _LINSPACE.fullmatch(text.strip())
        return self._linspace(call[1]) if call else self._colons(text)

    def _continued(self, before: Sequence[Any], last: Any) -> list[Fraction]:
        """The values after those `before` the dots, by the pattern of the last three of them, or else of two."""
        given, end = [self._exact(item) for item in before[-3:]], self._exact(last)
        shown = ", ".join(f"{float(value):g}" for value in given)
        by_steps, by_factors = _by_steps(given, end), _by_factors(given, end)
        if by_steps and by_factors and self._might_mean(by_factors):
            raise ValueError(
                f"{shown}, ... may go on with {float(by_steps[2]):g} or with {float(by_factors[2]):g}. "
                "Write that third value too."
            )
        if not (values := by_steps or by_factors):
            raise ValueError(
                f"Neither equal steps nor equal factors lead from {shown} to {float(end):g}. "
                "Write the first three values and the last, as in 0, 0.1, 0.2, ..., 6 or 8, 16, 32, ..., 256."
            )
        return values[len(given) :]

    def _might_mean(self, by_factors: Sequence[Fraction]) -> bool:
        """Dots stand for at least one value. Outside of counts, 0.1, 0.2, ... and 1, 3, ... go on in equal steps."""
        return len(by_factors) > 3 and (self.are_counts or by_factors[1] / by_factors[0] > 3)

    def expanded(self, items: Sequence[Any], keeps_ranges: bool = False) -> list[Any]:
        """With each range written out, unless it `keeps_ranges` for a later reading. Other items stay as they are."""
        if len(items) == 1 and isinstance(items[0], str) and not keeps_ranges:
            items = _pieces(items[0])
        waiting, values = list(_rejoined(items))[::-1], list[Any]()
        while waiting:
            item = waiting.pop()
            if _is_dots(item):
                if len(values) < 2 or not waiting:
                    raise ValueError("Dots need two values before them and one after, as in 0, 0.1, ..., 6.")
                values += map(_plain, self._continued(values, waiting.pop()))
            elif _is_a_range(item) and not keeps_ranges:
                values += map(_plain, self._range(item))
            else:
                values.append(item)
            if len(values) > max(MOST_VALUES, len(items)):
                raise ValueError(_TOO_LONG)
        return values
