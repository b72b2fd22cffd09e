"""The texts that name an array in a spec, in place of a formula."""

import re
from typing import Any, TypeGuard

DIGEST_PREFIX = "sha256:"
DIGEST_PATTERN = f"^{DIGEST_PREFIX}[0-9a-f]{{64}}$"

_FILE_SUFFIXES = ("npy", "npz", "csv", "tsv", "txt", "dat")


def is_digest(value: Any) -> TypeGuard[str]:
    return isinstance(value, str) and re.fullmatch(DIGEST_PATTERN, value) is not None


def brief(digest: str) -> str:
    """For captions."""
    return f"array {digest.removeprefix(DIGEST_PREFIX)[:8]}"


def saved_name(digest: str) -> str:
    """Of its file beside a saved job."""
    return f"initial-{digest.removeprefix(DIGEST_PREFIX)[:16]}.npz"


def file_suffix(value: Any) -> str | None:
    """If the value is text that ends as an array's file does."""
    _, dot, suffix = value.strip().lower().rpartition(".") if isinstance(value, str) else ("", "", "")
    return suffix if dot and suffix in _FILE_SUFFIXES else None
