"""An aligned table: one column of times, and a column of areas for each sample."""

from __future__ import annotations

import re
from collections import Counter
from itertools import dropwhile, groupby, pairwise, takewhile

import numpy as np

from ridb.core.arrays import Floats
from ridb.core.text import listed
from ridb.files.absorbances import wavelength_headers
from ridb.files.fields.choice import unique_headers
from ridb.files.fields.values import are_files, are_indices, are_shares
from ridb.files.headers import (
    has_word,
    hints_at,
    is_qualified,
    meanings,
    means,
    names_no_sample,
    phase_in,
    without_words,
)
from ridb.files.layout.collected import UNHEADED, PlainTable, cell_text
from ridb.files.notation import without_units
from ridb.files.numbers import is_missing, rough_values
from ridb.files.table import Table

_JOINT = re.compile(r"[\s_.:|-]+")
_BRACKETED = re.compile(r"[^(]+\(([\w .-]+)\)")
_PERCENT = re.compile(r" ?[(\[]?%[)\]]?$")
_TOO_SMALL = re.compile(r"<.*|t|tr\.?|traces?", re.IGNORECASE)
_SAMPLED_ROWS = 200
# Areas are large and unlike one another, which masses, indices and scores are not.
_LARGE = 1000
_SPREAD = 20


def area_columns(table: Table) -> dict[str, str]:
    """The header of each sample's areas, by the sample's name; empty for any other table."""
    if len(table.headers) < 3 or table.is_stated("area") or table.has("run"):
        return {}
    if wavelength_headers(table) or time_columns(table):
        return {}
    headed = [header for header in table.headers if means(header, "area")]
    if any(not has_word(header, "no_sample_words") for header in headed):
        return _in_brackets(headed)
    found = _labelled(table, "area") or _under_title(table)
    if not found and not table.has("area") and not table.has("height"):
        found = _labelled(table, "height") or {header: header for header in _bare_areas(table)}
    names = unique_headers(list(found.values()))
    return dict(zip(names, found, strict=True)) if len(found) > 1 else {}


def time_columns(table: Table) -> list[str]:
    """The headers of the samples' own times, beside their mean: 0 where a sample has no peak."""
    if not table.has("rt") or table.is_tied("rt") or table.has("area") or table.has("run"):
        return []
    own = table.choices["rt"].position
    if not has_word(table.headers[own], "mean_words"):
        return []
    means_written, found = table.raw.columns[own][:_SAMPLED_ROWS], []
    for header in table.headers[own + 1 :]:
        if not (meanings(header) or names_no_sample(header) or hints_at(header, "rt")):
            # Read together, the two share what shows their decimal mark.
            both = rough_values([*means_written, *table.cells(header)[:_SAMPLED_ROWS]])
            mean, times = both.reshape(2, -1)
            there = times > 0
            found += [header] * bool(
                there.any() and np.allclose(times[there], mean[there], rtol=0.03)
            )
    return found if len(found) > 1 else []


def areas_note(file: str, samples: dict[str, str]) -> str:
    """The warning for an aligned table that is read as one list of peaks."""
    return (
        f"{file} seems to hold the areas of {len(samples):,} samples ({listed(samples, 4)}). "
        "These columns are kept, but none was read as the area. To read one, give "
        f'`fields="area={next(iter(samples.values()))}"`; ridb batch reads each as a run.'
    )


def _in_brackets(headers: list[str]) -> dict[str, str]:
    """The headers by their samples, if all are such as "Area (Leaf)", and none gives a unit."""
    found = {own[1]: own[0] for own in map(_BRACKETED.fullmatch, headers) if own}
    plain = (names_no_sample(label) or not without_words(label, "area_words") for label in found)
    return found if 1 < len(found) == len(headers) and not any(plain) else {}


def _labelled(table: Table, field: str) -> dict[str, str]:
    """The samples by their headers, where two or more are such as "Area_Leaf"."""
    found = {header: label for header in table.headers if (label := _sample_in(header, field))}
    return found if len({label.partition(" #")[0] for label in found.values()}) > 1 else {}


def _sample_in(header: str, field: str) -> str | None:
    """The sample in a header such as "Area_Leaf" or "leaf.CDF Peak area"."""
    cuts = [(header[: m.start()], header[m.end() :]) for m in _JOINT.finditer(header[:200])]
    labels = [b for a, b in [*cuts, *(cut[::-1] for cut in cuts)] if b and means(a, field)]
    label = min(labels, key=len, default="")
    return (
        None
        if not without_words(label, "area_words")
        or (names_no_sample(label) and not are_files([label]))
        else label
    )


