"""What `fracspde run` costs beyond solving. OTHER_FRACSPDE may name another release's executable, to compare with."""

import os
import subprocess
from functools import partial

from benchmarks.measuring import medians, report
from tests.harness.deployment import FRACSPDE, ROOT, environment
from tests.harness.solving import solve
from tests.harness.specs import example

# Three files rather than the sweep, so that every release reads them.
NAMES = [f"table-1-alpha-{alpha}" for alpha in (0.4, 0.6, 0.8)]


def _run(executable: str) -> None:
    paths = [ROOT / "examples" / f"{name}.json" for name in NAMES]
    subprocess.run([executable, "run", *paths], env=environment(), capture_output=True, check=True)


def _solve_here() -> None:
    for name in NAMES:
        solve(example(name))


def run_command() -> None:
    executables = [str(FRACSPDE), *filter(None, [os.environ.get("OTHER_FRACSPDE")])]
    actions = [_solve_here, *(partial(_run, executable) for executable in executables)]
    for action in actions:  # The first time may compile.
        action()
    solving, ours, *other = medians(*actions, rounds=7)
    report("Table 1: solving alone, on one core", solving, "s")
    report("Table 1: fracspde run, from start to exit", ours, "s")
    report("fracspde run against solving alone", ours / solving, "×", at_most=3)
    for seconds in other:
        report("Table 1: the other fracspde run", seconds, "s")
        report("fracspde run against the other", ours / seconds, "×", at_most=0.5)
