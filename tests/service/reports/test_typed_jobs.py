"""The reports read jobs through the model, so it must hold all that the solver writes and any release stored."""

import json

import pytest

from fracspde_service.reports.upgrade import upgrade
from fracspde_solver.model.kinds import KINDS
from tests.harness.deployment import ROOT
from tests.harness.specs import expectation, simulation, space_study, study
from tests.service.reports.jobs import PAIR, csv_rows, html_text, printed_latex, solved, terminal_text

WATCHED = {"observables": {"mass": "u"}, "points": [0.5]}
SPECS = {
    "time-convergence": study(PAIR),
    "space-convergence": space_study(),
    "simulation": simulation(PAIR, **WATCHED),
    "expectation": expectation(PAIR, tolerance=0.3, **WATCHED),
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_model_holds_every_key_and_digit_of_a_spec_and_its_result(kind):
    stored, _ = solved(SPECS[kind])
    job = upgrade(stored)
    for typed, given in ((job.spec, stored["spec"]), (job.result, stored["result"])):
        # As text, 1 and 1.0 differ, as they do in a CSV cell.
        assert json.dumps(typed.model_dump(exclude_unset=True), sort_keys=True) == json.dumps(given, sort_keys=True)


@pytest.mark.parametrize("file", sorted(ROOT.glob("tests/service/stored/*/sqlite.json")), ids=lambda at: at.parent.name)
def test_every_job_that_a_release_stored_is_shown_and_left_as_it_is(file):
    ended = json.loads(file.read_bytes())["ended"]
    for stored in (each["job"] for each in ended.values()):
        assert upgrade(stored).has_succeeded == (stored["status"] == "succeeded")
        if stored["result"]:
            assert all("seed" in text_of([stored]) for text_of in (terminal_text, html_text, printed_latex))
            assert json.loads(csv_rows([stored])[0]["spec"]) == stored["spec"]
    assert ended == json.loads(file.read_bytes())["ended"]
