"""From a workbook's sheets to tables, whichever format held them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from typing import Any, TypeAlias

from ridb.hookspecs import InputError, RawTable, Source
from ridb_plugins.readers import instruments
from ridb_plugins.readers.instruments.chemstation.msd import MsdResultsReader
from ridb_plugins.readers.instruments.delimited import DelimitedReader
from ridb_plugins.readers.instruments.fusion import FusionReader
from ridb_plugins.readers.instruments.masshunter import MassHunterBatchReader
from ridb_plugins.readers.instruments.masslynx import MassLynxReader
from ridb_plugins.readers.instruments.openlab import OpenLabReader
from ridb_plugins.readers.instruments.shimadzu import ShimadzuReader
from ridb_plugins.readers.instruments.shimadzu_blocks import ShimadzuBlocksReader
from ridb_plugins.readers.plain.sheet_markup import check_span

# The exports that a spreadsheet opens into cells.
_DELIMITED = (
    DelimitedReader,
    FusionReader,
    MassHunterBatchReader,
    MassLynxReader,
    MsdResultsReader,
    OpenLabReader,
    ShimadzuBlocksReader,
    ShimadzuReader,
)
_ROWS_SEARCHED = 60
_NUMBER = re.compile(r"-?\d[\d.,]*")
_Test: TypeAlias = Callable[[Any], bool]
# The first and the last cell of each block, as a row and a column that count from 0.
Merged: TypeAlias = list[tuple[tuple[int, int], tuple[int, int]]]


@dataclass
class Page:
    """A sheet's rows, all of one length. One that ``is_text`` holds even its numbers as text."""

    name: str
    rows: list[list[Any]]
    merged: Merged = field(default_factory=list)
    is_hidden: bool = False
    is_text: bool = False
    uncalculated: bool = False


def laid_out(name: str, cells: list[tuple[int, int, Any]], source: Source) -> list[list[Any]]:
    """Filled cells, each with its row and column from 0, as rows. Refuses too large a span."""
    if not cells:
        return []
    lowest, furthest = max(cells, key=lambda c: c[0]), max(cells, key=lambda c: c[1])
    corners = [(row + 1, column + 1) for row, column, _ in (lowest, furthest)]
    characters = sum(len(value) for *_, value in cells if isinstance(value, str))
    check_span(name, corners, len(cells), characters, source)
    rows: list[list[Any]] = [[""] * (furthest[1] + 1) for _ in range(lowest[0] + 1)]
    for row, column, value in cells:
        rows[row][column] = value
    return rows


def page_tables(pages: Iterable[Page], source: Source, *, alone: bool) -> list[RawTable]:
    """The tables of all sheets, the hidden ones' last. ``alone`` says that there is one sheet."""
    visible: list[RawTable] = []
    hidden: list[RawTable] = []
    uncalculated, cells = False, 0
    for page in pages:
        rows, is_number = page.rows, _spells_number if page.is_text else _is_number
        source.check_size(1, cells)
        cells += sum(map(len, rows))
        repeated = _fill_merged(rows, page.merged, is_number)
        _mark_notes(rows, page.merged, is_number)
        uncalculated |= page.uncalculated
        for table in _sheet_tables(rows, page.name, source, alone=alone):
            if lines := repeated.intersection(table.lines or ()):
                table.warnings.append(
                    f"{source.name}, line {min(lines)}: a number in merged cells was read in "
                    "each of their rows."
                )
            (hidden if page.is_hidden else visible).append(table)
    tables = visible + hidden
    for table in tables if uncalculated else ():
        table.warnings.append(
            f"{source.name} has formulas with no stored result, which were read as empty. "
            "Open it in a spreadsheet and save it to calculate them."
        )
    if not tables:
        raise InputError(
            "every sheet of the workbook is empty",
            remedy="If it is not, open it in a spreadsheet and save it again as .xlsx.",
            file=source.name,
        )
    return tables


def _is_number(cell: Any) -> bool:
    return type(cell) in (int, float)


def _spells_number(cell: Any) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def _mark_notes(rows: list[list[Any]], merged: Merged, is_number: _Test) -> None:
    """Text that is merged across the page below the last number is a note, and no peak's name."""
    backwards = reversed(range(len(rows)))
    last = next((at for at in backwards if any(map(is_number, rows[at]))), len(rows))
    for top, left in {start for start, end in merged if end[1] > start[1]}:
        row = rows[top] if last < top < len(rows) else []
        if left < len(row) and row[left] and row.count("") == len(row) - 1:
            row[left], row[0] = "", f"# {row[left]}"


def _fill_merged(rows: list[list[Any]], merged: Merged, is_number: _Test) -> set[int]:
    """A cell that is merged down rows of data holds for each. Gives the lines that got a number."""
    repeated: set[int] = set()
    has_number = cache(lambda at: any(map(is_number, rows[at])))
    reached: dict[int, int] = {}
    for (top, left), (bottom, _) in sorted(merged):
        if top < len(rows) and left < len(rows[top]) and top > reached.get(left, -1):
            value, reached[left] = rows[top][left], bottom
            for at in filter(has_number, range(top + 1, min(bottom + 1, len(rows)))):
                rows[at][left] = value
                repeated.update([at + 1] if is_number(value) else [])
    return repeated


def _sheet_tables(
    rows: list[list[Any]], name: str, source: Source, *, alone: bool
) -> list[RawTable]:
    """A program's export that was saved as a sheet keeps its sections and its unit of time."""
    head = source.with_text(_text(rows[:_ROWS_SEARCHED]))
    readers = sorted(instruments.ridb_readers(), key=lambda reader: -reader.priority)
    reader = next((r for r in readers if isinstance(r, _DELIMITED) and r.recognises(head)), None)
    if reader is None:
        return source.arrange(rows, name=name)
    try:
        tables = reader.tables(source.with_text(_text(rows)))
    except InputError as error:
        if alone or "no peak table" not in error.cause:
            raise
        return []
    for table in tables:
        table.name = name if len(tables) == 1 else f"{name}: {table.name}"
    return tables


def _text(rows: Iterable[list[Any]]) -> str:
    """The rows with tabs between their cells."""
    lines = ("\t".join(" ".join(str(cell).split()) for cell in row) for row in rows)
    return "\n".join(line.rstrip("\t") for line in lines)


@contextmanager
def damage(source: Source) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except BaseException as error:
        # A panic in calamine's Rust is no Exception, and its class cannot be imported.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"the workbook is damaged ({str(error)[:100]})",
            remedy="Open it in a spreadsheet and save it again.",
            file=source.name,
        ) from error
