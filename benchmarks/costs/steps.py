"""What a step costs on other boundaries, and for one path, against a batch with u = 0 on the boundary."""

from functools import partial
from itertools import product

from benchmarks.measuring import medians, one_core, report
from tests.harness.solving import solve
from tests.harness.specs import simulation

SCHEMES = "averaged-midpoint", "liu"
PLAIN = {"times": [0.2], "check": False}


def boundaries() -> None:
    for (modes, samples), scheme in product((([511], 256), ([127] * 2, 8), ([31] * 3, 4)), SCHEMES):
        problem = {"alpha": 0.8, "rho": 0.5, "lengths": [1] * len(modes)}
        specs = [
            simulation(problem | {"boundary": name}, scheme=scheme, modes=modes, steps=128, samples=samples, **PLAIN)
            for name in ("dirichlet", "neumann", "periodic")
        ]
        with one_core():
            dirichlet, *others = medians(*(partial(solve, spec) for spec in specs), rounds=5)
        for name, took in zip(("neumann", "periodic"), others, strict=True):
            report(f"{' × '.join(map(str, modes))}, {scheme}, {name}", took / dirichlet, "×", at_most=1.3)


def one_path() -> None:
    """The same number of points × steps in one path, and in 32."""
    work = 2**24
    for modes, scheme in product((511, 1023, 4095, 16383), SCHEMES):
        specs = [
            simulation(scheme=scheme, modes=modes, steps=work // (modes + 1) // samples, samples=samples, **PLAIN)
            for samples in (1, 32)
        ]
        with one_core():
            alone, batched = medians(*(partial(solve, spec) for spec in specs), rounds=5)
        figures = f"{1e9 * alone / work:.0f} against {1e9 * batched / work:.0f} ns a point and step"
        report(f"{modes} modes, {scheme}: {figures}", alone / batched, "×", at_most=2.5)
