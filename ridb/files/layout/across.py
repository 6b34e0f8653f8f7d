"""Ladders whose standards run across a row become tables in which they run down."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ridb.core.contracts.files import RawTable
from ridb.files.fields.choice import unique_headers
from ridb.files.headers import may_mean, meanings, stated_unit
from ridb.files.homologues import as_homologues, as_times, rise_with
from ridb.files.layout.collected import UNHEADED, PlainTable, cell_text
from ridb.files.layout.header_row import Row, filled
from ridb.files.numbers import is_missing
from ridb.files.readers import row_count

_MOST_ROWS = 1000
_FEWEST = 3


def upright(raw: RawTable) -> RawTable:
    """The table turned, if one of its first rows is a series of homologues; else as it is."""
    if not isinstance(raw, PlainTable) or not 0 < row_count(raw) <= _MOST_ROWS:
        return raw
    down = (np.isfinite(as_homologues(cells, "")[1]).all() for cells in raw.columns)
    if 1 < row_count(raw) >= len(raw.headers) - 1 and any(down):
        return raw
    rows: list[Row] = [
        *([row[at] if at < len(row) else "" for at in raw.places] for row in raw.titles[-1:]),
        ["" if UNHEADED.fullmatch(header) else header for header in raw.headers],
        *zip(*raw.columns, strict=True),
    ]
    rows = [row for row in rows if filled(row)]
    for start, row in enumerate(rows[:3]):
        ri = as_homologues(row, cell_text(row[0]))[1]
        if (count := np.isfinite(ri).sum()) >= _FEWEST and 2 * count > len(filled(row)):
            labels = int(np.isfinite(ri).argmax())
            timed = [own for own in rows[start:] if rise_with(as_times(own[labels:]), ri[labels:])]
            names = [cell_text(own[0]) for own in rows[start + 1 :]] if labels else []
            if len(timed) > 1 and not any(may_mean(n, "rt") or meanings(n) for n in names):
                return _one_for_each_row(raw, row, timed, labels)
            return _turned(raw, rows[start:], labels)
    return raw


def _turned(raw: PlainTable, rows: Sequence[Row], labels: int) -> RawTable:
    """Each row as a column, headed by its first ``labels`` cells."""
    headers = [" ".join(map(cell_text, filled(row[:labels]))) for row in rows]
    headers = [header or f"column {number}" for number, header in enumerate(headers, 1)]
    columns: list[Sequence[Any]] = [list(row[labels:]) for row in rows]
    return replace(raw, headers=headers, columns=columns, lines=None, titles=[], fields={})


def _one_for_each_row(raw: PlainTable, top: Row, rows: Sequence[Row], labels: int) -> RawTable:
    """A long table of the ladders that are a row each, with the labels that start those rows."""
    titles = [cell_text(cell) for cell in top[:labels]]
    unit = next(filter(None, (stated_unit(title, "rt") for title in titles)), None)
    own = [at for at, title in enumerate(titles) if meanings(title) and not may_mean(title, "rt")]
    own = [at for at in own if not may_mean(titles[at], "name")]
    named = next((at for at in own if may_mean(titles[at], "run")), labels - 1)
    names = [cell_text(row[named]) if labels else "" for row in rows]
    names = unique_headers([name or f"row {n}" for n, name in enumerate(names, 1)])
    cells = [
        (standard, time, name, *(row[at] for at in own))
        for name, row in zip(names, rows, strict=True)
        for standard, time in zip(top[labels:], row[labels:], strict=True)
        if not is_missing(time)
    ]
    headers = ["homologue", f"rt ({unit.name})" if unit else "rt", "run"]
    return replace(
        raw,
        headers=headers + [titles[at] for at in own],
        columns=[list(column) for column in zip(*cells, strict=True)],
        lines=None,
        titles=[],
        fields={"run": "run"},
    )
