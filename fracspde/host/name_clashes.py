"""A user's own solver.py or service.py hides the package of that name which comes with fracspde."""

import sys
from importlib.util import find_spec
from pathlib import Path

OWN_FOLDER = Path(__file__).resolve().parents[2]


def _found_instead(name: str) -> Path | None:
    if name in sys.modules:
        origin = getattr(sys.modules[name], "__file__", None)
    else:
        origin = spec.origin if (spec := find_spec(name)) else None
    if not origin or Path(origin).resolve() == (OWN_FOLDER / name / "__init__.py").resolve():
        return None
    return Path(origin).parent if Path(origin).stem == "__init__" else Path(origin)


def _hiding() -> list[Path]:
    return list(filter(None, map(_found_instead, ("solver", "service"))))


def has_own_packages() -> bool:
    return not _hiding()


def require_own_packages() -> None:
    """Raises ImportError, which names what to rename. It runs none of the user's files."""
    if hiding := _hiding():
        advice = " and ".join(f"{path} (say, to my_{path.name})" for path in hiding)
        raise ImportError(
            f"Rename {advice}, and start Python again: fracspde has a package of that name, and needs it to solve "
            "here, to read spec files and arrays, and for tables and plots. "
            "A Client gets a server's numbers without it."
        )
