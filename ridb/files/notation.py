"""Decides a file's decimal mark, and reads cells that carry their own unit or are dates."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ridb.files.headers import Unit, unit_named
from ridb.files.numbers import NumberColumn, is_missing, is_number

_WITH_UNIT = re.compile(r"([-+]?[\d.,]+) ?([^\d\s].{0,11})")
# A number in bold, about so much, with its uncertainty and count, or with a footnote's mark.
_DECORATED = re.compile(
    r"\*{0,2}[~≈]? ?(\d[\d.,]*)(?: ?(?:±|\+/?-) ?[\d.,]+(?: ?\(\d+\))?)?( ?[^\W\d]{1,7})?[*†]{0,3}"
)
_CLOCK = re.compile(r"(?:(\d{1,2}):)?(\d{1,3}):([0-5]\d(?:[.,]\d+)?)")
_FIRST_HOUR = re.compile(r"0?0:\d+:")
_MOST_HOURS = 4
_CARBONS = re.compile(r"(?:n-?)?[c\u0441][-_ ]?(\d+)", re.IGNORECASE)
_DATE = re.compile(r"(\d{1,4})([-./])(\d{1,2})\2(\d{1,4})(?:[ T].*)?")
_WORDED_DATES = ("%d %b %Y", "%d-%b-%Y", "%d-%b-%y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y", "%Y%m%d")


@dataclass(frozen=True)
class Hints:
    """What is known of a file's number format beyond the column that is being read.

    ``known`` gives the columns of recognised numeric fields, and ``others`` the rest.
    ``mark_of_times`` is the mark that the times suggest without proving it.
    """

    stated: str | None
    delimiter: str | None
    known: Callable[[], Iterable[NumberColumn]]
    others: Callable[[], Iterable[Sequence[Any]]]
    mark_of_times: Callable[[], str | None]


def decimal_mark(column: NumberColumn, hints: Hints, field: str | None) -> str | None:
    """The mark that settles a column's doubtful cells ("1,234"), or None if nothing does."""
    own = column.marks
    if own == {"."} and not column.has_comma:
        return "."
    if hints.stated:
        return hints.stated
    if len(own) == 1:
        return next(iter(own))
    if column.doubtful is None:
        return "."
    if own:
        return None
    proved = {mark for other in hints.known() for mark in other.marks}
    # A column that ridb does not know may be a list of masses: "73,45" proves less there.
    weaker = proved or {
        mark
        for cells in hints.others()
        if _all_numbers(cells)
        for mark in NumberColumn(cells).marks
    }
    if column.has_comma:
        if not weaker:
            return hints.mark_of_times()
        return next(iter(weaker)) if len(weaker) == 1 else None
    if not weaker and hints.mark_of_times() == ",":
        weaker = {","}
    if weaker != {","} or (not proved and hints.delimiter == ","):
        # No index is 1.030, and a list with semicolons seldom has 690 beside 1.03.
        if field == "ri":
            return None if column.has_one_digit_before_point else "."
        mixed = not weaker and hints.delimiter == ";" and column.has_whole_hundreds
        return None if mixed and field != "rt" else "."
    # Reading the points as thousands separators needs good proof, and no time is written so.
    return "," if (proved or hints.delimiter == ";") and field != "rt" else None


def without_units(
    cells: Sequence[Any], field: str, kind: str
) -> tuple[list[Any], list[Unit | None]]:
    """Cells such as "5.2 min", "5:12", "5.2 ± 0.1" or "C12" as bare numbers, with their units."""
    bare, units = list(cells), list[Unit | None]([None] * len(cells))
    # Unlike times of day, a run's times start below an hour.
    from_zero = kind == "time" and any(_FIRST_HOUR.match(str(cell)) for cell in cells)
    for row, cell in enumerate(cells):
        if not isinstance(cell, str):
            continue
        if found := _DECORATED.fullmatch(cell[:60]):
            bare[row] = cell = found[1] + (found[2] or "")
        if field == "carbon_number" and (found := _CARBONS.fullmatch(cell)):
            bare[row] = found[1]
        elif kind == "time" and (found := _CLOCK.fullmatch(cell)):
            # A spreadsheet turns a typed 5:30 into 05:30:00, which is not five and a half hours.
            seconds = float(found[3].replace(",", "."))
            if not int(found[1] or 0) or (seconds and int(found[1]) < _MOST_HOURS and from_zero):
                bare[row] = 3600 * int(found[1] or 0) + 60 * int(found[2]) + seconds
                units[row] = unit_named("s", kind)
        elif found := _WITH_UNIT.fullmatch(cell):
            units[row] = unit_named(found[2], kind)
            footnote = field == "ri" and found[2] in "abcdefg"
            if units[row] or footnote or (field == "percent" and found[2] == "%"):
                bare[row] = found[1]
    return bare, units


def date_readings(text: str) -> dict[str, dt.date]:
    """The days that a text may mean, by the order of its parts: "dmy", "mdy" or "any"."""
    orders: dict[str, tuple[int, int, int]] = {}
    if found := _DATE.fullmatch(text):
        first, middle, last = int(found[1]), int(found[3]), int(found[4])
        if len(found[1]) == 4:
            orders["any"] = first, middle, last
        elif len(found[4]) == 4 and found[2] == ".":
            orders["any"] = last, middle, first
        elif len(found[4]) == 4:
            orders = {"dmy": (last, middle, first), "mdy": (last, first, middle)}
    readings = {}
    for order, parts in orders.items():
        try:
            readings[order] = dt.date(*parts)
        except ValueError:
            continue
    for pattern in () if found else _WORDED_DATES:
        try:
            return {"any": dt.datetime.strptime(text, pattern).date()}
        except ValueError:
            continue
    return readings


def _all_numbers(cells: Sequence[Any]) -> bool:
    return all(is_number(cell) or is_missing(cell) for cell in cells[:200])
