"""Arrays as initial data through real servers: over HTTP, from the client and from the commands."""

import io
import json
import sys
from functools import partial

import numpy as np
import pytest
import xarray as xr

import fracspde
from tests.harness.arrays import npy_bytes, npz_bytes
from tests.harness.deployment import ROOT, Deployment, environment
from tests.harness.pages import blocks, execute
from tests.harness.restarts import RESTARTS, halves
from tests.harness.solving import solve
from tests.harness.specs import digits, expectation, simulation, study

pytestmark = pytest.mark.filterwarnings("ignore::fracspde.JobWarning")

TENT = xr.DataArray([0, 1, 0], {"x": [0, 0.3, 1]}, "x")
TENT_CSV = b"x;u\r\n0;0\r\n0,3;1\r\n1;0\r\n"
ANN, BOB = ({"Authorization": f"Bearer of-{name}"} for name in ("ann", "bob"))
LIMIT = 2**20


@pytest.fixture
def client(server):
    with fracspde.Client(server.url) as client:
        yield client


@pytest.fixture(scope="module")
def guarded(tmp_path_factory, postgres):
    """On PostgreSQL, with two owners and no worker."""
    settings = {
        "api_tokens": "ann:of-ann,bob:of-bob",
        "max_array_bytes": LIMIT,
        "database_url": postgres.new_database(),
    }
    with Deployment(tmp_path_factory.mktemp("arrays"), **settings) as deployment:
        yield deployment.start(workers=0)


def upload(deployment, content, who=ANN):
    return deployment.http.post("/arrays", content=content, headers=who)


@pytest.mark.parametrize("name", RESTARTS)
def test_a_run_that_goes_on_at_a_server_equals_the_whole_run(client, name):
    whole, _, second = halves(RESTARTS[name], partial(client.solve, progress=False))
    assert second.fields["sample"] == pytest.approx(whole.fields["sample"], rel=0, abs=1e-10)


def test_the_client_sends_each_array_once_and_gives_it_back_with_the_solution(client):
    posts = []
    client._connection._http.event_hooks["request"].append(lambda request: posts.append(request.url.path))
    job = expectation({"reaction": lambda u: -u}, tolerance=0.05, sweep={"initial": [2 * TENT, 3 * TENT, "x"]})
    sweep = client.solve([job, job])
    assert [path for path in posts if "arrays" in path] == ["/arrays"] * 2
    assert list(map(digits, sweep.result[:3])) == list(map(digits, fracspde.solve(job).result))
    assert [label[:6] for label in sweep[:3].to_xarray()["initial"].values] == ["array ", "array ", "x"]
    fetched = client.solution(next(listed for listed in client.jobs() if listed["spec"] == sweep.spec[1]))
    assert digits(fracspde.solve(fetched.spec).result) == digits(sweep.result[1])


