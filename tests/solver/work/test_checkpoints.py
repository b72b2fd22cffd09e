"""A chunk that is stopped after its checkpoints, and goes on in fresh buffers from stored bytes, keeps every digit."""

from collections import Counter
from contextlib import suppress

import numpy as np
import pytest

from fracspde_solver.diagnostics.check.coupled_runs import GROWN, LOST
from fracspde_solver.errors import SolverError
from fracspde_solver.plan import Plan
from fracspde_solver.schemes import SCHEMES
from fracspde_solver.work import checkpoint_state, checkpoints, chunks
from fracspde_solver.work.checkpoint_pieces import EARLY_MOMENTS, FRAME, STATE
from fracspde_solver.work.checkpoints import TimedCheckpoints
from tests.harness.specs import FLAT, simulation, space_study, study, system

OVER_TIME = {
    "total": "time_integral(u(0.3)^2)",
    "peak": "time_max(sup(u))",
    "nested": "time_min(u(0.7) + time_integral(mean(u^2)))",
    "passage": "first_time(u(0.25) < 0.5)",
}
ALL_KEPT = {"keep_paths": 2, "keep_values": True, "keep_noise": True, "spectrum": True, "samples": 3}
PAIR = {
    "u": {"reaction": "u - v", "initial": "sin(pi*x)", "noise_amplitude": 1, "rho": 0.5, "noise_factor": "cos(u)"},
    "v": {"reaction": "u*v", "initial": "x*(1 - x)", "noise_amplitude": 0.5, "scalar_noise": True},
}
SPECS = {
    "reductions": simulation(steps=12, times=[0.05, 0.15, 0.2], observables=OVER_TIME, points=[0.4], samples=3),
    "further modes": simulation(noise_modes=31, scheme="averaged-midpoint", **ALL_KEPT),
    "secant": simulation({"reaction": "u - u^3"}, scheme="secant-midpoint", samples=3),
    "random start": simulation({"initial_eigenvalues": "j^-4"}, times=[0.1, 0.15]),
    "scalar noise": simulation(FLAT | {"initial": "0.2", "noise_factor": "sqrt(max(u, 0))"}, **ALL_KEPT),
    "system": system(PAIR, observables={"total": "time_integral(v(0.5))"}, **ALL_KEPT),
    "moving wall": simulation({"boundary_values": ["sin(9*t)", "t"], "reaction": "sin(u + t)"}, keep_paths=1),
    "plane": simulation({"rho": 1, "lengths": [1, 2], "initial": "sin(pi*x)*sin(pi*y)"}, modes=7, samples=2),
    "worst time": study(schemes=["liu", "lawson-euler"], error_time="max", steps=[2, 3, 6], reference_steps=12),
    "weak": study(weak_observable="time_integral(u(0.3)^2)"),
    "exact": study(
        FLAT | {"initial": "1", "noise_factor": "u"}, exact="exp(B - t/2)", weak_observable="time_max(u(0.5))"
    ),
    "space": space_study(scheme="averaged-midpoint"),
}


class LegEndedError(Exception):
    pass


@pytest.fixture(autouse=True)
def chunks_of_their_own(monkeypatch):
    """A small job's samples and its check would share one."""
    monkeypatch.setattr(chunks, "_bundles", lambda cuts: [[cut] for cut in cuts])


def with_checkpoints(spec, chunk=0, stop_every=1):
    """The chunk's summary, and the pieces of each checkpoint, which is taken as often as it can be."""
    stored, written = {}, []

    def recall(start):
        return {name: data for name, data in stored.items() if name.startswith(start)}

    def keep(pieces):
        stored.update(pieces)
        written.append(pieces)
        if len(written) % stop_every == 0:
            raise LegEndedError

    while True:
        with suppress(LegEndedError):
            return Plan.read(spec).run_chunk(chunk, checkpoints=TimedCheckpoints(0, recall, keep)), written


def assert_same_with_checkpoints(spec, stop_every=1):
    plan, summaries = Plan.read(spec), []
    for chunk in range(plan.chunk_count):
        summary, written = with_checkpoints(spec, chunk, stop_every)
        assert len(written) > stop_every
        assert summary.to_bytes() == plan.run_chunk(chunk).to_bytes()
        summaries.append(summary)
    return summaries


@pytest.mark.parametrize("name", SPECS)
def test_all_of_a_paths_state_survives(name):
    assert_same_with_checkpoints(SPECS[name])


@pytest.mark.parametrize("name", SCHEMES)
def test_every_scheme_declares_its_state(name):
    problems = [{}, {"noise_factor": "cos(u)", "rho": 1}, {"noise_amplitude": 0}]
    solved = [each for each in problems if not SCHEMES[name].refusal(Plan.read(simulation(each)).spec.problem.equation)]
    specs = [simulation(problem, scheme=name, samples=2, check=False) for problem in solved]
    assert specs
    for spec in specs:
        assert_same_with_checkpoints(spec)


@pytest.mark.parametrize(
    "spec",
    [
        simulation(steps=4, observables=OVER_TIME, **ALL_KEPT | {"samples": 21, "keep_paths": 10}),
        study(steps=[1, 2], samples=140, weak_observable="u^2"),
    ],
)
def test_a_chunk_of_several_batches_goes_on_in_the_right_one(spec, monkeypatch):
    monkeypatch.setattr("fracspde_solver.work.cost._LARGEST_BATCH", 8)
    assert len(Plan.read(spec).samples_of(0)) == spec["samples"]
    assert_same_with_checkpoints(spec, stop_every=2)


