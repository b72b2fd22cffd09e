"""Arrays in specs: where they may stand, and which jobs they fit."""

import re

import numpy as np
import pytest
import xarray as xr

from fracspde_solver.errors import SpecError
from fracspde_solver.input.arrays.files import read_array
from fracspde_solver.input.limits import Limits
from fracspde_solver.input.sweep import read_sweep
from fracspde_solver.plan import Plan
from tests.harness.arrays import npz_bytes
from tests.harness.specs import expectation, simulation, space_study, study


def table(x, starts=()):
    return xr.DataArray(np.ones((*starts, len(x))), {"x": x}, ("sample", "x")[-1 - len(starts) :])


@pytest.mark.parametrize(
    ("job", "cause"),
    [
        (simulation({"initial": np.ones(17)}), r"shape \(17,\), and this job has 15 nodes.*DataArray"),
        (simulation({"initial": np.ones(15), "reaction": "-u*u_x"}), "has 23 nodes"),
        (simulation({"initial": np.ones(15), "lengths": [1, 1]}), r"15 × 15 nodes.*\(20, 15, 15\)"),
        (simulation({"initial": np.ones((15, 1))}), "has 15 nodes"),
        (simulation({"initial": np.ones(63)}, noise_modes=63), "has 15 nodes"),
        (study({"initial": np.ones((19, 15))}), "Set samples to 19"),
        (space_study({"initial": table([0, 1], [3])}), "Set samples to 3"),
        (space_study({"initial": np.ones(31)}), "several grids.*DataArray"),
        (expectation({"initial": np.ones(15)}), "several grids.*DataArray"),
        (expectation({"initial": table([0, 1], [3])}), "chooses its own samples"),
        (simulation({"initial": table([0, 1]), "lengths": [1, 1]}), "coordinates for x, and the box has the axes x, y"),
        (simulation({"initial": table([0, 0.1, 0.8, 0.85])}), "from 0 to 0.85, and the box's from 0 to 1"),
        (simulation({"initial": table([-0.5, 0, 0.1, 0.5]), "boundary": "periodic"}), "fit lengths and origin"),
        (simulation({"initial": table([0, 0.5])}), "must reach each end"),
        (simulation({"initial": table([0.3])}), "must reach each end"),
        (simulation({"initial": np.full(15, np.inf)}), r"inf at the index \[0\]"),
        (simulation({"initial": np.ones((20, 63))}, modes=63), "10080 asked for.*FRACSPDE_MAX_ARRAY_BYTES"),
        (simulation({"initial": [1.0] * 15}), "a NumPy array"),
        (simulation({"initial": "start.npy"}), "no file is opened here"),
        (simulation({"initial": "sha256:" + "0" * 64}), "There is no array"),
        (simulation({"initial": "sha256:00"}), "64 hexadecimal digits"),
    ],
)
def test_an_array_that_does_not_fit_is_refused_with_the_way_out(job, cause):
    with pytest.raises(SpecError, match=f"^#/problem/initial: .*{cause}"):
        Plan.read(job, Limits(max_array_bytes=10_000))


def test_a_number_of_numpys_is_a_formula():
    for initial, text in [(np.array(2.0), "2"), (np.float32(2), "2")]:
        problem = Plan.read(simulation({"initial": initial})).spec.problem
        assert (problem.initial, problem.arrays) == (text, [])
    plans = read_sweep(simulation(sweep={"initial": np.array([1, 2])}), Plan.read)
    assert [plan.spec.problem.initial for plan in plans] == ["1", "2"]


@pytest.mark.parametrize(
    "sweep",
    [
        {"initial": np.eye(15)[:2]},
        {"problem.initial": list(np.eye(15)[:2])},
        {"problem": {"initial": tuple(np.eye(15)[:2])}},
        {"problem": [simulation({"initial": row})["problem"] for row in np.eye(15)[:2]]},
    ],
)
def test_arrays_may_be_swept(sweep):
    plans = read_sweep(simulation(sweep=sweep), Plan.read)
    assert np.array_equal([plan.spec.problem.arrays[0].values for plan in plans], np.eye(15)[:2])


def test_a_swept_array_is_blamed_at_its_place():
    for bad in (np.ones(3), np.ones(15) * 1j):
        with pytest.raises(SpecError, match=r"^#/sweep/initial/1: "):
            read_sweep(simulation(sweep={"initial": ["x", bad]}), Plan.read)


@pytest.mark.parametrize(
    ("x", "codes"),
    [(np.linspace(0, 2 * np.pi, 99), ["array-cropped"]), ([0, 0.5, 1.0001], []), (np.arange(0.05, 1, 0.1), [])],
)
def test_coordinates_far_beyond_the_box_are_told(x, codes):
    assert [notice["code"] for notice in Plan.read(simulation({"initial": table(x)})).warnings] == codes


def warnings_of(values, **fields):
    axes = {name: np.linspace(0, 1, count) for name, count in zip("xy", np.shape(values), strict=False)}
    problem = {"initial": read_array(npz_bytes(values=values, **axes)), "lengths": [1] * len(axes), "rho": 1}
    return Plan.read(simulation(problem, **fields)).warnings


@pytest.mark.parametrize(("shape", "lost"), [((101, 101), 1 - (2 / 3) ** 2), ((4001,), 1 / 3)])
def test_random_values_are_told_what_straight_lines_lose(shape, lost):
    (warning,) = warnings_of(0.3 + 0.01 * np.random.default_rng(1).normal(size=shape), modes=101)
    assert (warning["code"], warning["detail"][:17]) == ("unresolved-formula", "The initial array")
    assert float(re.search(r"(\d+)%", warning["detail"])[1]) == pytest.approx(100 * lost, abs=1.5)


@pytest.mark.parametrize(
    "values", [[0, 1, 0], np.eye(101)[50], np.sin(np.linspace(0, 30, 101)), 1 + 1e-15 * (np.arange(99) % 2)]
)
def test_a_table_that_draws_a_function_is_not(values):
    assert not warnings_of(values)
