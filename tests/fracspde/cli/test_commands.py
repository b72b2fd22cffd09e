import json
import os
import pty
import re
import shlex
import signal
import subprocess
from contextlib import suppress

import psutil
import pytest

from fracspde_solver.input.sweep import read_sweep
from fracspde_solver.plan import Plan
from tests.harness.deployment import FRACSPDE, environment, is_gone
from tests.harness.servers import free_port, until
from tests.harness.specs import ENDLESS, example, simulation, study

MANIFEST = ".fracspde-manifest"


@pytest.fixture
def cli(server, tmp_path):
    def run(*arguments, spec=None, **settings):
        env = environment(**{"url": server.url, **settings})
        return server.run(*arguments, input=json.dumps(spec), env=env, cwd=tmp_path)

    return run


def write(folder, **specs):
    for name, spec in specs.items():
        (folder / f"{name}.json").write_text(json.dumps(spec))
    return [f"{name}.json" for name in specs]


def test_the_life_of_a_job_from_the_terminal(cli):
    name = "[red]x[/] \x1b[2J :smile:"
    job_id = cli("submit", "-", "--no-wait", spec=ENDLESS | {"name": name}).stdout.strip()
    assert re.search(rf"{job_id} .* \[red]x\[/]  \[2J :smile:", cli("jobs", "--limit", 1).stdout)
    assert "cancelled" in cli("cancel", job_id).stdout
    assert json.loads(cli("show", job_id, "--json").stdout)["name"] == name
    assert cli("delete", job_id).returncode == 0
    gone = cli("show", job_id)
    assert (gone.returncode, gone.stderr) == (1, f"Error: There is no job {job_id}.\n")


def test_run_writes_every_export_and_a_failure_costs_no_other_result(cli, tmp_path):
    paths = write(
        tmp_path, a=study(reference_steps=16), b=simulation(times=[0.1, 0.2]), c=study({"reaction": "exp(u + 9)"})
    )
    run = cli("run", *paths, "--json", "--out", "out/put", database_url="postgresql:///unused")
    jobs = [json.loads(line) for line in run.stdout.splitlines()]
    assert (run.returncode, [job["status"] for job in jobs]) == (1, ["succeeded", "succeeded", "failed"])
    assert "blew up" in run.stderr
    assert "under eight times" in run.stderr
    plots = {f"plot{number}.{file_type}" for number in ("", "-2") for file_type in ("svg", "png", "pdf")}
    others = {"job-1.json", "job-2.json", "job-3.json", "table.csv", "table.tex", "fields-2.npz", "animation-2.gif"}
    assert {path.name for path in (tmp_path / "out/put").iterdir()} == plots | others | {"panels", "panels-2", MANIFEST}


@pytest.mark.parametrize("command", ["run", "submit"])
def test_a_sweep_gives_one_table_and_one_plot(cli, tmp_path, command):
    run = cli(command, "-", "--out", "out", spec=simulation(times=[0.2], sweep={"alpha": [0.05, 0.75]}))
    assert "Warning (α = 0.05): γ = 2ρ + α − d/2 = -0.05 is not positive" in run.stdout
    assert (run.returncode, run.stdout.count("Final values"), "Simulation with" in run.stdout) == (0, 1, False)
    own = {"job-1.json", "job-2.json", "fields-1.npz", "fields-2.npz"}
    shared = {"table.csv", "table.tex", "plot.svg", "plot.png", "plot.pdf", "panels", MANIFEST}
    assert {path.name for path in (tmp_path / "out").iterdir()} == own | shared
    assert (tmp_path / "out/table.tex").read_text().count(r"\caption") == 1


