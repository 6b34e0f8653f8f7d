"""Cells to numbers: decimal marks, thousands separators, and the words for "missing"."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from ridb.core.arrays import Floats

MISSING = frozenset(
    [
        *("-" * length for length in range(12)),
        *("\u2013", "\u2014", "?", ".", "na", "n/a", "n.a.", "n.a", "#n/a"),
        *("nan", "<na>", "null", "none", "nd", "n.d.", "n.d", "n/d", "n/f", "not found"),
        *(
            "not identified",
            "not detected",
            "missing",
            "no match",
            "no hit",
            "no hits",
            "#nv",
            "#н/д",
            "н/д",
            "нет",
        ),
    ]
)


def _pattern(mark: str, separator: str) -> str:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{separator}]\d{{3}})+|[1-9]\d{{0,2}}(?:[ '\u2019]\d{{3}})+"
    # Excel's format "0.00.E+00" shows a second mark, as in 2.11.E+05.
    power = rf"(?:\d+(?:[{mark}]\d*|[{mark}]\d+[{mark}])?|[{mark}]\d+)[eE][-+]?\d+"
    return rf"[-+]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+|{power})"


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_OTHER = {".": ",", ",": "."}
_VALID = {mark: re.compile(pattern, re.ASCII) for mark, pattern in _PATTERNS.items()}
_ONLY_VALID = {
    mark: re.compile(rf"^(?!{_PATTERNS[other]}$){_PATTERNS[mark]}$", re.ASCII | re.MULTILINE)
    for mark, other in _OTHER.items()
}
_AMBIGUOUS = re.compile(r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$", re.ASCII | re.MULTILINE)
_NOT_PLAIN = re.compile(r"[^0-9.eE+\-\n]")
_TYPOGRAPHY = {
    **str.maketrans("\u2212\xa0\u202f\u2009", "-   "),
    **{ord(sign) + 0xFEE0: ord(sign) for sign in "0123456789.,+-"},  # their full-width forms
}
_GROUPING = str.maketrans("", "", " '\u2019")


def is_number(cell: object) -> bool:
    """Whether a cell is a number, with either decimal mark."""
    if isinstance(cell, str):
        text = _cleaned(cell)
        return bool(_VALID["."].fullmatch(text) or _VALID[","].fullmatch(text))
    return isinstance(cell, int | float | Decimal | np.number) and not isinstance(cell, bool)


def is_decimal(cell: object) -> bool:
    """Whether a cell is a number that is written with more than digits, unlike a count."""
    return is_number(cell) and not str(cell).isdigit()


def is_zero(cell: object) -> bool:
    """Whether a cell is 0, to however many decimal places."""
    return cell == 0 or (isinstance(cell, str) and "0" in cell and not cell.strip("0.,"))


def is_missing(cell: object) -> bool:
    """Whether a cell is empty, or says that there is no value."""
    if isinstance(cell, str):
        return cell.strip().casefold() in MISSING
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


@dataclass(frozen=True)
class Parsed:
    """A column's numbers, NaN where there is none, and the rows whose text is not a number."""

    values: Floats
    unreadable: list[int]


