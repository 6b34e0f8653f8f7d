"""Projected times as candidates, for an HPLC run that has known peaks and no ladder."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ridb.core.chromatography.peak_table import PeakTable
from ridb.core.chromatography.separations import is_hplc
from ridb.core.lazy_texts import LazyTexts
from ridb.core.options.conditions import Conditions
from ridb.core.options.identification import EvidenceOptions
from ridb.core.reference import LabLists, Reference
from ridb.core.report import Report
from ridb.core.text import listed
from ridb.matching.likelihood import SCALE_PER_SD
from ridb.matching.verdicts import SCALES
from ridb.services.identification.candidates import CandidateSource, Named, spellings
from ridb.services.identification.library_candidates import library_spectra, selection_of
from ridb.services.identification.placing import PeakPositions
from ridb.services.identification.predicted import PREDICTED
from ridb.store.compounds.lookup import find_compounds
from ridb.store.library import Library

if TYPE_CHECKING:
    from ridb.services.projection.run import ProjectedRun

PROJECTED = "projected"

# As shares of the run: an ordinary index unit, and the offset that the projection may leave.
_UNIT, _OFFSET = 0.0025, 0.001
# A compound that no lab has seen in HPLC counts as this many labs' reports; less if only labs
# that were left out have.
_UNSEEN, _LEFT_OUT = 0.3, 1e-6
_INDEX_FIELDS = ("ri", "ri0", "ri_calibrated", "library_ri", "ri_low", "ri_high")


def projected_source(
    library: Library,
    table: PeakTable,
    positions: PeakPositions,
    conditions: Conditions,
    options: EvidenceOptions,
    known: Mapping[int, Named],
    others: Iterable[Named],
) -> tuple[PeakPositions, CandidateSource] | None:
    """The peaks at their times, and every compound at its projected one.

    None unless this is HPLC with no index and no scale, and the library has times for most of the
    ``known`` peaks. ``others`` are further compounds that will be looked up.
    """
    unplaced = positions.basis is None and "rt" in table.numbers and not conditions.scale
    if not (unplaced and is_hplc(conditions)):
        return None
    from ridb.projection.projecting import FEWEST_KNOWN
    from ridb.services.projection.run import NoProjectionError, projected_run

    if len(known) < FEWEST_KNOWN:
        return None
    rt = table.numbers["rt"]
    try:
        run = projected_run(
            library, conditions, rt, known, others, options.only_from, options.not_from
        )
    except NoProjectionError as error:
        positions.warnings.append(f"Other labs' times could not be projected: {error}")
        return None
    if len(run.absent) > len(run.peaks):
        positions.warnings.append(
            "Other labs' times were not projected, since the library has none for most of the "
            "known peaks. Get more with ridb fetch report."
        )
        return None
    timed = replace(positions, measured=rt, normalised=rt, u=np.zeros(len(rt)), basis="times")
    source = _source(library, run, float(np.nanmax(rt) - np.nanmin(rt)))
    source.spectra = partial(library_spectra, library, source.reference, selection_of(options))
    return timed, source


def is_projected(source: CandidateSource) -> bool:
    """Whether these candidates came from ``projected_source``."""
    return "projection" in source.summary


def with_empty_indices(report: Report) -> Report:
    """A ranking by projected times, with the fields that one by indices has too."""
    empty = {name: np.full(len(report), np.nan) for name in _INDEX_FIELDS}
    unknown = dict.fromkeys(("scale", "phase_class", "indices", "k"))
    return replace(
        report,
        columns=report.columns | empty | {"rt_low": np.maximum(report["rt_low"], 0)},
        summary=unknown | report.summary,
    )


def _source(library: Library, run: ProjectedRun, span: float) -> CandidateSource:
    found, reference = run.substances, _reference(run, span)
    times, sets = found.times, found.stored.sets
    settled = defaultdict(set)
    for compound, row in found.rows.items():
        for text in spellings(compound):
            settled[text].add(found.compounds.id[row])

    def compounds(texts: Sequence[str]) -> list[list[int]]:
        with library.read() as connection:
            return [find_compounds(connection, x) or sorted(settled.get(x, ())) for x in texts]

    def values(rows: Sequence[int]) -> dict[int, str]:
        behind = defaultdict(list)
        for time in np.flatnonzero(np.isin(times.compound, rows)).tolist():
            where = sets[times.run[time]]
            behind[int(times.compound[time])].append(
                f"{where.lab} ({where.column or where.label}) {times.rt[time]:.2f} min"
            )
        return {row: listed(texts, 6) for row, texts in behind.items()}

    return CandidateSource(
        reference=reference,
        compounds=compounds,
        axis="rt",
        least_span=span,
        unit=_UNIT * span,
        values=values,
        summary=run.summary(),
        derivative="none",
        own_lab=run.lab,
        estimated={row: PROJECTED if n else PREDICTED for row, n in enumerate(times.labs.tolist())},
    )


def _reference(run: ProjectedRun, span: float) -> Reference:
    """A row for each substance. A known one is where the other known peaks put it."""
    found, left_out = run.substances, run.projection.left_out
    times, compounds, first = found.times, found.compounds, found.first.tolist()
    rt, half = run.expected.rt.copy(), run.expected.half.copy()
    if not run.failed:
        rt[run.known], half[run.known] = left_out.rt, left_out.half
    ids, (row, listing) = np.array(compounds.id), times.listings
    lab = np.zeros(len(row), dtype=np.int64)
    lab[listing] = times.lab[times.run]
    names = [""] * (int(times.lab.max()) + 1)
    for number, each in zip(times.lab.tolist(), found.stored.sets, strict=True):
        names[number] = each.lab if names[number] != run.lab else run.lab

    def origin(of: int) -> str:
        own = lab[slice(*np.searchsorted(row, [of, of + 1]))].tolist()
        return listed((names[each] for each in own), 3) or "its structure" * bool(found.placed[of])

    prevalence = np.maximum(times.labs, _UNSEEN)
    prevalence[np.setdiff1d(np.flatnonzero(found.stored.left_out), run.known)] = _LEFT_OUT
    standing, no_index = ids[found.first][found.substance], np.full(len(row), np.nan)
    return Reference(
        compound_id=ids[found.first],
        name=[compounds.name[each] for each in first],
        inchikey=[compounds.inchikey[each] for each in first],
        cas=[compounds.cas[each] for each in first],
        formula=[compounds.formula[each] for each in first],
        derivative=[""] * len(first),
        ordinal=np.ones(len(first), dtype=np.int64),
        ri=rt,
        sd=half / SCALES / SCALE_PER_SD,
        labs=times.labs,
        origin=LazyTexts(len(first), origin),
        flags=run.flags(),
        prevalence=prevalence,
        offset_sd=_OFFSET * span,
        same_as=dict(
            zip(ids[ids != standing].tolist(), standing[ids != standing].tolist(), strict=True)
        ),
        lists=LabLists(row, lab, np.ones(len(row)), no_index, no_index, names),
        warnings=run.warnings(),
    )
