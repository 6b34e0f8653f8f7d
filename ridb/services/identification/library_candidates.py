"""A library's forms as candidates."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ridb.core.chemistry.spectrum import UV
from ridb.core.chromatography.phases import phase_classes
from ridb.core.chromatography.scales import find_scale
from ridb.core.contracts.evidence import FormSpectrum
from ridb.core.contracts.prediction import Predictor
from ridb.core.options.conditions import Conditions
from ridb.core.options.identification import EvidenceOptions
from ridb.core.reference import Reference, Selection
from ridb.core.text import listed
from ridb.matching.likelihood import LEAST_INDEX_SPAN
from ridb.registry import named
from ridb.services.columns.history import column_of_run
from ridb.services.identification.candidates import CandidateSource
from ridb.services.identification.learning.lessons import lessons_of
from ridb.services.pooling.reference import contributions, reference_for, stored_with
from ridb.services.prediction.predicting import Predicting
from ridb.store.compounds.lookup import find_compounds
from ridb.store.library import Library
from ridb.store.measurements.setups import own_lab
from ridb.store.measurements.spectra import load_absorbances, load_spectra

if TYPE_CHECKING:
    from ridb.store.measurements.history import Credit


def library_source(
    library: Library,
    conditions: Conditions,
    scale: str | None,
    options: EvidenceOptions | None = None,
) -> CandidateSource:
    """Every form of the library, with the index that it is expected at under ``conditions``.

    ``scale`` is that of the peaks, for conditions that state none. ``options`` may choose part of
    the library.
    """
    options = options or EvidenceOptions()
    selection = selection_of(options)
    conditions = replace(conditions, scale=conditions.scale or scale)
    reference = reference_for(library, conditions, selection=selection)
    plugin = named(Predictor, options.predictor, field="predictor") if options.predictor else None
    unit = found.unit if (found := find_scale(reference.scale)) else 1.0
    with library.read() as connection:
        own_column = column_of_run(connection, conditions)
        own = conditions.lab or own_lab(connection)

    def compounds(texts: Sequence[str]) -> list[list[int]]:
        with library.read() as connection:
            return [find_compounds(connection, text) for text in texts]

    def contributing(rows: Sequence[int]) -> list[dict[str, Any]]:
        ids = set(reference.compound_id[[row for row in rows if row < len(reference)]].tolist())
        return contributions(library, conditions, ids, "", selection).rows if ids else []

    def credits(rows: Sequence[int]) -> dict[int, list[Credit]]:
        from ridb.services.pooling.values import OUTLIER
        from ridb.store.measurements.history import credits_of

        used = [value for value in contributing(rows) if OUTLIER not in value["flags"]]
        with library.read() as connection:
            sources = credits_of(connection, [value["entry_id"] for value in used])
        behind: dict[int, dict[Credit, None]] = defaultdict(dict)
        for value in sorted(used, key=lambda value: -value["weight"]):
            behind[value["row"]] |= dict.fromkeys(sources.get(value["entry_id"], ()))
        return {row: list(own) for row, own in behind.items()}

    def values(rows: Sequence[int]) -> dict[int, str]:
        behind = defaultdict(list)
        for value in contributing(rows):
            column = f" ({value['column']})" if value["column"] else ""
            moved = abs(value["harmonised"] - value["ri0"]) >= 0.05
            here = f" -> {value['harmonised']:.1f}" if moved else ""
            behind[value["row"]].append(f"{value['lab']}{column} {value['ri0']:.1f}{here}")
        return {row: listed(texts, 6) for row, texts in behind.items()}

    return CandidateSource(
        reference=reference,
        compounds=compounds,
        least_span=LEAST_INDEX_SPAN * unit,
        unit=unit,
        column=own_column,
        spectra=partial(library_spectra, library, reference, selection),
        stored=stored_with(library, reference),
        values=values,
        credits=credits,
        derivative=options.derivative,
        own_lab=own,
        lessons=partial(lessons_of, reference, LEAST_INDEX_SPAN * unit),
        predicting=Predicting(library, conditions, selection, plugin),
    )


def library_spectra(
    library: Library, reference: Reference, selection: Selection, kind: str
) -> list[FormSpectrum]:
    """The library's spectra of one kind, each with its row of the ``reference``.

    Areas by wavelength that no entry ties to a row go by their compound, if no source is left out.
    """
    with library.read() as connection:
        stored = load_absorbances(connection) if kind == UV else load_spectra(connection, kind=kind)
    rows, found = reference.entry_row.tolist(), []
    for each in stored:
        compound = reference.same_as.get(each.compound_id, each.compound_id)
        if each.entry_id >= 0 and rows:
            # A spectrum counts only if its entry is still the one that the reference was made from.
            own = rows[each.entry_id : each.entry_id + 1]
            own = [row for row in own if row >= 0 and reference.compound_id[row] == compound]
        elif kind == UV and not (selection.only_from or selection.not_from):
            own = np.flatnonzero(reference.compound_id == compound).tolist()
            own = [row for row in own if reference.derivative[row] in ("", "none")]
        else:
            continue
        found += [FormSpectrum(row, each.lab, each.spectrum) for row in own]
    return found


def selection_of(options: EvidenceOptions) -> Selection:
    """The part of a library that these options choose."""
    derivative = None if options.derivative == "any" else options.derivative
    return Selection(tuple(options.only_from), tuple(options.not_from), derivative)


def stocked_classes(library: Library) -> list[str]:
    """The classes of GC phase on which the library has values."""
    from ridb.store.pooling.current import current_pooling

    with library.read() as connection:
        stocked = {key.phase_class for key in current_pooling(connection).pools.keys}
    return [
        name for name, kind in phase_classes().items() if name in stocked and kind.technique == "gc"
    ]
