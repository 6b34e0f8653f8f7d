"""Learns which part of a library a run resembles, so that the other parts do not spoil it.

Either the run draws on the whole library, or most of its peaks come from one part: one lab's list,
or one kind of derivative. These stories are averaged by how well they explain the run's other
peaks. Within a part, the forms keep the proportions of the library's own prior.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ridb.core.arrays import Floats, Ints
from ridb.core.sorting import stable_order
from ridb.matching.shortlist import Shortlist

# The prior odds of each story against the whole library. Each way of dividing it has the first.
_DIVISION_ODDS, _OWN_ODDS = 1.0, 2.0
# The share of a run's compounds that come from outside its part. Both are equally likely.
_STRAYS = np.array([0.03, 0.4])[:, None, None]
# More peaks than this say nothing new, so a longer run is taken in interleaved shares.
_MOST_PEAKS = 500


@dataclass(frozen=True, eq=False)
class Division:
    """One way of dividing a library: ``form[i]`` is in ``part[i]``. Parts may overlap."""

    form: Ints
    part: Ints
    names: Sequence[str]
    own: int | None = None


@dataclass(frozen=True, eq=False)
class Parts:
    """The parts of a library, each with its prior ``odds``.

    From ``starts[form]`` on come the parts that hold a form, and the factor that each ``gives`` it.
    """

    names: list[str]
    odds: Floats
    starts: Ints
    part: Ints
    gives: Floats
    has_own: bool

    @classmethod
    def of(cls, divisions: Sequence[Division], prior: Floats) -> Parts | None:
        """None if nothing divides the library. ``prior`` sums to 1."""
        names: list[str] = []
        columns, has_own = [], False
        for each in divisions:
            mass = np.bincount(each.part, prior[each.form], len(each.names))
            if np.count_nonzero(mass) < 2:
                continue
            odds = _DIVISION_ODDS * mass / mass.sum()
            if each.own is not None and mass[each.own] > 0:
                odds[each.own], has_own = odds[each.own] + _OWN_ODDS, True
            gives = 1 / np.where(mass > 0, mass, np.inf)[each.part]
            columns.append((each.form, each.part + len(names), gives, odds))
            names += each.names
        if not columns:
            return None
        form, part, gives, odds = map(np.concatenate, zip(*columns, strict=True))
        order = stable_order(form)
        starts = np.append(0, np.cumsum(np.bincount(form, minlength=len(prior))))
        return cls(names, odds.astype(float), starts, part[order], gives[order], has_own)


def resemblance(found: Shortlist, parts: Parts | None, listed: float) -> tuple[Floats, str | None]:
    """The factor on the prior of each shortlisted form, and the part that the run clearly is of.

    ``listed`` is the share of the peaks that the library is expected to hold.
    """
    favour, count = np.ones(found.form.shape), len(found.form)
    if parts is None or not (count > 1 or parts.has_own):
        return favour, None
    shares = 1 + count // _MOST_PEAKS
    for first in range(shares):
        favour[first::shares], chance = _learn(found, slice(first, None, shares), parts, listed)
    # Where evidence speaks, the unknown is a lookalike of what it speaks for, and is as favoured.
    mean = np.average(favour, axis=1, weights=found.own + found.stray + 1e-300)
    favour[found.informed] /= mean[found.informed, None]
    return favour, parts.names[chance.argmax()] if chance.max() >= 0.9 else None


def _learn(found: Shortlist, peaks: slice, parts: Parts, listed: float) -> tuple[Floats, Floats]:
    """The factors of these peaks' forms, each from the other peaks; and each part's chance."""
    form, weight = found.form[peaks], found.own[peaks] + found.stray[peaks]
    (count, width), size = form.shape, len(parts.odds)
    # A compound that only a hit list names is in no part, and no story is about it.
    inside = (form < len(parts.starts) - 1) & (weight > 0)
    cell = np.flatnonzero(inside)
    start, stop = parts.starts[form[inside]], parts.starts[form[inside] + 1]
    inside[inside] = stop > start
    link = np.repeat(stop - np.cumsum(stop - start), stop - start)
    link += np.arange(len(link))
    cell = np.repeat(cell, stop - start)
    pair, gives = cell // width * size + parts.part[link], parts.gives[link]

    held = np.bincount(pair, weight.ravel()[cell] * gives, count * size).reshape(count, size)
    whole = listed * found.listed[peaks] + (1 - listed) * found.unlisted[peaks]
    change = listed * (held - (weight * inside).sum(axis=1)[:, None]) / whole[:, None]
    fit = np.log1p((1 - _STRAYS) * change)
    total = fit.sum(axis=1, keepdims=True) + np.log(np.maximum(parts.odds / len(_STRAYS), 1e-300))
    drawn = ((1 - _STRAYS) * _chances(total - fit)).sum(axis=0)
    favour = np.bincount(cell, drawn.ravel()[pair] * gives, form.size).reshape(form.shape)
    factor: Floats = np.where(inside, favour + 1 - drawn.sum(axis=1)[:, None], 1.0)
    return factor, _chances(total).sum(axis=0)[0]


def _chances(log_odds: Floats) -> Floats:
    """By peak (the middle axis), from the stories' odds against the whole library."""
    top = np.maximum(log_odds.max(axis=(0, 2), keepdims=True), 0)
    odds = np.exp(log_odds - top)
    return np.asarray(odds / (odds.sum(axis=(0, 2), keepdims=True) + np.exp(-top)))
