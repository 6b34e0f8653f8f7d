"""Checks the names in a GC-MS report against the library's indices."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ridb.core.arrays import Ints
from ridb.core.chromatography.peak_table import PeakTable
from ridb.core.errors import InputError
from ridb.core.options.conditions import Conditions
from ridb.core.options.identification import EvidenceOptions
from ridb.core.options.indexing import IndexOptions
from ridb.core.options.reading import ReadOptions
from ridb.core.report import Report
from ridb.files.own_results import NAME_CHECKED
from ridb.indexing.calibration import EXTRAPOLATED, FAR_OUTSIDE
from ridb.matching.anchoring import RunCorrection, fit_correction
from ridb.matching.known_ladder import ladder_from_claims
from ridb.matching.likelihood import Candidates, student
from ridb.matching.verdicts import Comparison, Naming, Verdicts, judge, name_claims
from ridb.services.identification.defined import with_defined
from ridb.services.identification.evidence import ChosenEvidence
from ridb.services.identification.inputs import PeaksInput, PerPeak, read_runs
from ridb.services.identification.library_candidates import library_source, stocked_classes
from ridb.services.identification.lists import Scored
from ridb.services.identification.names import RunNames, peak_hits
from ridb.services.identification.normalising import normalise_run, renormalise
from ridb.services.identification.placing import PeakPositions, place
from ridb.services.identification.predicted import PREDICTED
from ridb.services.identification.run import (
    COMPETITION,
    CORRECTION,
    INDEX,
    KNOWN_LADDER,
    PREDICTION,
    as_ladder,
)
from ridb.services.identification.verifying.report import VerifiedRun, verdict_report
from ridb.services.identification.verifying.respelling import respelt
from ridb.services.identification.verifying.unsound import Unsound
from ridb.services.indexing.ladder_choice import ladders_for
from ridb.services.indexing.ladders import LadderInput
from ridb.services.projection.candidates import projected_source
from ridb.store.library import Library, LibraryInput, open_library

# With fewer names than this, each would be checked against little but itself.
_FEWEST_AS_LADDER = 6


def verify(
    peaks: PeaksInput | None = None,
    *,
    ladder: LadderInput | None = None,
    conditions: Conditions | None = None,
    options: IndexOptions | None = None,
    reading: ReadOptions | None = None,
    known: PerPeak | None = None,
    evidence: EvidenceOptions | None = None,
    library: LibraryInput = None,
) -> Report:
    """For each peak of a report, whether its name agrees with its index, and what fits better.

    The ``verdict`` is "agrees", "doubtful", "rejected" or "unchecked". In HPLC with no ladder, each
    name is checked against its ``predicted_rt``, projected from the other named peaks.

    Args:
        peaks: An instrument's report or any peak table with names; or several, each a run.
        ladder: The standards that turn times into indices; by default those among the peaks.
        conditions: The run's column, scale, mode and eluent, which choose the library's values.
        options: How times become indices.
        reading: How the files are read.
        known: A name to check in place of the report's, for each peak or by number (from 1).
        evidence: A separate hit list, expected compounds, and which of the library's values to use.
        library: A library, or its file or URL; by default the usual one.

    >>> db5 = ridb.Conditions(column="DB-5ms", scale="alkane", mode="programmed")
    >>> _ = ridb.import_files("made-up-oil-library.csv", conditions=db5)
    >>> report = ridb.verify(
    ...     "made-up-oil-report.txt", ladder="made-up-oil-ladder.csv", conditions=db5
    ... )
    >>> [(row["name"], row["alternative"]) for row in report.rows if row["verdict"] == "rejected"]
    [('.alpha.-Phellandrene', 'gamma-terpinene')]
    """
    chosen = ChosenEvidence.read(evidence or EvidenceOptions(), reading)
    if INDEX in chosen.without:
        raise InputError(
            "names are checked by their indices, so those cannot be switched off",
            remedy="Leave out `without='index'`.",
            field="without",
        )
    tables = read_runs(peaks, "ri", reading, chosen.hits, {}, {"known": known})
    opened, conditions, runs = open_library(library), conditions or Conditions(), []
    options = options or IndexOptions()
    ladders = ladders_for(tables, ladder, conditions, options, reading)
    for table, own in zip(tables, ladders, strict=True):
        positions = place_report(table, own, conditions, options, reading)
        runs.append(verify_run(table, positions, opened, conditions, chosen))
    return verdict_report(runs)


def verify_run(
    table: PeakTable,
    positions: PeakPositions,
    library: Library,
    conditions: Conditions,
    chosen: ChosenEvidence,
) -> VerifiedRun:
    """Look up the names of a placed run, correct the run by them, and judge each.

    A peak is called by its ``known``, or else its ``name``, or else its first hit. Its other hits
    are rivals, and may repeat a compound.
    """
    without, warnings = chosen.without, list(table.warnings)
    hits = peak_hits(table, chosen.searched(table, warnings))
    hits = {peak: own for peak, own in hits.items() if not positions.is_standard[peak]}
    called = {peak: own[0].compound for peak, own in hits.items()}
    rivals = (hit.compound for own in hits.values() for hit in own[1:])
    positions = replace(positions, warnings=list(positions.warnings))
    timed = projected_source(library, table, positions, conditions, chosen.options, called, rivals)
    if timed is None:
        names = _look_up(table, hits, positions, library, conditions, chosen, warnings)
    else:
        positions, names = timed[0], RunNames.of(hits, timed[1])
    positions = normalise_run(table, positions, names.source)
    names = with_defined(names, positions.scale)
    derivatised = names.is_derivatised(positions.normalised)
    if PREDICTION not in without:
        names = names.predicted(positions.normalised, warnings)
    source = names.source
    predicted = source.reference.flags.has(PREDICTED)
    warnings += [*positions.warnings, *(source.reference.warnings if hits else ())]

    runs = list(map(str, range(len(table)))) if COMPETITION in without else table.texts.get("run")
    expected = chosen.expected(source, warnings)
    namings = names.namings(derivatised, runs, expected)
    foreign = names.contaminants()
    measured = {peak: each.forms[~predicted[each.forms]] for peak, each in namings.items()}
    anchors = {peak: forms for peak, forms in measured.items() if peak not in foreign}
    if CORRECTION not in without:
        claims = name_claims(anchors, source.candidates, positions.normalised)
        positions = renormalise(table, positions, source, claims, warnings)
    correction = _correct(table, positions, names, anchors, chosen, warnings)
    comparison = Comparison(source.candidates, correction.positions, source.unit, predicted)
    area = table.numbers.get("area")
    unsound = Unsound.of(positions, correction, source)

    def judged(named: Mapping[int, Naming]) -> Verdicts:
        return unsound.withhold(judge(comparison, named, area), source)

    names = respelt(names, lambda each: judged(each.namings(derivatised, runs, expected)))
    namings = names.namings(derivatised, runs, expected) if names.misspelt else namings
    verdicts = judged(namings)
    return VerifiedRun(table, positions, names, namings, correction, verdicts, unsound, warnings)


def place_report(
    table: PeakTable,
    ladder: LadderInput | None,
    conditions: Conditions,
    options: IndexOptions,
    reading: ReadOptions | None,
) -> PeakPositions:
    """As for ``identify``, but alkanes that only a search has named may be no ladder."""
    stated = ladder is not None or options.first is not None
    unplaced = PeakPositions.at(table, np.full(len(table), np.nan), np.nan, None)
    unplaced.mode = conditions.mode
    try:
        positions = place(table, ladder, conditions, options, reading)
    except InputError as error:
        if stated or "rt" not in table.numbers:
            raise
        unplaced.warnings.append(f"The standards among the peaks make no ladder: {error.cause}.")
        return unplaced
    if not stated and NAME_CHECKED in table.columns:
        # An index that an earlier check found unsound is no better for being read from its result.
        written = [str(cell).split() for cell in table.columns.get("flags", ())]
        for word in (EXTRAPOLATED, FAR_OUTSIDE, KNOWN_LADDER):
            positions.flags.set(word, np.flatnonzero([word in each for each in written]))
    if stated or not positions.is_standard.any():
        return positions
    ends, others = positions.measured[positions.is_standard], ~positions.is_standard
    between = (positions.measured >= ends.min()) & (positions.measured <= ends.max())
    if 2 * (between & others).sum() < others.sum():
        return unplaced
    positions.warnings.append(
        "The standards named among the peaks served as the ladder, and were not checked. A library "
        "search often names the wrong alkane: unless you added them, pass `ladder=FILE`."
    )
    return positions


def _look_up(
    table: PeakTable,
    hits: dict[int, list[Scored]],
    positions: PeakPositions,
    library: Library,
    conditions: Conditions,
    chosen: ChosenEvidence,
    warnings: list[str],
) -> RunNames:
    """The names' forms on the stated column, or else on the kind that they fit best."""

    def on(column: str | None) -> RunNames:
        asked = replace(conditions, column=column)
        return RunNames.of(hits, library_source(library, asked, positions.scale, chosen.options))

    def fit(names: RunNames) -> float:
        candidates, total = names.source.candidates, 0.0
        if positions.basis is None:
            # The order of elution decides, and failing that the share of names with a value.
            forms = {peak: rows for peak, (rows, *_) in names.rows.items()}
            found = _names_as_ladder(table, positions, forms, candidates)
            valued = sum(candidates.indexed[rows].any() for rows in forms.values())
            return (len(found.accepted) if found else 0) + valued / (len(forms) + 1)
        for peak, (rows, *_) in names.rows.items():
            delta = positions.measured[peak] - candidates.ri[rows]
            density = student(delta, candidates.sd[rows] ** 2 + candidates.offset_sd**2)
            total += np.log1p(candidates.span * np.nanmax(density, initial=0))
        return total

    stated = on(conditions.column)
    if stated.source.reference.phase_class or conditions.column or not fit(stated):
        return stated
    tried = {kind: on(kind) for kind in stocked_classes(library)}
    best = max(tried, key=lambda kind: fit(tried[kind]), default=None)
    if best is None or fit(tried[best]) < fit(stated) / 2:
        return stated
    why = "which suit these names best"
    if positions.basis is None and fit(tried[best]) < 1:
        best = max(tried, key=lambda kind: tried[kind].source.candidates.indexed.sum())
        why = "of which the library has the most"
    warnings.append(
        f"No column is stated, so the values for {best} columns were used, {why}. Give `column=` "
        "to be sure."
    )
    return tried[best]


