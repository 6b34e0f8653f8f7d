"""Finds the forms near each peak in a large library, and sums up the rest without visiting them.

Forms are put in strata by how high their likelihood can rise, and sorted by index within each.
The best candidates of a peak are then among the few nearest of some stratum. The others are taken
in blocks that grow with their distance, each block standing in as one form at its centre of mass.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ridb.core.arrays import Floats, Ints, Mask
from ridb.core.sorting import stable_order

# Up to this many forms, every one is visited.
EXACT_UP_TO = 2048
_FIRST_STRATUM = 128
_BLOCK_GROWTH = 1.3


@dataclass(frozen=True, eq=False)
class Masses:
    """Forms, or blocks of forms, around each peak: one row per peak. Padding has no ``prior``."""

    ri: Floats
    sd: Floats
    prior: Floats


class Strata:
    """The forms that have an index, arranged for ``around``."""

    def __init__(self, ri: Floats, sd: Floats, prior: Floats, offset_sd: float) -> None:
        forms = np.flatnonzero(np.isfinite(ri))
        edges = [0, len(forms)]
        if len(forms) > EXACT_UP_TO:
            height = prior[forms] / np.hypot(sd[forms], offset_sd)
            forms = forms[stable_order(-height)]
            doublings = int(np.log2(len(forms) / _FIRST_STRATUM))
            edges[1:1] = [_FIRST_STRATUM << step for step in range(doublings)]
        self._edges = tuple(edges)
        for start, stop in pairwise(edges):
            forms[start:stop] = forms[start:stop][stable_order(ri[forms[start:stop]])]
        self._forms = forms
        self._ri, self._sd, self._prior = ri[forms], sd[forms], prior[forms]
        self._indices = np.split(self._ri, edges[1:-1])
        moments = [self._prior, self._prior * self._ri, self._prior * self._sd]
        self._sums = [np.concatenate([[0.0], np.cumsum(moment)]) for moment in moments]

    def width(self, nearest: int) -> int:
        """How many single forms ``around`` gives for each peak."""
        return int(_layout(self._edges, nearest).taken.sum())

    def around(self, ri: Floats, nearest: int) -> tuple[Ints, Masses, Masses]:
        """For each index: the ``nearest`` forms of each stratum, their values, and the blocks."""
        at = _layout(self._edges, nearest)
        middle = np.column_stack([each.searchsorted(ri) for each in self._indices])
        first = at.start + (middle - at.taken // 2).clip(0, at.size - at.taken)
        single = np.repeat(first, at.taken, axis=1) + at.single
        edges = np.repeat(first, at.edges, axis=1) + at.edge
        np.minimum(np.maximum(edges, at.lowest, out=edges), at.highest, out=edges)
        mass, moment, spread = (np.diff(sums.take(edges)) for sums in self._sums)
        mass *= at.is_block
        empty = mass <= 0
        divisor = mass + empty
        return (
            self._forms.take(single),
            Masses(self._ri.take(single), self._sd.take(single), self._prior.take(single)),
            Masses(moment / divisor, spread / divisor + empty, mass),
        )


class _Layout(NamedTuple):
    """The columns of ``around``.

    By stratum: its ``start`` and ``size``, the single forms ``taken``, and how many ``edges`` its
    blocks have. By column: how far a ``single`` form or an ``edge`` lies from the first form taken,
    and the bounds of that edge. The single forms lie between two edges too, but are no block.
    """

    start: Ints
    size: Ints
    taken: Ints
    edges: Ints
    single: Ints
    edge: Ints
    lowest: Ints
    highest: Ints
    is_block: Mask


@lru_cache(maxsize=64)
def _layout(bounds: tuple[int, ...], nearest: int) -> _Layout:
    start, size = np.array(bounds[:-1]), np.diff(bounds)
    taken = size if len(size) == 1 else np.minimum(size, nearest)
    steps = list(map(_block_edges, taken.tolist(), (size - taken).tolist()))
    edge = [np.r_[-each[::-1], count + each] for each, count in zip(steps, taken, strict=True)]
    edges = np.array([len(each) for each in edge])
    is_block = np.ones(edges.sum() - 1, dtype=bool)
    is_block[np.cumsum(edges) - edges // 2 - 1] = False
    single = np.concatenate([np.arange(count) for count in taken])
    lowest, highest = np.repeat(start, edges), np.repeat(start + size, edges)
    return _Layout(
        start, size, taken, edges, single, np.concatenate(edge), lowest, highest, is_block
    )


def _block_edges(taken: int, left: int) -> Ints:
    """Distances in rank from the single forms at which blocks end, far enough to hold ``left``."""
    edges = [0]
    while edges[-1] < left:
        edges.append(edges[-1] + 1 + int((edges[-1] + taken / 2) * (_BLOCK_GROWTH - 1)))
    return np.array(edges, dtype=np.int64)
