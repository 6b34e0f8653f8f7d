"""What the library holds on a peak's candidates: each lab's value, a structure and a spectrum."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ridb.core.chemistry.spectrum import Spectrum
from ridb.core.options.conditions import Conditions
from ridb.core.options.identification import EvidenceOptions
from ridb.services.curation.structure import structure_svg
from ridb.services.identification.candidates import Named
from ridb.services.identification.library_candidates import library_source, selection_of
from ridb.services.pooling.reference import contributions
from ridb.services.pooling.values import OUTLIER
from ridb.services.prediction.structures import structures_of
from ridb.store.library import Library
from ridb.store.measurements.spectra import spectrum_of

# How near a form's value is to the index that a result shows for it, after rounding.
_SAME_INDEX = 0.06


class LabValue(NamedTuple):
    """``ri`` is brought to the run's conditions."""

    lab: str
    ri: float
    outlier: bool


@dataclass
class CandidateDetails:
    """``ri`` is where the compound is expected; with no ``values``, that was not measured."""

    name: str
    ri: float | None
    values: list[LabValue] = field(default_factory=list)
    structure: bytes | None = None
    spectrum: Spectrum | None = None


def peak_details(
    candidates: Sequence[tuple[Named, float | None]],
    peak_ri: float | None,
    *,
    conditions: Conditions,
    evidence: EvidenceOptions,
    library: Library,
) -> list[CandidateDetails]:
    """Each candidate comes with the index that the result gave it, which picks its form.

    One with none gets the form that is nearest to ``peak_ri``.
    """
    source = library_source(library, conditions, None, evidence)
    reference, details = source.reference, []
    every = source.find([named for named, _ in candidates])
    ids = {int(number) for rows in every for number in reference.compound_id[rows]}
    values = contributions(library, conditions, ids, "", selection_of(evidence)).rows if ids else []
    for (named, shown), rows in zip(candidates, every, strict=True):
        details.append(found := CandidateDetails(named.label or "", shown))
        if not len(rows):
            continue
        away = np.abs(reference.ri[rows] - (shown or peak_ri or 0.0))
        nearest = int(np.argmin(np.nan_to_num(away, nan=np.inf)))
        row = int(rows[nearest])
        if peak_ri is not None and away[nearest] < (np.inf if shown is None else _SAME_INDEX):
            found.ri = float(reference.ri[row])
            found.values = [
                LabValue(each["lab"], each["harmonised"], OUTLIER in each["flags"])
                for each in values
                if each["row"] == row
            ]
        found.structure = structure_svg(structures_of(library, reference, [row])[0])
        with library.read() as connection:
            entries = np.flatnonzero(reference.entry_row == row).tolist()
            found.spectrum = spectrum_of(connection, entries, kind="ei")
    return details
