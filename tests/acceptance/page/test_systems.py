"""Components, operators and boundary values in the form."""

import json
import subprocess

import numpy as np
import pytest
from playwright.sync_api import expect

from fracspde_solver.plan import Plan
from tests.acceptance.page.actions import (
    HOSTILE,
    PHONE,
    choose_array,
    choose_file,
    drafted,
    fault_at,
    field,
    filled_in,
    load,
    press,
    show,
    succeeded_jobs,
)
from tests.harness.arrays import npy_bytes
from tests.harness.specs import expectation, simulation, study

QUIET = {"rho": None, "noise_amplitude": 0}
PAIR = {"u": {}, "v": {"reaction": "u - v"}}
# Out of alphabetical order, with names that every JavaScript object has, and with own values that are the usual ones.
ODD_SYSTEM = {
    "noise_amplitude": 0.5, "diffusivity": 0.3, "noise_factor": "2", "reaction": "0",
    "components": {
        "w": {"reaction": "constructor - w", "alpha": "4/5", "diffusivity": 1, "noise_amplitude": 1, "rho": 0},
        "constructor": {"noise_eigenvalues": "1/lambda", "noise_factor": "1", "boundary_values": [1, "t"]},
        "valueOf": {"scalar_noise": True, "initial": "x", "initial_eigenvalues": "exp(-j)", "boundary_values": "x"},
        "θ": {"diffusivity": 0, "noise_amplitude": 0, "scalar_noise": False},
        "a": {},
    },
}  # fmt: skip
NOISY_V = {"u": {}, "v": {"noise_amplitude": 1, "scalar_noise": True}}
SPECS = [
    simulation(ODD_SYSTEM, points=[0.5]),
    simulation(QUIET | {"noise_factor": "v", "calculus": "stratonovich", "components": NOISY_V}),
    simulation({"components": {"c": {"reaction": "-c"}}, "reaction": None}),
    simulation({"alpha": None, "reaction": "-u_xx - u_xxxx", "boundary": "periodic"} | QUIET),
    simulation({"boundary": "neumann-dirichlet", "boundary_values": [0, "sin(t)"]}),
    simulation({"lengths": [1, 1], "boundary": ["dirichlet-neumann", "dirichlet"], "boundary_values": "x*y"}),
    study(QUIET | {"components": PAIR}, exact={"u": "x", "v": "t"}),
    expectation({"components": PAIR}),
    simulation({"components": PAIR}, sweep={"v.diffusivity": [0, 2], "u.boundary_values": [[1, 0], [0, 1]]}),
]


def card(page, name):
    return page.get_by_role("group", name=f"Component {name}", exact=True)


def rename(page, old, new):
    field(card(page, old), "Component's name").fill(new)


def test_a_card_has_every_field_of_a_component(form):
    stored = load(form, simulation({"components": PAIR}))["spec"]["problem"]["components"]["v"]
    paths = card(form, "v").locator("[data-path]").evaluate_all("nodes => nodes.map((node) => node.dataset.path)")
    assert set(paths) == {"name", *stored}


def test_a_system_means_in_the_form_what_it_means_to_the_api(form, server):
    for spec in SPECS:
        load(form, spec)
        form.reload()
        expect(form.locator("#draft-equation math").first).to_be_visible()
        # As text, so that the order of the components counts.
        assert json.dumps(filled_in(server, drafted(form))) == json.dumps(filled_in(server, spec))


def test_a_stored_system_is_edited_and_copied_as_it_is(page, server):
    job = server.solve(SPECS[0])
    show(page, server, job["id"])
    expect(page.locator("#job-result")).to_contain_text("constructor(0.5)")
    expect(page.locator("img.plot")).to_have_css("max-height", "none")
    press(page, "Edit as a new job")
    assert json.dumps(filled_in(server, drafted(page))) == json.dumps([job["spec"]])
    page.locator("#copy-job").click()
    printed = subprocess.check_output(["bash", "-c", page.locator("#curl").input_value()])
    assert json.dumps(json.loads(printed)["spec"]) == json.dumps(job["spec"])


def test_a_system_is_built_by_hand_and_solved(form, server):
    load(form, simulation(QUIET | {"reaction": "0", "initial": "2", "boundary": "neumann"}, points=[0.5]))
    press(form, "Add a component")
    expect(field(card(form, "v"), "Component's name")).to_be_focused()
    form.keyboard.type("heat")
    field(card(form, "heat"), "Reaction").fill("3*u")
    expect(form.locator("#draft-equation")).to_contain_text("heat")
    press(form, "Submit")
    (job,) = succeeded_jobs(form, server)
    ends = {point["component"]: point["mean"][-1] for point in job["result"]["points"]}
    assert ends == pytest.approx({"u": 2, "heat": 2 + 3 * 2 * 0.2})
    expect(form.locator("#job-result")).to_contain_text("heat(0.5)")


def test_components_are_added_up_to_eight_and_removed_down_to_a_lone_u(form):
    load(form, simulation({"parameters": {"w": 1}}))
    lone = drafted(form)
    for _ in range(7):
        press(form, "Add a component")
    expect(form.get_by_role("button", name="Add a component")).to_be_disabled()
    names = list(drafted(form)["problem"]["components"])
    assert len(names) == 8
    assert "w" not in names
    assert list(Plan.read(drafted(form)).spec.problem.components) == names
    press(card(form, "v"), "Remove this component")
    assert list(drafted(form)["problem"]["components"]) == [name for name in names if name != "v"]
    for _ in range(7):
        press(form, "Remove this component")
    assert drafted(form) == lone


