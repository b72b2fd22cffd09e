"""The examples, the manual and the migrations. A wheel has them in this package, and a checkout at its root."""

from pathlib import Path

_IN_A_WHEEL = Path(__file__).parent / "bundled"
BUNDLED = _IN_A_WHEEL if _IN_A_WHEEL.is_dir() else Path(__file__).parents[2]
