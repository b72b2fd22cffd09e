"""What it costs to follow a path through its steps, and to keep every sample's values."""

import statistics
from functools import partial
from operator import truediv

from benchmarks.measuring import BACK_ENDS, deployed, one_core, post_and_wait, report, timings
from benchmarks.service.overhead import peak_megabytes, warm
from tests.harness.solving import solve
from tests.harness.specs import simulation

FOUR_QUANTITIES = {"observables": {"mass": "u"}, "points": [0.25, 0.5]}


def _added_percent(plain: object, more: object, rounds: int) -> float:
    before, after = timings(plain, more, rounds=rounds)
    return 100 * (statistics.median(map(truediv, after, before)) - 1)


def following() -> None:
    """Against the same job with u(0.5) at its end alone."""
    sizes = ((256, 400, False), (256, 400, True), (1, 20_000, False))
    for scheme in ("averaged-midpoint", "exponential-euler"):
        for samples, steps, check in sizes:
            spec = simulation(scheme=scheme, modes=255, steps=steps, samples=samples, times=[0.2], check=check)
            jobs = (partial(solve, spec | {"observables": {"h": each}}) for each in ("u(0.5)", "time_max(u(0.5))"))
            with one_core():
                added = _added_percent(*jobs, rounds=11)
            report(f"time_max(u(0.5)): {scheme}, {samples} sample(s){', checked' * check}", added, "%", at_most=25)


def keeping() -> None:
    """By the clock, on a server with one worker."""
    million = simulation(samples=10**6, times=[0.2], **FOUR_QUANTITIES)
    usual = simulation(modes=255, steps=200, samples=2000, **FOUR_QUANTITIES)
    for back_end in BACK_ENDS:
        with deployed(back_end) as deployment:
            warm(deployment, 1)
            post_and_wait(deployment, million)
            before = peak_megabytes(deployment)
            post_and_wait(deployment, million | {"keep_values": True})
            report(
                f"{back_end}: peak memory added by a million samples",
                peak_megabytes(deployment) - before,
                "MB",
                at_most=200,
            )
            for name, spec in (("2,000 samples at 21 times", usual), ("a million samples of 8 steps", million)):
                jobs = (partial(post_and_wait, deployment, spec | {"keep_values": keep}) for keep in (False, True))
                report(f"{back_end}: time added to {name}", _added_percent(*jobs, rounds=7), "%", at_most=10)
