"""The order of a system's components decides its noise and its axes, so nothing on a spec's way may sort them."""

import hashlib
import json

import pytest

from fracspde_service.api.submitting import request_digest
from fracspde_service.store import submissions, views
from fracspde_solver.input.files import decode_spec_file
from fracspde_solver.plan import Plan
from tests.harness.specs import simulation

# Neither the alphabet's order, nor jsonb's, which puts shorter keys first.
COMPONENTS = {"prey": {"reaction": "-v"}, "v": {"alpha": 1, "reaction": "u"}, "u": {}}
TURNED = dict(reversed(COMPONENTS.items()))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.json", json.dumps({"problem": {"components": COMPONENTS}})),
        ("a.yaml", "problem:\n  components:\n    prey: {reaction: -v}\n    v:\n      alpha: 1\n    u:"),
        ("a.toml", "[problem.components.prey]\n[problem.components.v]\nalpha = 1\n[problem.components.u]"),
    ],
)
def test_every_kind_of_file_keeps_it(name, text):
    assert list(decode_spec_file(name, text.encode())["problem"]["components"]) == list(COMPONENTS)


@pytest.mark.parametrize(
    "request_with",
    [
        lambda components: simulation({"components": components}),
        lambda components: {"spec": simulation({"components": components})},
        lambda components: simulation(sweep={"components": [components]}),
        lambda components: simulation(sweep={"problem.components": [components]}),
        lambda components: simulation(sweep={"problem": [{"components": components}]}),
    ],
)
def test_another_order_is_another_request(request_with):
    fields_turned = {name: dict(reversed(fields.items())) for name, fields in COMPONENTS.items()}
    own, same, other = (request_digest(request_with(each)) for each in (COMPONENTS, fields_turned, TURNED))
    assert own == same != other


def test_a_request_that_an_earlier_release_stored_keeps_its_digest():
    document = simulation({"parameters": {"components": 2}}, sweep={"components": [1, 2], "modes": [[3, 4]]})
    assert request_digest(document) == hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()


@pytest.mark.parametrize("components", [COMPONENTS, TURNED])
def test_both_databases_keep_it(database, components):
    job = submissions.submit(database, "", Plan.read(simulation({"components": components})), 100)
    [listed] = views.list_jobs(database, "", None, 9, None)["jobs"]
    assert [list(each["spec"]["problem"]["components"]) for each in (job, listed)] == [list(components)] * 2
