"""The form: its fields, what it makes of typed text, and what it remembers."""

from playwright.sync_api import expect

from fracspde_solver.input.kinds import KINDS
from fracspde_solver.input.problem import Problem
from fracspde_solver.schemes import SCHEMES
from tests.acceptance.page.actions import drafted, fault_at, field, load, press
from tests.harness.deployment import ROOT
from tests.harness.specs import FLAT, example, simulation, study


def test_every_field_of_a_spec_and_every_scheme_is_there(form):
    paths = set(form.locator("[data-path]").evaluate_all("nodes => nodes.map((node) => node.dataset.path)"))
    wanted = {name for kind in KINDS.values() for name in kind.model_fields} - {"problem"}
    wanted |= {f"problem/{name}" for name in Problem.model_fields} - {"problem/scalar_noise"}
    assert paths == wanted | {"sweep", "dimension", "noise"}
    field(form, "Kind of job").select_option("time-convergence")
    expect(form.get_by_role("group", name="Schemes").locator("label")).to_have_text(list(SCHEMES))


def test_every_example_passes_through_the_form_unchanged(form, server):
    names = [path.stem for path in (ROOT / "examples").glob("*.json")]
    assert len(set(form.locator("#example option:enabled").all_text_contents())) == len(names) + 1 > 1
    for name in names:
        with form.expect_response("**/check") as checked:
            form.get_by_label("Start from an example").select_option(name)
        sent, direct = checked.value.request.post_data_json, example(name)
        by_form, by_file = (server.http.post("/sweeps?dry_run=true", json=spec).json() for spec in (sent, direct))
        assert by_form["jobs"] == by_file["jobs"], name


def test_each_kind_and_each_noise_starts_with_values_that_work(form):
    def spec_with(label, value):
        with form.expect_response("**/check") as checked:
            field(form, label).select_option(value)
        return checked.value.json()["spec"]

    load(form, study())
    for kind in reversed(KINDS):
        assert spec_with("Kind of job", kind)["kind"] == kind
    for noise in ("eigenvalues", "scalar", "none", "rho"):
        problem = spec_with("Kind of noise", noise)["problem"]
        assert problem["scalar_noise"] == (noise == "scalar")
        assert (problem["noise_eigenvalues"] is not None) == (noise == "eigenvalues")
        assert (problem["noise_amplitude"] == 0) == (noise == "none")


def test_rare_fields_are_folded_until_they_are_set(form):
    expect(field(form, "Noise factor g")).to_have_count(0)
    form.get_by_label("Start from an example").select_option("nagumo")
    expect(field(form, "Noise factor g")).to_have_value("u*(1 - u)")
    expect(field(form, "Lowest corner")).to_have_value("-20")
    expect(field(form, "Parameter's name")).to_have_value("a")
    expect(field(form, "Noise modes")).to_have_count(0)


def test_faults_land_at_their_fields(form):
    problem = {"alpha": 3, "origin": [1, 1], "parameters": {"sin": 1}, "noise_factor": "dW", "boundary": "robin"}
    errors = load(form, simulation(problem, points=["v"], observables={"a/b": "v"}, check="perhaps"))["errors"]
    assert len(errors) == 8
    for error in errors:
        parts = error["pointer"].split("/")[1:]
        expect(fault_at(form, "/".join(parts[: 2 if parts[0] == "problem" else 1]))).to_contain_text(error["detail"])
    expect(fault_at(form, "observables")).to_contain_text("a/b: ")
    expect(form.locator("#verdict")).to_have_text("8 things need mending.")
    press(form, "Submit")
    expect(field(form, "Power α, in (0, 1]")).to_be_focused()


def test_the_equation_and_the_explanations_follow_the_fields(form):
    load(form, simulation())
    field(form, "Reaction f").fill("u/(1 + u^2)")
    field(form, "Noise decay ρ").fill("3/4")
    field(form, "Boundary in x").select_option("neumann")
    field(form, "Scheme").select_option("milstein")
    expect(form.locator("#draft-equation .equation mfrac")).to_have_text("u1+u2")
    expect(form.locator("#draft-equation")).to_contain_text("zero slope at the boundary")
    expect(form.locator('[data-path="problem/rho"]')).to_contain_text("γ = 2ρ + α − d/2")
    expect(form.locator("#rho-note")).to_have_text("Here γ = 1.6.")
    expect(form.locator("#boundary-hint")).to_contain_text("zero slope")
    expect(form.locator('[data-path="scheme"]')).to_contain_text(SCHEMES["milstein"].order)


def test_an_expectation_gives_its_cap_in_place_of_a_cost(form):
    note = load(form, example("expectation"))["estimate"]["note"]
    expect(form.locator("#verdict")).to_have_text(note)


