"""The tests' fuzzers on many more seeds, and small jobs with any mix of fields run to their end and drawn."""

import json
import random
import tempfile
import warnings
from collections import Counter
from typing import Any

import numpy as np

from benchmarks.measuring import report
from fracspde_service import reports
from fracspde_service.exports.frames import frames_json
from fracspde_service.exports.panel_figure import panel_figure
from fracspde_service.reports.panels import listed_names
from fracspde_solver.errors import SolverError, SpecError
from fracspde_solver.input.arrays.files import read_array
from fracspde_solver.input.kinds import KINDS
from fracspde_solver.schemes import SCHEMES
from tests.harness.arrays import npz_bytes
from tests.harness.specs import expectation, simulation, space_study, study
from tests.service import test_refusals as api
from tests.service.reports.jobs import printed_latex, solved
from tests.solver.formula import test_fuzz as formulas
from tests.solver.input import test_fuzz as specs
from tests.solver.input import test_ranges as ranges
from tests.solver.input.arrays import test_fuzz as arrays

_NOISES = [
    {"rho": 0},
    {"rho": 0.9},
    {"noise_amplitude": 0},
    {"rho": None, "scalar_noise": True},
    *({"rho": None, "noise_eigenvalues": q} for q in ("exp(-lambda/50)", "1/lambda^2", "j1 == 1", "0", "1/(j1 - 9)^2")),
]
_LAWS = [
    {},
    {},
    *({"hurst": h} for h in (1e-6, 0.3, 0.8, 1 - 1e-6)),
    *({"correlation_time": t} for t in (1e-30, 0.1, 1e30)),
]
_TIME_ORDERS = [
    *[{}] * 4,
    {"time_order": 1e-6, "noise_integration": 1},
    {"time_order": 0.3, "noise_integration": 0.7, "reaction_integration": 0.7},
    {"time_order": 0.51, "noise_integration": 0},
    {"time_order": 1 - 1e-12, "noise_integration": 0.5, "reaction_integration": 1},
]
_CHOICES = {
    "alpha": [0.05, 0.6, 1],
    "final_time": [1e-9, 0.3, 2],
    "reaction": ["0", "u - u^3", "-u*u_x", "c*(x < 0.3)*(t > 0.1)", "u^2", "sqrt(u)", "sign(u)", "u_x^2", "1/u"],
    "initial": ["0", "1", "cos(3x)", "x < 0.4", "1e30"],
    "noise_factor": ["1", "1", "-2", "u", "sqrt(abs(u))", "x*(t < 0.1)", "sin(u)", "u > 0"],
    "calculus": [None, None, "ito", "stratonovich"],
    "initial_eigenvalues": [None, None, "1/(1 + lambda)^2", "1"],
    "origin": [0, -1],
}
_BOUNDARIES = ["dirichlet", "neumann", "periodic", "dirichlet-neumann", "neumann-dirichlet"]
_WIDER = [
    *[{}] * 4,
    *({"reaction": f} for f in ("laplace(u^3 - u - 0.1*laplace(u))", "-u_xx - u_xxxx", "-frac_laplace(sin(u), 0.3)")),
    *({"boundary_values": b} for b in (1, "x*t", ["sin(t)", -2])),
    {"components": {"u": {}, "v": {"reaction": "u - v", "diffusivity": 0, "noise_amplitude": 0}}},
    {"components": {"u": {"reaction": "-u*v"}, "v": {"reaction": "u_x", "initial": "x", "noise_factor": "u"}}},
]
_READINGS = ["u > 0", "sup(abs(u))", "time_integral(mean(u))", "first_time(inf(u) < -0.1)", "u_x^2", "u*laplace(u)"]


def _array(rng: random.Random, dimension: int, origin: float) -> str:
    axes = {axis: origin + np.array([0, 0.4, 1.5]) for axis in "xyz"[:dimension]}
    return read_array(npz_bytes(values=np.resize([rng.random(), -1, 2, 0], [3] * dimension), **axes))


