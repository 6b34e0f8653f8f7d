"""Finds the header among the first rows of a table, below any titles."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any, TypeAlias

from ridb.files.headers import (
    has_word,
    is_numeric,
    is_qualified,
    is_unit,
    may_mean,
    may_mean_retention,
    meanings,
    means,
)
from ridb.files.numbers import is_decimal, is_missing, is_number

Row: TypeAlias = Sequence[Any]

SEARCHED_ROWS = 200
_MOST_COLUMNS = 50  # among which the times are looked for
_ROWS_TO_FIRST_NUMBER = 50
_NO_KNOWN_UNIT = re.compile(r"[(\[].{0,12}[)\]]|-")
_MEASUREMENT = re.compile(r"[-+~≈]? ?\d[\d.,:]*(?: ?(?:±|\+/?-) ?[\d.,]+)? ?[^\W\d]{0,8}\.?")


@dataclass(frozen=True)
class Header:
    """Where a table starts. ``row`` is None when it has no header.

    ``certainty`` is 2 where numbers stand under a recognised header, 1 where a header is
    recognised, and otherwise 0. ``fields`` counts the recognised ones.
    """

    row: int | None
    first_data_row: int
    certainty: int = 0
    fields: int = 0


def filled(row: Row) -> list[Any]:
    """The cells that are not empty."""
    return [cell for cell in row if cell != ""]


def is_measurement(cell: object) -> bool:
    """Whether a cell is a number, perhaps with a unit or an uncertainty."""
    return is_number(cell) or bool(_MEASUREMENT.fullmatch(str(cell)))


def numeric_columns(row: Row) -> list[int]:
    """The positions of the headers that name a numeric field."""
    return [
        position
        for position, cell in enumerate(row)
        if any(is_numeric(meaning.field) for meaning in meanings(cell))
    ]


def find_header(rows: Sequence[Row]) -> Header | None:
    """The header of the first table in these rows; None if they are all empty."""
    numbered = [(number, row) for number, row in enumerate(rows) if filled(row)]
    numbered = [item for item in numbered if not _is_channel(item, numbered)]
    if not numbered:
        return None
    for position, (number, row) in enumerate(numbered):
        below = [row for _, row in numbered[position + 1 : position + 1 + _ROWS_TO_FIRST_NUMBER]]
        if _heads_numbers(row, below) and not _is_data(row):
            return _table_above(rows, number) or Header(number, number + 1, 2, _field_count(row))

    # Samples may be known by their numbers alone, beside a header such as "mean_RT".
    (number, row), *lower = [item for item in numbered if len(filled(item[1])) > 1] or numbered
    own = [at for at, cell in enumerate(row[:_MOST_COLUMNS]) if may_mean_retention(cell)]
    if (
        lower
        and any(map(is_number, row))
        and len(filled(row)) > 2
        and any(is_number(cell) for at in own for cell in lower[0][1][at : at + 1])
    ):
        return Header(number, number + 1, 2, len(own))

    # A title is narrower than the table, and is rarely as well recognised.
    usual = Counter(len(filled(row)) for _, row in reversed(numbered)).most_common(1)[0][0]
    wide = [(number, row) for number, row in numbered if len(filled(row)) >= usual]
    known = [(n, row) for n, row in wide if _field_count(row) and not _is_setting(row)]
    known = [(number, row) for number, row in known if not _is_data(row)]
    first_number = next((n for n, row in wide if any(map(is_number, row))), len(rows))
    if known := [(number, row) for number, row in known if number <= first_number]:
        number, row = max(known, key=lambda item: _field_count(item[1]))
        return Header(number, number + 1, 1, _field_count(row))
    # A header may leave some columns unnamed, as R does its row names.
    above = [n for n, row in numbered if n < first_number and len(filled(row)) >= usual]
    if first_number < len(rows) and (last := [n for n, _ in numbered if n < first_number]):
        row = rows[last[-1]]
        if last[-1] not in above and _is_over(row, rows[first_number]):
            above += last[-1:] * (not above or not is_units_row(row))
    if not above:
        return Header(None, first_number)
    number = above[-1] if first_number < len(rows) else above[0]
    if len(above) > 1 and is_units_row(rows[number]):
        number = above[-2]
    return Header(number, number + 1)


def _table_above(rows: Sequence[Row], number: int) -> Header | None:
    """Above a header with no time or index, a table whose header or title has the word for one."""

    def timed(row: Row) -> bool:
        return any(may_mean_retention(c) for c in row[:_MOST_COLUMNS])

    for at, (row, *below) in enumerate(zip(rows[:number], rows[1:], rows[2:], strict=False)):
        words = len(filled(row)) > 1 and not any(map(is_number, row))
        titled = at > 0 and len(filled(rows[at - 1])) == 1 and timed(rows[at - 1])
        numbers = all(len(own) == len(row) and any(map(is_number, own)) for own in below)
        if words and numbers and (titled or timed(row)) and not timed(rows[number]):
            return Header(at, at + 1, 2, _field_count(row))
    return None


def is_one_word(row: Row) -> bool:
    """Whether all cells but a remark say the same, as where a row names each column's detector."""
    cells = filled(row)
    if len(cells) < 3 or any(map(is_number, cells)):
        return False
    word, count = Counter(cells).most_common(1)[0]
    return count >= max(3, len(cells) - 1) and not is_missing(word)


def _is_channel(item: tuple[int, Row], numbered: Sequence[tuple[int, Row]]) -> bool:
    """Whether a row is one word, and below a header: "RT,RT,RT" is a header itself."""
    number, row = item
    return (
        is_one_word(row)
        and not any(means(cell, "rt") for cell in row)
        and any(numeric_columns(other) for at, other in numbered if at < number)
    )


