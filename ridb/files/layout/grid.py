"""Rows of cells become tables: titles, empty rows, units rows and totals are told from data."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import TypeAlias

from ridb.core.contracts.files import RawTable
from ridb.core.progress import progress
from ridb.files.headers import may_mean, meanings, names_groups
from ridb.files.layout.collected import (
    FOOTER_NOTE,
    MOST_CLOSING_ROWS,
    REPEAT_NOTE,
    Block,
    Collected,
    Numbered,
    tables_apart,
)
from ridb.files.layout.header_row import (
    SEARCHED_ROWS,
    Header,
    Row,
    filled,
    find_header,
    gives_units,
    is_one_word,
    numeric_columns,
    with_row_above,
    with_row_below,
)
from ridb.files.limits import check_table_size
from ridb.files.numbers import is_number

# Gives a row of the wrong length the header's length, or refuses it: (table, line, row).
Mend: TypeAlias = Callable[[Collected, int, Row], Row]

_CHANNEL_NOTE = "a row that only names the detector was left out"
_ROWS_TO_DATA = 5
_RULE = re.compile(r"(?=[-=_+|: ]+$).*[-=_]{3}.*|```\w*")
_CHECKED_EVERY = 100


def tables_from_rows(rows: Iterable[Row], file: str, name: str) -> list[RawTable]:
    """The tables in a sheet. A cell keeps its column, so no row can be the wrong length."""
    numbered: list[Numbered] = []
    width = widest = characters = 0
    for line, row in enumerate(rows, 1):
        cells = ["" if c is None else c.strip() if isinstance(c, str) else c for c in row]
        while cells and cells[-1] == "":
            cells.pop()
        if cells or (numbered and numbered[-1][1]):
            numbered.append((line, cells))
            width = max(width, len(cells))
        widest = max(widest, len(row))
        characters += sum(len(cell) for cell in cells if isinstance(cell, str))
        if line % _CHECKED_EVERY == 0:
            check_table_size(max(line - SEARCHED_ROWS, 0), widest, file, characters)
    padded = ((line, [*row, *[""] * (width - len(row))]) for line, row in numbered)
    head = list(islice(padded, SEARCHED_ROWS))
    header = find_header([row for _, row in head])
    if header is None:
        return []
    titles: list[Row] = [row for _, row in head[: header.row or 0]]
    found = collect(chain(head, padded), header, titles, file, _to_header, several=True)
    return [
        part
        for number, table in enumerate(found, 1)
        for part in tables_apart(table.table(f"{name} ({number})" if number > 1 else name, name))
    ]


def _to_header(table: Collected, _line: int, row: Row) -> Row:
    """A header that is repeated for each sample may reach beyond a sheet's last filled column."""
    return [*row, *[""] * (len(table.headers) - len(row))]


def collect(
    rows: Iterator[Numbered],
    header: Header,
    titles: list[Row],
    file: str,
    mend: Mend,
    *,
    several: bool,
) -> list[Collected]:
    """Gather the rows from the header on. With ``several``, a new header starts a new table."""
    tables: list[Collected] = []
    with progress(f"Reading {file}") as advance:
        rows = _one_by_one(rows, tables, advance)
        top = list(islice(rows, header.first_data_row + _ROWS_TO_DATA))
        below = [row for _, row in top[header.first_data_row :] or top[-1:]]
        rows = chain(top[header.first_data_row :], rows)
        start: Row | None = [""] * len(below[0]) if header.row is None else top[header.row][1]
        titles = [row for row in titles if filled(row)]
        first = next((row for row in below if any(map(is_number, row))), below[0])
        start = _for_each_sample(start or (), titles, first)
        if titles and header.row is not None:
            start = with_row_above(start, titles[-1])
        while start is not None:
            tables.append(table := Collected(start, file, titles))
            start, titles = _gather(table, rows, mend, several)
            table.drop_totals()
            if start is not None and not table.lines and len(filled(table.written)) == 1:
                tables.pop()
            check_table_size(len(table.lines), len(table.headers), file)
    return tables


def _for_each_sample(header: Row, titles: list[Row], first: Row) -> Row:
    """A header written once, repeated for each of the samples that the row above names."""
    own, names = filled(header), filled(titles[-1]) if titles else []
    if len(names) < 2 or not _is_header(own) or list(header[: len(own)]) != own:
        return header
    if meanings(names[0]) or str(names[0]).endswith(":"):
        return header
    width = len(own) * len(names)
    reaches = len(first) > width - len(own) + (len(own) > 2)
    fits = filled(first[len(own) :]) and reaches and not filled(first[width:])
    return [*own * len(names), *[""] * (len(header) - width)] if fits else header


