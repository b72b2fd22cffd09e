"""How often `unresolved-formula` is wrong, on random formulas.

python -m benchmarks.calibration.unresolved [count [first]]
"""

import sys

from fracspde_solver.errors import SolverError
from tests.harness.random_formulas import KINDS, trial


def main(count: int = 200, first: int = 1000) -> None:
    trials = []
    for number in range(first, first + count):
        try:
            trials.append(each := trial(number))
        except SolverError as error:
            print(f"{number} failed: {error.code}")
            continue
        if each.is_silent or each.cries_wolf:
            print(f"{number} is off by {each.error:.2%}, with {sorted(each.codes)}: {each.spec}")
    print("| Feature | Off by over 2% | With no warning | With this one alone | Under 0.5% | With this warning |")
    for kind in (*KINDS, "all"):
        own = [each for each in trials if kind in (each.kind, "all")]
        wrong, sound = [each for each in own if each.error > 0.02], [each for each in own if each.error < 0.005]
        alone = sum(each.codes == {"unresolved-formula"} for each in wrong)
        silent, wolves = sum(each.is_silent for each in wrong), sum(each.cries_wolf for each in sound)
        print(f"| {kind} | {len(wrong)} | {silent} | {alone} | {len(sound)} | {wolves} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
