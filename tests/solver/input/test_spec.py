import json

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from fracspde_solver.errors import SolverError, SpecError
from fracspde_solver.input.limits import Limits
from fracspde_solver.input.sweep import read_sweep
from fracspde_solver.plan import Plan
from tests.harness.deployment import ROOT
from tests.harness.solving import solve
from tests.harness.specs import simulation, space_study, study


def read(spec):
    return Plan.read(spec, Limits()).spec.model_dump()


def faults(spec):
    with pytest.raises(SpecError) as raised:
        read(spec)
    return {fault["pointer"]: fault["detail"] for fault in raised.value.errors}


@pytest.mark.parametrize("path", sorted((ROOT / "examples").iterdir()), ids=lambda path: path.name)
def test_examples_load_and_read_back_the_same(path):
    for filled in read_sweep(json.loads(path.read_bytes()), read):
        assert read(json.loads(json.dumps(filled))) == filled


def test_spellings_that_mean_the_same():
    loose = study(
        {"alpha": " 0.6", "final_time": "2e-1", "lengths": 1, "diffusivity": None},
        kind=" Time_Convergence ",
        schemes="LIU ",
        modes="1.5e1",
        steps=np.array([8, 2, 4]),
        samples=2e1,
        seed=np.int64(1),
        name=None,
    )
    assert read(loose) == read(study())
    assert read(study({"reaction": -1.5, "initial": 0}))["problem"]["reaction"] == "-1.5"


def test_a_seed_is_drawn_if_absent():
    assert len({read(study(seed=None))["seed"] for _ in range(5)}) == 5


def test_every_fault_is_listed_at_once():
    problem = {"alpha": 1.5, "rho": -1, "reaction": "sin(y)", "initial": "u", "lenghts": [1]}
    found = faults(study(problem, modes=[3, 3], steps=[2, 0], samples=10**8, schemes=["lui"], seed=2**53, step=2))
    expected = {
        "#/problem/alpha": "(−Δ)^(α/2)", "#/problem/rho": "between 0", "#/problem/reaction": "position 5",
        "#/problem/initial": "position 1", "#/problem/lenghts": "'lengths'", "#/modes": "one for each",
        "#/steps/1": "at least 1", "#/samples": "10000000", "#/schemes/0": "'liu'?", "#/seed": "2^53",
        "#/step": "'steps'",
    }  # fmt: skip
    assert found.keys() == expected.keys()
    assert all(expected[pointer] in found[pointer] for pointer in found), found


@pytest.mark.parametrize(
    ("spec", "pointer", "words"),
    [
        ([], "#", "object"),
        (study(kind="time-convergance"), "#/kind", "Did you mean"),
        (study(alpha=1), "#/alpha", "inside 'problem'"),
        (study({"T": 1}), "#/problem/T", "'final_time'"),
        (study({"alpha": "0,6"}), "#/problem/alpha", "decimal point"),
        (study({"final_time": 0}), "#/problem/final_time", "greater than 0"),
        (study({"initial": "sqrt(x - 0.5)"}), "#/problem/initial", "not finite at x ="),
        (study({"initial": "t"}), "#/problem/initial", "not available"),
        (study({"lengths": [1] * 4}), "#/problem/lengths", "at most 3"),
        (study({"lengths": [1e9], "rho": 20}), "#/problem/rho", "rescale"),
        (study(samples=True), "#/samples", "number"),
        (study(samples=2.5), "#/samples", "whole"),
        (study(steps=[2, 2]), "#/steps", "more than once"),
        (study(steps=[]), "#/steps", "at least 1"),
        (study(reference_steps=8), "#/reference_steps", "finer"),
        (space_study(reference_modes=7), "#/reference_modes", "more modes"),
        (simulation(noise_modes=3), "#/noise_modes", "at least modes"),
        (simulation(times=[0, 0.3]), "#/times/1", "final_time"),
        (simulation(points=[1.5]), "#/points/0", "outside"),
        (simulation(points=[[0.5, 0.5]]), "#/points/0", "coordinate"),
        (simulation(keep_paths=21), "#/keep_paths", "only 20"),
        (study({"rho": None}), "#/problem/rho", "noise_eigenvalues or scalar_noise"),
        (study({"noise_eigenvalues": "j^-2"}), "#/problem/noise_eigenvalues", "only one of"),
        (study({"scalar_noise": "true"}), "#/problem/scalar_noise", "only one of"),
        (study({"boundary": "nuemann"}), "#/problem/boundary", "'neumann'?"),
        (study({"boundary": ["neumann"] * 2}), "#/problem/boundary", "1 axes"),
        (study({"origin": [0, 0]}), "#/problem/origin", "1 axes"),
        (study({"origin": 1e12}), "#/problem/origin", "shift"),
        (study({"origin": -1, "initial": "sqrt(x)"}), "#/problem/initial", "not finite at x = -"),
        (simulation({"origin": -1}, points=[0.5]), "#/points/0", "[-1, 0]"),
        (study({"parameters": {"t": 1}}), "#/problem/parameters/t", "the time t"),
        (study({"parameters": {"nu": 1, "ν": 2}}), "#/problem/parameters", "two spellings"),
        (study({"parameters": {"c": "one"}, "reaction": "c*u"}), "#/problem/parameters/c", "not a number"),
        (study({"rho": None, "noise_eigenvalues": "5 - j"}), "#/problem/noise_eigenvalues", "-1 at the mode j = 6"),
        (
            study({"initial_eigenvalues": "1/j1", "boundary": "neumann", "lengths": [1, 1]}),
            "#/problem/initial_eigenvalues",
            "j = (0, 1)",
        ),
        (
            study({"initial_eigenvalues": "sin(j)^2/j", "boundary": "periodic"}),
            "#/problem/initial_eigenvalues",
            "undefined",
        ),
        (study({"initial_eigenvalues": "j", "lengths": [1, 1]}), "#/problem/initial_eigenvalues", "j1, j2"),
        (study({"noise_factor": "u", "calculus": "Stratonovich", "rho": 0.25}), "#/problem/calculus", "rho > 0.25"),
        (study({"noise_factor": "u_x"}), "#/problem/noise_factor", "only the reaction"),
        (study({"reaction": "u_y"}), "#/problem/reaction", "no such axis"),
        (study({"reaction": "u*u_x"}, schemes=["ou-euler", "liu"]), "#/schemes/1", "averaged-midpoint"),
        (simulation({"noise_factor": "u"}, scheme="averaged-midpoint"), "#/scheme", "exponential-milstein"),
        (simulation({"noise_factor": "x"}, noise_modes=31), "#/noise_modes", "additive"),
        (space_study({"boundary": "periodic"}, modes=[7, 8]), "#/modes", "even count"),
        (simulation(observables={"a/b": "u +"}), "#/observables/a~1b", "position 4"),
    ],
)
def test_a_fault_points_at_its_field(spec, pointer, words):
    found = faults(spec)
    assert list(found) == [pointer]
    assert words in found[pointer]


