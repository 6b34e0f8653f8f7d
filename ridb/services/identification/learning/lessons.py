"""A library's lessons, learnt once for each state of it and each set of conditions."""

from __future__ import annotations

import hashlib
from dataclasses import asdict, replace
from weakref import WeakKeyDictionary

import numpy as np

from ridb.core.reference import OWN_COLUMN, Reference
from ridb.matching.lessons import Lessons, learn, teachers
from ridb.store.database.cache import code_digest, keep_arrays, kept_arrays

_learnt: WeakKeyDictionary[Reference, Lessons] = WeakKeyDictionary()


def lessons_of(reference: Reference, least_span: float) -> Lessons:
    """From memory, or else from the cache folder, or else learnt."""
    if reference not in _learnt:
        found = _cached(reference, least_span)
        # Other labs' runs do not show how closely a column repeats its own values.
        own_column = reference.flags.has(OWN_COLUMN).any()
        _learnt[reference] = replace(found, power=1.0) if own_column else found
    return _learnt[reference]


def _cached(reference: Reference, least_span: float) -> Lessons:
    if (lists := reference.lists) is None or not len(teachers(reference)):
        return Lessons()
    digest = hashlib.sha256(code_digest("ridb.matching"))
    for numbers in (
        *(reference.compound_id, reference.ri, reference.sd, reference.labs, reference.prevalence),
        *(lists.row, lists.lab, lists.apart, lists.pull, [reference.offset_sd, least_span]),
    ):
        digest.update(np.ascontiguousarray(numbers).data)
    if kept := kept_arrays("lessons", digest.hexdigest()):
        return Lessons(**{name: float(value) for name, value in kept.items()})
    found = learn(reference, least_span)
    keep_arrays("lessons", digest.hexdigest(), asdict(found))
    return found