def _correct(
    table: PeakTable,
    positions: PeakPositions,
    names: RunNames,
    anchors: dict[int, Ints],
    chosen: ChosenEvidence,
    warnings: list[str],
) -> RunCorrection:
    """The run's offset from its names. With no ladder, enough of them serve as one."""
    candidates = names.source.candidates
    if names.source.axis == "rt":
        return fit_correction([], candidates, positions.analytes)
    if positions.basis is not None:
        claims = name_claims(anchors, candidates, positions.normalised)
        used = [] if CORRECTION in chosen.without else claims
        return fit_correction(used, candidates, positions.analytes)
    if found := _names_as_ladder(table, positions, anchors, candidates):
        warnings.append(
            "There is no ladder, so each name was checked only against the times of the other "
            "named peaks. That misses close isomers, and the indices are rough: do not report "
            "them. Pass `ladder=FILE` for a proper check."
        )
        return as_ladder(found, table.numbers["rt"], positions, "named peaks")
    if names.hits:
        warnings.append(
            "No name could be checked: the peaks have no indices. Pass `ladder=FILE`, a run "
            "of alkanes made with the same method."
        )
    return fit_correction([], candidates, positions.analytes)


def _names_as_ladder(
    table: PeakTable, positions: PeakPositions, forms: dict[int, Ints], candidates: Candidates
) -> RunCorrection | None:
    """A ladder through the named peaks, if enough compounds lie on one."""
    rt = table.numbers.get("rt", positions.measured)
    claims = name_claims(forms, candidates, rt)
    if len({int(claim.forms[0]) for claim in claims}) < _FEWEST_AS_LADDER:
        return None
    found = ladder_from_claims(claims, candidates, rt, positions.mode)
    return found if found and len(set(found.accepted.values())) >= _FEWEST_AS_LADDER else None
