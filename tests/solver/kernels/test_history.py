"""The running convolution and the division of series, against direct sums."""

import numpy as np
import pytest

from fracspde_solver.kernels.steps.history import History, divide_series


def convolved(history, inputs):
    history.start()
    outputs = np.empty_like(inputs)
    for x, out in zip(inputs, outputs, strict=True):
        history.convolve(x, out)
    return outputs


@pytest.mark.parametrize("steps", [1, 2, 7, 16, 17, 33, 100, 256, 700])
def test_it_is_the_direct_sum_also_when_started_again(steps):
    rng = np.random.default_rng(steps)
    weights = rng.normal(size=(steps, 16))
    history = History(weights, 3)
    for _ in range(2):
        inputs = rng.normal(size=(steps, 3, 16))
        direct = [np.einsum("ke,kse->se", weights[n::-1], inputs[: n + 1]) for n in range(steps)]
        np.testing.assert_allclose(convolved(history, inputs), direct, rtol=0, atol=1e-12)


def test_a_sample_has_the_same_digits_beside_any_others():
    rng = np.random.default_rng(0)
    weights, inputs = rng.normal(size=(90, 8)), rng.normal(size=(90, 3, 8))
    inputs[5, 0] = np.inf
    alone = convolved(History(weights, 1), inputs[:, 1:2].copy())
    assert np.array_equal(convolved(History(weights, 3), inputs)[:, 1:2], alone)


def test_division_of_series():
    ratios, terms = np.linspace(0.1, 1, 8), np.arange(50)[:, None]
    denominators = np.vstack([np.ones(8), -ratios, np.zeros((48, 8))])
    geometric, summed = divide_series(np.stack([np.eye(50)[0], np.ones(50)]), denominators)
    np.testing.assert_allclose(geometric, ratios**terms, atol=1e-14)
    np.testing.assert_allclose(summed, np.cumsum(ratios**terms, axis=0), rtol=1e-13)
