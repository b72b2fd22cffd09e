"""Writing exports into a folder, over nothing but what fracspde itself wrote there.

The folder's manifest has the SHA-256 of each file that we wrote. So a file that the user has edited since is theirs.
"""

import hashlib
import json
import os
import re
import shutil
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from fracspde_service.reports.upgrade import may_lack_a_manifest

MANIFEST = ".fracspde-manifest"

_OUR_NAMES = re.compile(
    r"(job|fields|plot|animation)(-\d+)?\.(json|npz|svg|png|pdf|gif)|table\.(csv|tex)|initial-\w+\.npz|panels(-\d+)?/.+\.pdf"
)
# Not so the ends of rho-0.5 and run.v2, which are likely names of folders.
_FILE_TYPE = re.compile(r"\.(?!v\d+$)([a-z][a-z0-9]{0,3}|arrow|feather|ipynb|jsonl|netcdf|parquet|pickle|sqlite)")


class UsersFilesError(FileExistsError):
    """`staged` is a folder that holds all that was to be written, if that had been made already."""

    def __init__(self, folder: Path, names: list[str], staged: Path | None) -> None:
        super().__init__(f"{folder} holds {', '.join(names)}, which fracspde did not write, or which changed since.")
        self.staged = staged


def names_a_file(name: str) -> bool:
    """Whether it ends as the name of a file does, and is no folder already."""
    is_folder = name.endswith(("/", os.sep)) or Path(name).expanduser().is_dir()
    return not is_folder and bool(_FILE_TYPE.fullmatch(Path(name).suffix.lower()))


def _digest(file: Path) -> str | None:
    with suppress(OSError), file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
    return None


def _was_saved_without_a_manifest(file: Path) -> bool:
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        return may_lack_a_manifest(json.loads(file.read_bytes()))
    return False


def _ours(folder: Path) -> dict[str, str | None]:
    """The digest of each file that we wrote, by its name."""
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((folder / MANIFEST).read_bytes()))
    if not any(_was_saved_without_a_manifest(folder / name) for name in ("job.json", "job-1.json")):
        return {}
    names = (file.relative_to(folder).as_posix() for pattern in ("*", "panels*/*") for file in folder.glob(pattern))
    return {name: _digest(folder / name) for name in names if _OUR_NAMES.fullmatch(name)}


def refuse_users_files(folder: Path, names: Iterable[str], staged: Path | None = None) -> None:
    """Raises UsersFilesError if writing files of these names would destroy any of the user's."""
    ours, present = _ours(folder), [name for name in names if os.path.lexists(folder / name)]
    if users := [name for name in present if name not in ours or ours[name] != _digest(folder / name)]:
        raise UsersFilesError(folder, users, staged)


def write_folder(folder: Path, contents: Iterable[tuple[str, bytes]], overwrite: bool) -> list[str]:
    """Writes all the files, or raises UsersFilesError and changes none. Returns their names.

    They go to a new subfolder first, since their names are known only as they are made.
    """
    folder.mkdir(parents=True, exist_ok=True)
    staged, digests = Path(tempfile.mkdtemp(prefix="fracspde-", dir=folder)), {}
    try:
        for name, content in contents:
            (staged / name).parent.mkdir(exist_ok=True)
            (staged / name).write_bytes(content)
            digests[name] = hashlib.sha256(content).hexdigest()
    finally:  # A plot that fails, or an interrupt, must not cost the data that came before it.
        refuse_users_files(folder, () if overwrite else digests, staged)
        (staged / MANIFEST).write_text(json.dumps(_ours(folder) | digests, indent=2) + "\n")
        for name in (*digests, MANIFEST):
            (folder / name).parent.mkdir(exist_ok=True)
            (staged / name).replace(folder / name)
        shutil.rmtree(staged)
    return list(digests)