def _under_title(table: Table) -> dict[str, str]:
    """The samples by their headers, below a title such as "Raw abundance" that spans them."""
    raw = table.raw
    if not isinstance(raw, PlainTable) or len(raw.places) != len(raw.headers):
        return {}
    bands: list[tuple[bool, list[int]]] = []
    for row in raw.titles[-3:]:
        starts = [at for at, cell in enumerate(row) if cell != ""]
        for start, end in pairwise([*starts, raw.places[-1] + 1]):
            title = cell_text(row[start])
            if start and (hints_at(title, "area") or has_word(title, "amount_words")):
                span = (at for at, place in enumerate(raw.places) if start <= place < end)
                own = list(
                    takewhile(lambda at: _amounts(table, table.headers[at]) is not None, span)
                )
                if len(own) > 1 and not any(meanings(raw.headers[at]) for at in own):
                    bands.append((is_qualified(title), own))
    return {table.headers[at]: raw.headers[at] for at in min(bands, default=(0, []))[1]}


def _bare_areas(table: Table) -> list[str]:
    """The widest stretch of columns that have a sample's name alone, over areas or percentages."""
    own = table.raw.fields.values()
    free = [
        h
        for h in table.headers
        if not (meanings(h) or h in own or names_no_sample(_PERCENT.sub("", h)))
    ]
    free = [h for h in free if not any(hints_at(h, field) for field in ("rt", "ri", "area"))]
    values = {h: amounts for h in free if (amounts := _amounts(table, h)) is not None}
    values = {
        h: own for h, own in values.items() if not (are_indices(own.tolist()) and phase_in(h))
    }
    if len(files := [header for header in values if are_files([header])]) > 1:
        return files
    stretches = groupby(table.headers, values.__contains__)
    found = [_samples_among({h: values[h] for h in own}, table) for fits, own in stretches if fits]
    return max(reversed(found), key=lambda own: len(own) + 2 * len(_numbered(own)), default=[])


def _samples_among(values: dict[str, Floats], table: Table) -> list[str]:
    """Those of some columns side by side that hold the samples' areas."""
    used = [own for own in values.values() if own.any()]
    if not used:
        return []
    whole = all(abs(own.sum() - 100) < 2 for own in used) and len(table) > 2
    if len(used) > 1 and (
        whole or (table.has("name") and all(are_shares(own.tolist()) for own in used))
    ):
        return list(values)
    # A score, a count or a mass may stand before the samples.
    small = max(100, min(_LARGE, float(np.median([own.max() for own in used])) / _LARGE))
    numbered = _numbered(list(values))
    headers = list(dropwhile(lambda h: 0 < values[h].max() <= small and h not in numbered, values))
    used = [values[header] for header in headers if values[header].any()]
    large = 2 * sum(own.max() > _LARGE for own in used) > len(used)
    if not used or not ((large and len(used) > 1) or 2 * len(numbered) > len(headers)):
        return []
    pooled = np.concatenate(used)
    if pooled.max() < 100 and (pooled == pooled.round()).all():
        return []  # how many samples of each group have the peak
    unmistakable = numbered and np.median(pooled) > _LARGE * (1 if len(numbered) > 2 else _SPREAD)
    return headers if unmistakable or pooled.max() > _SPREAD * pooled.min() else []


def _numbered(headers: list[str]) -> set[str]:
    """The headers that differ from another only by a number, as samples' names do."""
    forms = {
        header: re.sub(r"\d+", "0", header)
        for header in headers
        if not has_word(header, "counted_words")
    }
    counts = Counter(forms.values())
    return {h for h, form in forms.items() if counts[form] > 1 and not UNHEADED.fullmatch(h)}


def _amounts(table: Table, header: str) -> Floats | None:
    """A column's first values, if all are numbers and none is negative."""
    cells = [cell for cell in table.cells(header)[:_SAMPLED_ROWS] if not is_missing(cell)]
    cells = [cell for cell in cells if not _TOO_SMALL.fullmatch(str(cell))]
    values = rough_values(without_units(cells, "", "number")[0])
    return values if cells and (values >= 0).all() else None