@pytest.mark.parametrize(
    ("problem", "studied", "simulated"),
    [
        ({}, "liu", "averaged-midpoint"),
        ({"reaction": "u*u_x"}, "averaged-midpoint", "averaged-midpoint"),
        (
            {"noise_factor": "u", "calculus": "stratonovich", "rho": 0.2501},
            "exponential-milstein",
            "exponential-milstein",
        ),
        ({"rho": None, "scalar_noise": True}, "exponential-milstein", "exponential-milstein"),
        ({"rho": None, "noise_factor": "u", "noise_amplitude": 0}, "liu", "averaged-midpoint"),
    ],
)
def test_the_default_scheme_fits_the_equation_and_the_filled_spec_reads_back(problem, studied, simulated):
    filled = [read(make(problem)) for make in (study, space_study, simulation)]
    assert [filled[0]["schemes"], filled[1]["scheme"], filled[2]["scheme"]] == [[studied], simulated, simulated]
    assert list(map(read, filled)) == filled


def test_numbers_may_use_parameters_and_a_point_may_round_past_an_end():
    problem = {"parameters": {"ε": 0.5, "L": "1/10"}, "diffusivity": "epsilon^2", "lengths": "2L", "origin": "-L"}
    filled = read(simulation(problem, points=[np.float32(0.1), "L/2"]))
    assert [filled["problem"][name] for name in ("diffusivity", "lengths", "origin")] == [0.25, [0.2], [-0.1]]
    assert filled["points"] == [[0.1], [0.05]]


SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5) | st.just(10**400)
ANYTHING = st.recursive(
    SCALARS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=4,
)


@pytest.mark.slow
@settings(max_examples=400)
@given(st.sampled_from([study, space_study, simulation]), st.data(), ANYTHING)
def test_any_value_in_any_field_is_read_or_refused(make, data, value):
    spec = read(make())
    fields = data.draw(st.sampled_from([spec, spec["problem"]]))
    fields[data.draw(st.sampled_from(sorted(fields)))] = value
    try:
        filled = read(spec)
    except SpecError as error:
        assert error.errors
    else:
        assert read(json.loads(json.dumps(filled, allow_nan=False))) == filled


def magnitudes(low, high):
    return st.floats(low, high).map(lambda exponent: min(max(10.0**exponent, float(f"1e{low}")), float(f"1e{high}")))


@pytest.mark.filterwarnings("error")
@settings(max_examples=150)
@given(
    st.sampled_from(
        [
            study(reference_steps=16, schemes=["liu", "semi-implicit-euler"]),
            space_study(reference_modes=9),
            simulation(noise_modes=9),
        ]
    ),
    st.fixed_dictionaries(
        {
            "alpha": magnitudes(-12, 0),
            "rho": st.just(0) | magnitudes(-9, 3),
            "final_time": magnitudes(-40, 40),
            "diffusivity": magnitudes(-40, 40),
            "noise_amplitude": st.just(0) | magnitudes(-200, 40),
            "lengths": st.lists(magnitudes(-15, 15), min_size=1, max_size=2),
        }
    ),
)
@example(simulation(noise_modes=9), {"lengths": [1e15], "initial": "sin(2*pi*x)"})
@example(space_study(reference_modes=9), {"lengths": [1e9, 1e-9], "initial": "sin(2*pi*x)"})
@pytest.mark.slow
def test_no_accepted_coefficients_give_nan(spec, problem):
    """The data has one wave, whatever the box. Data with countless waves is slow to project, so it has two cases."""
    problem = {"initial": "sin(2*pi*x/L)"} | problem
    modes = {} if spec["kind"] == "space-convergence" else {"modes": 3}
    try:
        solution = solve(spec | modes | {"problem": spec["problem"] | problem, "samples": 3})
    except (SpecError, SolverError):
        return
    json.dumps(solution.result, allow_nan=False)
    assert all(np.isfinite(values).all() for values in solution.fields.values())