def test_the_dimension_resizes_what_is_given_by_axis(form):
    load(form, simulation({"lengths": [2, 1], "origin": [-1, 0]}, modes=[7, 3]))
    expect(field(form, "Dimension")).to_have_value("2")
    field(form, "Dimension").select_option("3")
    field(form, "Boundary in z").select_option("periodic")
    spec = drafted(form)
    assert (spec["problem"]["lengths"], spec["problem"]["origin"], spec["modes"]) == ([2, 1, 1], [-1, 0, 0], [7, 3, 3])
    assert spec["problem"]["boundary"] == ["dirichlet", "dirichlet", "periodic"]
    field(form, "Dimension").select_option("1")
    spec = drafted(form)
    assert (spec["problem"]["lengths"], spec["problem"]["boundary"], spec["modes"]) == ([2], "dirichlet", 7)


def test_lists_are_read_where_a_list_is_meant(form):
    load(form, simulation())
    field(form, "Probe points").fill("0.25, 0.5")
    assert drafted(form)["points"] == [[0.25], [0.5]]
    field(form, "Sides").fill("1,1")
    field(form, "Modes").fill("7 x 3")
    field(form, "Final time T").fill("2pi")
    expect(field(form, "Dimension")).to_have_value("2")
    spec = drafted(form)
    assert (spec["problem"]["lengths"], spec["modes"], spec["points"]) == ([1, 1], [7, 3], [[0.25, 0.5]])
    expect(form.locator("#draft-equation")).to_contain_text("6.28318")


READINGS = {
    "constants": {
        "1 2": [1, 2], "2 x 1": [2, 1], "2x1×3": [2, 1, 3], "(1, 2e-1)": [1, 0.2], "2 pi": ["2 pi"],
        "2pi x pi": ["2pi", "pi"], "exp(1)": ["exp(1)"], "(1+2)/(3+4)": ["(1+2)/(3+4)"], "[1 / 3, 2]": ["1 / 3", 2],
        "max(1, 2), pi,e": ["max(1, 2)", "pi", "e"], "0.25,0.5": [0.25, 0.5], "1 - 0.5": ["1 - 0.5"],
        # Decimal commas go to the server as they are, which says what is wrong.
        "0,4 0,6": ["0,4", "0,6"], "0,4; 0,6": ["0,4", "0,6"], "0,4, 0,6": ["0,4", "0,6"], "0,05": ["0,05"],
    },
    "points": {
        "1,1; 0.5 x 2": [[1, 1], [0.5, 2]], "(1, 2), (3, 4)": [[1, 2], [3, 4]], "[[1, 2], [3, 4]]": [[1, 2], [3, 4]],
    },
    "sweptValues": {
        "0.4 0.6": [0.4, 0.6], "[1, 2]": [1, 2], "[1, 1], [2, pi]": [[1, 1], [2, "pi"]],
        "liu, milstein": ["liu", "milstein"], "x*u, max(u, 0)": ["x*u", "max(u, 0)"], "0,4, 0,6": ["0,4", "0,6"],
    },
}  # fmt: skip


def test_a_list_is_split_only_between_its_items(form):
    read = "async ([reader, typed]) => (await import(new URL('page/form/lists.js', location)))[reader](typed, 2)"
    for reader, readings in READINGS.items():
        assert {typed: form.evaluate(read, [reader, typed]) for typed in readings} == readings


def test_the_form_outlasts_a_reload_and_back(form):
    load(form, study({"parameters": {"a": "1/4"}}, sweep={"a": [1, 2]}))
    field(form, "Reaction f").fill("a*(u - ")
    before = drafted(form)
    form.reload()
    expect(fault_at(form, "problem/reaction")).to_be_visible()
    assert drafted(form) == before
    form.goto("about:blank")  # At a page of ours with no icon, the browser may ask for one and complain of the 404.
    form.go_back()
    expect(field(form, "Reaction f")).to_have_value("a*(u - ")
    assert drafted(form) == before


def test_an_example_loses_its_name_once_changed_but_a_name_of_ones_own_stays(form):
    form.get_by_label("Start from an example").select_option("figure-1")
    form.reload()
    expect(field(form, "Name")).to_have_value("Figure 1")
    field(form, "Samples").fill("10")
    expect(field(form, "Name")).to_have_value("")
    expect(form.locator("#example option:checked")).to_have_text("Your own")
    field(form, "Name").fill("Figure 1")
    form.reload()
    field(form, "Samples").fill("20")
    assert drafted(form)["name"] == "Figure 1"


def test_the_fields_for_measuring_reach_the_spec(form):
    exact = {"exact": "B", "error_norm": "max", "error_time": "max"}
    assert load(form, study(FLAT, **exact))["spec"].items() >= exact.items()
    load(form, simulation(observables={"top": "time_max(u(0.5))"}, spectrum=True))
    with form.expect_response("**/check"):
        field(form, "Keep each sample's values").select_option("Yes")
    assert [drafted(form).get(name) for name in ("keep_values", "spectrum", "keep_noise")] == [True, True, None]
    load(form, simulation(observables={"top": "time_max(u)"}))
    expect(fault_at(form, "observables")).to_contain_text("varies over the box")
