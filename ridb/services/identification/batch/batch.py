"""From the runs of a study to the table in its paper."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from ridb.core.chromatography.peak_table import PeakTable
from ridb.core.errors import InputError
from ridb.core.inputs import FileInput
from ridb.core.limits import Limit
from ridb.core.options.conditions import Conditions
from ridb.core.options.identification import BATCH, EvidenceOptions
from ridb.core.options.indexing import IndexOptions
from ridb.core.options.reading import ReadOptions
from ridb.core.report import Report
from ridb.core.text import counted, listed
from ridb.files.opening.sources import given_name
from ridb.services.identification.batch.amounts import amounts_of
from ridb.services.identification.batch.features import features_of
from ridb.services.identification.batch.gathering import gather
from ridb.services.identification.batch.indexing import (
    beside_sheet,
    index_samples,
    sheet_ladders,
    split_off_ladders,
)
from ridb.services.identification.batch.naming import Namer, mostly
from ridb.services.identification.batch.overruling import Overruled, changed_names
from ridb.services.identification.batch.printed_table import PrintedTable
from ridb.services.identification.batch.report import batch_report
from ridb.services.identification.batch.sample_sheet import SampleSheet
from ridb.services.identification.batch.samples import Sample, describe, samples_of
from ridb.services.identification.batch.study import Study
from ridb.services.identification.batch.votes import Votes
from ridb.services.identification.evidence import ChosenEvidence
from ridb.services.indexing.ladders import LadderInput
from ridb.store.library import LibraryInput

RunsInput: TypeAlias = PeakTable | FileInput | Sequence[PeakTable | FileInput]

MAX_PEAKS = Limit("RIDB_MAX_BATCH_PEAKS", 2_000_000, "peaks", "The peaks of all runs in a batch.")


@BATCH.checked
def batch(
    runs: RunsInput = (),
    *,
    samples: FileInput | None = None,
    names: FileInput | None = None,
    known: Mapping[int, str] | None = None,
    value: str | None = None,
    long: bool = False,
    ladder: LadderInput | None = None,
    conditions: Conditions | None = None,
    options: IndexOptions | None = None,
    reading: ReadOptions | None = None,
    evidence: EvidenceOptions | None = None,
    library: LibraryInput = None,
) -> Report:
    """One table from many runs: a row for each feature, named once, and a field for each sample.

    Saved as .xlsx, it is the table for a paper, with its references and methods.

    Args:
        runs: Files, folders or peak tables. A file may hold several samples. Without any, they
            are the files that the sample sheet names.
        samples: A sample sheet, with a column file or sample, and any of group, blank and ladder.
        names: A table that this function wrote, in which names were changed.
        known: Names by feature number (from 1). "unknown" takes a name away, and "blank" leaves
            the feature out of the percentages.
        value: What the cells hold: "percent" (the default), "area", "height" or "rt" (min).
        long: Whether to give a row for each peak of each run instead.
        ladder: One or more runs of standards. Without any, the runs are aligned by time.
        conditions: The runs' column, scale, mode and eluent, which choose the library's values.
        options: How times become indices.
        reading: How the files are read.
        evidence: Expected compounds, and which of the library's values to use.
        library: A library, or its file or URL; by default the usual one.

    >>> report = ridb.batch("made-up-oils")
    >>> list(report.summary["groups"])
    ['Lavender', 'Rosemary', 'Thyme']
    >>> ridb.save(report, "table.xlsx")
    """
    conditions, options = conditions or Conditions(), options or IndexOptions()
    chosen = ChosenEvidence.read(evidence or EvidenceOptions(), reading)
    warnings: list[str] = []
    others = [names, chosen.options.hits, chosen.options.expected]
    found, ladders = _samples(
        _several(runs), samples, _several(ladder), others, conditions, reading, warnings
    )
    index_samples(found, ladders, conditions, options, reading, warnings)

    votes = Votes.of([sample.table for sample in found], with_hits="hits" not in chosen.without)
    features = features_of(found, votes, warnings)
    namer = Namer.of(features, votes, library, conditions, chosen)
    standards = mostly(features, [s.positions.is_standard & s.co_injected for s in found])

    def finished(written: Mapping[int, str], said: list[str]) -> Study:
        own, each = Overruled.of(written), np.arange(len(features))
        kept = np.isin(each, [number for number, name in own.names.items() if name])
        left_out = np.isin(each, list(own.left_out))
        amounts = amounts_of(features, left_out | (standards & ~kept), kept, said)
        shown = _value(value, found, amounts.measure, said)
        named = namer.names(own.names)
        return Study(features, namer, named, amounts, standards & ~kept, left_out, shown)

    written = {}
    if names is not None:
        ours = finished({}, [])
        places = {by: ours.usual(by) for by in ("rt", "ri")}
        compounds = [name.compound for name in ours.names.each]
        written = changed_names(names, reading, places, compounds, PrintedTable(ours).listed)
        warnings.append(_changes(written, ours))
    written |= _by_feature(known or {}, len(features))
    return batch_report(finished(written, warnings), warnings, long=long)


def _several(given: Any) -> list[Any]:
    if given is None:
        return []
    return list(given) if isinstance(given, Sequence) and not isinstance(given, str) else [given]


def _samples(
    runs: list[PeakTable | FileInput],
    sheet_file: FileInput | None,
    ladders: list[Any],
    others: list[Any],
    conditions: Conditions,
    reading: ReadOptions | None,
    warnings: list[str],
) -> tuple[list[Sample], list[Any]]:
    """The samples, and all the ladders: given, named by the sheet, or found among the runs."""
    sheet = None if sheet_file is None else SampleSheet.read(sheet_file, reading)
    if sheet is not None and not runs:
        runs = list(filter(None, (beside_sheet(sheet, entry.run) for entry in sheet.entries)))
    named = sheet_ladders(sheet, ladders)
    gathered = gather(runs, reading, [sheet_file, *ladders, *named, *others])
    if sheet is None and gathered.sheets:
        if len(gathered.sheets) > 1:
            raise InputError(
                f"there are several sample sheets: {listed(map(given_name, gathered.sheets))}",
                remedy="Name one with `samples=`.",
                field="samples",
            )
        warnings.append(f"{given_name(gathered.sheets[0])} is taken for the sample sheet.")
        only = runs == gathered.sheets
        return _samples(
            [] if only else runs, gathered.sheets[0], ladders, others, conditions, reading, warnings
        )
    warnings += [*gathered.warnings, *(sheet.warnings if sheet else ())]
    if gathered.sheets:
        warnings.append(f"Not used: {listed(map(given_name, gathered.sheets))}.")
    MAX_PEAKS.check(sum(map(len, gathered.runs)), "the batch")
    samples = samples_of(gathered.runs, sheet, warnings) if gathered.runs else []
    samples, found = split_off_ladders(samples, conditions.scale, warnings)
    describe(samples, warnings)
    if not any(len(sample.table) and not sample.blank for sample in samples):
        raise InputError(
            "there is no sample" + (", but only blanks and ladders" if gathered.runs else ""),
            remedy=" ".join(["Give the runs' peak tables, or their folder.", *gathered.warnings]),
            field="runs",
        )
    return samples, [*ladders, *named, *found]


def _value(
    wanted: str | None, samples: Sequence[Sample], measure: str | None, warnings: list[str]
) -> str:
    """What the cells hold. By default that is percentages, or times where there are no sizes."""
    if wanted in (None, "percent") and measure == "height":
        warnings.append("The runs have no areas, so the percentages are of heights.")
    if wanted is None and measure is None:
        warnings.append("The runs have no areas, so the cells show where each peak was found.")
        timed = all("rt" in sample.table.numbers for sample in samples)
        return "rt" if timed else "ri"
    needed = measure or "area" if wanted in (None, "percent") else wanted
    for sample in samples:
        if len(sample.table) and needed not in sample.table.numbers:
            raise InputError(
                f"this run has no column of {needed}",
                remedy=f"Name it with `fields='{needed}=HEADER'`, or leave out `value=`.",
                file=sample.table.file,
                field="value",
            )
    return wanted or "percent"


def _changes(written: Mapping[int, str], ours: Study) -> str:
    if not written:
        return "No name in the table that was passed as `names=` differs from ridb's own."
    changes = (f"{ours.label(number)} to {text or 'unknown'}" for number, text in written.items())
    return f"Changed as in your table: {listed(changes, 20)}."


def _by_feature(known: Mapping[int, str], count: int) -> dict[int, str]:
    for number in known:
        if not isinstance(number, int | np.integer) or not 1 <= number <= count:
            raise InputError(
                f"there is no feature {number!r}: the table has {counted(count, 'feature')}",
                remedy="Use the numbers in the column feature.",
                field="known",
            )
    return {int(number) - 1: text.strip() for number, text in known.items()}
