"""The keys of a sweep over a system, and the jobs' specs that they give."""

import pytest

from fracspde_solver.errors import SpecError
from fracspde_solver.input.files import decode_spec_file
from fracspde_solver.input.overrides import overridden
from fracspde_solver.input.sweep import read_sweep
from fracspde_solver.plan import Plan
from tests.harness.specs import simulation

COMPONENTS = {"v": {"alpha": 0.9, "reaction": "u - v"}, "u": {"alpha": 0.7}}


def system(sweep, components=COMPONENTS):
    return simulation({"components": components}, sweep=sweep)


def problems_of(document):
    return read_sweep(document, lambda spec: spec["problem"])


def only_fault(document):
    with pytest.raises(SpecError) as raised:
        read_sweep(document, Plan.read)
    [fault] = raised.value.errors
    return f"{fault['pointer']}: {fault['detail']}"


@pytest.mark.parametrize(
    "text",
    [
        '[sweep]\n"v.diffusivity" = [0, 2]',
        '[sweep]\n"components.v.diffusivity" = [0, 2]',
        '[sweep]\n"problem.components.v.diffusivity" = [0, 2]',
        "[sweep]\nv.diffusivity = [0, 2]",
        "[sweep]\ncomponents.v.diffusivity = [0, 2]",
        "[sweep.problem.components.v]\ndiffusivity = [0, 2]",
        '[sweep."components.v"]\ndiffusivity = [0, 2]',
    ],
)
def test_every_way_to_name_a_components_field(text):
    problems = problems_of(system(decode_spec_file("a.toml", text.encode())["sweep"]))
    expected = [[("v", COMPONENTS["v"] | {"diffusivity": value}), ("u", COMPONENTS["u"])] for value in (0, 2)]
    assert [list(problem["components"].items()) for problem in problems] == expected


def test_a_component_may_be_named_as_a_field_is():
    sweep = {"rho": [0.3], "rho.rho": [0.4], "components.problem.alpha": [0.5]}
    [problem] = problems_of(system(sweep, {"rho": None, "problem": {}}))
    assert (problem["rho"], problem["components"]) == (0.3, {"rho": {"rho": 0.4}, "problem": {"alpha": 0.5}})


def test_a_whole_component_and_pairs_of_boundary_values_may_be_swept():
    sweep = {"components.u": [{"alpha": 1}], "v.boundary_values": [[1, "t"], "x"]}
    found = [problem["components"] for problem in problems_of(system(sweep))]
    assert [(each["u"], each["v"]["boundary_values"]) for each in found] == [({"alpha": 1}, b) for b in ([1, "t"], "x")]


@pytest.mark.parametrize(
    ("sweep", "start"),
    [
        ({"w.alpha": [1]}, "w.alpha: There is no component 'w'. The problem has: v, u."),
        ({"V.alpha": [1]}, "V.alpha: There is no component 'V'. The problem has: v, u."),
        ({"w": {"alpha": [1]}}, "w.alpha: There is no component 'w'."),
        ({"v.difusivity": [1]}, "v.difusivity: Unknown field; did you mean 'diffusivity'?"),
        ({"v.D": [1]}, "v.D: Unknown field; did you mean 'diffusivity'?"),
        ({"v.boundary": ["neumann"]}, "v.boundary: All components share 'boundary'."),
        ({"v": [1, 2]}, "v: 'v' is a component."),
        ({"v.alpha": []}, "v.alpha: Give a list"),
        ({"rho": {"from": 0, "to": 1}}, "rho: Give a list"),
        ({"v.alpha": [1], "components.v.alpha": [1]}, "components.v.alpha: 'v.alpha' sweeps this too"),
        ({"alpha": [0.4, 0.5]}, "alpha: No component takes the problem's 'alpha', since each gives its own"),
        ({"reaction": ["u", "v"], "u.reaction": ["0"]}, "reaction: No component takes"),
        ({"rho": [0, 1], "u.scalar_noise": ["true"], "v.noise_eigenvalues": [1]}, "rho: No component takes"),
    ],
)
def test_a_key_that_reaches_nothing_is_refused(sweep, start):
    assert only_fault(system(sweep)).startswith(f"#/sweep/{start}")


@pytest.mark.parametrize(
    "sweep",
    [
        {"reaction": ["u", "v"]},
        {"alpha": [0.4], "u.alpha": [1, None]},
        {"rho": [0, 1], "u.scalar_noise": ["false"], "v.rho": [1]},
    ],
)
def test_a_default_that_some_component_takes_may_be_swept(sweep):
    assert len(problems_of(system(sweep))) == 2


def test_a_lone_u_has_no_components_to_sweep():
    assert "lists no components" in only_fault(simulation(sweep={"u.diffusivity": [1, 2]}))


def test_a_field_that_is_set_from_outside_must_reach_a_component():
    with pytest.raises(ValueError, match="No component takes the problem's 'alpha'"):
        overridden(system(None), "alpha", "0.5")
