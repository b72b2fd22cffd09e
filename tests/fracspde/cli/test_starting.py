"""`examples`, `schemes`, `new`, `--set`, and `help(solve)`."""

import doctest
import json
import re

import numpy as np
import pytest
from typer.testing import CliRunner

from fracspde import solve
from fracspde.cli import app
from fracspde.cli.errors import CommandError
from fracspde.cli.spec_files import read_spec_file
from fracspde_service.examples import example_specs
from fracspde_solver.input.kinds import KINDS
from fracspde_solver.input.problem import Problem
from fracspde_solver.input.sweep import read_sweep
from fracspde_solver.plan import Plan
from fracspde_solver.schemes import SCHEMES
from tests.harness.deployment import environment
from tests.harness.specs import example, simulation, study

EVERY_FIELD = {name for model in (Problem, *KINDS.values()) for name in model.model_fields} | {"sweep"}


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def printed(*arguments):
    return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout


def filled(document):
    return [plan.spec.model_dump() for plan in read_sweep(document, Plan.read)]


def test_the_examples_and_the_schemes_are_listed():
    assert [line.split()[0] for line in printed("examples").splitlines()] == list(example_specs())
    assert re.search(r"(?m)^gray-scott +simulation sweep +Fractional Gray–Scott$", printed("examples"))
    assert [line.split()[0] for line in printed("schemes").splitlines()] == list(SCHEMES)


def test_new_writes_each_example_with_its_meaning_and_a_comment_on_every_field(tmp_path):
    for name, spec in example_specs().items():
        printed("new", name, "--out", f"new/{name}.yaml")
        assert filled(read_spec_file(f"new/{name}.yaml")) == filled(spec), name
        lines = re.findall(r"(?m)^(?:  )?(?:# )?(\w+):.*  # \S", (tmp_path / f"new/{name}.yaml").read_text())
        assert sorted(lines) == sorted([*KINDS[spec["kind"]].model_fields, *Problem.model_fields, "sweep"])


@pytest.mark.parametrize("kind", KINDS)
def test_new_starts_each_kind(kind, tmp_path):
    (tmp_path / "a.yaml").write_text(printed("new", kind).replace("# seed", "seed").replace("# boundary:", "boundary:"))
    (spec,) = filled(read_spec_file("a.yaml"))
    assert (spec["kind"], spec["seed"], spec["problem"]["boundary"]) == (kind, 1, "neumann")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["grey-scot"], "Did you mean gray-scott"),
        (["burgers", "--out", "mine"], "exists"),
        (["nagumo", "--out", "a.json"], "a.yaml"),
    ],
)
def test_new_refuses_clearly_and_writes_over_nothing(arguments, words, tmp_path):
    (tmp_path / "mine").write_text("mine")
    with pytest.raises(CommandError, match=words):
        printed("new", *arguments)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("name", "changes", "fields", "problem"),
    [
        ("table-1", ["samples=10", "alpha = 3/4", "name=a=b, c"], {"samples": 10, "name": "a=b, c"}, {"alpha": 0.75}),
        ("table-1", ["steps=4,8", "schemes=liu,l1"], {"steps": [4, 8], "schemes": ["liu", "l1"]}, {}),
        (
            "table-1",
            ["steps=4,8,16,...,64", "lengths=[1, 2]", "modes=7"],
            {"steps": [4, 8, 16, 32, 64], "modes": 7},
            {"lengths": [1, 2]},
        ),
        ("table-1", ["reaction=max(a u, 0)", "a=2"], {}, {"reaction": "max(a u, 0)", "parameters": {"a": 2}}),
        (
            "table-1",
            ["rho=", "scalar_noise=true", "schemes=null"],
            {"schemes": None},
            {"rho": None, "scalar_noise": True},
        ),
        ("table-1", ["sweep.alpha=0.4,0.5"], {"sweep": {"alpha": [0.4, 0.5]}}, {}),
        ("table-1-sweep", ["problem.alpha=1"], {"sweep": None}, {"alpha": 1}),
        ("table-1-sweep", ["sweep.problem.alpha=0.5:0.5:1"], {"sweep": {"alpha": [0.5, 1]}}, {}),
        (
            "burgers",
            ["observables.steps=max(u, 0)", "times=linspace(0, T, 3)"],
            {"observables": {"steps": "max(u, 0)"}, "times": [0, 0.5, 1]},
            {},
        ),
        ("nagumo", ["a=0.3"], {}, {"parameters": {"a": 0.3}}),
    ],
)
def test_set_changes_a_field_as_editing_the_file_would(name, changes, fields, problem):
    edited = example(name) | fields | {"problem": example(name)["problem"] | problem}
    assert filled(read_spec_file(name, changes)) == filled(edited)


def test_set_reaches_a_component_a_saved_job_and_an_array_in_the_current_folder(tmp_path):
    (spec,) = filled(read_spec_file("gray-scott", ["alpha=1", "v.diffusivity=3e-5"]))
    assert spec["problem"]["components"]["v"]["diffusivity"] == 3e-5
    (tmp_path / "old").mkdir()
    (tmp_path / "old/job.json").write_text(json.dumps({"id": "0", "spec": simulation(), "result": None}))
    np.save("start.npy", np.ones(15))
    (spec,) = filled(read_spec_file("old/job.json", ["initial=start.npy", "seed=2"]))
    assert (spec["problem"]["initial"][:7], spec["seed"]) == ("sha256:", 2)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("sampels=10", "did you mean 'samples'"),
        ("samples", "as in --set samples=10"),
        ("w.alpha=1", "no component 'w'"),
        ("steps=[4", "Not valid YAML"),
    ],
)
def test_a_slip_in_set_is_refused(change, words):
    with pytest.raises(CommandError, match=words):
        read_spec_file("table-1", [change])


@pytest.mark.parametrize("command", ["run", "submit"])
def test_both_commands_take_an_examples_name_and_set(command, server):
    run = server.run(command, "table-1", "--set", "samples=10", "--json", env=environment(url=server.url))
    assert json.loads(run.stdout)["spec"] == filled(example("table-1") | {"samples": 10})[0]


def test_the_list_tells_a_sweeps_jobs_apart(server):
    server.http.post("/sweeps", json=study(name="Swept", sweep={"alpha": [0.4, 0.5]})).raise_for_status()
    listed = printed("jobs", "--limit", "2", "--url", server.url)
    assert re.findall(r"Swept.*", listed) == ["Swept, α = 0.5", "Swept, α = 0.4"]


def test_the_help_of_solve_names_every_field_and_its_example_runs():
    assert EVERY_FIELD - set(re.findall(r"\w+", solve.__doc__)) == set()
    (test,) = doctest.DocTestFinder().find(solve, globs={"solve": solve})
    assert doctest.DocTestRunner().run(test) == (0, 6)
