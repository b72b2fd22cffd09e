"""docs/notebook.ipynb, and an interrupt, in a real kernel."""

import base64
import io
import re

import nbformat
import psutil
import pytest
from jupyter_client.manager import run_kernel
from nbclient import NotebookClient
from PIL import Image

from tests.harness.deployment import ROOT
from tests.harness.servers import until
from tests.harness.specs import ENDLESS


@pytest.fixture(autouse=True)
def own_folders(tmp_path, monkeypatch):
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path / name))


def is_drawn(png):
    image = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB")
    return image.width > 300 and (0x00, 0x72, 0xB2) in [colour for _, colour in image.getcolors(2**24)]


def results_of(notebook):
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", ()))
    return [output.data for output in outputs if output.output_type == "execute_result"]


def test_the_notebook_shows_its_tables_and_figures(tmp_path):
    notebook = nbformat.read(ROOT / "docs/notebook.ipynb", as_version=4)
    stored = results_of(notebook)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    assert [each.keys() for each in stored] == [each.keys() for each in results_of(notebook)]
    assert stored[0]["text/plain"] == results_of(notebook)[0]["text/plain"]
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    simulation, value, study, frame, masses, figure, _ = results_of(notebook)
    assert [output for output in outputs if output.output_type == "display_data" and "image/png" in output.data] == []
    for shown, words in ((simulation, "Simulation"), (study, "Convergence in time"), (masses, "Expectations")):
        html = shown["text/html"]
        assert (html.count("<table"), "<math" in html, words in html, words in shown["text/plain"]) == (1, *[True] * 3)
        assert is_drawn(re.search(r'src="data:image/png;base64,(.*?)"', html)[1])
    assert 0 < float(value["text/plain"]) < 1
    assert frame["text/html"].count("<tr") == 1 + 3 * 3
    assert is_drawn(figure["image/png"])
    assert any(r"\begin{table}" in output.get("text", "") for output in outputs)
    assert (tmp_path / "results/rates/plot.pdf").is_file()


def test_the_bar_moves_and_an_interrupt_leaves_a_working_kernel_with_no_workers(tmp_path):
    name = "<b>x</b>"
    with run_kernel(cwd=tmp_path) as kernel:
        process = psutil.Process(kernel.parent.provisioner.pid)
        kernel.execute(f"from fracspde import solve; solve({ENDLESS | {'name': name}!r}, workers=2)")

        def next_content():
            return kernel.get_iopub_msg(timeout=90)["content"]

        while " left" not in (bar := next_content().get("data", {}).get("text/html", "")):
            pass
        assert ("<progress" in bar, "&lt;b&gt;x" in bar, len(process.children())) == (True, True, 2)
        kernel.parent.interrupt_kernel()
        assert until(lambda: next_content().get("ename"), "the cell ends") == "KeyboardInterrupt"
        assert process.children() == []
        assert kernel.is_alive()
