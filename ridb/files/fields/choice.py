"""A column chosen for a field, and how to compare it with its rivals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ridb.core.contracts.files import RawTable
from ridb.core.text import listed
from ridb.files.headers import Meaning, has_word, means
from ridb.files.numbers import rough_values

SYNONYMS = {"compound": "name"}
# A wrong choice among these would be a wrong result, so a tie is refused.
DECISIVE = {"rt": "retention time", "ri": "retention index"}
MOST_GUESSED = 2000  # columns


@dataclass(frozen=True)
class Choice:
    """The column that holds a field. ``note`` says why, where others could have."""

    position: int
    meaning: Meaning
    note: str | None = None
    tied: tuple[str, ...] = ()


def unique_headers(headers: Sequence[str]) -> list[str]:
    """The headers, with a second "Area" renamed to "Area #2"."""
    unique: dict[str, None] = {}
    counts: dict[str, int] = {}
    for header in headers:
        name = header
        while name in unique:
            counts[header] = counts.get(header, 1) + 1
            name = f"{header} #{counts[header]}"
        unique[name] = None
    return list(unique)


def choice_note(field: str, choice: Choice, others: Sequence[Choice], names: Sequence[str]) -> str:
    """The sentence that says which column was taken, and how to take another."""
    rivals = [names[other.position] for other in others]
    return (
        f"{field} was read from the column {names[choice.position]!r}"
        + (f" and not from {listed(map(repr, rivals), 4)}" if rivals else "")
        + f'. To change that, give `fields="{field}={rivals[0] if rivals else "HEADER"}"`.'
    )


def has_no_header(raw: RawTable) -> bool:
    """Whether the columns only have the numbers that ridb gave them."""
    return all(header.startswith("column ") for header in raw.headers)


def agree(one: Choice, other: Choice, raw: RawTable) -> bool:
    """Whether two columns hold the same values, allowing for their units and for rounding."""
    if one is other:
        return True
    first, second = (rough_values(raw.columns[choice.position]) for choice in (one, other))
    units = one.meaning.unit, other.meaning.unit
    if units[0] == units[1] or None in units:
        if np.array_equal(first, second, equal_nan=True):
            return True
        if units[0] == units[1]:
            return False
        # Beside "RT (min)", a bare "RT" may be the same in seconds; and the other way round.
        if any(
            np.allclose(a, b / 60, rtol=0, atol=0.01, equal_nan=True)
            for a, b in ((first, second), (second, first))
        ):
            return True
    first, second = (
        unit.to_standard(values) if unit else values
        for unit, values in zip(units, (first, second), strict=True)
    )
    return bool(np.allclose(first, second, rtol=0, atol=0.01, equal_nan=True))


def is_look_alike(meaning: Meaning, position: int, raw: RawTable) -> bool:
    """Whether a column is a row counter headed "index", or an "rtmin" that has its "rtmax"."""
    header = raw.headers[position].lower()
    if meaning.field in DECISIVE and header.endswith("min"):
        return header[:-3] + "max" in map(str.lower, raw.headers)
    if meaning.field == "ri" and has_word(header, "listed_words"):
        return any(means(other, "area") for other in raw.headers)  # "RI (Adams)" in a run
    if meaning.field in DECISIVE and header.startswith("min"):
        return True
    return meaning.field == "ri" and meaning.loose and _counts_rows(raw.columns[position])


def _counts_rows(cells: Sequence[Any]) -> bool:
    """Whether a column headed "index" numbers the rows."""
    values = rough_values(cells)
    whole = len(values) > 0 and bool(np.all(values == np.round(values)))
    return whole and values.min() < 100 and values.max() < max(100, 10 * len(values))
