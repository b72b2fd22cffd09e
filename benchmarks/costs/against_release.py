"""Today's `fracspde.solve(spec, workers=1)` against that of the last release, which is taken from git.

Each runs in a process of its own, on the same core. The targets allow for 3% of drift in the machine's speed.
"""

import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.measuring import one_core, report
from tests.harness.deployment import ROOT
from tests.harness.references import EXPECTATION_CASES
from tests.harness.specs import example, simulation

LAST_RELEASE = "7d9a5ca"  # 0.3.0
PAIRS = 40

_SOLVING = """
import json, sys, time, warnings
import fracspde
assert fracspde.__file__.startswith(sys.argv[1])
warnings.simplefilter("ignore")
for line in sys.stdin:
    specs, start = json.loads(line), time.perf_counter()
    for spec in specs:
        fracspde.solve(spec, workers=1)
    print(time.perf_counter() - start, flush=True)
"""

Timer = Callable[[list[dict]], float]


@contextmanager
def _timer(folder: Path) -> Iterator[Timer]:
    command = [sys.executable, "-c", _SOLVING, str(folder)]
    with subprocess.Popen(command, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:

        def seconds(specs: list[dict]) -> float:
            print(json.dumps(specs), file=process.stdin, flush=True)
            return float(process.stdout.readline())

        yield seconds


@contextmanager
def _both_timers() -> Iterator[tuple[Timer, Timer]]:
    """The first times today's code, and the second the release's."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", LAST_RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        with one_core(), _timer(ROOT) as now, _timer(Path(folder).resolve()) as then:
            yield now, then


def _pairs(now: Timer, then: Timer, specs_of: Callable[[int], list[dict]]) -> list[tuple[float, float]]:
    """They take turns to go first. One pair beforehand loads the kernels, and does not count."""
    pairs = []
    for number in range(PAIRS + 1):
        order = (now, then) if number % 2 else (then, now)
        taken = {timer: timer(specs_of(number)) for timer in order}
        pairs.append((taken[now], taken[then]))
    return pairs[1:]


def _compare(now: Timer, then: Timer) -> None:
    studies = [example(f"table-1-alpha-{alpha}") for alpha in (0.4, 0.6, 0.8)]
    expectation = EXPECTATION_CASES["table-1-alpha-0.4"]["spec"]
    lone = {"alpha": 0.8, "rho": 0.5, "reaction": "u - u^3"}
    plain = {"times": [0.2], "check": False}
    batch = simulation(lone, modes=511, steps=512, samples=64, **plain)
    path = simulation(lone | {"lengths": [1, 1]}, modes=255, steps=256, samples=1, **plain)
    for name, specs_of in (
        ("Table 1", lambda number: studies),
        ("its expectation, a seed a pair", lambda number: [expectation | {"seed": number}]),
        ("64 paths of 511 modes", lambda number: [batch]),
        ("one path of 255 × 255 modes", lambda number: [path]),
    ):
        pairs = _pairs(now, then, specs_of)
        ratio = statistics.median(ours / theirs for ours, theirs in pairs)
        took = statistics.median(ours for ours, _ in pairs)
        report(f"{name}, {took:.3f} s: times as long, median of {PAIRS} pairs", ratio, "×", at_most=1.03)


def last_release() -> None:
    with _both_timers() as timers:
        _compare(*timers)
