"""Statistics of many small groups at once. A group is a whole number from 0 to ``count`` - 1."""

from __future__ import annotations

import numpy as np

from ridb.core.arrays import Floats, Ints, Mask
from ridb.core.sorting import stable_order

# The median absolute deviation times this is the standard deviation of a normal distribution.
MAD_TO_SD = 1.4826
_MOST_COMBINATIONS = 2**62


def grouped(*keys: Ints) -> tuple[Ints, int]:
    """Number the distinct combinations of non-negative ``keys`` in sort order, and count them."""
    group, count = np.zeros(len(keys[0]), dtype=np.int64), 1
    for key in keys:
        width = int(key.max(initial=0)) + 1
        if count * width > _MOST_COMBINATIONS:
            group, count = _numbered(group, count)
        if width > 1:
            group *= width
            group += key
            count *= width
    return _numbered(group, count)


def _numbered(key: Ints, width: int) -> tuple[Ints, int]:
    """``grouped`` for one key below ``width``."""
    if not len(key):
        return key, 0
    if (key[1:] >= key[:-1]).all():
        group = np.zeros(len(key), dtype=np.int64)
        np.cumsum(key[1:] > key[:-1], out=group[1:])
        return group, int(group[-1]) + 1
    if width <= 2 * len(key):
        present = np.zeros(width, dtype=bool)
        present[key] = True
        return (np.cumsum(present) - 1)[key], int(present.sum())
    order, group = stable_order(key), np.empty(len(key), dtype=np.int64)
    group[order], count = _numbered(key[order], width)
    return group, count


def sizes(group: Ints, count: int) -> Ints:
    """How many members each group has."""
    return np.bincount(group, minlength=count)


def sums(group: Ints, count: int, values: Floats | Mask) -> Floats:
    """The sum over each group."""
    return np.bincount(group, values, minlength=count).astype(np.float64, copy=False)


def means(group: Ints, count: int, values: Floats | Mask, weights: Floats) -> Floats:
    """The weighted mean of each group; 0 for one without weight."""
    return sums(group, count, weights * values) / np.maximum(sums(group, count, weights), 1e-300)


def firsts(group: Ints, count: int) -> Ints:
    """The position of each group's first member. No group may be empty."""
    first = np.full(count, len(group), dtype=np.int64)
    np.minimum.at(first, group, np.arange(len(group)))
    return first


def distinct_counts(group: Ints, count: int, key: Ints) -> Ints:
    """How many different keys each group holds."""
    pair, pairs = grouped(group, key)
    return sizes(group if pairs == len(group) else group[firsts(pair, pairs)], count)


def extremes(group: Ints, count: int, values: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest value of each group."""
    low, high = np.full(count, np.inf), np.full(count, -np.inf)
    np.minimum.at(low, group, values)
    np.maximum.at(high, group, values)
    return low, high


def in_order(group: Ints, values: Floats) -> Ints:
    """The order that sorts by group, then by value."""
    if not len(group):
        return group
    return stable_order(group + (values - values.min()) / (2 * np.ptp(values) + 1))


def ranks(group: Ints, count: int, values: Floats) -> Ints:
    """Each value's rank in its group, from 0."""
    order, size = in_order(group, values), sizes(group, count)
    rank = np.empty(len(group), dtype=np.int64)
    rank[order] = np.arange(len(group)) - (np.cumsum(size) - size)[group[order]]
    return rank


def medians(group: Ints, count: int, values: Floats, weights: Floats | None = None) -> Floats:
    """The (weighted) median of each group; NaN for an empty one."""
    if not len(group):
        return np.full(count, np.nan)
    order, size = in_order(group, values), sizes(group, count)
    start = np.cumsum(size) - size
    if weights is None:
        low, high = start + (size - 1) // 2, start + size // 2
    else:
        reached = np.cumsum((weights / sums(group, count, weights)[group])[order])
        half = np.cumsum(size > 0) - 0.5
        low, high = np.searchsorted(reached, half - 1e-6), np.searchsorted(reached, half + 1e-6)
    ordered = values[order]
    middle = (ordered.take(low, mode="clip") + ordered.take(high, mode="clip")) / 2
    return np.where(size > 0, middle, np.nan)


def robust_sd(values: Floats) -> float:
    """The standard deviation as the median absolute deviation tells it."""
    return MAD_TO_SD * float(np.median(np.abs(values - np.median(values))))


def components(node: Ints, nodes: int, link: Ints, links: int) -> Ints:
    """For each node, the lowest node that it reaches through the links that nodes share."""
    label = np.arange(nodes)
    while True:
        lowest = np.full(links, nodes)
        np.minimum.at(lowest, link, label[node])
        reached = label.copy()
        np.minimum.at(reached, node, lowest[link])
        if (reached == label).all():
            return label
        label = reached[reached]
