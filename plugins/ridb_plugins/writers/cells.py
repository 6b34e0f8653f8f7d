"""What the writers share: a report in slices, and values as text."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ridb.hookspecs import Flags, Report, progress

# Control characters other than tab and newline, marks that reorder text, and what UTF-8 or XML
# cannot hold.
UNSAFE = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
# Text that reads back the same from a number: no leading zero, and no more digits than a float has.
_NUMERAL = re.compile(
    r"-?(?=[\d.]{1,16}(?:[eE]|$))(?:0|[1-9]\d{0,14})(?:\.\d+(?:[eE][-+]?\d\d?)?)?", re.ASCII
)
_SLICE_ROWS = 20_000


def slices(report: Report) -> Iterator[Report]:
    """The rows a few thousand at a time, so that a long report is never all text at once."""
    with progress("Writing rows", len(report)) as advance:
        for start in range(0, len(report), _SLICE_ROWS):
            stop = min(start + _SLICE_ROWS, len(report))
            yield Report(
                {
                    name: column.take(np.arange(start, stop))
                    if isinstance(column, Flags)
                    else column[start:stop]
                    for name, column in report.columns.items()
                }
            )
            advance(stop - start)


def heading(report: Report) -> Report:
    """The summary and warnings alone."""
    return Report({}, report.summary, report.warnings)


def as_text(value: Any) -> str:
    """A plain value in one cell. A list of words is joined by spaces, any other by semicolons."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, dict):
        return "; ".join(f"{key}: {as_text(item)}" for key, item in value.items())
    if isinstance(value, list):
        items = [as_text(item) for item in value]
        return ("; " if any(" " in item for item in items) else " ").join(items)
    return str(value)


def text_column(report: Report, name: str) -> list[str]:
    """One field as text, numbers in full; what is missing is empty."""
    column = report.columns[name]
    if isinstance(column, Flags):
        return column.joined()
    if isinstance(column, np.ndarray) and column.dtype.kind == "f":
        # Spelling a number is the slow part, and a peak's numbers repeat for its candidates.
        new = np.ones(len(column), dtype=bool)
        new[1:] = (column[1:] != column[:-1]) | (column[1:] == 0)  # 0.0 may follow -0.0
        known = np.isfinite(numbers := column[new])
        texts = np.full(len(numbers), "", dtype=object)
        texts[known] = list(map(repr, numbers[known].tolist()))
        return list(texts[np.cumsum(new) - 1].tolist())
    if isinstance(column, list) and set(map(type, column)) == {str}:
        return column
    return [value if type(value) is str else as_text(value) for value in report.values(name)]


def numerals(values: list[Any]) -> bool:
    """Whether every value is a number, or text that a number would preserve (not "007")."""
    return all(
        _NUMERAL.fullmatch(value) if isinstance(value, str) else type(value) in (int, float)
        for value in values
        if value is not None and value != ""
    )