def test_an_empty_field_shows_what_it_inherits(form):
    load(form, simulation({"components": {"u": {}, "v": {"noise_eigenvalues": "1/lambda"}}}))
    field(form, "Reaction f").fill("u - v")
    card(form, "u").get_by_text("Noise, boundary values").click()
    for name, label, shown in (
        ("v", "Reaction", "inherited: u - v"),
        ("v", "Starts from", "inherited: sin(2*pi*x)"),
        ("u", "Decay ρ of its noise", "inherited: 0.2"),
        ("v", "Decay ρ of its noise", "none"),
    ):
        expect(field(card(form, name), label)).to_have_attribute("placeholder", shown)
    field(form, "Reaction f").fill("")
    expect(field(card(form, "v"), "Reaction")).to_have_attribute("placeholder", "required")


def test_faults_land_in_their_card(form):
    faulty = {"reaction": "u +", "noise_amplitude": -1, "boundary_values": [0, "nonsense"]}
    errors = load(form, simulation({"components": {"u": {}, "v": faulty}}))["errors"]
    assert len(errors) == 3
    for error in errors:
        expect(fault_at(card(form, "v"), error["pointer"].split("/")[4])).to_contain_text(error["detail"])
    expect(card(form, "u").locator(".fault:visible")).to_have_count(0)
    expect(form.locator("#verdict")).to_have_text("3 things need mending.")
    press(form, "Submit")
    expect(field(card(form, "v"), "Reaction")).to_be_focused()


@pytest.mark.parametrize(
    ("name", "reason"), [("__proto__", "not a name"), (HOSTILE, "not a name"), ("a/b", "not a name"), ("u", "earlier")]
)
def test_a_bad_name_is_refused_at_its_field_and_loses_nothing(form, name, reason):
    load(form, simulation({"components": {"u": {}, "v": {"reaction": "7"}}}))
    rename(form, "v", name)
    expect(fault_at(form, "name").filter(has_text=reason)).to_be_visible()
    assert list(drafted(form)["problem"]["components"].values()) == [{}, {"reaction": "7"}]
    expect(form.locator("#spec img")).to_have_count(0)


def test_an_exact_solution_follows_its_component(form):
    load(form, study(QUIET, exact="x"))
    press(form, "Add a component")
    press(form, "Add a component")
    field(form, "Exact solution for v").fill("2*x")
    field(form, "Exact solution for w").fill("3*x")
    rename(form, "w", "constructor")
    press(card(form, "v"), "Remove this component")
    assert drafted(form)["exact"] == {"u": "x", "constructor": "3*x"}
    field(form, "Exact solution for constructor").fill("3*")
    expect(fault_at(form, "exact")).to_contain_text("constructor: ")


def test_boundary_values_are_one_formula_or_one_for_each_end(form):
    load(form, simulation())
    form.get_by_text("Boundary values, move the box").click()
    field(form, "Formula at the boundary").fill("1 - x")
    assert drafted(form)["problem"]["boundary_values"] == "1 - x"
    field(form, "How boundary values are given").select_option("Each end")
    assert "boundary_values" not in drafted(form)["problem"]
    field(form, "Upper end").fill("sin(t)")
    assert drafted(form)["problem"]["boundary_values"] == ["0", "sin(t)"]
    field(form, "Dimension").select_option("2")
    expect(fault_at(form, "problem/boundary_values")).to_contain_text("interval")
    field(form, "How boundary values are given").select_option("One formula")
    expect(form.locator("#verdict")).to_contain_text("Estimated cost")


def test_a_component_starts_from_its_array_and_never_inherits_in_place_of_a_refused_one(form, server):
    load(form, simulation({"initial": "0", "components": PAIR}))
    choose_array(form, "bad.npy", b"no array", within=card(form, "v"))
    expect(card(form, "v").get_by_role("alert")).to_contain_text("bad.npy: ")
    expect(fault_at(card(form, "v"), "initial")).to_be_visible()
    choose_array(form, "start.npy", npy_bytes(np.full(15, 4)), within=card(form, "v"))
    expect(card(form, "v")).to_contain_text("start.npy: 15 values")
    press(form, "Submit")
    (job,) = succeeded_jobs(form, server)
    assert job["result"]["mean_square_norm"]["mean"][0] == pytest.approx(15)


def test_a_sweep_over_a_components_field(form, server):
    lines = ['kind = "simulation"', "modes = 7", "steps = 4", "samples = 2", 'name = "Pair"', "[problem]"]
    lines += ["alpha = 1", "rho = 1", "final_time = 1", 'reaction = "0"', 'initial = "x"', "components.u = {}"]
    lines += ["components.v = {}", "[sweep]", "v.diffusivity = [0.5, 2]"]
    choose_file(form, "pair.toml", "\n".join(lines).encode())
    expect(field(form, "Swept field's name")).to_have_value("v.diffusivity")
    expect(form.locator('#sweep-names [value="u.alpha"]')).to_have_count(1)
    press(form, "Submit")
    jobs = succeeded_jobs(form, server)
    assert [job["spec"]["problem"]["components"]["v"]["diffusivity"] for job in jobs] == [0.5, 2]
    expect(form.get_by_label("Select Pair v.diffusivity = 0.5")).to_be_visible()


def test_a_system_fits_a_phone(form):
    form.set_viewport_size(PHONE)
    load(form, study(QUIET | {"components": {"u": {"boundary_values": [1, 0]}, "v" * 40: {}}}, exact={"u": "x"}))
    assert form.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
