"""Each compiled kernel against its plain NumPy reference."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import stats
from scipy.fft import dstn

from fracspde_solver.kernels.arrays import aligned_zeros, corner, pad, padded
from fracspde_solver.kernels.normals import fill_normals
from fracspde_solver.kernels.steps import updates
from fracspde_solver.space.boundaries.base import fast_intervals
from fracspde_solver.space.box import Box
from fracspde_solver.space.transform import LONGEST_COMPILED, Transform
from tests.harness.deployment import environment
from tests.harness.solving import solve
from tests.harness.specs import study

LOW = 0xFFFFFFFF


def philox(counter, key):
    c, k = list(counter), list(key)
    for _ in range(10):
        p0, p1 = 0xD2511F53 * c[0], 0xCD9E8D57 * c[2]
        c = [p1 >> 32 ^ c[1] ^ k[0], p1 & LOW, p0 >> 32 ^ c[3] ^ k[1], p0 & LOW]
        k = [k[0] + 0x9E3779B9 & LOW, k[1] + 0xBB67AE85 & LOW]
    return c


def test_the_reference_generator_gives_philox_known_answers():
    assert philox([0] * 4, [0] * 2) == [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]
    assert philox([LOW] * 4, [LOW] * 2) == [0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD]


def normals(modes, samples, draw, key):
    pair = aligned_zeros([2, len(samples), len(modes)])
    fill_normals(pair[0], pair[1], np.array(modes), np.array(samples), draw, key)
    return pair


def test_normals_match_the_reference():
    modes, samples, draw, key = [*range(1, 597), 2**31, 2**32 + 1, 2**42 + 5, 2**62 + 7], [0, 9_999_999], 77, 2**54 + 3
    words = np.array(
        [[philox([m & LOW, m >> 32, s, draw], [key & LOW, key >> 32]) for m in modes] for s in samples], dtype=np.uint64
    )
    radial, angular = (((words[..., i] | words[..., i + 1] << 32) >> 12) / 2**52 + 2**-53 for i in (0, 2))
    radius, angle = np.sqrt(-2 * np.log(radial)), np.pi * (angular - 0.5)
    expected = radius * np.sin(angle), radius * np.cos(angle) * np.where(words[..., 2] & 1, -1, 1)
    np.testing.assert_allclose(normals(modes, samples, draw, key), expected, rtol=0, atol=4e-15)


def test_normals_are_standard_and_independent():
    first, second = normals(range(1, 1025), range(500), 0, 1)
    for values in (first, second, (first + second) / np.sqrt(2)):
        assert stats.kstest(values.ravel(), "norm").pvalue > 1e-3
    others = [second, np.roll(first, 1, 0), np.roll(first, 1, 1), normals(range(1, 1025), range(500), 1, 1)[0]]
    for other in [*others, normals(range(1, 1025), range(500), 0, 2)[0]]:
        for power in (1, 2):
            assert abs(np.corrcoef(first.ravel() ** power, other.ravel() ** power)[0, 1]) < 4 / np.sqrt(first.size)


ONE_AXIS = sorted({fast_intervals(modes) - 1 for modes in range(1, 3000)} | {6, 8, 16, 100, 500, LONGEST_COMPILED})


@pytest.mark.parametrize(
    "modes",
    [(count,) for count in ONE_AXIS] + [(1, 1), (31, 63), (20, 9), (9, 19), (6, 13, 4), (15, 15, 15), (3, 8, 7)],
)
def test_transforms_match_scipy(modes):
    rng, batch = np.random.default_rng(0), 11 if max(modes) < 5000 else 1
    box = Box.of((1.5, 0.7, 3.0)[: len(modes)], modes)
    transform, axes, height = Transform(box, batch), range(1, len(modes) + 1), (2 ** len(modes) * box.volume) ** -0.5
    coefficients, values = rng.normal(size=(batch, *modes)), np.full((batch, *padded(box.points)), np.nan)
    transform.to_grid(pad(coefficients).reshape(batch, -1), values.reshape(batch, -1))
    expected = pad(dstn(coefficients, 1, s=box.points, axes=axes) * height)
    np.testing.assert_allclose(values, expected, rtol=0, atol=3e-15 * abs(expected).max())

    values[:, *corner(box.points)] = inner = rng.normal(size=(batch, *box.points))
    values[..., box.points[-1] :] = np.nan  # as a formula may leave it
    projected = np.full((batch, *padded(modes)), np.nan)
    transform.to_modes(values.reshape(batch, -1), projected.reshape(batch, -1))
    expected = pad(dstn(inner, 1, axes=axes)[:, *corner(modes)] * height * box.volume / np.prod(box.intervals))
    np.testing.assert_allclose(projected, expected, rtol=0, atol=3e-15 * abs(expected).max())


def test_updates_match_numpy():
    rng = np.random.default_rng(0)
    (a, b, c, d), (x, y, z, v, w) = rng.normal(size=(4, 24)), rng.normal(size=(5, 3, 24))
    out, other, norms = np.empty((3, 24)), np.empty((3, 24)), np.zeros(3)

    def check(actual, expected):
        np.testing.assert_allclose(actual, expected, rtol=1e-13, atol=1e-14)

    updates.scale(out, a, x)
    check(out, a * x)
    updates.scale_add(out, a, x, y)
    check(out, a * x + y)
    updates.accumulate(out, 0.25, x, True)
    updates.accumulate(out, 0.5, y, False)
    check(out, x / 4 + y / 2)
    updates.step_ou(out := x.copy(), a, b, y)
    check(out, a * x + b * y)
    updates.step_ou_with_mean(out := x.copy(), a, b, y, other, c, d, z)
    check([out, other], [a * x + b * y, c * (x + a * x + b * y) + d * z])
    out = x.copy()
    assert updates.advance(out, a, b, y, z, other, norms) == -1
    check([out, other], [a * x + b * y, a * x + b * y + z])
    check(norms, np.linalg.norm(other, axis=1))
    updates.tame(out := x.copy(), 0.3)
    check(out, x / (1 + 0.3 * np.linalg.norm(x, axis=1, keepdims=True)))
    assert not updates.add_secant_term(out, x, y, z, v, w)
    check(out, y + w * (y - v) / (x - z))
    assert updates.add_secant_term(out, x, y, x, v, w)
    mean, squares = np.zeros((2, 24))
    updates.add_to_moments(mean, squares, x, 0)
    updates.add_to_moments(mean, squares, y, 3)
    check([mean, squares], [np.vstack([x, y]).mean(0), 6 * np.vstack([x, y]).var(0)])


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e200, 1e71])
def test_advance_reports_the_sample_that_overflowed(bad):
    z, ones, norms = np.zeros((3, 8)), np.ones(8), np.full(3, 7.0)
    z[1, 5] = bad
    assert updates.advance(z, ones, ones, np.zeros((3, 8)), np.zeros((3, 8)), z.copy(), norms) == 1
    assert norms[1] == 7


def test_taming_survives_a_norm_whose_square_overflows():
    updates.tame(g := np.full((1, 16), 1e200), 0.5)
    np.testing.assert_allclose(g, 0.5)


@pytest.mark.slow
def test_the_kernels_run_on_a_cpu_without_vector_extensions(cache):
    """They are compiled into pytest's cache, and so again only when their source has changed."""
    spec = study(
        {"reaction": "sin(u) + exp(-u^2)*tanh(u) - cos(u)*log(2 + u^2)"}, schemes=["averaged-midpoint"], modes=39
    )
    code = f"import fracspde; print(fracspde.solve({spec}, workers=1).result['series'][0]['rows'][-1]['error'])"
    env = environment() | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(cache.mkdir("generic-kernels"))}
    printed = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, check=True).stdout
    assert float(printed) == pytest.approx(solve(spec).result["series"][0]["rows"][-1]["error"], rel=1e-10)
