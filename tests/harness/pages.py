"""Follows a page of the manual as a reader would: saves its files, runs its commands, and runs its Python."""

import io
import re
import subprocess
import sys
import warnings
from contextlib import chdir, redirect_stdout
from pathlib import Path
from unittest.mock import patch

from tests.harness.deployment import FRACSPDE, ROOT, environment

BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
FOLLOWED = ("README.md", "docs/tutorial.md", "docs/recipes.md")


def blocks(page, language):
    return [code for kind, code in BLOCK.findall((ROOT / page).read_text()) if kind == language]


def needs_a_checkout(code):
    """The README's commands that start the server, talk to it, or run the tests."""
    return code.startswith(("make ", "ID="))


def _python(code, names, folder, env):
    with chdir(folder), patch.dict("os.environ", env), redirect_stdout(io.StringIO()) as printed:
        with warnings.catch_warnings(record=True) as raised:
            exec(code, names)
        for warning in raised:  # A reader would see it, so the page must show it.
            print(warning.message)
    return printed.getvalue()


def execute(command, folder, env):
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def outputs(page, folder, url):
    """For each block of code, what it printed and the match of the text block after it, or None."""
    text, names, env = (ROOT / page).read_text(), {}, environment(url=url) | {"COLUMNS": "100"}
    env["PATH"] = f"{FRACSPDE.parent}:{env['PATH']}"
    Path(folder, ".venv").symlink_to(sys.prefix)
    found = list(BLOCK.finditer(text))
    for block, following in zip(found, [*found[1:], None], strict=True):
        language, code = block.groups()
        if language == "yaml":
            Path(folder, re.findall(r"this\s+as\s+`(.+?)`", text[: block.start()])[-1]).write_text(code)
        elif language in ("sh", "python") and not needs_a_checkout(code):
            printed = (
                _python(code, names, folder, env)
                if language == "python"
                else execute(["bash", "-ec", code], folder, env)
            )
            lines = "".join(f"{line.rstrip()}\n" for line in printed.rstrip().splitlines())
            yield lines, following if following and following[1] == "text" else None


def pictures(page):
    """Those that the page shows of what its code writes, by their paths in the reader's folder."""
    return re.findall(r"images/tutorial/([\w/.-]+)", (ROOT / page).read_text())
