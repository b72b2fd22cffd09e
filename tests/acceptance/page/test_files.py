"""Loading a spec file into the form."""

import pytest
from playwright.sync_api import expect

from tests.acceptance.page.actions import choose_file, drafted, field, filled_in, load
from tests.fracspde.cli.test_spec_files import DOUBLING, SPEC, TEXTS
from tests.harness.specs import TABLE_1, simulation, space_study, study

WIDE_PROBLEM = {
    "rho": None, "noise_eigenvalues": "exp(-lambda)", "noise_factor": "a*u", "calculus": "Stratonovich",
    "lengths": ["2pi", 1, 1], "origin": [-1, 0, "a"], "boundary": ["Periodic", "neumann", "dirichlet"],
    "parameters": {"a": "1/4"}, "diffusivity": "a^2", "initial_eigenvalues": "exp(-j1)", "noise_amplitude": 0.5,
}  # fmt: skip
SPECS = [
    simulation(WIDE_PROBLEM, modes=[3, 4, 5], check=False, times=[0, "1/10"], points=[[0, 0.5, 1]], keep_paths=2),
    simulation({"noise_amplitude": 0, "rho": None}, kind="Simulation", noise_modes=31, scheme="OU_Euler"),
    study({"rho": None, "scalar_noise": True}, schemes=["milstein", "lawson-euler"], reference_steps=64),
    space_study(weak_observable="u^2"),
    {"kind": "expectation", "problem": TABLE_1, "tolerance": "1/100", "max_work": 1e7, "points": [0.5], "seed": 0},
    study(sweep={"steps": [[2, 4], [4, 8]], "reaction": ["max(u, 0)", "1"], "schemes": ["liu", "ou-euler"]}),
    study(sweep={"steps": [[2, 4]], "lengths": [[1, 2], 3]}),
]


def test_a_file_means_in_the_form_what_it_means_to_the_api(form, server):
    for spec in SPECS:
        load(form, spec)
        assert filled_in(server, drafted(form)) == filled_in(server, spec)
    load(form, SPECS[0])
    expect(field(form, "Diffusivity κ")).to_have_value("a^2")


def test_each_format_and_a_saved_job(form, server):
    job = server.solve(SPEC)
    files = {f"spec.{suffix}": text.encode("utf-16") for suffix, text in TEXTS.items()}
    for name, content in (files | {"job.json": server.http.get(f"/jobs/{job['id']}").content}).items():
        with form.expect_response("**/check") as checked:
            choose_file(form, name, content)
        assert checked.value.json()["spec"] == job["spec"]
        expect(form.locator("#file-faults")).to_be_empty()


def test_an_unreadable_file_says_why_and_leaves_the_form_alone(form):
    before = drafted(form)
    choose_file(form, "<b>.json", b'{"seed": 1,}')
    expect(form.locator("#file-faults")).to_contain_text("<b>.json: Not valid JSON at line 1")
    assert drafted(form) == before


def test_what_the_form_cannot_hold_is_named_and_the_rest_is_kept(form):
    load(form, simulation(kind="simulaton", dt=0.1, steps=12))
    expect(form.locator("#file-faults")).to_contain_text("spec.json, dt: ")
    field(form, "Kind of job").select_option("simulation")
    expect(field(form, "Steps")).to_have_value("12")


@pytest.mark.parametrize(
    "content",
    [b"", b"\xff\x00\xfe", b"[1]", b"[" * 5000, b"a: " + b"[" * 600, b"a: &a [*a]", b"problem: {[a]: 1}",
     b'{"problem": {"alpha": NaN}}', b'{"problem": 3}', DOUBLING.encode()],
    ids=lambda content: repr(content[:24]),
)  # fmt: skip
def test_no_odd_file_is_more_than_a_fault(server, content):
    answer = server.http.post("/jobs/form/file", content=content).raise_for_status().json()
    assert answer["spec"] is None
    assert answer["errors"][0]["detail"]
