"""A result's whole picture, and its panels. A panel is one named pair of axes, for any figure."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import SubFigure

_LONGEST_FILE_STEM = 60


class UnknownPanelError(ValueError):
    pass


@dataclass(frozen=True)
class Picture:
    """Axes without a title, which may stand beside others on a figure. Sizes are in inches."""

    width: float
    height: float
    settings: str  # the line of parameters above it
    draw: "Callable[[SubFigure], object]"
    notes: Sequence[str] = ()  # sentences on how to read it, which a bare figure leaves to its caption


@dataclass(frozen=True)
class Panel:
    """It takes colours, fonts and widths from the style in force, and labels its curves but draws no legend."""

    name: str
    draw: "Callable[[Axes, dict[str, Any]], object]"  # It also gets a lone simulation's fields.
    needs_fields: bool = False
    has_legend: bool = False
    shape: float = 0.72  # the height of a figure that holds it, over the width
    is_listed: bool = True  # There may be thousands of the others, which are only drawn on request.
    is_users_name: bool = False


def _first_free(name: str, is_taken: Callable[[str], bool]) -> str:
    number, free = 1, name
    while is_taken(free):
        number += 1
        free = f"{name}-{number}"
    return free


def by_name(panels: Iterable[Panel]) -> dict[str, Panel]:
    """In their order. Of two with one name, an observable keeps it, and the other gains a number."""
    every, names, taken = list(panels), dict[int, str](), set[str]()
    for index in sorted(range(len(every)), key=lambda index: not every[index].is_users_name):
        names[index] = _first_free(every[index].name, taken.__contains__)
        taken.add(names[index])
    return {names[index]: replace(panel, name=names[index]) for index, panel in enumerate(every)}


def listed_names(panels: dict[str, Panel]) -> list[str]:
    return [name for name, panel in panels.items() if panel.is_listed]


def _loosely(name: str) -> str:
    return re.sub(r"[\s_-]+", "-", unicodedata.normalize("NFKC", name).strip().casefold())


def panel_called(name: str | None, panels: dict[str, Panel]) -> Panel:
    """Case does not count, and neither does a space for a hyphen. A lone panel needs no name."""
    if name is None and len(panels) == 1:
        (name,) = panels
    if name in panels:
        return panels[name]
    alike = [panel for panel in panels.values() if name is not None and _loosely(panel.name) == _loosely(str(name))]
    if len(alike) == 1:
        return alike[0]
    asked = "Name one panel." if name is None else f"There is no panel {str(name)[:100]!r}."
    advice = " A histogram needs keep_values: true in the spec." if "histogram" in str(name) else ""
    raise UnknownPanelError(f"{asked} This result has: {', '.join(listed_names(panels))}.{advice}")


def file_stems(names: Iterable[str]) -> dict[str, str]:
    """For each name, one that any file system takes, and that no other has."""
    stems: dict[str, str] = {}
    for name in names:
        letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
        stem = "-".join(re.findall(r"[a-z0-9]+(?:\.[0-9]+)?", letters))[:_LONGEST_FILE_STEM] or "panel"
        is_a_device = re.fullmatch(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", stem)  # on Windows
        stems[name] = _first_free(f"panel-{stem}" if is_a_device else stem, set(stems.values()).__contains__)
    return stems
