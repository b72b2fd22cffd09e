"""Studies in space whose steps damp the modes that they measure."""

import re

import pytest

from tests.harness.references import codes
from tests.harness.solving import solve
from tests.harness.specs import space_study

HEAT = {"alpha": 1, "final_time": 1, "reaction": "0", "initial": "0", "rho": 0}


@pytest.mark.parametrize(
    ("problem", "scheme"),
    [
        ({}, "semi-implicit-euler"),
        ({"final_time": 0.01}, "lawson-euler"),
        ({"noise_factor": "1 + 0.1*sin(u)", "final_time": 0.01}, "milstein"),
        ({"noise_amplitude": 0, "reaction": "x < 0.3", "final_time": 0.1}, "lawson-euler"),
    ],
)
def test_the_warning_says_by_how_much_and_its_steps_correct_it(problem, scheme):
    spec = space_study(HEAT | problem, scheme=scheme, modes=[3, 7], reference_modes=31, steps=64, samples=100)
    solution = solve(spec)
    (detail,) = [notice["detail"] for notice in solution.warnings if notice["code"] == "too-few-steps"]
    exact = solve(spec | {"scheme": "exponential-euler"})
    assert "too-few-steps" not in codes(exact)

    def error(solution):
        return solution.result["series"][0]["rows"][-1]["error"]

    assert float(re.search(r"about (\S+) times", detail)[1]) == pytest.approx(error(solution) / error(exact), rel=0.15)
    averaged = solve(spec | {"steps": int(re.search(r"or (\d+) steps", detail)[1]), "samples": 32})
    assert "too-few-steps" not in codes(averaged)
    assert error(averaged) == pytest.approx(error(exact), rel=0.15)
