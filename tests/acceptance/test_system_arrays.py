"""Systems that start from arrays, and sweeps over their components, in whole jobs."""

import json

import numpy as np
import pytest
import xarray as xr

import fracspde
from fracspde_solver.input.files import decode_spec_file
from fracspde_solver.input.sweep import read_sweep
from fracspde_solver.plan import Plan
from tests.harness.pages import blocks
from tests.harness.specs import digits, expectation, simulation, space_study, study

pytestmark = pytest.mark.filterwarnings("ignore::fracspde.JobWarning")

PAIR = {"v": {"reaction": "u - v^3", "diffusivity": 0.1}, "u": {"reaction": "-v"}}
X = [0, 0.3, 1]
TENTS = xr.DataArray([[0, 1, 0], [0, -2, 0]], {"component": ["u", "v"], "x": X}, ("component", "x"))


def system(initial="sin(pi x)", components=PAIR, **fields):
    return simulation({"initial": initial, "components": components}, **{"check": False} | fields)


def with_own(**initials):
    return {name: fields | {"initial": initials.get(name)} for name, fields in PAIR.items()}


def test_every_sample_goes_on_from_its_own_end():
    """With as many samples as components, only their order or their names tell the two axes apart."""
    options = {"samples": 2, "keep_paths": 2}
    before = fracspde.solve(system(**options))
    ends, labelled = before.fields["paths"][:, -1], before.to_xarray()["paths"].isel(time=-1)
    for job in (
        system(ends, **options),
        system(labelled.transpose("x", "component", "path").sel(component=["u", "v"]), **options),
        system(components=with_own(v=ends[:, 0], u=labelled.sel(component="u")), **options),
        system(ends * [[1], [7]], with_own(u=ends[:, 1]), **options),
    ):
        np.testing.assert_allclose(fracspde.solve(job).fields["paths"][:, 0], ends, atol=1e-13)


@pytest.mark.parametrize("kind", [simulation, study, space_study, expectation])
def test_every_kind_takes_a_systems_table_as_it_takes_the_components_own(kind):
    fields = {"tolerance": 0.05} if kind is expectation else {}
    whole = kind({"initial": TENTS, "components": PAIR}, **fields)
    apart = kind({"components": with_own(u=TENTS[0], v=TENTS[1])}, **fields)
    assert digits(fracspde.solve(whole).result) == digits(fracspde.solve(apart).result)


@pytest.mark.parametrize(
    ("job", "fault"),
    [
        (system(np.ones(15)), r"problem/initial: .*the shape \(2, 15\), or \(20, 2, 15\)"),
        (system(components=with_own(u=np.ones((2, 15)))), "problem/components/u/initial: .*Set samples to 2"),
        (system(sweep={"u.initial": ["x", np.ones(4)]}), "sweep/u.initial/1: .*15 nodes"),
        (system(sweep={"initial": [TENTS, TENTS[:1]]}), "sweep/initial/1: The array has the components 'u', and"),
        (system(sweep={"v.alpha": [0.5, 3]}), r"sweep/v.alpha/1: .*\(0, 1\]"),
        (system(sweep={"v.boundary_values": [[1, 0], [1, "u"]]}), "sweep/v.boundary_values/1: "),
        (system(sweep={"boundary_values": [[1, 0], [1, 2, 3]]}), "sweep/boundary_values/1: "),
        (system(sweep={"diffusivity": [1, -1]}), "sweep/diffusivity/1: "),
    ],
)
def test_a_fault_points_at_its_array_or_its_swept_value(job, fault):
    with pytest.raises(fracspde.SpecError, match=f"^#/{fault}"):
        fracspde.solve(job)


def test_a_coarse_table_keeps_its_straight_lines_beside_curved_boundary_values():
    problem = {"initial": TENTS.sel(component="u"), "boundary_values": "sin(pi x)^2"}
    at_the_start = fracspde.solve(simulation(problem, modes=255, points=[0.65], check=False)).result["points"][0]
    assert at_the_start["mean"][0] == pytest.approx(0.5, abs=1e-4)


def test_a_swept_job_is_the_job_with_that_value():
    swept = fracspde.solve(system(sweep={"v.diffusivity": [0.1, 2], "boundary_values": [[1, 0]]}))
    alone = system(components=PAIR | {"v": PAIR["v"] | {"diffusivity": 2}})
    alone["problem"]["boundary_values"] = [1, 0]
    assert digits(swept.result[1]) == digits(fracspde.solve(alone).result) != digits(swept.result[0])


@pytest.mark.usefixtures("no_pictures")
def test_a_server_keeps_the_order_and_the_arrays_and_a_saved_job_runs_again(server, tmp_path):
    job = system(TENTS, with_own(u=np.arange(15.0)))
    with fracspde.Client(server.url) as client:
        solution = client.solve(job, progress=False)
    solution.save(tmp_path)
    saved = json.loads((tmp_path / "job.json").read_bytes())
    problem = saved["spec"]["problem"]
    assert list(problem["components"]) == ["v", "u"]
    assert digits(solution.result) == digits(fracspde.solve(job).result)
    assert digits(solution.result) == digits(fracspde.solve(tmp_path / "job.json").result)

    def statuses():
        digests = problem["initial"], problem["components"]["u"]["initial"]
        return [server.http.get(f"/arrays/{digest}").status_code for digest in digests]

    assert statuses() == [200, 200]
    server.http.delete(f"/jobs/{saved['id']}")
    assert statuses() == [404, 404]


def test_an_idempotency_key_does_not_serve_another_order(server):
    def post(components):
        return server.http.post("/jobs", json=system(components=components), headers={"Idempotency-Key": "order"})

    assert [post(each).status_code for each in (PAIR, dict(reversed(PAIR.items())))] == [202, 422]


def test_the_sweep_over_a_system_in_the_docs_is_sound():
    document = decode_spec_file("sweep.yaml", blocks("docs/sweeps.md", "yaml")[-1].encode())
    plans = read_sweep(document, Plan.read)
    assert [plan.spec.problem.components["v"]["diffusivity"] for plan in plans] == [0.1, 1, 10]
