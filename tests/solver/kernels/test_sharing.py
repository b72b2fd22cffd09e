"""Threads within a chunk. No digit may depend on whether there are any."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from fracspde_solver.errors import SolverError
from fracspde_solver.kernels.steps.updates import advance
from fracspde_solver.kernels.threads import pool as crews
from fracspde_solver.kernels.threads.pool import ThreadPool
from fracspde_solver.kernels.threads.sharing import PIECE_VALUES
from fracspde_solver.plan import Plan
from tests.harness.servers import until
from tests.harness.specs import simulation, system


def large(problem=(), modes=(200, 190), **fields):
    box = {"lengths": [1] * len(modes), "rho": 1}
    return simulation(box | dict(problem), **{"modes": list(modes), "steps": 4, "samples": 1, "check": False} | fields)


PAIR = {"u": {"reaction": "v - u^3", "initial": "sin(pi*x)"}, "v": {"reaction": "laplace(u^3)/1e6 - v + x*t"}}
JOBS = {
    "default": large(),
    "liu": large(scheme="liu"),
    "secant": large(scheme="secant-midpoint"),
    "three dimensions": large({"boundary": "neumann"}, (40, 33, 31)),
    "slopes on a torus": large({"boundary": "periodic", "reaction": "-u*u_x + cos(u)*y"}),
    "mixed ends": large({"boundary": "dirichlet-neumann", "noise_factor": "1 + u/2"}),
    "etdrk4": large({"noise_amplitude": 0}, scheme="etdrk4"),
    "colour": large({"correlation_time": 0.1}, scheme="semi-implicit-euler"),
    "a system": system(PAIR, {"lengths": [1, 1], "noise_amplitude": 1, "rho": 1}, modes=190, samples=1, check=False),
    "a batch of long lines": large(modes=[40_000], samples=8),
    "a study": large(kind="time-convergence", steps=[1, 2], reference_steps=4, samples=2, check=None),
}


@pytest.fixture(autouse=True)
def dirty_scratch_space(monkeypatch):
    monkeypatch.setattr(crews, "aligned_zeros", lambda shape: np.full(shape, np.nan))
    monkeypatch.setattr(crews, "_REST_SECONDS", 0.01)  # Other tests crowd the cores.


def first_chunk(spec, thread_pool):
    plan = Plan.read({name: value for name, value in spec.items() if value is not None})
    with thread_pool:
        return plan.run_chunk(0, lambda share: thread_pool.resize()).to_bytes()


@pytest.mark.parametrize("name", JOBS)
def test_helpers_change_no_digit(name):
    alone, thread_pool = first_chunk(JOBS[name], ThreadPool()), ThreadPool(3)

    def has_helped():
        assert first_chunk(JOBS[name], thread_pool) == alone
        return thread_pool.pieces_taken > 20

    until(has_helped, "helpers have taken pieces")
    assert not [thread for thread in threading.enumerate() if thread.name == "fracspde helper"]


def test_chunks_in_several_threads_share_the_helpers_without_harm():
    alone = [first_chunk(spec, ThreadPool()) for spec in list(JOBS.values())[:3]]
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda spec: first_chunk(spec, ThreadPool(2)), list(JOBS.values())[:3] * 2)) == alone * 2


def test_a_small_box_starts_no_helper_and_the_number_may_change_within_a_chunk():
    def helpers_seen(spec, threads):
        thread_pool, seen, before = ThreadPool(), [], threading.active_count()

        def tick(share):
            thread_pool.threads = threads[min(len(seen), len(threads) - 1)]
            thread_pool.resize()
            seen.append(threading.active_count() - before)

        with thread_pool:
            Plan.read(spec).run_chunk(0, tick)
        return seen

    assert set(helpers_seen(simulation(samples=100), [8])) == {0}
    assert helpers_seen(large(modes=(255, 255), steps=32), [1] * 10 + [3, 2, 1, 2])[9:14] == [0, 2, 1, 0, 1]


def test_a_blow_up_is_reported_alike():
    spec, details = large({"reaction": "u^3", "initial": "100*sin(pi*x)"}, steps=16), set()
    for thread_pool in (ThreadPool(), ThreadPool(2)):
        with pytest.raises(SolverError) as caught:
            first_chunk(spec, thread_pool)
        details.add(caught.value.detail)
    assert len(details) == 1


@pytest.mark.parametrize("size", [PIECE_VALUES, PIECE_VALUES + 8, 5 * PIECE_VALUES - 8, 300 * PIECE_VALUES + 24])
def test_pieces_cover_a_loop_once(size):
    random = np.random.default_rng(1)
    (a, b), (z, g, ou) = random.random((2, size)), random.random((3, 2, size))
    expected, u, norms = a * z + b * g + ou, np.zeros((2, size)), np.zeros(2)
    assert advance(z, a, b, g, ou, u, norms) == -1
    np.testing.assert_allclose(u, expected, rtol=1e-14)
    np.testing.assert_allclose(norms, np.linalg.norm(expected, axis=1), rtol=1e-13)
