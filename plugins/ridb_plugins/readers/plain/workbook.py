"""Excel workbooks. Each sheet is a table, or several."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeAlias

from ridb.hookspecs import InputError, RawTable, Reader, Source
from ridb_plugins.readers import instruments
from ridb_plugins.readers.instruments.chemstation.msd import MsdResultsReader
from ridb_plugins.readers.instruments.delimited import DelimitedReader
from ridb_plugins.readers.instruments.masshunter import MassHunterBatchReader
from ridb_plugins.readers.instruments.openlab import OpenLabReader
from ridb_plugins.readers.instruments.shimadzu import ShimadzuReader
from ridb_plugins.readers.instruments.shimadzu_blocks import ShimadzuBlocksReader
from ridb_plugins.readers.plain.sheet_markup import Markup, Sheet

# The exports that a spreadsheet opens into cells.
_DELIMITED = (
    DelimitedReader,
    MassHunterBatchReader,
    MsdResultsReader,
    OpenLabReader,
    ShimadzuBlocksReader,
    ShimadzuReader,
)
_ROWS_SEARCHED = 60
_NUMBERS = (int, float)
_Merged: TypeAlias = list[tuple[tuple[int, int], tuple[int, int]]]


class WorkbookReader(Reader):
    name = "xlsx"
    description = "An Excel workbook; formulas give their stored results"
    priority = 50

    def recognises(self, source: Source) -> bool:
        return source.member("xl/workbook.xml") is not None

    def tables(self, source: Source) -> list[RawTable]:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        tables: list[RawTable] = []
        with _damage(source):
            markup = Markup(source)
            book = CalamineWorkbook.from_filelike(markup.archive())
        sheets = [about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet]
        for about in sorted(sheets, key=lambda about: about.visible != SheetVisibleEnum.Visible):
            with _damage(source):
                sheet = book.get_sheet_by_name(about.name)
                rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
                merged = sheet.merged_cell_ranges or []
            for row in rows:
                row[:] = [int(c) if type(c) is float and _is_whole(c) else c for c in row]
            markup.sheets.get(about.name, Sheet()).show(rows)
            repeated = _fill_merged(rows, merged)
            _mark_notes(rows, merged)
            for table in _sheet_tables(rows, about.name, source, alone=len(sheets) == 1):
                if lines := repeated.intersection(table.lines or ()):
                    table.warnings.append(
                        f"{source.name}, line {min(lines)}: a number in merged cells was read in "
                        "each of their rows."
                    )
                tables.append(table)
        if any(surveyed.uncalculated for surveyed in markup.sheets.values()):
            for table in tables:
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


def _is_whole(value: float) -> bool:
    return value.is_integer() and abs(value) < 1e15


def _mark_notes(rows: list[list[Any]], merged: _Merged) -> None:
    """Text that is merged across the page below the last number is a note, and no peak's name."""
    backwards = reversed(range(len(rows)))
    last = next((at for at in backwards if any(type(c) in _NUMBERS for c in rows[at])), len(rows))
    for top, left in {start for start, end in merged if end[1] > start[1]}:
        row = rows[top] if last < top < len(rows) else []
        if left < len(row) and row[left] and row.count("") == len(row) - 1:
            row[left], row[0] = "", f"# {row[left]}"


def _fill_merged(rows: list[list[Any]], merged: _Merged) -> set[int]:
    """A cell that is merged down rows of data holds for each. Gives the lines that got a number."""
    repeated: set[int] = set()
    has_number = cache(lambda at: any(type(cell) in _NUMBERS for cell in rows[at]))
    reached: dict[int, int] = {}
    for (top, left), (bottom, _) in sorted(merged):
        if top < len(rows) and left < len(rows[top]) and top > reached.get(left, -1):
            value, reached[left] = rows[top][left], bottom
            for at in filter(has_number, range(top + 1, min(bottom + 1, len(rows)))):
                rows[at][left] = value
                repeated.update([at + 1] if type(value) in _NUMBERS else [])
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
def _damage(source: Source) -> Iterator[None]:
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
