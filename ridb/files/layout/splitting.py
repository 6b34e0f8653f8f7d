"""Lines of text become rows of cells: finds the delimiter, or the columns of spaces."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, takewhile
from typing import TypeAlias

from ridb.core.contracts.files import RawTable
from ridb.core.errors import InputError
from ridb.files.headers import is_unit, meanings, means
from ridb.files.layout import delimited, printed, ragged, spaces
from ridb.files.layout.collected import tables_apart
from ridb.files.layout.grid import collect
from ridb.files.layout.header_row import (
    SEARCHED_ROWS,
    Header,
    Row,
    filled,
    find_header,
    is_measurement,
    numeric_columns,
)
from ridb.files.limits import LINE_LENGTH
from ridb.files.numbers import is_number

Lines: TypeAlias = Callable[[], Iterator[str]]

ONE_COLUMN = "\0"  # decoded text never has it
# In order of preference, where two explain a file equally well.
_DELIMITERS = ("\t", ";", ",", "|", ONE_COLUMN, " ")
_MOST_CHARACTERS_SEARCHED = 400_000
_OPEN_CELL = re.compile(r'(?:^|[,;\t])"[^"]*$')
_SEPARATOR = re.compile("[,;\t]")
# A spreadsheet saves a row so when it had it in one cell.
_QUOTED_ROW = re.compile(r'"(?:[^"]|"")*";*')
_LATEX_END = re.compile(r"\\\\ *(?:\\hline)?$")
_LATEX_CELL = re.compile(r"(?<!\\)&")
_LATEX = re.compile(
    r"^\s*\\(?:begin|end|caption|label|centering).*|\\(?:hline|\w+rule|text\w\w|\\)|[${}\\]"
)
_TABS = re.compile("\t+")
_MOST_HEADER_LINES = 40
_MOST_PRINTED_LINES = 5000


@dataclass(frozen=True)
class _Dialect:
    delimiter: str
    header: Header
    merit: tuple[float, ...]
    numbered: bool = False


def tables_from_lines(lines: Lines, file: str, first_line: int, *, several: bool) -> list[RawTable]:
    """The tables in some text. ``lines`` gives the lines from the start each time it is called."""
    csv.field_size_limit(max(csv.field_size_limit(), min(LINE_LENGTH.value, 2**31 - 1)))
    head = _head(lines())
    if bare := _bare_lines(lines, head):
        lines, head = bare, _head(bare())
    dialect = _best_dialect(_unwrapped(head))
    if dialect is None:
        return []
    read = partial(_tables, file=file, first_line=first_line, several=several)
    if dialect.delimiter not in (" ", ONE_COLUMN):
        return read(lines, dialect)
    try:
        tables = read(lines, dialect)
    except InputError:
        if tables := _by_position(lines, read):
            return tables
        raise
    timed = any(printed.has_retention(table.headers) for table in tables)
    return tables if timed else _by_position(lines, read) or tables


def _by_position(lines: Lines, read: Callable[[Lines, _Dialect], list[RawTable]]) -> list[RawTable]:
    """The tables of a printed report, if the lines are one."""
    page = list(islice(lines(), _MOST_PRINTED_LINES))
    cut = printed.with_tabs(page) if len(page) < _MOST_PRINTED_LINES else None
    if not cut or not (dialect := _dialect(_head(iter(cut)), "\t")):
        return []
    return [replace(table, delimiter=" ") for table in read(partial(iter, cut), dialect)]


def _tables(
    lines: Lines, dialect: _Dialect, *, file: str, first_line: int, several: bool
) -> list[RawTable]:
    delimiter, header = dialect.delimiter, dialect.header
    mend = partial(ragged.mend, delimiter, numbered=dialect.numbered)
    # Titles are free text, whose quotes need not pair up.
    skipped = header.first_data_row if header.row is None else header.row
    first_line += skipped
    titles: list[Row] = [
        delimited.cells(line, "\t" if delimiter == " " else delimiter)
        for line in islice(lines(), header.row or 0)
    ]
    header = Header(None, 0) if header.row is None else Header(0, 1)

    def body() -> Iterator[str]:
        return islice(lines(), skipped, None)

    if delimiter == " ":
        rows = spaces.rows(body, first_line, headed=header.row is not None)
        found = collect(rows, header, titles, file, mend, several=several)
    else:
        try:
            rows = delimited.quoted_rows(body(), delimiter, first_line)
            found = collect(rows, header, titles, file, mend, several=several)
        except csv.Error:
            rows = delimited.rows_by_line(body(), delimiter, first_line, file)
            found = collect(rows, header, titles, file, mend, several=several)
    tables: list[RawTable] = []
    for number, collected in enumerate(found, 1):
        try:
            ragged.check(collected, delimiter)
        except InputError as error:
            if not tables or collected.numeric:
                raise
            tables[0].warnings.append(f"{error} That table was left out.")
            continue
        tables.append(collected.table(f"table {number}" if len(found) > 1 else ""))
        tables[-1].delimiter = None if delimiter == ONE_COLUMN else delimiter
    return [part for table in tables for part in tables_apart(table)]


def _bare_lines(lines: Lines, head: list[str]) -> Lines | None:
    """The lines as plain rows, if they are LaTeX's, lined up with tabs, or each in quotes."""
    written = [line.strip() for line in head if line.strip()]
    if (
        len(written) < SEARCHED_ROWS
        and "\t\t" in "".join(written[:1])
        and len({line.rstrip("\r").count("\t") for line in head if line.strip()}) > 1
        and len({len(_TABS.findall(line)) for line in written}) == 1
    ):
        return lambda: (_TABS.sub("\t", line.strip()) for line in lines())
    if sum("&" in line and bool(_LATEX_END.search(line)) for line in written) > 1 and any(
        line.startswith("\\") for line in written
    ):
        return lambda: (_LATEX.sub("", _LATEX_CELL.sub("\t", line)) for line in lines())
    if (
        len(written) > 1
        and all(map(_QUOTED_ROW.fullmatch, written))
        and any(map(meanings, _SEPARATOR.split(written[0])[1:]))
        and not is_unit(_SEPARATOR.split(written[0])[1])
    ):
        return lambda: (line.strip(" ;\r")[1:-1].replace('""', '"') for line in lines())
    return None


