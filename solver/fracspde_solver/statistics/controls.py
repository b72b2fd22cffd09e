"""Control variates: regression on quantities whose mean is known to be zero."""

import numpy as np

from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.statistics.summary import Moments

# With fewer samples to spare, the fit costs more than it gains.
_SPARE_SAMPLES = 20


def controlled(moments: Moments, column: int, first_control: int) -> tuple[Floats, Floats]:
    """Returns a column's controlled mean and its variance for one sample, from moments of [quantity, column].

    mean = ȳ − βᵀc̄ with β fitted by least squares. The fit's own error raises the residual variance by the factor
    (n − 2)/(n − k − 2), for k controls.
    """
    count, mean, squares = moments.count, moments.mean[:, column], moments.comoment[:, column, column]
    among = moments.comoment[:, first_control:, first_control:]
    controls = among.shape[-1]
    if not controls or count < controls + _SPARE_SAMPLES:
        return mean, squares / max(count - 1, 1)
    sizes = np.sqrt(np.diagonal(among, axis1=1, axis2=2))
    sizes = np.where(sizes > 0, sizes, 1.0)
    with_column = moments.comoment[:, column, first_control:] / sizes
    inverse = np.linalg.pinv(among / sizes[:, :, None] / sizes[:, None, :], rcond=1e-10, hermitian=True)
    coefficients = np.einsum("qij,qj->qi", inverse, with_column)
    residual = np.maximum(squares - np.sum(coefficients * with_column, axis=1), 1e-15 * squares) / (
        count - controls - 1
    )
    shift = np.sum(coefficients * moments.mean[:, first_control:] / sizes, axis=1)
    return mean - shift, residual * (count - 2) / (count - controls - 2)
