"""The standards of a scale, whose indices are neither measured nor predicted."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ridb.core.chromatography.scales import recognise_standards
from ridb.core.lazy_texts import amended
from ridb.services.identification.names import RunNames
from ridb.services.identification.predicted import usual_sd
from ridb.services.identification.references import NOT_IN_LIBRARY
from ridb.services.identification.subsets import with_rows

DEFINED = "defined"


def with_defined(names: RunNames, scale: str | None) -> RunNames:
    """With each hit that is a standard of the scale at its index by definition.

    A standard has no share in the run's offset, so its spread allows for that offset.
    """
    source, old = names.source, names.source.reference
    if source.axis != "ri" or not (scale := old.scale or scale):
        return names
    named = {row for own in names.rows.values() for rows in own for row in rows.tolist()}
    plain = [row for row in sorted(named) if not old.derivative[row]]
    ri = recognise_standards([old.name[r] for r in plain], [old.cas[r] for r in plain], scale).ri
    if not (found := np.isfinite(ri)).any():
        return names
    at, sd = np.array(plain)[found], np.hypot(usual_sd(source), old.offset_sd)
    source = with_rows(source, np.arange(len(old)))
    new, rows = source.reference, set(at.tolist())
    new.ri[at], new.sd[at], new.labs[at] = ri[found], sd, 0
    for word in set(new.flags.words) - {NOT_IN_LIBRARY}:
        new.flags.has(word)[at] = False
    new.origin = amended(new.origin, dict.fromkeys(rows, "by definition"))
    estimated = {**source.estimated, **dict.fromkeys(rows, DEFINED)}
    return replace(names, source=replace(source, estimated=estimated))
