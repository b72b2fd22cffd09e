"""Installed as users install it, and started in a folder whose own files have common names."""

import json
import shutil
import subprocess
import sys
import zipfile
from contextlib import contextmanager
from importlib.metadata import distribution

import pytest
from packaging.requirements import Requirement
from packaging.version import Version

from fracspde_service.reports.captions.numbers import measured_column
from tests.harness.deployment import ROOT, Deployment, environment
from tests.harness.own_files import write_own_files
from tests.harness.solving import solve
from tests.harness.specs import digits, example, study

LOCK = ROOT / "requirements/runtime.txt"
NAMES = [f"table-1-alpha-{alpha}" for alpha in (0.4, 0.6, 0.8)]
SCRIPT = f"""
import json
from fracspde import solve
print(json.dumps(solve({study()!r}, progress=False).result))
"""


def call(*command):
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr


def link_dependencies(venv):
    """Those of the runtime lock and no others, as if downloaded. pip still fails if the package needs one more."""
    (packages,) = venv.glob("lib/*/site-packages")
    for pin in map(Requirement, LOCK.read_text().splitlines()):
        if pin.marker and not pin.marker.evaluate():
            continue
        found = distribution(pin.name)
        for name in {file.parts[0] for file in found.files} - {"..", "__pycache__"}:
            if not (packages / name).exists():
                (packages / name).symlink_to(found.locate_file(name))


def installed_files(venv):
    (record,) = venv.glob("lib/*/site-packages/fracspde-*.dist-info/RECORD")
    return {line.partition(",")[0] for line in record.read_text().splitlines() if ".dist-info" not in line}


def copy_compiled_kernels(venv, but=None):
    """numba takes them only where the source is the same. Compiling them all again would take most of a minute."""
    (packages,) = venv.glob("lib/*/site-packages")
    for cached in (ROOT / "solver").rglob("*.nb[ic]"):
        if cached.name.partition(".")[0] != but:
            (copy := packages / cached.relative_to(ROOT / "solver")).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(cached, copy)


def check_table_1(installed):
    paths = [ROOT / "examples" / f"{name}.json" for name in NAMES]
    run = installed.run("run", *paths, "--out", "out")
    assert run.returncode == 0, run.stderr
    assert "first start only" in run.stderr
    assert "liu " in installed.run("schemes").stdout
    written = [json.loads((installed.folder / f"out/job-{number}.json").read_text()) for number in (1, 2, 3)]
    expected = [digits(solve(example(name)).result) for name in NAMES]
    assert [digits(job["result"]) for job in written] == expected
    series = [result["series"][0]["rows"] for result in expected]
    columns = [
        measured_column([row["error"] for row in rows], [row["error_stderr"] for row in rows]) for rows in series
    ]
    for cells in zip(*columns, strict=True):
        for table in (run.stdout, (installed.folder / "out/table.tex").read_text()):
            assert any(all(cell in line for cell in cells) for line in table.splitlines())


def check_bundled_files(installed):
    assert installed.http.get("/page/setup").json()["examples"][NAMES[1]] == example(NAMES[1])
    for path in ("/page/main.js", "/manual/docs/tutorial.md", "/manual/docs/images/thumbnails/burgers.png"):
        assert installed.http.get(path).is_success, path
    assert "gray-scott" in installed.run("examples").stdout
    assert installed.run("new", "gray-scott", "--out", "mine.yaml").returncode == 0
    mine = installed.run("submit", "mine.yaml", "--set", "alpha=1", "--no-wait", "--url", installed.url)
    assert installed.job(mine.stdout.strip())["spec"]["problem"]["alpha"] == 1


@contextmanager
def working_beside_own_files(folder, program, postgres, redis):
    """Runs a script, `migrate`, `serve` and `worker` there, and yields the service."""
    expected = digits(solve(study()).result)
    with Deployment(folder, program, database_url=postgres.new_database(), broker_url=redis.url) as installed:
        mark = write_own_files(folder)
        (folder / "script.py").write_text(SCRIPT)
        printed = subprocess.check_output([program.with_name("python"), "script.py"], cwd=folder, env=environment())
        assert digits(json.loads(printed)) == expected

        # A command does not search the current folder by itself, as a script and `python -m fracspde` do.
        installed.env["PYTHONPATH"] = str(folder)
        migration = installed.run("migrate")
        assert migration.returncode == 0, migration.stderr
        worker = installed.start_celery()
        assert digits(installed.start_api().solve(study())["result"]) == expected
        worker.terminate()
        assert worker.wait() == 0
        yield installed
    assert not mark.exists(), mark.read_text()


@pytest.mark.timeout(480)
def test_from_a_wheel_and_from_git(tmp_path, postgres, redis):
    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        top_level = {name.partition("/")[0] for name in archive.namelist()}
    assert "fracspde" in top_level
    assert [name for name in top_level if not name.startswith("fracspde")] == []

    call(sys.executable, "-m", "venv", "--without-pip", venv := tmp_path / "venv")
    link_dependencies(venv)
    pip, program = [sys.executable, "-m", "pip", "--python", venv / "bin/python"], venv / "bin/fracspde"
    install = [*pip, "install", "--no-index", "--no-build-isolation", "--constraint", LOCK]
    call(*install, wheel)
    copy_compiled_kernels(venv, but="fading_sums")  # One is left for the first start to compile.
    with Deployment(tmp_path / "first", program) as installed:
        check_table_1(installed)
    with working_beside_own_files(tmp_path / "wheel", program, postgres, redis) as installed:
        check_bundled_files(installed)

    from_the_wheel = installed_files(venv)
    call(*pip, "uninstall", "--yes", "fracspde")
    call(*install, f"git+{ROOT.as_uri()}")
    assert installed_files(venv) == from_the_wheel
    copy_compiled_kernels(venv)
    with working_beside_own_files(tmp_path / "git", program, postgres, redis) as installed:
        assert installed.http.get("/page/main.js").is_success


@pytest.mark.parametrize(("machine", "has_new_wheels"), [("x86_64", False), ("arm64", True)])
def test_the_lock_gives_each_mac_a_numba_that_has_wheels_for_it(machine, has_new_wheels):
    mac = {"sys_platform": "darwin", "platform_machine": machine}
    pins = map(Requirement, LOCK.read_text().splitlines())
    (numba,) = (pin for pin in pins if pin.name == "numba" and (not pin.marker or pin.marker.evaluate(mac)))
    (pinned,) = numba.specifier
    assert (Version(pinned.version) >= Version("0.63")) == has_new_wheels
