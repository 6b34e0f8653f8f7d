"""Sorting long arrays."""

from __future__ import annotations

import numpy as np

from ridb.core.arrays import Floats, Ints

_LONG = 1000
_BITS = 63


def stable_order(values: Floats | Ints) -> Ints:
    """What ``np.argsort(values, kind="stable")`` gives, several times sooner.

    NumPy sorts plain whole numbers with vector instructions, but not stably. So each value's
    leading bits are sorted with its position in the place of the others.
    """
    if len(values) < _LONG or not np.isfinite(least := values.min()):
        return np.argsort(values, kind="stable")
    if (values[1:] >= values[:-1]).all():
        return np.arange(len(values))
    places = (len(values) - 1).bit_length()
    # The bits of a float that is not negative rise with it.
    above = np.subtract(values, least, dtype=f"{values.dtype.kind}8")
    key: Ints = np.abs(above, out=above).view(np.int64)
    key >>= max(int(key.max()).bit_length() + places - _BITS, 0)
    key <<= places
    key |= np.arange(len(values))
    key.sort()
    key &= (1 << places) - 1
    if ((ordered := values[key])[1:] < ordered[:-1]).any():
        return key[np.argsort(ordered, kind="stable")]
    return key
