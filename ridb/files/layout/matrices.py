"""Tables whose cells are all times, as only a title says, perhaps with a like table of areas."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ridb.core.contracts.files import RawTable
from ridb.files.fields.choice import unique_headers
from ridb.files.fields.values import are_compounds, could_hold, present, rises_like_times
from ridb.files.headers import is_qualified, meanings, means
from ridb.files.layout.collected import PlainTable, cell_text
from ridb.files.layout.header_row import filled
from ridb.files.layout.side_by_side import long_form


def by_titles(tables: Sequence[RawTable], number: int, file: str) -> tuple[RawTable, list[int]]:
    """The long form of a table with a column of times for each sample, and the tables used."""
    raw = tables[number]
    title = title_of(raw, "rt")
    if not (isinstance(raw, PlainTable) and title) or raw.fields or len(raw.headers) < 2:
        return raw, [number]
    if any(means(header, "rt") for header in raw.headers) or are_compounds(raw.headers[1:]):
        return raw, [number]
    free = [at for at, h in enumerate(raw.headers) if not (meanings(h) or is_qualified(h))]
    samples = [at for at in free if could_hold("rt", raw.columns[at]) and at > 0]
    if rises_like_times(raw.columns[0], 2) and 0 in free:
        samples.insert(0, 0)
    if len(samples) < 2 or not all(_could_be_times(raw.columns[at]) for at in samples):
        return raw, [number]
    names, width = [raw.headers[at] for at in samples], len(raw.headers)
    for other, table in enumerate(tables):
        if (stem := title_of(table, "area")) and (areas := _by_label(table, raw, names)):
            headers = unique_headers([*raw.headers, *names])
            both = replace(raw, headers=headers, columns=[*raw.columns, *areas])
            blocks = [[at, width + n] for n, at in enumerate(samples)]
            return long_form(both, blocks, [title, stem], names, file), [number, other]
    if not raw.titles and len(title) < 3:
        return raw, [number]  # a sheet "RT" may hold amounts at room temperature
    return long_form(raw, [[at] for at in samples], [title], names, file), [number]


def _could_be_times(cells: Sequence[Any]) -> bool:
    return len(present(cells)) < 2 or rises_like_times(cells, 2)


def title_of(table: RawTable, field: str) -> str | None:
    """The lone title above a table, or else its sheet's name, if that is a field's header."""
    if not isinstance(table, PlainTable):
        return None
    above = filled(table.titles[-1]) if table.titles else [table.sheet]
    title = cell_text(above[0]) if len(above) == 1 else ""
    return title if means(title, field) or title.lower() == f"{field}s" else None


def _by_label(areas: RawTable, times: RawTable, samples: Sequence[str]) -> list[list[Any]]:
    """The samples' columns of one table, in the order of the other's rows; none if any lacks."""
    rows = {label: row for row, label in enumerate(areas.columns[0])}
    if (
        len(rows) < len(areas.columns[0])
        or not {*times.columns[0]} <= {*rows}
        or not {*samples} <= {*areas.headers[1:]}
    ):
        return []
    columns = (areas.columns[areas.headers.index(sample)] for sample in samples)
    return [[cells[rows[label]] for label in times.columns[0]] for cells in columns]
