"""Every pair of features works, tables included, or is refused for a reason that the manual lists."""

import json
from itertools import combinations

import numpy as np
import pytest
import xarray as xr

from fracspde_solver.errors import SpecError
from tests.harness.deployment import ROOT
from tests.harness.specs import expectation, simulation, space_study, study
from tests.service.reports.jobs import csv_rows, html_text, printed_latex, solved

SMOOTH = {"rho": 1.5}
CAPUTO = {"time_order": 0.7, "noise_integration": 0.3}
NODES = np.arange(1, 16) / 16
KINDS = {
    "simulation": simulation(SMOOTH, steps=4, times=[0.1, 0.2], samples=8),
    "time study": study(SMOOTH, steps=[2, 4], samples=8),
    "space study": space_study(SMOOTH, samples=8, reference_modes=15),
    "expectation": expectation(SMOOTH, tolerance=0.3, max_work=2e5),
}
STUDIES = ("time study", "space study")
# Each has the kinds that take it, and what it changes in the problem and in the job. A group's exclude each other.
FEATURES = {
    ("noise", "none"): (KINDS, {"noise_amplitude": 0}, {}),
    ("noise", "scalar"): (KINDS, {"rho": None, "scalar_noise": True}, {}),
    ("noise", "multiplicative"): (KINDS, {"noise_factor": "u"}, {}),
    ("start", "random"): (KINDS, {"initial_eigenvalues": "exp(-lambda)"}, {}),
    ("start", "bare array"): (KINDS, {"initial": np.sin(np.pi * NODES)}, {}),
    ("start", "each sample's"): (KINDS, {"initial": xr.DataArray(np.eye(8, 15), {"x": NODES}, ("sample", "x"))}, {}),
    ("start", "coordinates"): (KINDS, {"initial": xr.DataArray([0, 1.0, 0], {"x": [0, 0.3, 1]})}, {}),
    ("system", ""): (KINDS, {"components": {"u": {}, "v": {"reaction": "u - v", "initial": "x", "alpha": 1}}}, {}),
    ("operators", ""): (KINDS, {"reaction": "0.1*laplace(sin(u)) - 0.01*u_xxxx"}, {}),
    ("boundary_values", ""): (KINDS, {"boundary_values": ["1 + t", -1]}, {}),
    ("law", "fractional"): (KINDS, {"hurst": 0.7}, {}),
    ("law", "rough"): (KINDS, {"hurst": 0.3}, {}),
    ("law", "coloured"): (KINDS, {"correlation_time": 0.1}, {}),
    ("time_order", "alone"): (KINDS, CAPUTO, {}),
    ("time_order", "with f integrated"): (KINDS, CAPUTO | {"reaction_integration": 0.3}, {}),
    ("observable", "at one time"): (KINDS, {}, {"observed": "u(0.3)*sup(u_x) + integral(u*frac_laplace(u, 0.5))"}),
    ("observable", "over time"): (KINDS, {}, {"observed": "first_time(mean(u^2) < 0.3) + time_integral(u_x(0))"}),
    ("noise_modes", ""): (["simulation"], {}, {"noise_modes": 31}),
    ("kept", ""): (["simulation"], {}, {"keep_values": True, "spectrum": True, "keep_noise": True, "keep_paths": 2}),
    ("check", ""): (["simulation"], {}, {"check": False}),
    ("partner", "exact"): (STUDIES, {}, {"exact": "sin(2*pi*x)*exp(-t)"}),
    ("partner", "reference"): (["time study"], {}, {"reference_steps": 8}),
    ("error_norm", ""): (STUDIES, {}, {"error_norm": "max"}),
    ("error_time", ""): (STUDIES, {}, {"error_time": "max"}),
}
# Words of each refusal, and words of its row in the manual.
REFUSALS = {
    "noise_modes needs additive noise": "`noise_modes`, with noise that is not additive",
    "Leave noise_modes out": "`noise_modes`, with a reduction in time",
    "every mode is random": "`exact`, with a random start",
    "no fractional Laplacian": "`exact`, with `frac_laplace`",
    "has no norm": "`weak_observable`, with `error_norm`",
    "that of a mean at T": "`weak_observable`, with `error_norm` or `error_time`",
    "no nodes for a bare array": "A bare array, with an expectation",
    "do not go with operators": "`boundary_values`, with an operator",
    "infinite on the faces": "`boundary_values`, with `frac_laplace`",
    "too rough for a noise_factor": "`hurst` under 0.5, with a factor",
    "change in time do not go": "`time_order` under 1, with `boundary_values`",
    "would integrate the reaction's linear operator": "`reaction_integration`, with a linear operator",
    "chooses its own samples": "A start for each sample, with an expectation",
}


def with_features(kind, features):
    spec = KINDS[kind]
    for _, problem, fields in map(FEATURES.get, features):
        spec = spec | {"problem": spec["problem"] | problem} | fields
    if observed := spec.pop("observed", None):
        spec |= {"weak_observable": observed} if kind in STUDIES else {"observables": {"h": observed}}
    if components := spec["problem"].get("components"):
        own_start = {"u": {"initial": spec["problem"]["initial"]}}
        spec["problem"] |= {"initial": None, "components": components | own_start}
        spec |= {"exact": dict.fromkeys(components, spec["exact"])} if "exact" in spec else {}
    if "exact" in spec and kind == "space study":
        del spec["reference_modes"]
    if "exact" in spec and not any(group == "noise" for group, _ in features):
        spec["problem"] |= {"noise_amplitude": 0}
    return spec


@pytest.mark.parametrize("kind", KINDS)
def test_every_pair(kind):
    own = [feature for feature, (kinds, _, _) in FEATURES.items() if kind in kinds]
    pairs = [pair for pair in combinations(own, 2) if pair[0][0] != pair[1][0]]
    refusals = {}
    for pair in pairs:
        try:
            job, _ = solved(with_features(kind, pair))
        except SpecError as error:
            refusals[pair] = str(error)
            continue
        json.dumps(job["result"], allow_nan=False)
        assert all(export([job]) for export in (csv_rows, printed_latex, html_text)), pair
    assert {pair: text for pair, text in refusals.items() if not any(words in text for words in REFUSALS)} == {}
    assert len(refusals) < len(pairs) / 2


def test_the_manual_lists_each_refusal():
    manual = (ROOT / "docs/specs.md").read_text()
    assert [row for row in REFUSALS.values() if f"| {row}" not in manual] == []
