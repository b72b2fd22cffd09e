"""Stores what the README, the tutorial, the recipes and the notebook print and draw: python docs/make_outputs.py"""

import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image

DOCS = Path(__file__).parent
sys.path.insert(0, str(DOCS.parent))

from tests.harness import pages  # noqa: E402
from tests.harness.deployment import Deployment  # noqa: E402

WIDEST_PICTURE = 1100


def store_picture(source: Path, target: Path) -> None:
    image = Image.open(source).convert("RGB")
    image.thumbnail((WIDEST_PICTURE, image.height), Image.Resampling.LANCZOS)
    target.parent.mkdir(parents=True, exist_ok=True)
    image.quantize(256, Image.Quantize.MAXCOVERAGE).save(target, optimize=True)


def refresh_page(page: str, url: str) -> None:
    text = (DOCS.parent / page).read_text()
    with tempfile.TemporaryDirectory() as folder:
        for printed, shown in reversed(list(pages.outputs(page, folder, url))):
            if shown:
                text = text[: shown.start(2)] + printed + text[shown.end(2) :]
        for name in pages.pictures(page):
            store_picture(Path(folder, name), DOCS / "images/tutorial" / name)
    (DOCS.parent / page).write_text(text)


def refresh_notebook() -> None:
    notebook = nbformat.read(DOCS / "notebook.ipynb", as_version=4)
    with tempfile.TemporaryDirectory() as folder:
        NotebookClient(notebook, record_timing=False, resources={"metadata": {"path": folder}}).execute()
    for cell in notebook.cells:
        if "outputs" in cell:  # A progress bar leaves an empty one.
            cell.outputs = [output for output in cell.outputs if output.get("data") != {"text/plain": ""}]
    nbformat.write(notebook, DOCS / "notebook.ipynb")


with tempfile.TemporaryDirectory() as data, Deployment(data) as deployment:
    deployment.start()
    for page in pages.FOLLOWED:
        refresh_page(page, deployment.url)
refresh_notebook()
