"""Fixtures that all the tests share, and the order in which `make test` runs them."""

import gc
import os
import signal
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

from fracspde_solver.warmup import warm_up
from tests.harness.deployment import Deployment
from tests.harness.servers import Postgres, Redis

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# A shell starts a background command with SIGINT ignored, and the processes that tests start would inherit that.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, lambda number, frame: None)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    """Each process starts with some of the long tests, so that the solver's short ones fill the gaps at the end.

    xdist gives each process an equal run of the list, and an idle process takes tests from the end of another's run.
    """
    count = getattr(config, "workerinput", {}).get("workercount", 1)
    short, files = [], {}
    for item in items:
        if item.nodeid.startswith("tests/solver/"):
            short.append(item)
        else:  # A file's tests share servers, and the page's tests share a browser.
            files.setdefault("page" if item.path.parent.name == "page" else item.path, []).append(item)
    share, ordered = len(items) // count, []
    for process in range(count):
        long = [item for file in list(files.values())[process::count] for item in file]
        room = max(0, share - len(long))
        ordered, short = ordered + long + short[:room], short[room:]
    items[:] = ordered + short


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("CI") and reporter and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session", autouse=True)
def compiled_kernels():
    """The kernels are compiled here, so that no process that a test starts has to."""
    warm_up()
    gc.freeze()  # Otherwise every full collection would walk through numba's objects, and pytest's.


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture
def no_pictures(monkeypatch):
    """Folders are saved without their pictures, which are slow to draw and are never loaded."""
    monkeypatch.setattr("fracspde_service.exports.folder._pictures", lambda *arguments: iter(()))


@pytest.fixture(scope="session")
def postgres():
    server = Postgres()
    yield server
    server.remove()


@pytest.fixture
def redis():
    server = Redis()
    yield server
    server.kill()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """An embedded service with two workers, for tests that do it no harm."""
    with Deployment(tmp_path_factory.mktemp("server")) as deployment:
        yield deployment.start(workers=2)


@pytest.fixture(scope="module")
def shared_embedded(tmp_path_factory):
    with Deployment(tmp_path_factory.mktemp("embedded"), lease_seconds=1.5) as deployment:
        yield deployment


@pytest.fixture(scope="module")
def shared_distributed(tmp_path_factory, postgres):
    broker = Redis()
    urls = {"database_url": postgres.new_database(), "broker_url": broker.url}
    with Deployment(tmp_path_factory.mktemp("distributed"), lease_seconds=1.5, **urls) as deployment:
        yield deployment
    broker.kill()


@pytest.fixture
def embedded(tmp_path):
    with Deployment(tmp_path / "embedded", lease_seconds=1.5) as deployment:
        yield deployment


@pytest.fixture
def distributed(tmp_path, postgres, redis):
    urls = {"database_url": postgres.new_database(), "broker_url": redis.url}
    with Deployment(tmp_path / "distributed", lease_seconds=1.5, **urls) as deployment:
        yield deployment


@pytest.fixture(params=["embedded", "distributed"])
def deployment(request):
    """Each back end in turn, not yet started."""
    return request.getfixturevalue(request.param)
