"""Telling a series of homologues, and its times, by the values alone."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ridb.core.arrays import Floats
from ridb.core.chromatography.scales import alkane_label, find_scale, recognise_standards
from ridb.files.headers import means
from ridb.files.layout.collected import cell_text
from ridb.files.notation import without_units
from ridb.files.numbers import is_missing, rough_values

_MOST_CARBONS = 120
_LABEL_PART = re.compile(r"[^\W\d_]+|\d{1,5}")
_SERIES_WORDS = {"c", "nc", "ri", "ki", "alk", "alkane", "alkanes", "alkan", "alcano", "paraffin"}
_FILLER_WORDS = {"n", "std", "standard", "mix", "ladder", "marker", "peak", "normal", "hc"}


def as_times(cells: Sequence[Any]) -> Floats:
    """The cells that could be times, roughly and in their own unit; NaN for the others."""
    values = rough_values(without_units(cells, "rt", "time")[0])
    return np.where(values > 0, values, np.nan)


def as_homologues(cells: Sequence[Any], header: str) -> tuple[str, Floats]:
    """The field that these cells could be, and the index of each that is a homologue."""
    texts = [None if is_missing(cell) else cell_text(cell) for cell in cells]
    values = rough_values(cells)
    numbers = values[np.isfinite(values)]
    if 2 * len(numbers) <= sum(map(bool, texts)):
        names = [alkane_label(text) or text for text in texts]
        ri = recognise_standards(names, names).ri
        return "name", ri if np.isfinite(ri).any() else recognise_standards(names, None, "fame").ri
    nothing = np.full(len(cells), np.nan)
    steps = np.array([later - earlier for earlier, later in pairwise(numbers)])
    if len(numbers) < 2 or (numbers != np.round(numbers)).any() or means(header, "rt"):
        return "", nothing
    field, per = ("ri", 100) if are_hundreds(numbers) else ("carbon_number", 1)
    # Numbers from 1 count the rows.
    if numbers.min() < (4 if not names_scale(header) else 1) * per:
        return "", nothing
    if numbers.max() > _MOST_CARBONS * per or not 0 < np.median(np.abs(steps)) <= 4 * per:
        return "", nothing
    return field, values * 100 / per


def numbers_in_labels(cells: Sequence[Any]) -> list[str] | None:
    """The carbon numbers in labels such as "Alk_C10", "C10 n-alkane std" or "RI1000"."""
    numbers = []
    for cell in cells:
        parts = _LABEL_PART.findall(cell.casefold()) if isinstance(cell, str) else []
        digits = {int(part) for part in parts if part.isdecimal()}
        words = {part for part in parts if not part.isdecimal() and not part.endswith("ane")}
        words |= _SERIES_WORDS.intersection(parts)
        carbons = {n // 100 if n >= 500 and not n % 100 else n for n in digits}
        plain = words <= _SERIES_WORDS | _FILLER_WORDS and words & _SERIES_WORDS
        numbers.append(str(carbons.pop()) if plain and len(carbons) == 1 else "")
    return numbers if len(set(filter(None, numbers))) > 2 else None


def rise_with(times: Floats, ri: Floats) -> bool:
    """Whether times rise with the standards, and are not a count or a mass, which rise evenly."""
    both = np.isfinite(times) & np.isfinite(ri)
    times, ri = times[both], ri[both]
    steps, gaps = np.diff(ri), np.diff(times)
    if len(times) < 2 or not steps.any() or (gaps * steps > 0).sum() < 0.8 * (steps != 0).sum():
        return False
    per_carbon = 100 * gaps[steps != 0] / steps[steps != 0]
    is_count = np.array_equal(times, np.round(times)) and (np.abs(gaps) == 1).all()
    return not is_count and not any(np.allclose(per_carbon, n, atol=0.1) for n in (14, 100))


def names_scale(header: str) -> bool:
    """Whether a header is a series' name, such as "Alkanes"."""
    return any(char.isalnum() for char in header) and find_scale(header) is not None


def are_hundreds(ri: Floats) -> bool:
    """Whether numbers could be homologues' indices."""
    return bool((ri % 100 == 0).all())
