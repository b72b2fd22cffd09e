"""The code in the README and the docs, as it is written. Only the port differs."""

import json
import re

import numpy as np
import pytest

from fracspde_service.settings import Settings
from fracspde_solver.plan import Plan
from fracspde_solver.schemes import SCHEMES
from tests.harness import pages
from tests.harness.deployment import ROOT, Deployment
from tests.harness.pages import blocks, execute
from tests.harness.solving import solve
from tests.harness.specs import simulation, study

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]


def test_the_readmes_server_and_tests(tmp_path):
    serve, curl, test = filter(pages.needs_a_checkout, blocks("README.md", "sh"))
    with Deployment(tmp_path) as deployment:
        env = {name: value for name, value in deployment.env.items() if not name.startswith("MAKE")}
        deployment.api = deployment.spawn(
            ["bash", "-c", f"cd '{ROOT}'\n{serve}"], env=env | {"ARGS": f"--port {deployment.port}"}
        )
        deployment.until_serving()
        job = json.loads(execute(["bash", "-ec", curl.replace(":8000", f":{deployment.port}")], ROOT, env))
    assert job["result"]["series"][0]["fitted_rate"] == pytest.approx(0.83, abs=0.01)
    assert "pytest" in execute([*test.split(), "--dry-run"], ROOT, env)


@pytest.mark.parametrize("page", pages.FOLLOWED)
def test_a_reader_gets_every_output_and_file_that_the_page_shows(page, tmp_path, server):
    outputs = list(pages.outputs(page, tmp_path, server.url))
    assert [printed for printed, _ in outputs] == [shown[2] if shown else "" for _, shown in outputs]
    assert sum(bool(shown) for _, shown in outputs) == len(blocks(page, "text")) > 1
    included = re.findall(r"\{(.*/.*)\}", "".join(blocks(page, "latex")))
    assert [name for name in [*included, *pages.pictures(page)] if not (tmp_path / name).is_file()] == []


def test_every_code_of_a_warning_or_a_failure_is_explained():
    source = "".join(
        path.read_text() for folder in ("solver", "service", "worker") for path in ROOT.glob(f"{folder}/**/*.py")
    )
    codes = set(re.findall(r'(?:code=|SolverError\(\s*)"([a-z-]+)"', source))
    assert len(codes) > 15
    assert [code for code in codes if f"`{code}`" not in (ROOT / "docs/warnings.md").read_text()] == []


@pytest.mark.parametrize("page", ["docs/measuring.md", "docs/memory.md", "docs/systems.md"])
def test_a_page_prints_what_it_shows(page, capsys):
    exec("".join(blocks(page, "python")), {})
    assert capsys.readouterr().out == "".join(blocks(page, "text"))


def test_the_scheme_on_the_architecture_page(monkeypatch):
    exec(*blocks("docs/architecture.md", "python"), names := {})
    monkeypatch.setitem(SCHEMES, "trapezoidal", names["Trapezoidal"])
    series = solve(study(schemes=["trapezoidal"], steps=[16, 32], reference_steps=256, samples=200)).result["series"]
    assert series[0]["fitted_rate"] == pytest.approx(1, abs=0.1)


def test_every_setting_is_documented():
    text = "".join(page.read_text() for page in PAGES)
    assert [name for name in Settings.model_fields if f"`FRACSPDE_{name.upper()}`" not in text] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]+`", "", page.read_text())
    for path, anchor in re.findall(r'(?:\]\(|src=")(?!http)([\w./-]*)(?:#([\w-]+))?[)"]', prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            assert anchor in [
                title.lower().replace(" ", "-") for title in re.findall(r"(?m)^#+ (.*)", target.read_text())
            ]


@pytest.mark.parametrize(
    ("row", "kernel"),
    [("The Gaussian kernel", lambda r: np.exp(-(r**2) / 2)), ("Matérn's kernel", lambda r: (1 + r) * np.exp(-r))],
)
def test_a_spectrum_in_the_table_of_noises_has_the_kernel_that_it_names(row, kernel):
    (fields,) = re.findall(rf"(?m)^\| {row}.* \| `(.*)` \|$", (ROOT / "docs/specs.md").read_text())
    problem = {
        "rho": None,
        "boundary": "periodic",
        "lengths": [3],
        "parameters": {"l": 0.1},
        **json.loads(f"{{{fields}}}"),
    }
    equation = Plan.read(simulation(problem)).spec.problem.equation
    box, gaps = equation.box(1001), np.linspace(0, 0.5, 11)
    modes = box.sides[0].values_at(1 + gaps)
    assert modes @ (equation.component.noise.sigma(box) ** 2 * modes[0]) == pytest.approx(kernel(gaps / 0.1), abs=1e-5)
