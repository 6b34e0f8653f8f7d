"""Labs that are not independent: papers that share authors, or that copy each other or a handbook.

Such labs have one ``Values.voice`` and one ``Values.source``, so together they count as one lab.
"""

from __future__ import annotations

import numpy as np

from ridb.core.arrays import Floats, Ints
from ridb.pooling.groups import components, distinct_counts, firsts, grouped, sizes, sums
from ridb.pooling.values import Typical, Values

_LEAST_EQUAL = 5
# The chance that two labs which measured for themselves are taken for copies.
_RISK = 1e-4
# What indices are rounded to, coarsest first. Values that differ by less than the last are equal.
_STEPS = np.array([10, 5, 1, 0.5, 0.1, 0.01, 0.001])


def with_copies_joined(values: Values, typical: Typical) -> Values:
    """The values of one pool, in which labs whose values repeat each other's have one voice."""
    setup, setups = grouped(values.setup)
    pairs = _copies(values, setup, setups, typical)
    if not pairs.size:
        return values
    voice = values.voice[firsts(setup, setups)][pairs]
    link = np.tile(np.arange(voice.shape[1]), 2)
    joined = components(voice.ravel(), int(values.voice.max()) + 1, link, voice.shape[1])
    return values.with_voices(joined[values.voice])


def _copies(values: Values, setup: Ints, setups: int, typical: Typical) -> Ints:
    """The pairs of setups, in two rows, with the very same index for most compounds they share.

    Measured indices coincide too, the more often the more they are rounded. So the equal ones must
    be more than chance gives to two labs that differ no more than one column does from day to day.
    Labs that are better still give themselves away by missing each other by one unit as often.
    """
    # A standard of the scale has the same round index in every lab.
    free = values.ri % 100 != 0
    rows = np.flatnonzero(free & (np.bincount(values.substance)[values.substance] > 1))
    item, items = grouped(values.substance[rows], values.label[rows])
    ri, own = values.ri[rows], setup[rows]
    number = np.rint(np.r_[ri, ri + 1] / _STEPS[-1]).astype(np.int64)
    number -= number.min(initial=0)
    same, sames = grouped(item, number[: len(ri)])
    repeated = distinct_counts(same, sames, values.voice[rows])[same] > 1
    suspect = (sizes(own[repeated], setups) >= _LEAST_EQUAL)[own]
    none = np.zeros((2, 0), dtype=np.int64)
    if not suspect.any():
        return none
    from scipy.sparse import csr_array, triu
    from scipy.special import bdtrc, erf

    def has(group: Ints, count: int) -> csr_array:
        return csr_array((suspect, (own, group)), shape=(setups, count)).astype(np.int64)

    both, sames = grouped(np.tile(item, 2), number)
    same, above = np.split(both, 2)
    value, one_above, listed = has(same, sames), has(above, sames), has(item, items)
    equal = triu(value @ value.T, k=1).tocoo()
    if not equal.nnz:
        return none
    pairs = np.array([equal.row, equal.col], dtype=np.int64)
    shared = np.maximum(np.ravel((listed @ listed.T)[equal.row, equal.col]), equal.data)
    missed = value @ one_above.T
    near = np.ravel((missed + missed.T)[equal.row, equal.col])
    step = _rounding(values.ri[free], setup[free], setups)
    chance = erf(step[pairs].max(axis=0) / (4 * typical.repeat))
    copied = (equal.data >= _LEAST_EQUAL) & (2 * equal.data >= shared) & (equal.data > 2 * near)
    return np.asarray(pairs[:, copied & (bdtrc(equal.data - 1, shared, chance) < _RISK)])


def _rounding(ri: Floats, setup: Ints, setups: int) -> Floats:
    """The coarsest step that most of each setup's indices are multiples of."""
    step = np.full(setups, _STEPS[-1])
    for each in _STEPS[::-1]:
        whole = np.abs(ri / each - np.rint(ri / each)) < 1e-6
        step[sums(setup, setups, whole) > 0.75 * sizes(setup, setups)] = each
    return step
