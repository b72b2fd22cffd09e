"""The rules that turn levels into a bias and a standard error, on made-up levels of one quantity."""

import numpy as np
import pytest

from fracspde_solver.multilevel.estimates import Estimates
from fracspde_solver.multilevel.priors import Priors
from fracspde_solver.statistics.summary import Moments


def normal_comoment(mean, variance):
    """Of y, y and y², for a normal y."""
    slopes = np.array([1, 1, 2 * mean])
    return (variance * np.outer(slopes, slopes) + np.diag([0, 0, 1.99 * variance**2]))[None]


def estimates(corrections, variances=None, samples=2000, jump=0.0, least_ratio=0.0):
    """Of a base whose mean is 1, and those corrections."""
    means = [1.0, *corrections]
    levels = [
        Moments(samples, np.full((1, 3), mean), normal_comoment(mean, variance) * (samples - 1))
        for mean, variance in zip(means, variances or [0.0] * len(means), strict=True)
    ]
    return Estimates.of(levels, Priors(np.array([jump]), np.zeros(1), least_ratio))


@pytest.mark.parametrize("ratio", [0.25, 0.4, 0.5, 0.8])
def test_the_bias_of_a_geometric_series_is_its_rest_with_a_margin(ratio):
    found = estimates([0.1 * ratio**level for level in range(4)])
    rest = 1 + 0.1 / (1 - ratio) - found.values
    assert found.bias() == pytest.approx(1.2 * rest)
    assert found.meets(1.21 * rest[0]) and not found.meets(1.19 * rest[0])


@pytest.mark.parametrize("last", [1e-6, -0.004], ids=["a sudden fall", "a change of sign"])
def test_a_last_correction_that_is_small_by_cancelling_is_not_believed(last):
    # At order one, the first correction predicts 0.064/4 for the last.
    assert estimates([0.064, 0.016, last]).bias() == pytest.approx(1.2 * 0.016)


def test_corrections_fall_no_faster_than_they_are_known_to():
    assert estimates([0.064, 0.016, 0.004], least_ratio=0.75).bias() == pytest.approx(1.2 * 0.036 * 3)


def test_corrections_are_settled_once_three_fall_or_do_not_matter():
    assert estimates([0.04, 0.02, 0.01]).is_settled(0.5)
    assert not estimates([0.04, 0.02]).is_settled(0.5)
    assert not estimates([0.04, 0.01, 0.02]).is_settled(0.5)
    assert estimates([0.04, 0.01, 0.02]).is_settled(2.1)


def test_a_rise_within_the_sampling_error_is_no_rise():
    assert estimates([0.04, 0.01, 0.02], variances=[0, 0, 0.05, 0.05]).is_settled(0.5)


def test_an_event_that_no_sample_has_met_keeps_a_variance_on_every_level():
    assert estimates([0, 0, 0]).stderr == 0
    assert estimates([0, 0, 0], jump=2).variances[:, 0] == pytest.approx(4 / 2000 * 0.5 ** np.arange(4))


@pytest.mark.parametrize(("samples", "last"), [(999, 1 / 32), (1000, 1e-6)])
def test_a_small_variance_is_believed_only_from_many_samples(samples, last):
    assert estimates([0, 0], variances=[1, 1, 1e-6], samples=samples).variances[-1] == pytest.approx(last)


@pytest.mark.parametrize(("events", "factor"), [(1, 6), (100, 1.23)])
def test_a_variance_that_rests_on_few_samples_is_raised(events, factor):
    values = 5.0 + (np.arange(100_000) < events)
    base = Moments.of(np.stack([values, values, values**2], axis=-1)[:, None])
    found = Estimates.of([base], Priors(np.zeros(1), np.zeros(1), 0))
    assert found.variances[0, 0] == pytest.approx(factor * values.var(), rel=0.01)


def test_a_correction_of_few_samples_varies_at_least_as_a_finer_one():
    assert estimates([0, 0], variances=[9, 1e-6, 1], samples=48).variances[1] == pytest.approx(1)
