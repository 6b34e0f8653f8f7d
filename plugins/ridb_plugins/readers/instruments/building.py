"""What the instrument readers share: cutting lines into cells, and making tables of them."""

from __future__ import annotations

import csv
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from ridb.hookspecs import InputError, RawTable, Source
from ridb_plugins.readers.values import number, plain_key

# A line's number in the file, and its cells.
Row: TypeAlias = tuple[int, list[str]]
# For each standard field, the headers that may hold it (as ``plain_key``), the preferred first.
Headers: TypeAlias = Mapping[str, Sequence[str]]

# Some programs call the stretch from a peak's start to its end "width". That is several times any
# width that plate numbers are defined on, so it is given a header that is not taken for one.
SPAN = "Start to end"


def cells(line: str, delimiter: str) -> list[str]:
    """The cells of one line, unquoted and trimmed."""
    parts = line.split(delimiter)
    if '"' in line:
        try:
            parts = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            parts = [part.strip('"') for part in parts]
    return [part.strip() for part in parts]


def delimited_rows(lines: Sequence[str], delimiter: str, first_line: int = 1) -> list[Row]:
    """The rows that are not empty. A quoted cell may span lines, unless the quotes are faulty."""
    reader = csv.reader(
        (f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    rows, line = [], first_line
    try:
        for row in reader:
            rows.append((line, [cell.strip() for cell in row]))
            line = first_line + reader.line_num
    except csv.Error:
        rows = [(at, cells(text, delimiter)) for at, text in enumerate(lines, first_line)]
    return [(at, row) for at, row in rows if any(row)]


def file_rows(text: str) -> list[Row]:
    """The rows of a whole file, whose first line shows the delimiter."""
    return delimited_rows(text.split("\n"), delimiter_of(text.lstrip().partition("\n")[0]))


def delimiter_of(line: str) -> str:
    """The delimiter of a line that has words, or numbers with either decimal mark."""
    if "\t" in line:
        return "\t"
    return ";" if 2 * line.count(";") >= line.count(",") and ";" in line else ","


def table_of(name: str, headers: Sequence[str], rows: Sequence[Row], known: Headers) -> RawTable:
    """A table from rows of cells. A short row ends in empty cells."""
    table = RawTable(
        name=name,
        headers=list(headers),
        columns=[
            [row[at] if at < len(row) else "" for _, row in rows] for at in range(len(headers))
        ],
        lines=[line for line, _ in rows],
    )
    name_fields(table, known)
    return table


def name_fields(table: RawTable, known: Headers) -> None:
    """Point each standard field at the first of its headers that the table has."""
    present = {plain_key(header): header for header in reversed(table.headers)}
    for field, keys in known.items():
        if header := next((present[key] for key in keys if key in present), None):
            table.fields[field] = header


def column(table: RawTable, field: str) -> list[str]:
    """The cells of a standard field, as text; empty if the table lacks it."""
    if field not in table.fields:
        return []
    found = table.columns[table.headers.index(table.fields[field])]
    return ["" if cell is None else str(cell) for cell in found]


def set_column(table: RawTable, field: str, header: str, values: Sequence[str]) -> None:
    """Make ``values`` a standard field, under a new header or in place of an existing one."""
    if header in table.headers:
        table.columns[table.headers.index(header)] = values
    else:
        table.headers.append(header)
        table.columns.append(values)
    table.fields[field] = header


def in_minutes(table: RawTable, program: str) -> RawTable:
    """Mark a table of a program whose reports have times in minutes and no thousands separators."""
    table.time_unit, table.time_unit_reason = "min", f"{program} reports times in minutes"
    times = "".join(column(table, "rt"))
    if ("," in times) != ("." in times):
        table.decimal = "," if "," in times else "."
    return table


def blank_undetected(table: RawTable) -> None:
    """Reports list a calibrated compound that was not found at its expected time, or at zero."""
    times, areas = column(table, "rt"), column(table, "area")
    absent = {
        row
        for row, time in enumerate(times)
        if number(time, ",") is not None
        and (not number(time, ",") or (areas and (areas[row] == "-" or number(areas[row]) == 0)))
    }
    if absent:
        kept = ["" if row in absent else time for row, time in enumerate(times)]
        set_column(table, "rt", table.fields["rt"], kept)
        table.warnings.append(
            f"The report lists {len(absent)} of its {len(times)} compounds as not found; "
            "those rows have no time."
        )


def with_peaks(tables: Sequence[RawTable], source: Source, remedy: str) -> list[RawTable]:
    """The tables that have rows, each with a name of its own. It is an error if there is none."""
    filled = [table for table in tables if table.lines]
    if not filled:
        what = "no peak table with any peaks in it" if tables else "no peak table"
        raise InputError(f"the file holds {what}", remedy=remedy, file=source.name)
    if filled[0] is not tables[0]:
        filled[0].warnings.append(f"The first table, {tables[0].name}, has no peaks.")
    seen: Counter[str] = Counter()
    for table in filled:
        seen[name := table.name] += 1
        table.name = name if seen[name] == 1 else f"{name} ({seen[name]})"
    return filled


def moved_columns(source: Source, line: int, program: str) -> InputError:
    """The refusal of an export whose titles each span columns that are no longer in order."""
    return InputError(
        f"the columns are not in {program}'s order, so it is not clear whose each number is",
        remedy="Give the file as it was exported, with the samples' columns first.",
        file=source.name,
        line=line,
    )


def name_by_sample(found: Sequence[tuple[str, RawTable]]) -> list[RawTable]:
    """Where a file has several samples, put each one's name before those of its tables."""
    if len({sample for sample, _ in found}) > 1:
        for sample, table in found:
            table.name = f"{sample}: {table.name}"
    return [table for _, table in found]
