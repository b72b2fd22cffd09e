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


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("CI") and reporter and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session", autouse=True)
def compiled_kernels():
    """Once, here, rather than in each process that a test starts."""
    warm_up()


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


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
