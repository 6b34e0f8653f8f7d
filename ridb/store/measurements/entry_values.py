"""The value of one entry, from its observations and the state of its column on their days."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ridb.columns.history import ColumnState
from ridb.indexing.gamma import REPEATABILITY, borrowed_slope_u, entry_value
from ridb.store.database.bulk import Row
from ridb.store.measurements.forms import Value
from ridb.store.measurements.natures import Nature


class EntryFields(NamedTuple):
    """The computed columns of the table ``entries``."""

    ri: float
    ri0: float
    ri0_u: float
    k: float | None
    n: int
    normalised: str
    aged: bool


class ColumnSlope(NamedTuple):
    """The k for one observation, with its whole uncertainty; whether its column was aged; and
    the scatter of single injections on it, or 0."""

    slope: float | None
    slope_u: float | None
    aged: bool
    scatter: float


def column_slope(
    sources: Sequence[tuple[ColumnState, tuple[float, float] | None, bool]],
) -> ColumnSlope:
    """The most certain k that these checks give. Each comes with the compound's own k in it, if
    any, and with whether it is borrowed from other runs."""
    options = []
    for state, own, lent in sources:
        if state.slope is not None:
            k, u = own or (state.slopes.typical if state.slopes else (state.slope, state.slope_u))
            options.append((float(borrowed_slope_u(k, u)) if lent else u, k))
    slope_u, slope = min(options, default=(None, None))
    scatters = [state.slopes.scatter for state, *_ in sources if state.slopes]
    aged = any(state.aged for state, *_ in sources)
    return ColumnSlope(slope, slope_u, aged, min(filter(None, scatters), default=0.0))


def entry_fields(
    values: Sequence[Value], states: Sequence[ColumnSlope | None], nature: Nature
) -> EntryFields:
    """One measurement repeated across records counts once. Runs from before a column aged are
    used alone if there are any."""
    if len(values) == 1 and values[0].gamma is None and states[0] is None:
        return EntryFields._make(lone_fields(values[0].ri, values[0].ri_u))
    distinct = {(v.run_id, v.ri, v.gamma): (v, s) for v, s in zip(values, states, strict=True)}
    sound = [pair for pair in distinct.values() if pair[1] is None or not pair[1].aged]
    used = sound or list(distinct.values())
    ri = fmean(value.ri for value, _ in used)
    first = used[0][0]
    if len(used) == 1 and first.k is not None:
        return EntryFields(ri, ri, first.ri_u or REPEATABILITY, first.k, 1, "fitted", not sound)
    # Sorted, so that the sums come out the same to the last digit in every library.
    rows = sorted(
        (
            v.ri,
            *(
                math.inf if x is None else x
                for x in (v.ri_u, v.gamma, s and s.slope, s and s.slope_u)
            ),
        )
        for v, s in used
    )
    columns = np.array(rows, dtype=float).T
    columns[np.isinf(columns)] = np.nan
    if scatter := max(state.scatter if state else 0.0 for _, state in used):
        columns[1] = np.fmax(columns[1], np.where(columns[2] > 0, scatter, np.nan))
    value = entry_value(*columns, form=nature.form, unknown_slope=nature.unknown_slope)
    k = None if value.slope is None else float(value.slope)
    return EntryFields(
        ri, float(value.ri0), float(value.ri0_u), k, value.n, value.normalised, not sound
    )


def lone_fields(ri: float, ri_u: float | None) -> Row:
    """The ``EntryFields`` of a single value without areas, on a column without a check."""
    return ri, ri, _lone_uncertainty(ri_u), None, 1, "none", False


@functools.lru_cache(maxsize=4096)
def _lone_uncertainty(ri_u: float | None) -> float:
    """Most entries of a large library are one value without areas, and differ only in this."""
    stated = np.array([ri_u], dtype=float)
    return entry_value(np.zeros(1), stated, np.full(1, np.nan)).ri0_u
