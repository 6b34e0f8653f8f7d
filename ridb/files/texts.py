"""Cells to text, without what a spreadsheet or Markdown has put round it."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence
from typing import Any

from ridb.files.numbers import is_missing

# How a CSV file keeps a spreadsheet from taking text for a formula.
_GUARDED = ("'=", "'+", "'-", "'@")
# Text written as a formula, so that a spreadsheet leaves it alone; Markdown's emphasis; a link.
_WRAPPED = re.compile(r'^="([^"]*)"$|^\*\*?([^*]+)\*?\*$|^<a [^>]*>([^<]*)</a>$')
_ROUND_A_NAME = re.compile(r"^M\d{6}_A\d{6}-\S*?_ALK_(?!NA$)|(?<=.)\s?\$\$.*", re.DOTALL)
# "#REF!", "#NAME?" and "#DIV/0!", in any language.
SHEET_ERROR = re.compile(
    r"#[¡¿]?[^\W\d]{2,15}(?:/0|\.)?[!?]|#(?:N/[BD]|YOK|I/T|SAKNAS|GETTING_DATA)"
)


def bare_names(names: list[str | None]) -> list[str | None]:
    """Names without the Golm library's codes before them, or NIST's synonyms after them."""
    joined = "".join(filter(None, names))
    if "_ALK_" not in joined and "$$" not in joined:
        return names
    return [name and _ROUND_A_NAME.sub("", name) for name in names]


def cell_texts(cells: Sequence[Any]) -> list[str | None]:
    """The text of each cell; None where it is empty."""
    texts = [cell.strip() or None if type(cell) is str else _text(cell) for cell in cells]
    joined = "".join(filter(None, texts))
    if '="' in joined or "*" in joined:
        texts = [text and (_WRAPPED.sub(r"\1\2\3", text).strip() or None) for text in texts]
    if "'" not in joined:
        return texts
    return [text[1:] if text and text.startswith(_GUARDED) else text for text in texts]


def _text(cell: Any) -> str | None:
    if is_missing(cell) and not isinstance(cell, str):
        return None
    if isinstance(cell, float) and cell.is_integer():
        return f"{cell:.0f}"
    if isinstance(cell, dt.datetime) and cell.time() == dt.time():
        return cell.date().isoformat()
    return str(cell).strip() or None
