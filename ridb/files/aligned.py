"""An aligned table: one column of times, and a column of areas for each sample."""

from __future__ import annotations

import re
from itertools import dropwhile, groupby

import numpy as np

from ridb.core.arrays import Floats
from ridb.core.text import listed
from ridb.files.absorbances import wavelength_headers
from ridb.files.fields.choice import unique_headers
from ridb.files.headers import hints_at, meanings, means, names_no_sample
from ridb.files.numbers import is_missing, rough_values
from ridb.files.table import Table

_JOINT = re.compile(r"[\s_.:|-]+")
_SAMPLED_ROWS = 200
# Areas are large and unlike one another, which masses, indices and scores are not.
_LARGE = 1000
_SPREAD = 20


def area_columns(table: Table) -> dict[str, str]:
    """The header of each sample's areas, by the sample's name; empty for any other table."""
    if len(table.headers) < 3 or table.is_stated("area") or table.has("run"):
        return {}
    if any(means(header, "area") for header in table.headers) or wavelength_headers(table):
        return {}
    found = {header: label for header in table.headers if (label := _sample_in(header))}
    if len(set(found.values())) < 2:
        found = {}
    if not found and not table.has("area") and not table.has("height"):
        found = {header: header for header in _bare_areas(table)}
    names = unique_headers(list(found.values()))
    return dict(zip(names, found, strict=True)) if len(found) > 1 else {}


def areas_note(file: str, samples: dict[str, str]) -> str:
    """The warning for an aligned table that is read as one list of peaks."""
    return (
        f"{file} seems to hold the areas of {len(samples):,} samples ({listed(samples, 4)}). "
        "These columns are kept, but none was read as the area. To read one, give "
        f'`fields="area={next(iter(samples.values()))}"`; ridb batch reads each as a run.'
    )


def _sample_in(header: str) -> str | None:
    """The sample in a header such as "Area_Leaf" or "leaf.CDF Peak area"."""
    cuts = [(header[: m.start()], header[m.end() :]) for m in _JOINT.finditer(header[:200])]
    labels = [b for a, b in [*cuts, *(cut[::-1] for cut in cuts)] if b and means(a, "area")]
    label = min(labels, key=len, default="")
    return None if not label or names_no_sample(label) else label


def _bare_areas(table: Table) -> list[str]:
    """The widest stretch of columns that have a sample's name alone, over areas or percentages."""
    own = table.raw.fields.values()
    free = [h for h in table.headers if not (meanings(h) or h in own or names_no_sample(h))]
    free = [h for h in free if not any(hints_at(h, field) for field in ("rt", "ri", "area"))]
    values = {h: amounts for h in free if (amounts := _amounts(table, h)) is not None}
    stretches = groupby(table.headers, values.__contains__)
    widest = max((list(headers) for fits, headers in stretches if fits), key=len, default=[])
    used = [values[header] for header in widest if values[header].any()]
    if len(used) > 1 and len(table) > 2 and all(abs(own.sum() - 100) < 2 for own in used):
        return widest
    # A score or a count may stand before the samples.
    widest = list(dropwhile(lambda header: 0 < values[header].max() <= 100, widest))
    used = [values[header] for header in widest if values[header].any()]
    if len(used) < 2 or 2 * sum(own.max() > _LARGE for own in used) <= len(used):
        return []
    pooled = np.concatenate(used)
    return widest if pooled.max() > _SPREAD * pooled.min() else []


def _amounts(table: Table, header: str) -> Floats | None:
    """A column's first values, if all are numbers and none is negative."""
    cells = [cell for cell in table.cells(header)[:_SAMPLED_ROWS] if not is_missing(cell)]
    values = rough_values(cells)
    return values if cells and (values >= 0).all() else None
