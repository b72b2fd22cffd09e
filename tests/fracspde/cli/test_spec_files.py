import json

import pytest

from fracspde.cli.errors import CommandError
from fracspde.cli.spec_files import read_spec_file
from fracspde_solver.plan import Plan
from tests.harness.specs import study

SPEC = study({"final_time": 1e-3, "initial": "sin(2πx)", "reaction": "0"}, name="2026-01-01")
DOUBLING = "a0: &a0 {x: 1}\n" + "".join(f"a{n + 1}: &a{n + 1} {{x: *a{n}, y: *a{n}}}\n" for n in range(40))
TEXTS = {
    "json": json.dumps(SPEC, ensure_ascii=False, indent=1),
    "yaml": """# A comment
kind: time-convergence
name: 2026-01-01
problem:
  alpha: .6
  rho: 0.2
  final_time: 1e-3
  reaction: 0
  initial: sin(2πx)
  diffusivity:
modes: 015
steps: [2, 4, 8]
reference_steps: ~
samples: 2e1
seed: 1
""",
    "toml": """# A comment
kind = "time-convergence"
name = 2026-01-01
modes = 15
steps = [2, 4, 8]
samples = 20
seed = 1
[problem]
alpha = 0.6
rho = 0.2
final_time = 1e-3
reaction = 0
initial = "sin(2πx)"
""",
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("file_format", TEXTS)
def test_each_format_as_windows_saves_it(tmp_path, file_format, named, encoding):
    path = tmp_path / (f"spec.{file_format.upper()}" if named else "spec.txt")
    path.write_bytes(TEXTS[file_format].replace("\n", "\r\n").encode(encoding))
    assert Plan.read(read_spec_file(str(path))).spec.model_dump() == Plan.read(SPEC).spec.model_dump()


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.yaml", b"seed: 1\nseed: 2", "line 2.*duplicate"),
        ("a.yaml", b"problem:\n\talpha: 1", "line 2"),
        ("a.yaml", b"name: \x01", "Not valid YAML"),
        ("a.yaml", b"name: \x00", "UTF-8"),  # As in UTF-16 with no byte-order mark.
        ("a.yaml", b"name: caf\xe9", "UTF-8"),
        pytest.param("a.yaml", DOUBLING.encode(), "aliases repeat too much", id="aliases"),
        ("a.toml", b"seed = 1\nseed = 2", "Not valid TOML"),
        ("a.json", b'{"seed": 1, "seed": 2}', "seed: .*more than once"),
        ("a.json", b'{"seed": 1,}', "line 1"),
        ("a", b"", "empty"),
        ("a.toml", b"\n", "empty"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(CommandError, match=words):
        read_spec_file(str(tmp_path / name))


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("file_format", TEXTS)
def test_each_format_as_a_web_page_shows_it(tmp_path, file_format, named):
    path = tmp_path / (f"spec.{file_format}" if named else "spec.md")
    path.write_bytes(f"```{file_format}\n{TEXTS[file_format]}\n```\n".replace(" ", "\u00a0").encode())
    assert Plan.read(read_spec_file(str(path))).spec.model_dump() == Plan.read(SPEC).spec.model_dump()


@pytest.mark.parametrize(("name", "line"), [("a.yaml", "name:\u00a0{}"), ("a.toml", "name\u00a0=\u00a0'{}'")])
def test_a_name_keeps_its_non_breaking_space(tmp_path, name, line):
    (tmp_path / name).write_bytes(line.format("Fig.\u00a01").encode())
    assert read_spec_file(str(tmp_path / name)) == {"name": "Fig.\u00a01"}


def test_an_alias_stands_for_its_value(tmp_path):
    (tmp_path / "a.yaml").write_text("modes: &both [7, 15]\nnoise_modes: *both")
    assert read_spec_file(str(tmp_path / "a.yaml")) == {"modes": ["7", "15"], "noise_modes": ["7", "15"]}
