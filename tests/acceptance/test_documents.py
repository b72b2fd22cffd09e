"""The gallery, the sweeps' page and the citation keep up with the product."""

import re
import subprocess
import sys

from ruamel.yaml import YAML

from fracspde import __version__
from fracspde_solver.input.files import decode_spec_file
from fracspde_solver.input.sweep import read_sweep
from fracspde_solver.plan import Plan
from tests.harness.deployment import ROOT
from tests.harness.pages import blocks
from tests.harness.specs import example


def test_the_gallery_has_every_example():
    shown = set(re.findall(r"images/gallery/(.+?)\.png", (ROOT / "docs/gallery.md").read_text()))
    parts_of_the_sweep = {"table-1", *(f"table-1-alpha-{alpha}" for alpha in (0.4, 0.6, 0.8))}
    assert shown | parts_of_the_sweep == {path.stem for path in (ROOT / "examples").glob("*.json")}


def test_the_sweep_on_its_page_is_table_1():
    def errors_of_a_chunk(document):
        plans = read_sweep(document, Plan.read)
        return [plan.finish(plan.run_chunk(0), 0).result for plan in plans]

    written = decode_spec_file("sweep.yaml", blocks("docs/sweeps.md", "yaml")[0].encode())
    assert errors_of_a_chunk(written) == errors_of_a_chunk(example("table-1-sweep"))


def test_the_citation_is_valid_and_of_this_version():
    path = ROOT / "CITATION.cff"
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.citation-file-format"]
    subprocess.run([*check, "--default-filetype", "yaml", path], check=True)
    assert YAML(typ="safe").load(path)["version"] == __version__