def test_one_file_gives_the_whole_of_table_1():
    def specs(name):
        return [plan.spec.model_dump() | {"name": None} for plan in read_sweep(example(name), Plan.read)]

    assert specs("table-1-sweep") == [specs(f"table-1-alpha-{alpha}")[0] for alpha in (0.4, 0.6, 0.8)]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "good.json", "bad.json"], "bad.json is not a valid spec:\n  problem.reaction: At position 1"),
        (["submit", "good.json", "bad.json"], "bad.json is not a valid spec:\n  problem.reaction: At position 1"),
        (["run", "absent.json"], "Cannot read absent.json"),
        (["submit", "good.json", "--out", "bad.json"], "looks like a file"),
        (["submit", "good.json", "--out", "bad.json/"], "Cannot write"),
        (["submit", "good.json", "--url", "127.0.0.1:PORT"], "Cannot reach http://127.0.0.1:"),
        (["jobs", "--url", "ftp://"], "must be a URL"),
    ],
)
def test_one_clear_message_and_nothing_started(cli, server, tmp_path, arguments, words):
    write(tmp_path, good=study(), bad=study({"reaction": "sinn(u)"}))
    before = server.sql("SELECT count(*) FROM jobs")
    run = cli(*(argument.replace("PORT", str(free_port())) for argument in arguments))
    assert (run.returncode, run.stdout, words in run.stderr, "Traceback" in run.stderr) == (1, "", True, False), (
        run.stderr
    )
    assert server.sql("SELECT count(*) FROM jobs") == before


def interrupt_at_the_progress_bar(command, folder):
    """Presses Ctrl-C once a terminal shows the time left. Returns the screen, the exit code and the late children."""
    screen, terminal = pty.openpty()
    options = {"stdout": terminal, "stderr": terminal, "cwd": folder, "start_new_session": True}
    process = psutil.Popen(command, env=environment() | {"TERM": "xterm", "TMPDIR": str(folder)}, **options)
    os.close(terminal)
    printed = b""
    try:
        while not re.search(rb"\d:\d\d:\d\d left", printed):
            printed += os.read(screen, 4096)
        family = process.children(recursive=True)
    finally:
        os.killpg(process.pid, signal.SIGINT)
    with suppress(OSError):
        while piece := os.read(screen, 4096):
            printed += piece
    os.close(screen)
    code = process.wait()
    until(lambda: all(map(is_gone, family)), "no process is left")
    return printed.decode(), code, family


def interrupt_command(arguments, folder):
    printed, code, _ = interrupt_at_the_progress_bar([FRACSPDE, *arguments], folder)
    assert (code, "Traceback" in printed) == (130, False)
    return printed


def test_ctrl_c_on_submit_says_how_to_get_back(server, tmp_path):
    printed = interrupt_command(["submit", *write(tmp_path, a=ENDLESS), "--url", server.url], tmp_path)
    _, *arguments = shlex.split(re.search(r"fracspde show [^\r\n\x1b]*", printed)[0])
    assert server.job(arguments[2])["status"] == "running"
    server.http.post(f"/jobs/{arguments[2]}/cancel")
    assert "cancelled" in subprocess.run([FRACSPDE, *arguments], capture_output=True, text=True, check=False).stdout


def test_ctrl_c_on_run_leaves_nothing_behind(tmp_path):
    interrupt_command(["run", *write(tmp_path, a=ENDLESS)], tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["a.json"]


def test_a_missing_option_is_bad_usage(cli):
    run = cli("prune")
    assert (run.returncode, "Missing option" in run.stderr) == (2, True)


def test_out_writes_over_no_file_of_the_users(cli, tmp_path):
    (tmp_path / "paper").mkdir()
    (table := tmp_path / "paper" / "table.tex").write_text("mine")
    for command in ("run", "submit"):  # An endless job shows that the refusal comes first.
        refused = cli(command, "-", "--out", "paper", spec=ENDLESS)
        assert (refused.returncode, table.read_text()) == (1, "mine")
        assert "table.tex" in refused.stderr and "--overwrite" in refused.stderr
    assert "looks like a file" in cli("run", "-", "--out", "a.h5", spec=ENDLESS).stderr
    assert cli("run", "-", "--out", "paper", "--overwrite", spec=study()).returncode == 0
    assert "booktabs" in table.read_text()


def test_results_are_kept_where_a_users_file_is_met_only_after_the_work(cli, tmp_path):
    (tmp_path / "paper" / "panels").mkdir(parents=True)
    (panel := tmp_path / "paper" / "panels" / "errors.pdf").write_text("mine")
    refused = cli("run", "-", "--out", "paper", spec=study())
    (kept,) = (tmp_path / "paper").glob("*/job.json")
    assert (refused.returncode, panel.read_text()) == (1, "mine")
    assert kept.parent.name in refused.stderr
