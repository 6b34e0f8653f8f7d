"""Rows with more or fewer cells than the header. No number may move into another field."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from ridb.core.errors import InputError
from ridb.files.headers import may_mean
from ridb.files.layout.collected import Collected
from ridb.files.layout.header_row import Row, filled, numeric_columns
from ridb.files.numbers import is_decimal, is_missing, is_number, number, rough_values

# The two sides of a comma in "2,4-dinitrophenol", "N,N-dimethyl..." or "benzo[g,h,i]perylene".
_BEFORE_COMMA = re.compile(r"(.*[-(\[ ])?(\d{1,2}[a-zA-Z]?|[^\W\d]|alpha|beta)['\u2032]*")
_AFTER_COMMA = re.compile(r"(\d{1,2}[a-zA-Z]?|[^\W\d]{1,2}|alpha|beta)['\u2032]*([-)\]].*)?")
_NAMES = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "space"}
_ROW_NUMBERS = "the first cell of each row was taken as a row number, as R writes it"
_COUNT = re.compile(r"(?:peak|pk|no|nr|#)\W*(?:no|nr|number)?\W*", re.IGNORECASE)
_SPREAD = 3.0
_MOST_CHECKED_ROWS = 10_000

_Range: TypeAlias = tuple[float, float] | None


def check(table: Collected, delimiter: str) -> None:
    """Refuse a table whose values show that cells have moved, though no row was too long."""
    if delimiter == ",":
        _check_split_decimals(table)
    if table.numbered_rows:
        if any(map(is_number, table.cells[table.numbered_rows * len(table.headers) :])):
            raise _refusal(table, table.lines[0], len(table.headers) + 1, delimiter)
        table.note(_ROW_NUMBERS, table.lines[0])
    split_names = _split_names(table, delimiter)
    if not table.short_rows and not split_names:
        return
    width, doubted = len(table.headers), {*table.short_rows, *split_names}
    sound = [row for row in range(min(len(table.lines), _MOST_CHECKED_ROWS)) if row not in doubted]
    usual = [_range([table.cells[row * width + at] for row in sound]) for at in range(width)]

    def belongs(row: int, at: int, others: list[_Range]) -> bool:
        """Whether a cell is out of place in its column, and would fit one of ``others``."""
        value = number(table.cells[row * width + at], ".")
        fits = [bool(span and span[0] <= value <= span[1]) for span in [usual[at], *others]]
        return any(fits[1:]) and not fits[0]

    for row, name in split_names.items():
        if delimiter == "," or belongs(row, name + 2, [usual[name + 1]]):
            start = delimiter.join(table.cells[row * width + name : row * width + name + 2])
            raise InputError(
                f"{start!r} looks like one name, which would leave the row a cell short",
                remedy="Put quotes round the name, and write NA in each empty cell.",
                file=table.file,
                line=table.lines[row],
            )
    for row, length in table.short_rows.items():
        if any(belongs(row, at, usual[at + 1 : at + 1 + width - length]) for at in range(length)):
            raise _refusal(table, table.lines[row], length, delimiter)
        if any(usual[length:]) or any(at >= length for at in table.numeric):
            table.note(
                "fewer cells than the header; the last were taken as empty", table.lines[row]
            )


def _split_names(table: Collected, delimiter: str) -> dict[int, int]:
    """The rows whose name may run on into a column of numbers, each with the name's position."""
    at = table.position("name")
    if at is None or at + 1 not in table.numeric or delimiter not in ", ":
        return {}
    names, following = table.column(at), table.column(at + 1)
    if delimiter == " ":
        doubted = map(str.isdigit, following) if at + 2 < len(table.headers) else ()
        return {row: at for row, whole in enumerate(doubted) if whole}
    return {
        row: at
        for row, cell in enumerate(following)
        if "-" in cell and _is_locant(names[row], cell) and not is_number(cell)
    }


def are_numbered(rows: Sequence[Row]) -> bool:
    """Whether each row starts with its number, which has no header: so R writes a table."""
    top, *below = [rows[0], *filter(filled, rows[1:])]
    counted = all(row[0] == str(n) and len(row) == len(top) + 1 for n, row in enumerate(below, 1))
    if not (below and counted and len(top) > 1 and all(top)) or _heads_count(top, below[0]):
        return False
    numeric = numeric_columns(top)

    def fit(shift: int) -> bool:
        cells = (row[at + shift] for row in below for at in numeric)
        return all(is_number(cell) or is_missing(cell) for cell in cells)

    # With nothing in its last cell, a row may only end in a separator.
    return fit(1) and (any(row[-1] for row in below) or not fit(0))


def _heads_count(headers: Row, row: Row) -> bool:
    """Whether the row's number is under its own header, so that the last cell has none."""
    decimals = [is_decimal(cell) for cell in row[:3]]
    timed = len(headers) > 1 and may_mean(headers[1], "rt") and decimals[1:] == [True, False]
    return timed or (bool(_COUNT.fullmatch(headers[0])) and decimals[1])


