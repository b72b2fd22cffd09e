"""The README and docs/ as web pages, so that the manual needs no internet and is that of this version."""

import re
from functools import cache
from html import escape
from pathlib import Path, PurePosixPath

from fastapi import APIRouter, HTTPException, Response
from markdown_it import MarkdownIt

from fracspde_service.bundled_files import BUNDLED

router = APIRouter(include_in_schema=False)

_PATTERNS = ("*.md", "CITATION.cff", "examples/*.json", "docs/*.*", "docs/images/**/*.png")
_HEADERS = {"Content-Security-Policy": "default-src 'self'", "X-Content-Type-Options": "nosniff"}
_PAGE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark"><title>{title}</title>
<link rel="icon" href="{root}page/icon.svg"><link rel="stylesheet" href="{root}page/manual.css"></head>
<body><nav><a href="{root}">Solve</a> <a href="{root}manual/README.md">Manual</a></nav>{body}</body></html>"""


@cache
def _files() -> dict[str, Path]:
    """Nothing else is served, whatever a request names."""
    paths = (path for pattern in _PATTERNS for path in BUNDLED.glob(pattern))
    return {path.relative_to(BUNDLED).as_posix(): path for path in paths}


def _as_html(name: str, text: str) -> str:
    markdown = MarkdownIt("commonmark").enable("table")
    tokens = markdown.parse(text)
    headings = [(token, tokens[at + 1].content) for at, token in enumerate(tokens) if token.type == "heading_open"]
    for token, heading in headings:
        token.attrSet("id", re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")))
    body = markdown.renderer.render(tokens, markdown.options, {})
    return _PAGE.format(title=escape(headings[0][1]), root="../" * len(PurePosixPath(name).parts), body=body)


@router.get("/manual/{name:path}")
def manual_file(name: str) -> Response:
    if name not in _files():
        raise HTTPException(404, "The manual has no such page.")
    content = _files()[name].read_bytes()
    if name.endswith(".md"):
        return Response(_as_html(name, content.decode()), headers=_HEADERS, media_type="text/html")
    if name.endswith(".ipynb"):
        return Response(content, headers=_HEADERS, media_type="application/x-ipynb+json")
    return Response(content, headers=_HEADERS, media_type="image/png" if name.endswith(".png") else "text/plain")
