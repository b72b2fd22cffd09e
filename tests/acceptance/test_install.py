"""Installed as users install it, and started in another folder."""

import json
import subprocess
import sys
from importlib.metadata import distribution

import pytest
from packaging.requirements import Requirement
from packaging.version import Version

from fracspde_service.reports.captions.numbers import measured_column
from tests.harness.deployment import ROOT, Deployment
from tests.harness.specs import digits, example

LOCK = ROOT / "requirements/runtime.txt"
NAMES = [f"table-1-alpha-{alpha}" for alpha in (0.4, 0.6, 0.8)]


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


@pytest.mark.timeout(480)
def test_from_a_wheel_and_from_git(tmp_path, server):
    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    call(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv")
    pip, program = (
        [sys.executable, "-m", "pip", "--python", tmp_path / "venv/bin/python"],
        tmp_path / "venv/bin/fracspde",
    )
    link_dependencies(tmp_path / "venv")
    install = [*pip, "install", "--no-index", "--no-build-isolation", "--constraint", LOCK]
    call(*install, *tmp_path.glob("*.whl"))
    paths = [ROOT / "examples" / f"{name}.json" for name in NAMES]

    with Deployment(tmp_path / "wheel", program) as installed:
        run = installed.run("run", *paths, "--out", "out")
        assert run.returncode == 0, run.stderr
        assert "first start only" in run.stderr
        assert "liu " in installed.run("schemes").stdout
        written = [json.loads((installed.folder / f"out/job-{number}.json").read_text()) for number in (1, 2, 3)]
        submitted = list(
            map(json.loads, installed.run("submit", *paths, "--json", "--url", server.url).stdout.splitlines())
        )
        expected = [digits(server.job(job["id"])["result"]) for job in submitted]
        assert [digits(job["result"]) for job in written] == [digits(job["result"]) for job in submitted] == expected
        series = [result["series"][0]["rows"] for result in expected]
        columns = [
            measured_column([row["error"] for row in rows], [row["error_stderr"] for row in rows]) for rows in series
        ]
        for cells in zip(*columns, strict=True):
            for table in (run.stdout, (installed.folder / "out/table.tex").read_text()):
                assert any(all(cell in line for cell in cells) for line in table.splitlines())

    # The same files need not be compiled and run again.
    from_the_wheel = installed_files(tmp_path / "venv")
    call(*pip, "uninstall", "--yes", "fracspde")
    call(*install, f"git+{ROOT.as_uri()}")
    assert installed_files(tmp_path / "venv") == from_the_wheel
    with Deployment(tmp_path / "git", program) as installed:
        installed.start(workers=0)
        assert installed.http.get("/page/setup").json()["examples"][NAMES[1]] == example(NAMES[1])
        for path in ("/page/main.js", "/manual/docs/tutorial.md", "/manual/docs/images/thumbnails/burgers.png"):
            assert installed.http.get(path).is_success, path
        assert "gray-scott" in installed.run("examples").stdout
        assert installed.run("new", "gray-scott", "--out", "mine.yaml").returncode == 0
        mine = installed.run("submit", "mine.yaml", "--set", "alpha=1", "--no-wait", "--url", installed.url)
        assert installed.job(mine.stdout.strip())["spec"]["problem"]["alpha"] == 1


@pytest.mark.parametrize(("machine", "has_new_wheels"), [("x86_64", False), ("arm64", True)])
def test_the_lock_gives_each_mac_a_numba_that_has_wheels_for_it(machine, has_new_wheels):
    mac = {"sys_platform": "darwin", "platform_machine": machine}
    pins = map(Requirement, LOCK.read_text().splitlines())
    (numba,) = (pin for pin in pins if pin.name == "numba" and (not pin.marker or pin.marker.evaluate(mac)))
    (pinned,) = numba.specifier
    assert (Version(pinned.version) >= Version("0.63")) == has_new_wheels
