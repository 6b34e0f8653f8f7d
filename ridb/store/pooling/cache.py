"""Harmonised pools, kept on disk by their content: only a changed pool is recomputed."""

from __future__ import annotations

import hashlib
from contextlib import suppress
from dataclasses import fields

import numpy as np

from ridb.pooling.groups import grouped
from ridb.pooling.harmonise import Harmonised, harmonise
from ridb.pooling.values import Typical, Values
from ridb.store.database.cache import LEAST_CACHED, code_digest, keep_arrays, kept_arrays


def cached_harmonise(values: Values, typical: Typical) -> Harmonised:
    """``harmonise``, from the cache if it is there. A cache that cannot be used is passed by."""
    if len(values) < LEAST_CACHED:
        return harmonise(values, typical)
    name = _digest(values, typical)
    with suppress(KeyError):
        kept = kept_arrays("pools", name) or {}
        return Harmonised(**{field.name: kept[field.name] for field in fields(Harmonised)})
    result = harmonise(values, typical)
    keep_arrays("pools", name, vars(result))
    return result


def _digest(values: Values, typical: Typical) -> str:
    """What a pool's result depends on. Numbers that other pools' imports can shift are redone."""
    labels = [values.labels[label] for label in np.unique(values.label)]
    digest = hashlib.sha256(code_digest("ridb.pooling"))
    digest.update(repr((typical, labels, np.__version__)).encode())
    for numbers in values.substance, values.label, values.setup, values.source, values.voice:
        digest.update(grouped(numbers)[0].tobytes())
    digest.update(values.state.tobytes())
    for measured in values.ri, values.u, values.extra, values.aged:
        digest.update(measured.tobytes())
    return digest.hexdigest()
