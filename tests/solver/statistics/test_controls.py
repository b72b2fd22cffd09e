"""The estimator with control variates."""

import numpy as np
import pytest

from fracspde_solver.statistics.controls import controlled
from fracspde_solver.statistics.summary import Moments


def test_the_controlled_mean_has_the_variance_that_it_claims():
    rng = np.random.default_rng(0)
    controls = rng.normal(size=(40, 4000, 8))
    controls[..., 7] = 0
    values = 3 + controls @ np.arange(8.0) + 0.1 * rng.normal(size=(40, 4000))
    means, variances = controlled(Moments.of(np.concatenate([values[..., None], controls], axis=-1)), 0, 1)
    assert means.mean() == pytest.approx(3, abs=1e-3)
    assert means.var() == pytest.approx(variances.mean() / 40, rel=0.08)
