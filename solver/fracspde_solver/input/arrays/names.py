"""The texts that name an array in a spec, in place of a formula."""

import re
from typing import Any, TypeGuard

DIGEST_PREFIX = "sha256:"
DIGEST_PATTERN = f"^{DIGEST_PREFIX}[0-9a-f]{{64}}$"

_FILE_SUFFIXES = (".npy", ".npz", ".mat", ".csv", ".tsv", ".txt", ".dat", ".nc", ".h5", ".xlsx")


class ArrayError(ValueError):
    """What cannot be taken as an array of initial data."""


def is_digest(value: Any) -> TypeGuard[str]:
    return isinstance(value, str) and re.fullmatch(DIGEST_PATTERN, value) is not None


def brief(digest: str) -> str:
    """For captions."""
    return f"array {digest.removeprefix(DIGEST_PREFIX)[:8]}"


def saved_name(digest: str) -> str:
    """Of its file beside a saved job."""
    return f"initial-{digest.removeprefix(DIGEST_PREFIX)[:16]}.npz"


def names_a_file(value: Any) -> bool:
    """Whether it is text that ends as a file of numbers does. Those that cannot be read are told so, and why."""
    return isinstance(value, str) and value.strip().lower().endswith(_FILE_SUFFIXES)
