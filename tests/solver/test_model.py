"""Each field is declared once, and all that describes it follows."""

import runpy
import subprocess
import sys

import pytest

from fracspde_service.reports.captions.settings import FORMULA_READERS
from fracspde_solver.input.readers import READERS
from fracspde_solver.input.settings import settings_of
from fracspde_solver.model.about import fields_of
from fracspde_solver.model.kinds import KINDS, MODELS
from fracspde_solver.model.problem import Problem
from fracspde_solver.plan import Plan
from tests.harness.deployment import ROOT
from tests.harness.specs import expectation, simulation, space_study, study, system


@pytest.mark.parametrize("model", [Problem, *KINDS.values()])
def test_every_field_is_described_and_has_a_reader(model):
    assert fields_of(model).keys() == model.model_fields.keys()
    assert {about.reader for about in fields_of(model).values()} <= {*READERS, "choice", "problem"}


@pytest.mark.parametrize("spec", [study(), space_study(), simulation(), expectation(), system({"v": {"alpha": 0.5}})])
def test_the_model_holds_all_of_a_checked_spec(spec):
    filled = Plan.read(spec).spec.model_dump()
    assert KINDS[spec["kind"]].model_validate(filled).model_dump() == filled


def test_the_manuals_tables_are_those_of_the_model():
    with_tables, page = runpy.run_path(str(ROOT / "docs/make_tables.py"))["with_tables"], ROOT / "docs/specs.md"
    assert with_tables(page.read_text()) == page.read_text(), "Run: python docs/make_tables.py"
    names = {name for model in (Problem, *KINDS.values()) for name in model.model_fields}
    assert [name for name in names if f"\n| `{name}` |" not in page.read_text()] == []


def test_the_model_loads_no_numerics():
    code = "import sys, fracspde_solver.model.kinds, fracspde_solver.model.results; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_client_knows_which_of_the_models_fields_hold_formulas():
    readers = {name: about.reader for model in MODELS for name, about in fields_of(model).items()}
    found = {each.field for each in settings_of(dict.fromkeys(readers, "0")) if each.is_formula}
    assert found == {name for name, reader in readers.items() if reader in FORMULA_READERS}
