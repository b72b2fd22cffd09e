"""The rules by which a job's chunks are merged."""

import numpy as np
import pytest

from fracspde_solver.plan import Plan
from fracspde_solver.work.ledger import MOST_DEATHS, Ledger
from tests.harness.specs import expectation, simulation

MANY_CHUNKS = simulation(modes=63, steps=64, samples=5000, check=False, times=[0.2])
MANY_ROUNDS = expectation(tolerance=1e-4)


def run(plan, order, *notices):
    """The last merge, and the job's fraction after each chunk. `order` arranges the chunks of a round."""
    ledger, summary, early, fractions = Ledger.opening(plan, *notices), None, {}, []
    while True:
        for number in order(range(ledger.merged_chunks, ledger.chunk_count)):
            done = plan.run_chunk(number, within=ledger.round)
            ledger = ledger.charged(0.25)
            if ledger.is_due(number):
                merge = ledger.merge(plan, summary, done, lambda number: early.pop(number, None))
                ledger, summary = merge.ledger, merge.summary
            else:
                early[number] = done
            fractions.append(ledger.fraction(len(early)))
        if merge.outcome:
            return merge, fractions


@pytest.mark.parametrize("spec", [MANY_CHUNKS, MANY_ROUNDS], ids=["chunks", "rounds"])
def test_the_order_in_which_chunks_end_changes_nothing(spec):
    plan = Plan.read(spec)
    in_order, fractions = run(plan, list)
    assert in_order.ledger.merged_chunks == in_order.ledger.chunk_count == len(fractions) > 3
    assert in_order.outcome.result["cpu_seconds"] == 0.25 * len(fractions)
    assert fractions == sorted(fractions) and 0 < fractions[-1] <= 1
    for order in (reversed, lambda chunks: np.random.default_rng(1).permutation(chunks).tolist()):
        other, other_fractions = run(plan, order)
        assert (other.outcome.result, other.ledger) == (in_order.outcome.result, in_order.ledger)
        assert other_fractions == fractions


def test_a_fraction_runs_through_its_own_round_and_no_further():
    second = {"tasks": [], "first_chunk": 10, "end_chunk": 14, "progress": [0.2, 0.6]}
    ledger = Ledger(chunk_count=14, round=second, merged_chunks=11, cpu_seconds=0, warnings=[])
    assert [ledger.fraction(in_flight) for in_flight in (0, 1.5, 3, 4)] == pytest.approx([0.3, 0.45, 0.6, 0.6])
    assert Ledger(chunk_count=8, round=None, merged_chunks=2, cpu_seconds=0, warnings=[]).fraction(1) == 3 / 8


def test_warnings_keep_their_order_and_none_is_told_twice():
    plan = Plan.read(simulation({"alpha": 0.3, "rho": 0}, samples=2000))
    restarted = {"code": "restarted", "detail": "It started again."}
    merge, _ = run(plan, list, restarted)
    found_late = merge.outcome.warnings[len(plan.warnings) :]
    assert plan.warnings and found_late
    assert merge.ledger.warnings == [*plan.warnings, restarted, *found_late]


def test_a_chunk_gets_five_tries():
    ledger = Ledger(chunk_count=3, round=None, merged_chunks=0, cpu_seconds=0, warnings=[])
    assert ledger.failure_after(MOST_DEATHS - 1, 1, "it was killed") is None
    error = ledger.failure_after(5, 1, "it was killed")
    assert error["code"] == "worker-died"
    assert error["detail"].startswith("A worker died under chunk 2 of 3 five times; the last time, it was killed.")