def _is_over(row: Row, data: Row) -> bool:
    """Whether a row of text has a cell over most of the columns of the data below it."""
    cells = filled(row)
    fits = len(row) in (len(data), len(data) - 1) and 2 * len(cells) > len(filled(data))
    return fits and len(cells) > 1 and not any(map(is_number, cells))


def is_units_row(row: Row) -> bool:
    """Whether a row under the header gives units, such as ``,min,mAU*s``."""
    cells = filled(row)
    if not all(isinstance(cell, str) and not _MEASUREMENT.fullmatch(cell) for cell in cells):
        return False
    return any(
        cell == "%" or (is_unit(cell) and cell.strip().casefold() not in ("c", "k", "h"))
        for cell in cells
    ) or (len(row) > 1 and bool(cells) and all(map(_NO_KNOWN_UNIT.fullmatch, cells)))


def gives_units(row: Row, header: Row) -> bool:
    """As ``is_units_row``, but in a table of texts one word such as "second" is not enough."""
    units = sum(is_units_row(["", cell]) for cell in filled(row))
    return is_units_row(row) and (2 * units > len(filled(row)) or bool(numeric_columns(header)))


def with_row_below(header: Sequence[str], row: Row) -> list[str] | None:
    """The headers of two rows, as "RI" over "Exp." and "Lit."; None if ``row`` is no header.

    A cell of the upper row spans the empty ones to its right.
    """
    cells = list(zip_longest(header, row[: len(header)], fillvalue=""))
    if filled(row[len(header) :]) or not all(
        isinstance(c, str) and not _MEASUREMENT.fullmatch(c) for c in filled(row)
    ):
        return None
    # pandas writes the headers of its row labels below the others.
    telling = any(header) and not any(upper and lower for upper, lower in cells)
    joined, span = [], ""
    for upper, lower in cells:
        span = upper or span
        lower = "" if is_missing(lower) else lower
        lower = (
            f"({lower})"
            if upper and ("*" in lower or is_unit(lower)) and "(" not in lower
            else lower
        )
        joined.append(f"{span} {lower}".strip() if lower else upper)
        if lower and (may_mean_retention(span) or means(span, "area")):
            telling |= _is_one_of_several(upper, header)
            telling |= not upper or bool(meanings(joined[-1])) or is_qualified(lower)
            telling |= has_word(lower, "own_words") and len(filled(row)) > 1
        if lower and not meanings(joined[-1]) and meanings(lower) and not meanings(span):
            joined[-1] = lower
    return joined if telling and len(filled(row)) > 1 else None


def with_row_above(header: Row, title: Row) -> Row:
    """A header with the words that a longer one has in the row above, as "Ret." over "Time"."""
    if len(filled(title)) < 2 or len(title) > len(header) or any(map(is_number, title)):
        return header
    joined = list(header)
    areas = [at for at, cell in enumerate(header) if _is_one_of_several(cell, header)]
    if areas and len({*filled([title[at] for at in areas if at < len(title)])}) == len(areas):
        return [f"{cell} {title[at]}" if at in areas else cell for at, cell in enumerate(header)]
    for at, (upper, lower) in enumerate(zip(title, header, strict=False)):
        both = f"{upper} {lower}".strip()
        if upper and lower and (meanings(both) or is_qualified(str(upper))):
            joined[at] = both
        elif not lower and meanings(upper):
            joined[at] = upper
    pairs = zip(title, joined, header, strict=False)
    changed = [new for _, new, old in pairs if new != old]
    return joined if any(map(meanings, changed)) and len(changed) > 1 else header


def _is_one_of_several(cell: object, header: Row) -> bool:
    """Whether a header is an "Area" that comes again, in a band or beside one column of times."""
    again = means(cell, "area") and header.count(cell) > 1
    if again and header[header.index(cell) + 1] == cell:
        return True
    return again and sum(may_mean(other, "rt") for other in header[:_MOST_COLUMNS]) == 1


def _field_count(row: Row) -> int:
    return len({found[0].field for cell in row if (found := meanings(cell))})


def _is_data(row: Row) -> bool:
    """Whether a row is mostly measurements, though a cell further on reads like a header."""
    cells = filled(row)
    if "tr" in cells[1:] and any(map(is_number, cells)) and not meanings(cells[0]):
        return True  # a trace, and no retention time
    decimals = sum(is_decimal(cell) for cell in cells)
    return 2 * decimals > len(cells) and not meanings(cells[0]) and not numeric_columns(row[:2])


def _is_setting(row: Row) -> bool:
    """Whether a row is a label and its value, such as "Temperature, 40"."""
    cells = filled(row)
    return (len(cells) == 2 and bool(meanings(cells[0])) and is_number(cells[1])) and (
        bool(numeric_columns(cells[:1])) or str(cells[0]).endswith(":")
    )


def _heads_numbers(row: Row, below: Sequence[Row]) -> bool:
    """Whether a number stands under a numeric field's header before any other such header."""
    columns = numeric_columns(row)
    if not columns or _is_setting(row):
        return False
    following = filled(below[0]) if below and len(filled(row)) == 1 else []
    if len(following) > 2 and not any(map(is_number, following)):
        return False  # a title, such as "Retention times", above the header
    if row[0] in ("#", "%"):  # either the peak number's header, or the start of a comment
        columns += [column - 1 for column in columns]
    for lower in below:
        cells = [lower[column] for column in columns if column < len(lower)]
        if any(map(is_measurement, cells)):
            return True
        if len(lower) > len(row) and any(map(is_number, lower)):
            return True  # a name's own comma or space has moved the numbers along
        if numeric_columns(lower) and not is_units_row(lower) and not all(map(is_missing, cells)):
            return False
    return False