class NumberColumn:
    """A column that is to be read as numbers, and what it shows of its own number format."""

    def __init__(self, cells: Sequence[Any]) -> None:
        self._cells = cells
        try:
            self._joined, self._all_text = "\n".join(cells), True
        except TypeError:
            self._joined = "\n".join(cell for cell in cells if isinstance(cell, str))
            self._all_text = False
        if not self._joined.isascii() or "'" in self._joined or '="' in self._joined:
            self._joined = "\n".join(map(_cleaned, self._joined.split("\n")))

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks that some cell proves: "5,25" proves a comma, "1,234" nothing."""
        if "," not in self._joined:
            if "." not in self._joined:
                return set()
            if _ONLY_VALID["."].search(self._joined):
                return {"."}
        return {mark for mark, proof in _ONLY_VALID.items() if proof.search(self._joined)}

    @cached_property
    def doubtful(self) -> str | None:
        """The first cell, preferably with a comma, whose value depends on the decimal mark."""
        found = _AMBIGUOUS.findall(self._joined)
        return next((text for text in found if "," in text), found[0] if found else None)

    @property
    def always_has_comma(self) -> bool:
        """Whether there are several numbers like "5,123", and no others but ones like "6"."""
        texts = [text for text in self._joined.split("\n") if not is_missing(text)]
        texts = [text for text in texts if not re.fullmatch(r"\d\d?", text)]
        return len(texts) > 1 and all("," in t and _AMBIGUOUS.fullmatch(t) for t in texts)

    @property
    def has_one_digit_before_point(self) -> bool:
        """Whether some number is like "1.030"."""
        return re.search(r"^[1-9]\.\d{3}$", self._joined, re.MULTILINE) is not None

    @property
    def has_whole_hundreds(self) -> bool:
        """Whether some number is like "690"."""
        return re.search(r"^[1-9]\d\d$", self._joined, re.MULTILINE) is not None

    @property
    def has_only_points(self) -> bool:
        return "." in self._joined and not self.has_comma

    @property
    def has_comma(self) -> bool:
        return "," in self._joined

    def row_of(self, text: str) -> int:
        """The first row that holds ``text``."""
        cells = enumerate(self._cells)
        return next((row for row, cell in cells if _cleaned(str(cell)) == text), 0)

    def parse(self, mark: str) -> Parsed:
        """The numbers, with ``mark`` as the decimal mark wherever a cell allows it."""
        values = self._plain(mark)
        if values is None:
            values = np.array([number(cell, mark) for cell in self._cells], dtype=float)
        absent = ~np.isfinite(values)
        values[absent] = np.nan
        rows = np.flatnonzero(absent).tolist()
        return Parsed(values, [row for row in rows if not is_missing(self._cells[row])])

    def with_points(self, mark: str) -> Sequence[Any]:
        """The cells, with every number's digits as written but in the notation 1234.5."""
        if mark == "." and not self.has_comma and ".E" not in self._joined:
            return self._cells
        return [(isinstance(c, str) and _with_point(c, mark)) or c for c in self._cells]

    def _plain(self, mark: str) -> Floats | None:
        """The quick way, for a column with nothing but digits and decimal marks."""
        cells, joined = self._cells, self._joined
        if isinstance(cells, np.ndarray) and cells.dtype.kind in "iuf":
            return cells.astype(float)
        if not self._all_text or _OTHER[mark] in joined:
            return None
        if mark == ",":
            joined = joined.replace(",", ".")
            cells = joined.split("\n")
        if _NOT_PLAIN.search(joined) or len(cells) != len(self._cells):
            return None
        try:
            return np.array([float(cell or "nan") for cell in cells], dtype=float)
        except ValueError:
            return None


def rough_values(cells: Sequence[Any]) -> Floats:
    """A column's numbers by its own evidence alone: for judging a layout, never for a result."""
    column = NumberColumn(cells)
    return column.parse("," if column.marks == {","} else ".").values


def _cleaned(text: str) -> str:
    """Without typographic signs, or the ways in which a spreadsheet marks a number as text."""
    if not text.isascii():
        text = text.translate(_TYPOGRAPHY)
    text = text.strip().removeprefix("'")
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def number(cell: object, mark: str) -> float:
    """One cell's value, with ``mark`` as the decimal mark if the cell allows it; else NaN."""
    if not isinstance(cell, str):
        return float(str(cell)) if is_number(cell) else math.nan
    return float(_with_point(cell, mark) or "nan")


def _with_point(cell: str, mark: str) -> str | None:
    text = _cleaned(cell)
    for tried in (mark, _OTHER[mark]):
        if _VALID[tried].fullmatch(text):
            text = text.translate(_GROUPING).replace(_OTHER[tried], "").replace(",", ".")
            return "".join(text.rsplit(".", 1)) if text.count(".") > 1 else text
    return None
