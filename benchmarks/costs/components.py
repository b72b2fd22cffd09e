"""What a step of two coupled components costs, against a step of one on the same box and with the same scheme.

The lone equation has f = u − u³. The pair has u − u³ − v and v − v³ + u, so that each reaction is as dear as the lone
one and shares nothing with the other. A step's cost is the time of a job less that of the same job with an eighth of
the steps, which leaves out setting up and reading off. All four jobs take turns on one core, and the figure is the
median of the rounds' own ratios. A lone equation is timed against the last release in `last-release`.
"""

import statistics
from functools import partial
from itertools import product

from benchmarks.measuring import one_core, report, timings
from tests.harness.solving import solve
from tests.harness.specs import simulation

ROUNDS = 11
LONE = {"reaction": "u - u^3"}
PAIR = {
    "reaction": None,
    "components": {"u": {"reaction": "u - u^3 - v"}, "v": {"reaction": "v - v^3 + u", "diffusivity": 0.5}},
}
# Each as the modes, the samples and the steps.
SIZES = {"64 paths of 511 modes": ([511], 64, 512), "one path of 255 × 255 modes": ([255, 255], 1, 256)}
# Each with the most that the pair may cost. Random initial data keeps a batch without noise from being one path.
NOISES = {
    "no noise": ({"noise_amplitude": 0, "initial_eigenvalues": "(1 + lambda)^-2"}, 2.3),
    "noise on both": ({"noise_amplitude": 1}, 3),
}


def components() -> None:
    for size, noise, scheme in product(SIZES, NOISES, ("averaged-midpoint", "exponential-euler")):
        (modes, samples, steps), (fields, most) = SIZES[size], NOISES[noise]
        problem = {"alpha": 0.8, "rho": 0.5, "lengths": [1] * len(modes)} | fields
        method = {"scheme": scheme, "modes": modes, "samples": samples, "times": [0.2], "check": False}
        jobs = [
            partial(solve, simulation(problem | reactions, steps=count, **method))
            for reactions, count in product((LONE, PAIR), (steps, steps // 8))
        ]
        with one_core():
            timings(*jobs, rounds=1)  # It loads the kernels, and does not count.
            rounds = zip(*timings(*jobs, rounds=ROUNDS), strict=True)
        ratios = [(pair - short_pair) / (lone - short_lone) for lone, short_lone, pair, short_pair in rounds]
        report(f"{size}, {noise}, {scheme}", statistics.median(ratios), "×", at_most=most)