def test_the_watch_for_amplified_rounding_survives():
    problem = {"alpha": 1, "noise_amplitude": 0, "boundary": "neumann", "final_time": 45, "lengths": [2]}
    spec = simulation(problem | {"reaction": "u - u^3", "initial": "cos(pi*x/2)"}, modes=7, steps=200, samples=1)
    assert GROWN in assert_same_with_checkpoints(spec, stop_every=20)[-1].notes


@pytest.mark.parametrize("stop_every", [1, 3])
def test_twins_that_overflow_stay_lost_and_are_tried_again_with_the_jobs_scheme(stop_every):
    problem = {"reaction": "-u^5", "initial": "30*sin(pi*x)"}
    spec = simulation(problem, scheme="tamed-exponential-euler", samples=2)
    stages = {
        checkpoint_state.from_bytes(pieces[STATE])["stage"] for pieces in with_checkpoints(spec, 1, stop_every=99)[1]
    }
    assert stages == {0, 1}
    assert not assert_same_with_checkpoints(spec, stop_every)[-1].notes.keys() & LOST


def test_a_blow_up_after_a_checkpoint_is_explained_as_without():
    spec = simulation(
        {"reaction": "sqrt(u) - 9", "initial": "1", "boundary": "neumann", "noise_amplitude": 0}, steps=16
    )
    with pytest.raises(SolverError) as whole:
        Plan.read(spec).run_chunk(0)
    with pytest.raises(SolverError) as cut:
        with_checkpoints(spec)
    assert cut.value.detail == whole.value.detail
    assert "step 1 " not in whole.value.detail


def test_each_frame_is_written_once_and_the_state_does_not_grow():
    spec = simulation(steps=40, samples=1, keep_paths=1, keep_noise=True)
    _, written = with_checkpoints(spec, stop_every=7)
    counts = Counter(name for pieces in written for name in pieces if name != STATE)
    assert set(counts.values()) == {1}
    assert sum(name.startswith(FRAME) for name in counts) == len(Plan.read(spec).spec.output_steps) - 1
    sizes = [len(pieces[STATE]) for pieces in written[1:]]  # At first much of it is zero.
    assert max(sizes) < min(sizes) + 16


def test_zeros_take_no_room_and_keep_their_sign():
    arrays = [np.zeros((50, 40)), np.zeros((0, 3)), np.array([0.0, -0.0]), np.zeros(2, dtype=np.int64)]
    data = checkpoint_state.to_bytes(arrays)
    assert len(data) < 1000
    for stored, given in zip(checkpoint_state.from_bytes(data), arrays, strict=True):
        assert (stored.shape, stored.dtype, stored.tobytes()) == (given.shape, given.dtype, given.tobytes())


def test_a_lone_path_stores_one_field_for_a_frame_and_three_for_its_state():
    last = with_checkpoints(simulation(modes=4095, steps=4, samples=1, check=False))[1][-1]
    assert {name[:5]: len(data) // (8 * 4096) for name, data in last.items()} == {"frame": 1, "glimp": 0, "state": 3}


def test_early_moments_are_the_start_of_the_result():
    spec = simulation(samples=3, observables=OVER_TIME, points=[0.4], check=False)
    plan, (summary, written) = Plan.read(spec), with_checkpoints(spec)
    moments = {name: data for pieces in written[:3] for name, data in pieces.items() if name.startswith(EARLY_MOMENTS)}
    early, result = plan.early_result(moments, 0), plan.finish(summary, 0).result
    assert (early["samples"], early["until"], early["times"]) == (3, 0.1, result["times"][:5])
    for part in ("mean", "stderr"):
        assert early["observables"]["peak"][part] == result["observables"]["peak"][part][:5]
        assert early["points"][0][part] == result["points"][0][part][:5]


@pytest.mark.parametrize(
    "problem", [{"hurst": 0.7}, {"correlation_time": 0.1}, {"time_order": 0.8, "noise_integration": 0.2}]
)
def test_problems_with_memory_stay_whole(problem):
    assert with_checkpoints(simulation(problem, samples=1))[1] == []


def test_a_state_that_is_too_large_to_store_stays_whole(monkeypatch):
    monkeypatch.setattr(checkpoints, "_MOST_BYTES", 100)
    assert with_checkpoints(simulation())[1] == []


def test_checkpoints_are_rarer_the_more_they_must_store(monkeypatch):
    def checkpoint_count():
        clock, written = [0.0], []
        monkeypatch.setattr(checkpoints, "time", type("Clock", (), {"monotonic": lambda: clock[0]}))

        def tick(share):
            clock[0] = 64 * share

        Plan.read(simulation(steps=64, samples=1)).run_chunk(
            0, tick, checkpoints=TimedCheckpoints(4, lambda start: {}, written.append)
        )
        return len(written)

    assert checkpoint_count() == 15
    monkeypatch.setattr(checkpoints, "_USUAL_BYTES", 1)
    assert checkpoint_count() == 6
    monkeypatch.setattr(checkpoints, "_MOST_BYTES_AN_INTERVAL", 100)
    assert 1 <= checkpoint_count() < 5


def test_a_part_that_does_not_declare_its_state_is_refused():
    with pytest.raises(TypeError, match="does not declare"):
        checkpoint_state.state_of([np.zeros(1), 0.5])
    with pytest.raises(ValueError, match="another path"):
        checkpoint_state.restore([np.zeros(1), np.zeros(1)], checkpoint_state.state_of([np.zeros(1)]))
