import json
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from fractions import Fraction
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

from fracspde import Client, ServiceError
from tests.harness.solving import solve
from tests.harness.specs import ENDLESS, simulation, study


@pytest.fixture
def client(server):
    with Client(server.url) as client:
        yield client


def test_submit_wait_and_fields(client):
    spec, seen = simulation(times=np.linspace(0, 0.2, 3), keep_paths=np.int64(2)), []
    job = client.wait(client.submit(spec), on_progress=seen.append)
    assert seen[-1] == job == client.get(job["id"])
    np.testing.assert_equal(client.fields(job), solve(spec).fields)


def test_constant_formulas_and_a_saved_job(client, server):
    job = client.wait(client.submit(study({"alpha": Fraction(3, 4), "lengths": "2pi"}, samples=np.array(4), seed=None)))
    assert (job["spec"]["problem"]["alpha"], job["spec"]["problem"]["lengths"]) == (0.75, [2 * np.pi])
    assert client.dry_run(job | {"result": "long" * 100_000})["spec"] == job["spec"]
    assert server.solve(job)["result"]["series"] == job["result"]["series"]


def test_timeout_cancel_delete(client):
    job = client.submit(ENDLESS)
    with pytest.raises(TimeoutError):
        client.wait(job, timeout=0.1)
    assert client.cancel(job)["status"] == client.wait(job)["status"] == "cancelled"
    client.delete(job)
    for job_id in (job["id"], "", "..", "../schemes"):
        with pytest.raises(ServiceError) as raised:
            client.get(job_id)
        assert raised.value.status == 404


def test_jobs_reads_every_page(client):
    ids = [client.submit(study(samples=1))["id"] for _ in range(52)]
    assert [job["id"] for job in client.jobs()][:52] == ids[::-1]


def test_a_bad_spec_raises_with_its_faults(client):
    with pytest.raises(ServiceError, match="#/problem/alpha") as raised:
        client.submit(study({"alpha": float("nan")}, samples=0))
    assert (raised.value.status, len(raised.value.errors)) == (422, 2)


@contextmanager
def unreliable_proxy(server, script):
    """Forwards each POST to the real server. `script` says what becomes of the answers."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body, key = self.rfile.read(int(self.headers["Content-Length"])), self.headers["Idempotency-Key"]
            answer, fate = server.http.post("/jobs", content=body, headers={"Idempotency-Key": key}), script.pop(0)
            if fate != "lost":
                self.send_response(fate)
                self.send_header("Retry-After", "7")
                self.end_headers()
                self.wfile.write(answer.content)

    with HTTPServer(("127.0.0.1", 0), Handler) as proxy:
        threading.Thread(target=proxy.serve_forever, args=(0.01,)).start()
        try:
            yield f"127.0.0.1:{proxy.server_port}"
        finally:
            proxy.shutdown()


def test_retries_make_one_job_and_honour_retry_after(server, monkeypatch):
    monkeypatch.setattr(time, "sleep", (pauses := []).append)
    with unreliable_proxy(server, ["lost", 503, 429, 202]) as url, Client(url) as client:
        job = client.submit(study(name="retried", seed=None))
    assert pauses == [0.2, 7, 7]
    assert [row.id for row in server.sql("SELECT * FROM jobs") if json.loads(row.spec)["name"] == "retried"] == [
        job["id"]
    ]


def test_the_client_and_the_help_load_nothing_heavy():
    heavy = "{'numba', 'fastapi', 'sqlalchemy', 'numpy', 'matplotlib'}"
    code = f"import sys, fracspde.cli.reporting; from fracspde import Client; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@pytest.mark.parametrize(
    ("variable", "value"),
    [
        ("all_proxy", "socks5://127.0.0.1:1080"),
        ("https_proxy", "socks4://user:secret@127.0.0.1:1080"),
        ("http_proxy", "http://127.0.0.1:port"),
        ("SSL_CERT_FILE", "/absent/certificates.pem"),
        ("SSL_CERT_FILE", __file__),
    ],
)
def test_an_environment_that_cannot_be_used_raises_service_error(monkeypatch, variable, value):
    monkeypatch.setenv("no_proxy", "")
    monkeypatch.setenv(variable, value)
    with pytest.raises(ServiceError, match=variable.upper()) as raised:
        Client("https://fracspde.invalid")  # Making a client sends nothing.
    assert "secret" not in str(raised.value)
