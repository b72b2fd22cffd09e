"""The worker as Celery's own tools see it."""

import subprocess
import sys
from pathlib import Path

from redis import Redis

from fracspde_solver.plan import Plan
from tests.harness.servers import free_port, until
from tests.harness.solving import solve
from tests.harness.specs import ENDLESS, digits, example, study

CELERY = [Path(sys.executable).with_name("celery"), "-A", "fracspde_worker"]
SEVERAL_CHUNKS = example("table-1") | {"samples": 600}
SPAWNING = """
from fracspde_worker.celery import app, run_celery_worker
app.conf.worker_pool_start_method = "spawn"
raise SystemExit(run_celery_worker(1))
"""
WITHOUT_SIGUSR2 = "import signal; del signal.SIGUSR2; from celery.__main__ import main; main()"


def test_celery_runs_inspects_and_recycles_it_whatever_its_own_variables_say(distributed):
    nowhere = f"redis://127.0.0.1:{free_port()}/0"
    distributed.env |= {f"CELERY_{name}": nowhere for name in ("BROKER_URL", "BROKER_WRITE_URL", "RESULT_BACKEND")}
    distributed.env["FRACSPDE_LEASE_SECONDS"] = "600"  # so that only a message can start a chunk
    distributed.start(workers=0).spawn([*CELERY, "worker", "--concurrency", "1", "--max-tasks-per-child", "1"])
    job = distributed.solve(SEVERAL_CHUNKS)
    assert digits(job["result"]) == digits(solve(SEVERAL_CHUNKS).result)
    lines = [line for line in distributed.log.splitlines() if line.endswith(" started") and job["id"] in line]
    processes = {line.partition("[")[2].partition("]")[0] for line in lines}
    assert len(processes) == len(lines) == Plan.read(SEVERAL_CHUNKS).chunk_count > 1

    distributed.until_under_way(distributed.submit(ENDLESS))
    active = subprocess.check_output([*CELERY, "inspect", "active", "--timeout", "3"], env=distributed.env, text=True)
    assert "fracspde.work" in active
    assert "CELERY_BROKER_URL is ignored" in distributed.log


def test_spawned_children_run_chunks_and_hand_them_back(distributed):
    distributed.env["FRACSPDE_LEASE_SECONDS"] = "600"
    parent = distributed.start(workers=0).spawn([sys.executable, "-c", SPAWNING])
    distributed.until_under_way(distributed.submit(ENDLESS))
    assert any("spawn_main" in " ".join(child.cmdline()) for child in parent.children())
    parent.terminate()
    assert parent.wait() == 0
    until(lambda: distributed.sql("SELECT lease, deaths FROM chunks") == [(None, 0)], "the chunk is handed back")
    assert "Traceback" not in distributed.log


def test_a_redis_user_without_channels_runs_jobs_and_logs_to_a_file(distributed, redis):
    with Redis.from_url(redis.url) as admin:
        admin.execute_command("ACL", "SETUSER", "plain", "on", ">secret", "~*", "+@all", "resetchannels")
    distributed.env["FRACSPDE_BROKER_URL"] = redis.url.replace("://", "://plain:secret@")
    distributed.env["FRACSPDE_LEASE_SECONDS"] = "600"
    parent = distributed.start(workers=0).spawn([*CELERY, "worker", "--concurrency", "1", "--logfile", "own.log"])
    job = distributed.solve(study())
    parent.terminate()
    assert parent.wait() == 0
    log = (distributed.folder / "own.log").read_text()
    assert "may use no channels" in log and f"job {job['id']} succeeded" in log
    assert "Traceback" not in log + distributed.log


def test_a_pool_of_threads_is_refused_and_the_solo_pool_needs_no_signal_that_windows_lacks(distributed):
    distributed.env["FRACSPDE_LEASE_SECONDS"] = "600"
    threads = distributed.start(workers=0).spawn([*CELERY, "worker", "--pool", "threads"])
    solo = distributed.spawn([sys.executable, "-c", WITHOUT_SIGUSR2, *CELERY[1:], "worker", "--pool", "solo"])
    assert threads.wait() == 1
    assert "use prefork or solo" in distributed.log
    distributed.until_under_way(distributed.submit(ENDLESS))
    solo.terminate()
    assert solo.wait() == 0
    assert distributed.sql("SELECT lease, deaths FROM chunks") == [(None, 0)]
    assert "Traceback" not in distributed.log
