"""`times-moved`: output times that are not the end of a step, and have moved to the nearest one."""

import math
from collections import Counter
from fractions import Fraction
from itertools import pairwise

from fracspde_solver.errors import Notice
from fracspde_solver.input.kinds import Simulation

_LARGEST_MOVE = 0.01
_MOST_LISTED = 6
_MOST_ADVISED_STEPS = 2**20


def _steps_that_hit(shares: list[float], steps: int) -> int | None:
    """Returns at least `steps` steps that hit these shares of the final time, or else separate them to within 1%."""
    exact = 1
    for share in shares:
        fraction = Fraction(share).limit_denominator(_MOST_ADVISED_STEPS)
        exact = math.lcm(exact, fraction.denominator)
        if exact > _MOST_ADVISED_STEPS or not math.isclose(fraction, share, rel_tol=1e-9):
            break
    else:
        return exact * math.ceil(steps / exact)
    first = next(share for share in shares if share)
    gaps = [later - earlier for earlier, later in pairwise(shares) if later > earlier]
    step = min([2 * _LARGEST_MOVE * first, *gaps]) / 1.001
    return math.ceil(1 / step) if step * _MOST_ADVISED_STEPS > 1 else None


def moved_times_warning(spec: Simulation) -> list[Notice]:
    final_time = spec.problem.final_time
    # Times that differ by rounding alone are one time.
    asked = sorted({float(f"{time:.12g}"): time for time in spec.times or ()}.values())
    used = [spec.time_at(spec.step_at(time)) for time in asked]
    sharers = Counter(used)
    moves = [
        f"{time:.6g} → {moved:.6g}"
        for time, moved in zip(asked, used, strict=True)
        if abs(moved - time) > _LARGEST_MOVE * time or sharers[moved] > 1
    ]
    if not moves:
        return []
    listed = ", ".join(moves[:_MOST_LISTED]) + (f" and {len(moves) - _MOST_LISTED} more" * (len(moves) > _MOST_LISTED))
    merged = f" That leaves {len(sharers)} of the {len(asked)} times." if len(sharers) < len(asked) else ""
    steps = _steps_that_hit([time / final_time for time in asked], spec.steps)
    advice = f"With {steps} steps each is hit." if steps else "Ask for times that are multiples of a step."
    detail = f"Output times moved to the nearest step: {listed}.{merged} {advice}"
    return [Notice(code="times-moved", detail=detail)]
