"""What an expectation costs: against plain Monte Carlo, at a finer tolerance, and level by level."""

import statistics
from functools import partial
from typing import Any

from benchmarks.measuring import deployed, medians, one_core, post_and_wait, report, seconds
from benchmarks.service.overhead import footprint
from fracspde_solver.plan import Plan
from tests.harness.deployment import Deployment
from tests.harness.references import EXPECTATION_CASES

TABLE_1, DOUBLE_WELL = (EXPECTATION_CASES[name]["spec"] for name in ("table-1-alpha-0.4", "double-well-square"))
SEEDS = range(1, 8)


def _median_seconds(deployment: Deployment, spec: dict[str, Any], seeds: range = SEEDS) -> float:
    return statistics.median(seconds(partial(post_and_wait, deployment, spec | {"seed": seed})) for seed in seeds)


def _plain_seconds(deployment: Deployment, spec: dict[str, Any], modes: int, steps: int, share: int) -> float:
    """Times `share` samples, and scales to those that give 1.96 standard errors the whole tolerance."""
    problem = spec["problem"]
    plain = {"kind": "simulation", "problem": problem, "modes": modes, "steps": steps, "samples": share}
    plain |= {"times": [problem["final_time"]], "check": False, "seed": 1}
    stderr = post_and_wait(deployment, plain)["result"]["mean_square_norm"]["stderr"][0]
    needed = share * (1.96 * stderr / spec["tolerance"]) ** 2
    took = _median_seconds(deployment, plain, range(3)) * needed / share
    report(f"plain, {modes} modes × {steps} steps: {needed:.3g} samples, scaled from {share}", took, "s")
    return took


def gain() -> None:
    """On one worker and one core, HTTP included."""
    with one_core(), deployed("embedded") as deployment:
        post_and_wait(deployment.start(workers=1), TABLE_1)
        own = _median_seconds(deployment, TABLE_1)
        report("table-1-alpha-0.4", own, "s")
        report("speed-up", _plain_seconds(deployment, TABLE_1, 127, 32, 50_000) / own, "×", at_least=1000)
        finer = _median_seconds(deployment, TABLE_1 | {"tolerance": 1e-5}, range(1, 4))
        report(f"a tenth of the tolerance, {finer:.2f} s", finer / own, "×", at_most=200)

        own, finest = _median_seconds(deployment, DOUBLE_WELL), post_and_wait(deployment, DOUBLE_WELL)["result"]
        report("double-well-square", own, "s")
        (modes,), steps = finest["levels"][-1]["modes"], finest["levels"][-1]["steps"]
        report(
            "speed-up, against its finest level", _plain_seconds(deployment, DOUBLE_WELL, modes, steps, 4000) / own, "×"
        )
        finer = _median_seconds(deployment, DOUBLE_WELL | {"tolerance": 5e-4}, range(1, 2))
        report(f"a tenth of the tolerance, {finer:.1f} s", finer / own, "×", at_most=200)


def growth() -> None:
    """A finer tolerance adds levels too, so storage is counted for each."""
    runs = [footprint(DOUBLE_WELL | {"tolerance": tolerance}) for tolerance in (4e-3, 8e-4)]
    memory, storage, samples = zip(
        *((peak, stored / len(result["levels"]), result["levels"][0]["samples"]) for peak, stored, result in runs),
        strict=True,
    )
    report(f"{samples[1] / samples[0]:.0f} times the samples: peak memory", memory[1] / memory[0], "×", at_most=1.1)
    report(f"the same: peak storage a level ({storage[0]:.0f} bytes)", storage[1] / storage[0], "×", at_most=1.1)


def levels() -> None:
    """The first level alone, and the others with their coarser partners. Then what deciding on a round takes."""
    plan = Plan.read(TABLE_1)
    summary, current, decisions = plan.run_chunk(0), plan.first_round, []
    with one_core():
        while following := plan.next_round(current, summary):
            decisions += medians(partial(plan.next_round, current, summary), rounds=5)
            current = following
            for chunk in range(current["first_chunk"], current["end_chunk"]):
                summary = summary.merge(plan.run_chunk(chunk, within=current))
        for number in range(6):
            level = {"start_modes": [7], "start_steps": 1, "attempt": 0, "number": number}
            work = 8 * 4**number * (1.25 if number else 1)
            samples = 2**15 // 4**number
            task = {"rung": level, "coupled": number > 0, "last": True, "samples": [0, samples]}
            within = {"tasks": [task], "first_chunk": 1}
            (took,) = medians(partial(plan.run_chunk, 1, within=within), rounds=9)
            report(
                f"{8 * 2**number - 1} modes × {2**number} steps: a point and step", 1e9 * took / samples / work, "ns"
            )
    report(f"deciding on a round, median of {len(decisions)}", 1000 * statistics.median(decisions), "ms")
