"""How many paths effectively carry a mean: (Σ|D|)²/ΣD². With few, its standard error and its interval do not hold."""

import numpy as np

from fracspde_solver.errors import Notice
from fracspde_solver.statistics.summary import Moments

_FEWEST_PATHS = 10
# The square of a normal has a third of its samples as effective ones, and is no cause for alarm.
_LARGEST_SHARE = 1 / 5


def dominance_warning(names: list[str], sizes: Moments) -> list[Notice]:
    """For the worst of some means. `sizes` has the moments of each one's |D|, without products."""
    samples, mean_size, squares = sizes.count, sizes.mean, sizes.comoment
    with np.errstate(all="ignore"):
        effective = np.where(mean_size > 0, samples / (1 + squares / samples / mean_size / mean_size), samples)
    worst = int(np.argmin(np.nan_to_num(effective, nan=samples)))
    if not effective[worst] < min(_FEWEST_PATHS, _LARGEST_SHARE * samples):
        return []
    wanted = int(float(f"{samples * 5 * _FEWEST_PATHS / effective[worst]:.1g}"))
    detail = (
        f"A few paths carry {names[worst]}: only {effective[worst]:.2g} of the {samples} effectively count, so its "
        f"standard error, and any interval made from it, is not to be trusted. Take more samples: {wanted} or more."
    )
    return [Notice(code="few-paths-dominate", detail=detail)]