def mend(delimiter: str, table: Collected, line: int, row: Row, *, numbered: bool) -> Row:
    """Fit a row of the wrong length to the header, or refuse it. Rows may be ``numbered``."""
    width = len(table.headers)
    numbers = any(map(is_number, row))
    words = row[0].split() if delimiter == "\t" and len(row) == 1 else []
    if len(words) == width and table.numeric and _numbers_fit(table, words):
        return words  # a row that was typed into an export, with spaces for the tabs
    if len(row) < width:
        if delimiter == " " and numbers and not _only_text_is_absent(table, row):
            raise _refusal(table, line, len(row), delimiter)
        if delimiter == " " and not numbers:
            row = [" ".join(row)]
        if numbers:
            table.short_rows[len(table.lines)] = len(row)
        return [*row, *[""] * (width - len(row))]

    if not numbered and _starts_with_row_name(table, row):
        table.add_row_names()
        return row
    if (numbered and len(row) == width + 1) or _starts_with_row_number(table, row, delimiter):
        table.numbered_rows += 1
        return row[1:]
    if not filled(row[width:]) and _ends_in_delimiter(table, row, delimiter):
        return row[:width]
    if mended := _joined_name(table, row, delimiter):
        if delimiter != " ":
            table.note("a name with an unquoted comma was read as one cell", line)
        return mended
    if not numbers:
        return [delimiter.join(filled(row)), *[""] * (width - 1)]
    raise _refusal(table, line, len(row), delimiter)


def _starts_with_row_name(table: Collected, row: Row) -> bool:
    """Whether the first row has text before a column of numbers: R gives row names no header."""
    return (
        not table.lines
        and len(row) == len(table.headers) + 1
        and 0 in table.numeric
        and not (is_number(row[0]) or is_missing(row[0]))
        and is_number(row[1])
        and row[-1] != ""
        and _numbers_fit(table, row[1:])
    )


def _starts_with_row_number(table: Collected, row: Row, delimiter: str) -> bool:
    return (
        delimiter != ","
        and len(row) == len(table.headers) + 1
        and row[0] == str(len(table.lines) + 1)
        and row[-1] != ""
        and not _heads_count(table.headers, row)
        and _numbers_fit(table, row[1:])
        and table.numbered_rows == len(table.lines)
    )


def _ends_in_delimiter(table: Collected, row: Row, delimiter: str) -> bool:
    """Whether empty cells past the header are harmless. In "5,25," a number may be split."""
    if not table.lines:
        table.ends_in_delimiter = True
    split = delimiter == "," and any(
        row[at].isdigit() and row[at + 1].isdigit() for at in table.numeric
    )
    name = table.position("name")
    if delimiter == "," and name is not None and _is_locant(row[name], row[name + 1]):
        return is_number(row[name + 1]) and not split
    return table.ends_in_delimiter or not split


def _only_text_is_absent(table: Collected, row: Row) -> bool:
    """Whether a row lacks just its last cell, the name, as an unidentified peak's does."""
    last = len(table.headers) - 1
    return len(row) == last == table.position("name") and all(map(is_number, row))


def _joined_name(table: Collected, row: Row, delimiter: str) -> Row | None:
    """The row with its extra cells joined into the name, where nothing else can explain them."""
    at, extra = table.position("name"), len(row) - len(table.headers)
    if at is None or delimiter not in ", ":
        return None
    parts, after = row[at : at + extra + 1], row[at + extra + 1 :]
    # The name's first part may be the rest of a number, as in "5,25" or "12 500".
    follows_number = at - 1 in table.numeric and (delimiter == " " or row[at - 1].isdigit())
    if not all(parts) or (follows_number and is_number(parts[0])):
        return None
    if delimiter == ",":
        if is_number(parts[-1]) or not all(_is_name_comma(a, b) for a, b in pairwise(parts)):
            return None
        name = parts[0] + "".join(
            ("," if _is_locant(a, b) else ", ") + b for a, b in pairwise(parts)
        )
    else:
        # "PCB 28 5.25" is a name and a time; "phenol 5.25 1200" has one number too many.
        if any(is_decimal(part) for part in parts):
            return None
        if parts[-1].isdigit() and after and after[0].isdigit():
            return None
        name = " ".join(parts)
    mended = [*row[:at], name, *after]
    return mended if _numbers_fit(table, mended) else None


def _is_locant(left: str, right: str) -> bool:
    return bool(_BEFORE_COMMA.fullmatch(left) and _AFTER_COMMA.fullmatch(right))


def _is_name_comma(left: str, right: str) -> bool:
    """Whether a comma is within locants, or as in "Benzene, 1,2-dimethyl-"."""
    return _is_locant(left, right) or not (is_number(left) or re.fullmatch(r"\d*\.\d+", right))


def _numbers_fit(table: Collected, row: Row) -> bool:
    return all(is_number(row[at]) or is_missing(row[at]) for at in table.numeric)


def _check_split_decimals(table: Collected) -> None:
    for at in table.numeric:
        if table.headers[at + 1 : at + 2] == [""]:
            whole, rest = filled(table.column(at)), filled(table.column(at + 1))
            if rest and all(cell.isdigit() for cell in [*whole, *rest]):
                raise _refusal(table, table.lines[0], len(table.headers) + 1, ",")


def _range(cells: list[str]) -> _Range:
    """The values that would not be out of place in a column; None for a column of text."""
    values = rough_values(cells)
    values = values[np.isfinite(values)]
    if not len(values) or 2 * len(values) < len(filled(cells)):
        return None
    low, high = float(values.min()), float(values.max())
    return min(low / _SPREAD, low * _SPREAD), max(high * _SPREAD, high / _SPREAD)


def _refusal(table: Collected, line: int, cells: int, delimiter: str) -> InputError:
    expected = len(table.headers)
    if cells < expected:
        remedy = "Write NA in each empty cell." if delimiter == " " else "Add the missing cells."
    elif delimiter == ",":
        remedy = (
            "Put quotes round a name or a number that has a comma in it, or save the file with "
            "semicolons or tabs."
        )
    else:
        name = _NAMES.get(delimiter, "delimiter")
        remedy = f"Put quotes round a cell that has a {name} in it, or give every column a header."
    return InputError(
        f"the row has {cells} cells and the header has {expected}, so it is not clear which "
        "number belongs to which column",
        remedy=remedy,
        file=table.file,
        line=line,
    )
