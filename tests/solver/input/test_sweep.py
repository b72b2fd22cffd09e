import itertools

import numpy as np
import pytest

from fracspde_solver.errors import SpecError
from fracspde_solver.input.files import decode_spec_file
from fracspde_solver.input.sweep import read_sweep
from fracspde_solver.plan import Plan
from tests.harness.specs import simulation, study


def specs_of(document):
    return [plan.spec for plan in read_sweep(document, Plan.read)]


def test_every_combination_in_order_with_one_drawn_seed():
    sweep = {"problem.alpha": np.array([0.4, 0.8]), "modes": range(7, 10), "c": [1, 2]}
    specs = specs_of(simulation({"alpha": None, "reaction": "c u"}, seed=None, sweep=sweep))
    found = [(spec.problem.alpha, np.ravel(spec.modes)[0], spec.problem.parameters["c"]) for spec in specs]
    assert found == list(itertools.product(*sweep.values()))
    assert len({spec.seed for spec in specs}) == 1


def test_seeds_and_listed_parameters_can_be_swept():
    specs = specs_of(
        study({"parameters": {"ε": 1}, "initial": "ε x"}, sweep={"seed": [3, 4], "parameters.epsilon": [2]})
    )
    assert [(spec.seed, spec.problem.parameters) for spec in specs] == [(3, {"ε": 2}), (4, {"ε": 2})]


@pytest.mark.parametrize(
    ("sweep", "pointer", "words"),
    [
        ({"alpha": [0.5, 3], "rho": [0.2, 0.3]}, "#/sweep/alpha/1", "(0, 1]"),
        ({"alpah": [0.5]}, "#/sweep/alpah", "did you mean 'alpha'"),
        ({"T": [0.5]}, "#/sweep/T", "final_time"),
        ({"times": [[0.1], [0.2]]}, "#/sweep/times", "belongs to simulation"),
        ({"alpha": []}, "#/sweep/alpha", "one or more"),
        ({"alpha": [0.5], "problem.alpha": [0.6]}, "#/sweep/problem.alpha", "keep one"),
        ({"seed": list(range(13)), "samples": list(range(2, 7))}, "#/sweep", "65 jobs"),
        ([0.4], "#/sweep", "list of values"),
        ({"lengths": [[1, 1], [1]]}, "#/problem/initial", "With lengths = [1]"),
    ],
)
def test_a_fault_is_told_once_and_where_it_is(sweep, pointer, words):
    with pytest.raises(SpecError) as raised:
        specs_of(study({"initial": "y"} if "lengths" in sweep else {}, sweep=sweep))
    [fault] = raised.value.errors
    assert fault["pointer"] == pointer
    assert words in fault["detail"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.yaml", "sweep:\n  noise_modes: [null, 64]\n  problem.alpha: [0.7]\n  parameters.a: [2]"),
        ("a.yaml", "sweep:\n  noise_modes:\n  - ~\n  - 64\n  problem:\n    alpha: [0.7]\n    parameters: {a: [2]}"),
        ("a.toml", "[sweep]\nnoise_modes = [15, 64]\nproblem.alpha = [0.7]\nparameters.a = [2]"),
        ("a.toml", "[sweep]\nnoise_modes = [15, 64]\n[sweep.problem]\nalpha = [0.7]\nparameters.a = [2]"),
    ],
)
def test_a_sweep_as_yaml_and_toml_write_it(name, text):
    document = simulation({"reaction": "a*u"}) | decode_spec_file(name, text.encode())
    specs = [plan.spec for plan in read_sweep(document, Plan.read)]
    assert [spec.largest_box().modes for spec in specs] == [(15,), (64,)]
    assert all((spec.problem.alpha, spec.problem.parameters) == (0.7, {"a": 2}) for spec in specs)


@pytest.mark.parametrize(
    ("key", "name"),
    [("alpha", "alpha"), ("alpha", "α"), ("hurst", "hurst"), ("error_norm", "error_norm"), ("seed", "seed")],
)
def test_a_key_that_is_a_field_and_a_parameter_is_refused(key, name):
    problem = {"parameters": {name: 1}, "reaction": f"{name}*u"}
    with pytest.raises(SpecError, match="both a field and a parameter"):
        specs_of(study(problem, sweep={key: [0.6]}))
    (spec,) = specs_of(study(problem, sweep={f"parameters.{key}": [0.6]}))
    assert spec.problem.parameters == {name: 0.6}


@pytest.mark.parametrize("listed", [{}, {"parameters": {"a": 1}}])
@pytest.mark.parametrize(
    ("problem", "sweep"),
    [({"components": {"u": {"reaction": "v"}, "v": {"reaction": "u"}}}, {}), ({}, {"reaction": ["u", "-u"]})],
)
def test_a_parameter_that_only_an_overridden_formula_uses_is_refused(listed, problem, sweep):
    with pytest.raises(SpecError, match="#/sweep/a: No formula that the jobs solve uses the parameter 'a'"):
        specs_of(study({"reaction": "a*u"} | listed | problem, sweep={"a": [1, 2]} | sweep))


def test_a_parameter_that_one_job_or_one_number_uses_may_be_swept():
    assert len(specs_of(study(sweep={"a": [1, 2], "reaction": ["u", "a*u"]}))) == 4
    assert len(specs_of(study({"parameters": {"a": 1}, "diffusivity": "a^2"}, sweep={"a": [1, 2]}))) == 2
    assert len(specs_of(study({"reaction": "gamma*(1 - u)"}, sweep={"gamma": [1, 2]}))) == 2


def test_a_key_in_another_case_is_told_of_the_parameter():
    with pytest.raises(SpecError, match="did you mean 'k'"):
        specs_of(study({"parameters": {"k": 1}, "reaction": "k*u"}, sweep={"K": [1, 2]}))