def _mixed_spec(rng: random.Random) -> dict[str, Any]:
    dimension = rng.choice([1, 1, 2, 3])
    problem = {name: rng.choice(values) for name, values in _CHOICES.items()} | rng.choice(_NOISES)
    problem |= rng.choice(_LAWS) | rng.choice(_TIME_ORDERS)
    problem |= rng.choice(_WIDER) | {"boundary": rng.choices(_BOUNDARIES, k=dimension)}
    if rng.random() < 0.15:
        problem["initial"] = _array(rng, dimension, problem["origin"])
    problem |= {"lengths": [1.5] * dimension, "origin": [problem["origin"]] * dimension, "parameters": {"c": 3}}
    scheme, weak = rng.choice([*[None] * 8, *SCHEMES]), rng.choice([None, "u^2"])
    errors = rng.choice([{"weak_observable": weak}, {"error_norm": "max", "error_time": "max"}, {"exact": "x*t"}])
    kept = {name: rng.random() < 0.3 for name in ("keep_values", "spectrum", "keep_noise")} | {"keep_paths": 1}
    sampled = {"samples": rng.choice([1, 2, 9]), "modes": rng.choice([1, 2, 6, 127 if dimension == 1 else 7])}
    watched = {"observables": {"square": "u^2", "reading": rng.choice(_READINGS)}, "points": [[0.25] * dimension]}
    return rng.choice([
        study(problem, schemes=scheme, **errors, **sampled),
        space_study(problem, scheme=scheme, weak_observable=weak, modes=[1, 3], reference_modes=7, samples=3),
        simulation(problem, scheme=scheme, noise_modes=rng.choice([None, None, 9]), **kept, **watched, **sampled),
        expectation(problem, tolerance=0.1, max_work=[1e5, 2e6, 1e8][dimension - 1], **watched),
    ])  # fmt: skip


def _solve_and_draw(spec: dict[str, Any]) -> None:
    job, fields = solved(spec)
    json.dumps(job["result"], allow_nan=False)
    printed_latex([job])
    panels = reports.panels([job])
    for name in listed_names(panels):
        panel_figure([job], panels[name], fields).draw_without_rendering()
    if fields:
        frames_json(job, fields)


def _outcome(spec: dict[str, Any]) -> str:
    try:
        _solve_and_draw(spec)
    except SpecError:
        return "refused"
    except SolverError as error:
        return error.code
    except Exception as error:
        print(f"  {error!r} for {json.dumps(spec)}", flush=True)
        return "crashed"
    return "succeeded"


def fuzz() -> None:
    """The tests raise on anything but a reading or a clear refusal."""
    with warnings.catch_warnings(action="error"):
        # NumPy takes a header with a stray space for one of Python 2's, and reads it all the same.
        warnings.filterwarnings("ignore", "Reading `.npy` or `.npz` file required additional header parsing")
        formulas.test_any_text_is_read_or_refused(seed=1, count=60_000)
        formulas.test_any_text_with_components_and_operators_is_read_or_refused(seed=1, count=40_000)
        report("formulas read or refused", 100_000, "")
        ranges.test_any_text_gives_a_list_or_a_refusal(seed=1, count=30_000)
        report("ranges read or refused", 30_000, "")
        arrays.test_any_file_is_read_or_refused(seed=1, count=20_000)
        report("array files read or refused", 20_000, "")
        for kind in KINDS:
            specs.test_any_values_are_read_or_refused(kind, seed=1, rounds=100)
        report("specs read or refused", sum(300 * len(list(specs.field_paths(kind))) for kind in KINDS.values()), "")
        outcomes = Counter(_outcome(_mixed_spec(random.Random(seed))) for seed in range(600))
    report(f"crashes among {dict(outcomes)}", outcomes["crashed"], "", at_most=0)
    with tempfile.TemporaryDirectory() as folder:
        api.test_schemathesis_finds_no_500_and_no_answer_outside_the_schema(
            folder, "examples,coverage,fuzzing,stateful"
        )