def test_a_spec_file_names_an_array_beside_it_and_its_saved_job_runs_again(server, tmp_path):
    def command(*arguments):
        done = server.run(*arguments, "--json", env=environment(url=server.url), cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    (tmp_path / "specs/my data").mkdir(parents=True)
    (tmp_path / "specs/my data/Tent.CSV").write_bytes(TENT_CSV.replace(b"0,3", b"0,4"))
    (tmp_path / "specs/job.yaml").write_text(json.dumps(study({"initial": "my data/Tent.CSV"})))
    job = command("submit", "specs/job.yaml")
    command("show", job["id"], "--out", "shown")
    server.http.delete(f"/jobs/{job['id']}")
    assert server.http.get(f"/arrays/{job['spec']['problem']['initial']}").status_code == 404
    expected = digits(solve(study({"initial": TENT.assign_coords(x=[0, 0.4, 1])})).result)
    again = [job, command("run", "shown/job.json", "--out", "run"), command("submit", "run/job.json")]
    assert [digits(each["result"]) for each in again] == [expected] * 3


def test_a_file_that_is_missing_or_bad_is_named(tmp_path):
    (tmp_path / "job.json").write_text(json.dumps(simulation(sweep={"initial": ["x", "start.npy"]})))
    with pytest.raises(fracspde.SpecError, match=r"#/sweep/initial/1: Cannot read .*start\.npy: No such file"):
        fracspde.solve(tmp_path / "job.json")
    np.save(tmp_path / "start.npy", [np.nan])
    with pytest.raises(fracspde.SpecError, match=r"start\.npy: The array has NaN"):
        fracspde.solve(simulation({"initial": tmp_path / "start.npy"}))


def test_a_job_with_an_array_stays_small_and_has_every_export(server):
    uploaded = upload(server, npz_bytes(values=np.linspace(0, 1, 10**4) ** 2, x=np.linspace(0, 1, 10**4)), {}).json()
    job = server.solve(simulation({"initial": uploaded["digest"], "initial_eigenvalues": "j^-4"}, times=[0.2]))
    assert len(json.dumps(job)) < 4000
    get, brief = server.http.get, f"array {uploaded['digest'][7:15]}"
    for name in ("table.tex", "plot.svg", "report", "equation"):
        assert brief in get(f"/jobs/{job['id']}/{name}").text, name
    for name in ("table.csv", "fields"):
        assert uploaded["digest"] in get(f"/jobs/{job['id']}/{name}").text, name
    assert all(get(f"/jobs/{job['id']}/{name}").is_success for name in ("fields.npz", "animation.gif"))


def test_an_upload_is_its_owners_alone(guarded):
    answer = upload(guarded, TENT_CSV)
    digest = answer.json()["digest"]
    assert (answer.status_code, answer.json()["shape"], answer.json()["coordinates"]) == (201, [3], ["x"])
    with np.load(io.BytesIO(guarded.http.get(answer.headers["Location"], headers=ANN).content)) as file:
        np.testing.assert_equal(dict(file), {"values": TENT.values, "x": TENT.x.values})
    job = guarded.http.post("/jobs", json=simulation({"initial": digest}), headers=ANN).json()

    def bobs_answers():
        tried = guarded.http.post("/jobs", json=job["spec"], headers=BOB)
        return tried.status_code, tried.text, guarded.http.get(f"/arrays/{digest}", headers=BOB).status_code

    while_it_exists = bobs_answers()
    guarded.http.delete(f"/jobs/{job['id']}", headers=ANN)
    assert guarded.sql("SELECT digest FROM arrays WHERE digest = :digest", digest=digest) == []
    assert while_it_exists == bobs_answers() and while_it_exists[::2] == (422, 404)


def test_the_server_opens_no_file_that_a_spec_names(guarded):
    np.save(path := guarded.folder / "start.npy", np.ones(15))
    for name in (path.name, str(path)):
        answer = guarded.http.post("/jobs", json=simulation({"initial": name}), headers=ANN)
        assert answer.status_code == 422 and "POST /arrays" in answer.json()["detail"]


@pytest.mark.parametrize(
    ("content", "status", "cause"),
    [
        (npy_bytes(np.ones(15))[:-1], 422, "cut short"),
        (npy_bytes(np.array([{}])), 422, "objects"),
        (npz_bytes(np.savez_compressed, values=np.zeros(LIMIT)), 422, "FRACSPDE_MAX_ARRAY_BYTES"),
        (npy_bytes(np.zeros(LIMIT)), 413, "FRACSPDE_MAX_ARRAY_BYTES"),
    ],
    ids=["cut", "objects", "swelling", "large"],
)
def test_a_bad_upload_is_refused_and_not_stored(guarded, content, status, cause):
    before, answer = guarded.sql("SELECT digest FROM arrays"), upload(guarded, content)
    assert (answer.status_code, cause in answer.json()["detail"]) == (status, True)
    assert guarded.sql("SELECT digest FROM arrays") == before


def test_the_client_tells_of_the_servers_limits(guarded):
    def job(count, **fields):
        return simulation({"initial": np.ones((count, 16)), "boundary": "neumann"}, modes=16, samples=count, **fields)

    with fracspde.Client(guarded.url, "of-ann", retry_seconds=0) as client:
        assert client.dry_run(job(LIMIT // 128))["spec"]["samples"] == LIMIT // 128
        with pytest.raises(fracspde.ServiceError, match=f"the limit is {LIMIT}"):
            client.submit(job(LIMIT // 8))
        with pytest.raises(fracspde.ServiceError, match="Split it"):
            client.submit_sweep(job(8000, sweep={"initial": [np.full((8000, 16), each) for each in range(5)]}))


def test_the_page_on_your_own_data_prints_what_it_shows(server, tmp_path):
    page = "docs/own-data.md"
    (tmp_path / "tent.csv").write_text(*blocks(page, "csv"))
    printed = execute([sys.executable, "-W", "error", "-c", "".join(blocks(page, "python"))], tmp_path, environment())
    assert printed == "".join(blocks(page, "text"))
    (array_file,) = tmp_path.glob("results/tent/initial-*")
    assert f"`{array_file.name}`" in (ROOT / page).read_text()
    curl = blocks(page, "sh")[0].replace(":8000", f":{server.port}")
    assert execute(["bash", "-ec", curl], tmp_path, environment()) == blocks(page, "json")[0]
