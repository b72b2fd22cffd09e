"""The same scheme, in the product and in careful NumPy, on one core."""

from functools import partial
from itertools import pairwise, product

import numpy as np

from benchmarks.measuring import deployed, medians, one_core, post_and_wait, report
from benchmarks.peers import numpy_multiplicative, numpy_peer
from tests.harness.solving import solve
from tests.harness.specs import example, simulation


def table_1() -> None:
    spec, equation = example("table-1"), numpy_peer.Equation(0.6, 0.2, 0.2, (500,))
    runs: list[numpy_peer.Run] = [numpy_peer.Liu(equation, steps) for steps in (2, 4, 8, 16)]
    peer = partial(numpy_peer.errors, runs, list(pairwise(runs)), spec["samples"])
    with one_core(), deployed("embedded") as deployment:
        rows = post_and_wait(deployment.start(workers=1), spec)["result"]["series"][0]["rows"]
        np.testing.assert_allclose([row["error"] for row in rows], peer(), rtol=0.02)
        plain, served, called = medians(peer, partial(post_and_wait, deployment, spec), partial(solve, spec), rounds=11)
    report("careful NumPy", plain, "s")
    report("fracspde, library call", called, "s")
    report("fracspde, one worker, HTTP included", served, "s")
    report("speed-up, HTTP included", plain / served, "×", at_least=2.5)


def boxes() -> None:
    for modes in ((127, 127), (31, 31, 31)):
        initial = "*".join(f"sin(2*pi*{axis})" for axis in "xyz"[: len(modes)])
        problem = {"alpha": 0.8, "rho": 0.5, "lengths": [1] * len(modes), "initial": initial}
        equation = numpy_peer.Equation(0.8, 0.5, 0.2, modes)
        for scheme, kind in (("liu", numpy_peer.Liu), ("averaged-midpoint", numpy_peer.AveragedMidpoint)):
            spec = simulation(problem, scheme=scheme, modes=modes, steps=16, samples=32, times=[0.2], check=False)
            peers = [partial(numpy_peer.mean_square_norm, kind(equation, 16), 32, batch) for batch in (1, 4)]
            with one_core():
                norm = solve(spec).result["mean_square_norm"]
                assert abs(norm["mean"][0] - peers[0]()) < 6 * norm["stderr"][0]
                own, *plain = medians(partial(solve, spec), *peers, rounds=3)
            label = f"{' × '.join(map(str, modes))}, {scheme}"
            report(f"{label}: {min(plain):.3f} s against {own:.3f} s", min(plain) / own, "×", at_least=2)


def multiplicative() -> None:
    """NumPy gets the better of two batch sizes."""
    boxes = ((511,), 256, (16, 64)), ((127, 127), 16, (1, 4))
    schemes = "lawson-euler", "milstein", "exponential-euler", "exponential-milstein"
    for (modes, samples, batches), terms, scheme in product(boxes, numpy_multiplicative.TERMS, schemes):
        initial = "*".join(f"sin(2*pi*{axis})" for axis in "xy"[: len(modes)])
        problem = {"alpha": 0.8, "rho": 0.6, "lengths": [1] * len(modes), "initial": initial}
        problem |= {"reaction": terms.reaction, "noise_factor": terms.noise_factor}
        spec = simulation(problem, scheme=scheme, modes=modes, steps=64, samples=samples, times=[0.2], check=False)
        equation = numpy_peer.Equation(0.8, 0.6, 0.2, modes)
        run = partial(numpy_multiplicative.mean_square_norm, equation, terms, scheme, 64, samples)
        peers = [partial(run, batch) for batch in batches]
        with one_core():
            norm = solve(spec).result["mean_square_norm"]
            assert abs(norm["mean"][0] - peers[0]()) < 6 * norm["stderr"][0]
            own, *plain = medians(partial(solve, spec), *peers, rounds=3)
        label = f"{' × '.join(map(str, modes))}, g = {terms.noise_factor}, {scheme}, {own:.2f} s"
        report(label, min(plain) / own, "×", at_least=2.5)
