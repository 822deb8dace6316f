"""The lessons. Their one source is the manual's pages, from which notebooks and cases are made.

In a page, a `python` block becomes a code cell, and so does a block with a `title`, which is a
file. A `text` block or a picture shows what a cell gives, so a notebook leaves it to the cell.
The answers, within `<details>`, stay text.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_INSTALLED = Path(__file__).parents[1] / "lessons"
FOLDER = _INSTALLED if _INSTALLED.is_dir() else _INSTALLED.parents[1] / "docs" / "lessons"

BLOCK = re.compile(r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```\n', re.MULTILINE | re.DOTALL)
_PICTURE = re.compile(r"^!\[.*\]\(.*\)\n", re.MULTILINE)
_LINK = re.compile(r"\[([^\]]+)\]\(\.\./([^)]+)\)")


def pages() -> dict[str, str]:
    """The text of each lesson, by its name."""
    return {p.stem: p.read_text(encoding="utf-8") for p in sorted(FOLDER.glob("[0-9]*.md"))}


def case_text(lesson: int) -> str:
    """The TOML of a lesson's case."""
    page = next(text for name, text in pages().items() if name.startswith(f"{lesson}-"))
    return str(next(text for language, _, text in BLOCK.findall(page) if language == "toml"))


def notebooks() -> dict[str, bytes]:
    """Each lesson as a Jupyter notebook, by the name of its file."""
    return {f"{name}.ipynb": _notebook(page) for name, page in pages().items()}


def _notebook(page: str) -> bytes:
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    document = {
        "cells": [{"id": f"cell-{k}", **cell} for k, cell in enumerate(_cells(page))],
        "metadata": {"kernelspec": kernel, "language_info": {"name": "python"}},
        "nbformat": 4,
        "nbformat_minor": 5,
    }
    return (json.dumps(document, indent=1, ensure_ascii=False) + "\n").encode()


def _cells(page: str) -> Iterator[dict[str, Any]]:
    position = 0
    for block in BLOCK.finditer(page):
        yield from _prose(page[position : block.start()])
        position, (language, title, text) = block.end(), block.groups()
        if title:
            yield _code(f'from pathlib import Path\n\n_ = Path("{title}").write_text("""{text}""")')
        elif language == "python":
            yield _code(text)
    yield from _prose(page[position:])


def _prose(text: str) -> Iterator[dict[str, Any]]:
    """A Markdown cell, if there is any text. The manual is not beside it, so links become names."""
    text = _LINK.sub(r"\1 (`docs/\2` in flexcert's manual)", _PICTURE.sub("", text)).strip()
    if text:
        yield {"cell_type": "markdown", "metadata": {}, "source": text.splitlines(keepends=True)}


def _code(text: str) -> dict[str, Any]:
    source = text.strip().splitlines(keepends=True)
    cell = {"cell_type": "code", "metadata": {}, "source": source}
    return {**cell, "execution_count": None, "outputs": []}