def _head(lines: Iterator[str]) -> list[str]:
    """Enough lines to find the header in, not counting the empty ones above it."""
    head: list[str] = []
    size = written = 0
    for line in lines:
        head.append(line)
        size += len(line) + 1
        written += bool(line.strip())
        if written >= SEARCHED_ROWS or (size > _MOST_CHARACTERS_SEARCHED and len(head) > 5):
            break
    return head


def _unwrapped(head: list[str]) -> list[str]:
    """The lines, with a header whose quoted cells span several of them joined onto the first."""
    head = list(head)
    for start, line in enumerate(head):
        if line.count('"') % 2 and _OPEN_CELL.search(line):
            for end in range(start + 1, min(start + _MOST_HEADER_LINES, len(head))):
                line += " " + head[end]
                if not line.count('"') % 2:
                    if not any(map(is_number, _SEPARATOR.split(line))):
                        head[start : end + 1] = [line, *[""] * (end - start)]
                    break
    return head


def _best_dialect(head: list[str]) -> _Dialect | None:
    found: list[_Dialect] = []
    for delimiter in _DELIMITERS:
        if delimiter == ONE_COLUMN and any(other.merit[:2] == (2, True) for other in found):
            break  # neither one column nor spaces can do better
        if dialect := _dialect(head, delimiter):
            found.append(dialect)
    return max(found, key=lambda dialect: dialect.merit, default=None)


def _dialect(head: list[str], delimiter: str) -> _Dialect | None:
    """How well a delimiter explains the first lines; None if it does not split the header."""
    if delimiter != ONE_COLUMN and not any(delimiter in line for line in head):
        return None
    rows = [
        spaces.header_cells(line) if delimiter == " " else delimited.cells(line, delimiter)
        for line in head
    ]
    if delimiter in "\t;" and ragged.are_numbered(rows):
        return _Dialect(delimiter, Header(0, 1), (3,), numbered=True)
    header = find_header(rows)
    if header is None:
        return None
    top = rows[header.first_data_row if header.row is None else header.row]
    if delimiter != ONE_COLUMN and len(top) < 2:
        return None
    if delimiter == "," and len(top) == 2 and numeric_columns(top[:1]) and is_unit(top[1]):
        return None  # "RT, min" is one header
    below = [row for row in rows[header.first_data_row :] if filled(row)]
    block = list(takewhile(filled, rows[header.first_data_row :]))
    titled = bool(header.row) and any(means(c, "rt") for c in rows[header.first_data_row - 2][:1])
    if titled and len(block) > 1 and delimiter not in (" ", ONE_COLUMN):
        below = block  # the tables of other quantities may follow that of the times
    while len(below) > 2 and len(below[-1]) == 1 < len(below[0]) and len(top) > 2:
        below.pop()  # a footer
    regular = sum(len(row) == len(top) for row in below) / len(below) if below else 1.0
    if (
        delimiter == ONE_COLUMN
        and header.certainty
        and below
        and all(len(_SEPARATOR.findall(r[0])) > 1 for r in below[:3])
    ):
        # A title such as "Retention times" is no header of the wide rows below it.
        return _Dialect(delimiter, header, (0, False, 0, 0))
    if delimiter == " " and not regular and header.row is not None:
        marks = {len(_SEPARATOR.findall(line)) for line in head[header.row :] if line.strip()}
        if len(marks) == 1 and marks.pop() > 1:
            return None  # no row fits the header's words, and all have its separators
    if delimiter == ONE_COLUMN and not header.certainty:
        # "800 187.2" may be one number, but not in every line.
        spaced = len(below) > 1 and all(" " in row[0] for row in below)
        regular = 1.0 if header.row is None and not spaced else 0.5
    if delimiter == "," and header.row is None and all(map(_is_decimal_comma, head)):
        return None
    # Spaces may find more known words in a header, but a real delimiter that works is meant.
    works = delimiter not in (" ", ONE_COLUMN) and header.certainty > 0 and regular > 0.5
    last = below[-3:-1] or below  # the very last may be cut short, or a footer
    # Whatever its words, a header is plain to see above even rows of numbers.
    shaped = delimiter not in (" ", ONE_COLUMN) and header.row is not None and regular > 0.9
    shaped = shaped and bool(last) and all(any(map(is_measurement, row)) for row in last)
    if shaped and (delimiter != "," or not all(map(_has_spaced_numbers, last))):
        return _Dialect(delimiter, header, (2, True, header.fields, regular))
    return _Dialect(delimiter, header, (header.certainty, works, header.fields, regular))


def _has_spaced_numbers(row: Row) -> bool:
    """Whether commas have cut through decimal numbers that something else separates."""
    return any(re.search(r"\d[\s;|]+\d+$|^\d+[\t;|]", cell) for cell in row)


def _is_decimal_comma(line: str) -> bool:
    return bool(re.fullmatch(r"\s*(\d+(,\d+)?)?\s*", line))