def _one_by_one(
    rows: Iterator[Numbered], tables: list[Collected], advance: Callable[[int], None]
) -> Iterator[Numbered]:
    """The rows that the last of ``tables`` cannot take in blocks. Keeps it within the limits."""
    for count, (line, row) in enumerate(rows, 1):
        size = 1
        if isinstance(row, Block):
            size = len(row) // row.width
            if not (tables and tables[-1].take_block(line, row)):
                for number, at in enumerate(range(0, len(row), row.width), line):
                    yield number, row[at : at + row.width]
        else:
            yield line, row
        advance(size)
        if tables and (size > 1 or count % _CHECKED_EVERY == 0):
            table = tables[-1]
            # A few rows may yet prove to be totals.
            check_table_size(
                len(table.lines) + len(table.held) - MOST_CLOSING_ROWS,
                len(table.headers),
                table.file,
            )


def _gather(
    table: Collected, rows: Iterator[Numbered], mend: Mend, several: bool
) -> tuple[Row | None, list[Row]]:
    """Fill ``table``, and return the header and the titles of the next one, if there is one."""
    lines, width, empty_line = table.lines, len(table.headers), 0

    def add(line: int, row: Row) -> None:
        nonlocal width
        width = len(table.headers)
        if len(row) != width:
            row = mend(table, line, row)
            width = len(row)
        elif width == 1 and lines and empty_line > lines[-1]:
            table.note("an empty line was left out; write NA to keep a row", empty_line)
        table.cells += row
        lines.append(line)

    for line, row in rows:
        if table.held or len(row) != width or not str(row[table.anchor])[:1].isdigit():
            apart = bool(lines) and empty_line > lines[-1]
            if not filled(row):
                empty_line = line
                continue
            if several and apart and (_is_header(row) or _is_like(table, row)):
                return row, table.next_titles(empty_line)
            if several and not lines and len(filled(table.written)) == 1 and _are_words(row):
                return row, [*table.titles, table.written]  # which was a title, and no header
            again = several and bool(lines) and _is_again(table, row)
            if again and (titles := table.next_titles(empty_line)):
                return row, titles
            if _is_furniture(table, line, row):
                continue
            if apart and width > 1 and _is_remark(row, width):
                table.held.append((line, row))
                continue
        if table.held:
            for held in table.held:
                add(*held)
            table.held.clear()
        add(line, row)
    for line, _ in table.held:
        table.note(FOOTER_NOTE, line)
    return None, []


def _is_furniture(table: Collected, line: int, row: Row) -> bool:
    """Whether a row is a rule, the units, a comment or the header again. Takes note of it."""
    present = filled(row)
    if all(isinstance(cell, str) and _RULE.fullmatch(cell) for cell in present):
        return len(table.headers) > 1 or not table.lines
    two_rows = None if table.lines or is_one_word(row) else with_row_below(table.headers, row)
    spanned = any(cell and not header for header, cell in zip(table.headers, row, strict=False))
    if two_rows and (spanned or not gives_units(row, table.written)):
        table.rename(two_rows)
    elif not table.lines and gives_units(row, table.written):
        table.take_units(row)
    elif len(table.lines) < 2 and is_one_word(row) and not any(map(is_number, table.cells)):
        table.note(_CHANNEL_NOTE, line)
    elif not table.lines and names_groups(present[0]) and _has_no_time(table, row):
        table.note("a row that gives the samples' groups was left out", line)
    elif present == filled(table.written):
        table.note(REPEAT_NOTE, line)
    elif str(row[0]).startswith(("# ", "##")) and not any(map(is_number, present)):
        table.note("a comment was left out", line)
    else:
        return False
    return True


def _has_no_time(table: Collected, row: Row) -> bool:
    time = table.position("rt")
    return time is not None and time < len(row) and not is_number(row[time])


def _is_again(table: Collected, row: Row) -> bool:
    """Whether a row is the header once more, though perhaps typed a little differently."""
    if filled(row) == filled(table.written):
        return True
    same = len(row) > table.anchor and row[table.anchor] == table.headers[table.anchor]
    return same and _is_header(row)


def _is_like(table: Collected, row: Row) -> bool:
    """Whether a row below a title has most of the samples' names that head a table of times."""
    own = {*filled(table.written)}
    return (
        bool(table.held and table.titles)
        and not table.numeric
        and 2 * len(own.intersection(row)) > len(own)
    )


def _are_words(row: Row) -> bool:
    return len(filled(row)) > 2 and not any(map(is_number, row))


def _is_header(row: Row) -> bool:
    timed = any(may_mean(cell, "rt") for cell in row) and len(filled(row)) > 1
    return bool(timed or numeric_columns(row)) and not any(map(is_number, row))


def _is_remark(row: Row, width: int) -> bool:
    present = filled(row)
    if not isinstance(present[0], str) or is_number(present[0]):
        return False
    if len(present) == 1 or (len(present) == 2 and present[0].endswith(":")):
        return True
    return len(row) != width and not any(map(is_number, present))
