"""The fields of memory through `solve`, the command line and saved folders."""

import json
import subprocess

import numpy as np
import pytest
from scipy.special import erfcx

from fracspde import load, solve
from tests.harness.deployment import FRACSPDE, environment
from tests.harness.specs import digits, lone, simulation

pytestmark = pytest.mark.filterwarnings("ignore::fracspde.JobWarning")


def test_half_a_derivative_relaxes_by_mittag_leffler():
    problem = {"alpha": 1, "time_order": np.float64(0.5), "reaction": "0", "initial": lambda x: np.sin(np.pi * x)}
    solution = solve(lone(problem, points=[0.5], samples=1), workers=1, progress=False)
    assert solution.result["points"][0]["mean"][-1] == pytest.approx(erfcx(np.pi**2 * 0.2**0.5), rel=1e-6)
    assert "β = 0.5" in repr(solution)


def test_a_sweep_from_the_terminal_loads_and_solves_again_to_its_digits(tmp_path):
    problem = {"time_order": 0.8, "reaction_integration": 0.2, "noise_integration": 0.2}
    (tmp_path / "spec.json").write_text(json.dumps(simulation(problem, times=[0.2], sweep={"hurst": [0.5, 0.7]})))
    command = [FRACSPDE, "run", "spec.json", "--out", "saved", "--workers", "1"]
    printed = subprocess.check_output(command, cwd=tmp_path, env=environment(), text=True)
    assert "β = 0.8, a = 0.2, b = 0.2" in " ".join(printed.split())
    sweep = load(tmp_path / "saved")
    assert list(sweep.to_xarray()["hurst"].values) == [0.5, 0.7]
    again = solve(tmp_path / "saved" / "job-2.json", workers=1, progress=False)
    assert digits(again.result) == digits(sweep[1].result)
