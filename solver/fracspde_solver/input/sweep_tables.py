"""A sweep's nested tables as dotted keys. TOML reads problem.alpha = […] as a table `problem` that holds `alpha`."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

# The longest key is problem.components.v.alpha.
_MOST_PARTS = 4


def is_table(key: str, given: Any) -> bool:
    """Whether `given` holds further keys, and not the values of this one."""
    return isinstance(given, Mapping) and bool(given) and key.count(".") + 1 < _MOST_PARTS


def swept_entries(sweep: Any, opens: Callable[[str], bool] = bool, prefix: str = "") -> Iterator[tuple[Any, Any]]:
    """Each dotted key, with what the sweep gives for it. A table stays whole unless `opens` holds for its key."""
    for key, given in sweep.items() if isinstance(sweep, Mapping) else ():
        name = f"{prefix}{key}" if prefix else key
        if isinstance(name, str) and is_table(name, given) and opens(name):
            yield from swept_entries(given, opens, f"{name}.")
        else:
            yield name, given
