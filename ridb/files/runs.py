"""Every run in a file: by its rows' labels, its blocks or its tables."""

from __future__ import annotations

import datetime as dt
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from pathlib import PureWindowsPath

import numpy as np

from ridb.core.chromatography.peak_table import PeakTable
from ridb.core.errors import InputError
from ridb.core.inputs import FileInput
from ridb.core.options.reading import ReadOptions
from ridb.core.text import listed
from ridb.files.aligned import area_columns, areas_note, time_columns
from ridb.files.fields.values import SAME_PEAK, are_compounds
from ridb.files.notation import date_readings
from ridb.files.peak_files import PEAK_NEEDS, peaks_from_table
from ridb.files.table_choice import Table, read_samples


def runs_in_file(
    file: FileInput, reading: ReadOptions | None = None, *, every_sheet: bool = False
) -> list[PeakTable]:
    """One table for each run. Of several, each has its ``sample``, which ``file`` names too.

    Tables that state different samples are runs. With ``every_sheet``, so are sheets and blocks
    that only have the same headers, and the samples' columns in an aligned table.
    """
    tables = read_samples(file, reading, needs=PEAK_NEEDS, every_sheet=every_sheet)
    runs: list[PeakTable] = []
    for table in tables:
        own = [run for run, _ in split_runs(table, several=len(tables) > 1)]
        runs += (every_sheet and len(own) == 1 and _aligned_runs(table, own[0])) or own
    return runs


def _aligned_runs(table: Table, peaks: PeakTable) -> list[PeakTable]:
    """A run for each column of areas, with the rows in which it has one."""
    if timed := time_columns(table):
        return _timed_runs(table, peaks, timed)
    if not (samples := area_columns(table)):
        return []
    areas = {name: table.numbers_under(header) for name, header in samples.items()}
    warnings = [text for text in table.warnings if text != areas_note(table.file, samples)]
    warnings.append(
        f"{table.file} was read as the areas of {len(samples):,} samples: {listed(samples, 8)}."
    )
    if empty := [name for name, own in areas.items() if not (own > 0).any()]:
        warnings.append(f"{table.file}: {listed(empty)} had no area above 0, and so no run.")
    shared = {h: cells for h, cells in peaks.columns.items() if h not in samples.values()}
    runs = []
    for name, own in areas.items():
        whole = replace(peaks, numbers=peaks.numbers | {"area": own}, columns=shared)
        run = whole.select(np.flatnonzero(own > 0).tolist())
        run.file, run.sample, run.warnings = f"{peaks.file} ({name})", name, warnings
        run.headers = {**peaks.headers, "area": samples[name]}
        runs += [run] * (name not in empty)
    return runs


def _timed_runs(table: Table, peaks: PeakTable, headers: list[str]) -> list[PeakTable]:
    """A run for each column of times, with the rows in which it has one."""
    note = f"{table.file} was read as the times of {len(headers):,} samples: {listed(headers, 8)}."
    runs = []
    for header in headers:
        times = table.time_basis().unit.to_standard(table.numbers_under(header))
        whole = replace(peaks, numbers=peaks.numbers | {"rt": times})
        runs.append(run := whole.select(np.flatnonzero(times > 0).tolist()))
        run.file, run.sample = f"{peaks.file} ({header})", header
        run.headers, run.warnings = {**peaks.headers, "rt": header}, [*peaks.warnings, note]
    return runs


def split_runs(table: Table, *, several: bool = False) -> list[tuple[PeakTable, list[int]]]:
    """The runs that a table's rows name, each with its rows. It may be one of ``several``."""
    peaks = peaks_from_table(table)
    if table.has("system") and not table.has("run") and len({*table.texts("system")}) > 1:
        table.warn(
            f"{table.file} names several systems, and was read as one run. If each is a method of "
            f'its own, give `fields="run={table.header("system")}"`.'
        )
    if several:
        peaks.sample = peaks.sample or peaks.table
        peaks.file = f"{peaks.file} ({peaks.sample})"
    days: list[dt.date | None] = [None] * len(peaks)
    with suppress(InputError):  # an unclear date only means that ladders are not matched by it
        days = table.dates() if table.has("date") else days
    found = runs_by_label(peaks)
    for run, rows in found:
        own = {days[row] for row in rows} - {None} or {*date_readings(run.sample or "").values()}
        if run.acquired is None and len(own) == 1:
            run.acquired = dt.datetime.combine(own.pop() or dt.date.min, dt.time())
    return found


def runs_by_label(peaks: PeakTable) -> list[tuple[PeakTable, list[int]]]:
    """The runs that a table's columns of samples and batches tell apart, each with its rows."""
    names, batches = (_labels(peaks, field) for field in ("run", "batch"))
    if len(set(names)) == len(peaks) > 2 and (not _is_one_peak(peaks) or are_compounds(names)):
        names = [None] * len(peaks)  # each row is its own "sample": a list of standards
    groups = defaultdict(list)
    for row, labels in enumerate(zip(names, batches, strict=True)):
        groups[labels].append(row)
    if len(groups) == 1:
        return [(replace(peaks, sample=peaks.sample or names[0]), list(range(len(peaks))))]
    repeated = len({name for name, _ in groups}) < len(groups)
    runs = []
    for (name, batch), rows in groups.items():
        label = " ".join(filter(None, (name, batch if repeated else None))) or "unnamed"
        run = peaks.select(rows)
        run.file, run.sample = f"{peaks.file} ({label})", label
        runs.append((run, rows))
    return runs


def _is_one_peak(peaks: PeakTable) -> bool:
    """Whether three or more rows have a time, and all nearly the same."""
    times = peaks.numbers.get("rt", np.zeros(0))
    times = times[times > 0]
    return len(times) > 2 and bool(np.ptp(times) < SAME_PEAK * times.min())


def run_name(run: PeakTable) -> str:
    """What a run is called: as its file says, or else by the file's stem."""
    return run.sample or PureWindowsPath(run.file).stem


def run_labels(run: PeakTable) -> frozenset[str]:
    """The batch and the sample that a run states, in lower case."""
    batch = next(iter(run.texts.get("batch", ())), None)
    return frozenset(text.casefold() for text in (batch, run.sample) if text)


def _labels(peaks: PeakTable, field: str) -> list[str | None]:
    return list(peaks.texts.get(field) or [None] * len(peaks))
