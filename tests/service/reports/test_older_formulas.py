"""A job of an older release is shown as it was solved, also where today's reading of its spec is another, or none."""

import csv
import io
import json
import shutil
from pathlib import Path

import pytest

import fracspde
from fracspde_service.reports.upgrade import upgrade
from fracspde_solver.errors import SpecError
from tests.harness.specs import study

SAVED = Path(__file__).parents[2] / "fracspde" / "local" / "saved" / "0.3.0" / "now-refused"


def respelt(text, field="reaction", version="0.3.0", **problem):
    spec = study(problem)
    (spec if field in ("weak_observable", "exact") else spec["problem"])[field] = text
    result = {"gamma": None, "truncation_error": None, "solver_version": version, "cpu_seconds": 0}
    result |= {"error_measure": "distance-to-exact", "series": []}
    spec = upgrade({"id": "", "name": None, "warnings": [], "spec": spec, "result": result}).spec
    return getattr(spec, field, None) or getattr(spec.problem, field)


@pytest.mark.parametrize(
    ("typed", "parameters", "solved"),
    [
        ("-δ Δ^2 u", ["δ"], "-δ delta^2 u"),
        ("-δ(-Δ)^2 u", ["Δ"], "-Delta*(-Δ)^2 *u"),
        ("K*U - E^X + Eps", ["k", "eps"], "k*u - e^x + eps"),
        ("-U*U_X + SIN(2πX)", [], "-u*u_x + SIN(2π x)"),
        ("gamma(2 - a) + GAMMA(1 + a)", ["gamma", "a"], "gamma*(2 - a) + gamma*(1 + a)"),
        ("u(t - 1) + u[t-1] + u^2(1 - x) + u(1 - u)", [], "u*(t - 1) + u*[t-1] + u^2*(1 - x) + u(1 - u)"),
        (r"\frac{\varepsilon}{2}\left(np.sin(u) + Δu + ΔT\right)", ["ε", "ΔT"], None),
    ],
)
def test_a_reaction(typed, parameters, solved):
    assert respelt(typed, parameters=dict.fromkeys(parameters, 1)) == (solved or typed)
    assert respelt(typed, version="0.4.0") == typed


def test_points_and_roots_by_their_release():
    assert respelt("U(0.5) + u(1 - a)", "weak_observable", parameters={"a": 1}) == "u(0.5) + u*(1 - a)"
    assert respelt("u(0.5)", "weak_observable", "0.2.0") == "u*(0.5)"
    assert respelt(r"\sqrt[3]{u}", version="0.1.0") == "sqrt(3){u}"
    assert respelt("v_X + U", components={"u": {}, "V": {}}) == "V_x + u"
    assert respelt("B(t - 1)", "exact") == "B*(t - 1)"


def test_a_saved_job_whose_spec_is_now_refused_opens_and_exports(tmp_path):
    stored = json.loads((SAVED / "job.json").read_bytes())
    solution = fracspde.load(shutil.copytree(SAVED, tmp_path / "saved"))
    with pytest.raises(SpecError):
        fracspde.solve(solution.spec)
    assert (solution.spec, solution.result) == (stored["spec"], stored["result"])
    shown = " ".join(repr(solution).split())
    assert "f = -k*u + 0*gamma*(2 - k)" in shown
    assert "far = ∫ u*(L - 0.25) dx" in shown and "middle = u(0.5)" in shown
    assert json.loads(solution.to_xarray().attrs["spec"]) == stored["spec"]
    names = {path.name for path in solution.save(tmp_path / "saved")}
    assert names >= {"table.tex", "plot.pdf", "animation.gif", "u-spectrum.pdf"}
    assert json.loads((tmp_path / "saved" / "job.json").read_bytes()) == stored
    row = next(csv.DictReader(io.StringIO((tmp_path / "saved" / "table.csv").read_text())))
    assert json.loads(row["spec"]) == stored["spec"]
    assert fracspde.load(tmp_path / "saved").result == stored["result"]
