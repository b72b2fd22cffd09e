"""Warnings for a study against an exact solution whose errors level off at a floor, which bends its rates."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fracspde_solver.errors import Notice, SolverError
from fracspde_solver.formula.tree import Node
from fracspde_solver.kernels.arrays import pad
from fracspde_solver.quantities.exact import at_one_time
from fracspde_solver.quantities.norms import GridNorm
from fracspde_solver.space.box import Box
from fracspde_solver.space.projection import project

Series = Mapping[str, Any]

# A floor of this share of an error adds 5% to it, and takes up to 0.07 from its rate.
_HARMLESS_SHARE = 0.3
# No scheme converges more slowly.
_LEAST_RATE = 0.1
_CLEAR_STDERRS = 2


def _beyond_the_modes(exact: Sequence[Node], box: Box, time: float, is_max_norm: bool) -> float:
    """Returns the norm of the exact solution less its projection on the modes."""
    formulas = [at_one_time(formula, time) for formula in exact]
    norm = GridNorm(box, 1, is_max_norm, formulas)
    norm.prepare()
    try:
        hats = np.stack([project(formula, box) for formula in formulas])
        for component, lift in box.lifts:
            hats[component] -= project(at_one_time(lift, time), box)
        return math.sqrt(norm(pad(hats).reshape(1, -1), time)[0])
    except SolverError:  # It may have no value on the one path where B is 0.
        return 0.0


def modes_floor_warning(
    exact: Sequence[Node], box: Box, time: float, is_max_norm: bool, every: Sequence[Series]
) -> list[Notice]:
    """Warns if the modes' truncation error is a notable share of the finest error of a study in time."""
    rows = [row for series in every for row in series["rows"] if row["rate"] is not None]
    floor = _beyond_the_modes(exact, box, time, is_max_norm) if rows else 0
    finest = min(rows, key=lambda row: row["error"], default=None)
    if not finest or floor <= _HARMLESS_SHARE * finest["error"]:
        return []
    detail = (
        f"Too few modes: about {floor:.2g} of the exact solution lies beyond them, and the error at {finest['steps']} "
        f"steps is {finest['error']:.2g}. So the rates are not the scheme's own. Take more modes."
    )
    return [Notice(code="too-few-modes", detail=detail)]


def stagnation_warning(series: Series, unit: str) -> list[Notice]:
    """Warns if the last row's rate is clearly below that of any scheme."""
    last = series["rows"][-1]
    if last["rate"] is None or last["rate"] + _CLEAR_STDERRS * (last["rate_stderr"] or 0) >= _LEAST_RATE:
        return []
    other = "modes" if unit == "steps" else "steps"
    detail = (
        f"{series['name']}: the error has stopped falling at {last['error']:.2g}. Either the {other} are too few, or "
        "exact is not the solution of this problem."
    )
    return [Notice(code="not-asymptotic", detail=detail)]
