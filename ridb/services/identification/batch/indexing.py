"""Each sample's ladder and indices."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path, PureWindowsPath

import numpy as np

from ridb.core.chromatography.peak_table import PeakTable
from ridb.core.errors import InputError
from ridb.core.inputs import FileInput, Upload
from ridb.core.options.conditions import Conditions
from ridb.core.options.indexing import IndexOptions
from ridb.core.options.reading import ReadOptions
from ridb.core.text import listed
from ridb.indexing.standards import named_standards
from ridb.services.identification.batch.sample_sheet import LADDER, SampleSheet
from ridb.services.identification.batch.samples import Sample
from ridb.services.identification.batch.strays import has_sizes
from ridb.services.identification.placing import PeakPositions
from ridb.services.identification.verifying.verify import place_report
from ridb.services.indexing.ladder_choice import ladders_for
from ridb.services.indexing.ladders import OneLadder, ladder_in

# A run is a ladder if it has this many standards, and they are this share of its peaks.
_FEWEST_STANDARDS, _SHARE_OF_LADDER = 4, 0.75


def beside_sheet(sheet: SampleSheet, name: str) -> Path | None:
    """The file that a sheet names, if the sheet is on this computer and the file is there."""
    if isinstance(sheet.source, Upload):
        return None
    path = Path(sheet.source).expanduser().parent / name.replace("\\", "/")
    return path if path.exists() else None


def sheet_ladders(sheet: SampleSheet | None, given: Sequence[object]) -> list[FileInput]:
    """The ladders' files that a sheet names, other than those that were ``given``."""
    if sheet is None:
        return []
    names = [entry.run if entry.kind == LADDER else entry.ladder for entry in sheet.entries]
    known = {PureWindowsPath(getattr(each, "name", None) or str(each)).name for each in given}
    wanted = (name for name in dict.fromkeys(names) if name and name not in known)
    return list(dict.fromkeys(filter(None, (beside_sheet(sheet, name) for name in wanted))))


def split_off_ladders(
    samples: Sequence[Sample], scale: str | None, warnings: list[str]
) -> tuple[list[Sample], list[PeakTable]]:
    """The true samples, and the runs that are ladders. Adds to ``warnings``."""
    entries = [sample.entry for sample in samples if sample.entry]
    named = {PureWindowsPath(each.ladder).stem.casefold() for each in entries if each.ladder}

    def is_stated(sample: Sample) -> bool:
        stem = PureWindowsPath(sample.table.file).stem
        if sample.entry is not None:
            return sample.entry.kind == LADDER
        return bool(named & {stem.casefold(), sample.name.casefold()})

    def looks_so(sample: Sample) -> bool:
        if sample.entry is not None or "rt" not in sample.table.numbers:
            return False
        if "carbon_number" in sample.table.numbers and not has_sizes(sample.table):
            return True
        first = np.arange(min(len(sample.table), 40))
        standards = np.isfinite(named_standards(sample.table, scale, first).ri).sum()
        return bool(standards >= max(_FEWEST_STANDARDS, _SHARE_OF_LADDER * len(first)))

    guessed = [sample for sample in samples if not is_stated(sample) and looks_so(sample)]
    if 2 * len(guessed) > len(samples):
        guessed = []  # the samples themselves are mostly alkanes
    if guessed:
        names = listed(sample.file_name for sample in guessed)
        warnings.append(f"Taken for ladders, since they hold little but standards: {names}.")
    ladders = [sample for sample in samples if is_stated(sample) or sample in guessed]
    return [each for each in samples if each not in ladders], [each.table for each in ladders]


def index_samples(
    samples: Sequence[Sample],
    ladders: Sequence[OneLadder],
    conditions: Conditions,
    options: IndexOptions,
    reading: ReadOptions | None,
    warnings: list[str],
) -> None:
    """Give each sample its ladder, if there is one, and its positions. Adds to ``warnings``."""
    filled = [sample for sample in samples if len(sample.table)]
    for sample in samples:
        sample.positions = PeakPositions.at(
            sample.table, np.full(len(sample.table), np.nan), 0, None
        )
    assigned = [sample.entry.ladder if sample.entry else None for sample in filled]
    tables = [sample.table for sample in filled]
    try:
        chosen = ladders_for(
            tables, ladders or None, conditions, options, reading, assigned=assigned
        )
    except InputError as error:
        if error.field == "ladder" and error.file is None and len(ladders) > 1:
            error.remedy = f"{error.remedy} Or name each run's in a sample sheet (`samples=`)."
        raise
    for sample, loaded in zip(filled, chosen, strict=True):
        sample.positions = place_report(sample.table, loaded, conditions, options, reading)
        if loaded is not None:
            sample.ladder, sample.ladder_name = loaded.ladder, PureWindowsPath(loaded.name).name
        elif sample.positions.is_standard.any():
            sample.ladder = ladder_in(sample.table, conditions, options, is_sample=True).ladder
            sample.ladder_name, sample.co_injected = "among its peaks", True
        warnings += [*sample.table.warnings, *sample.positions.warnings]
