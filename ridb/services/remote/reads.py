"""The use cases as a stranger may run them: bounded, paged, and with no way to name a file."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from ridb.core.chromatography.peak_table import PeakTable
from ridb.core.contracts.files import Writer
from ridb.core.errors import InputError
from ridb.core.flags import Flags
from ridb.core.inputs import Upload
from ridb.core.limits import Limit
from ridb.core.options.library import ExportOptions
from ridb.core.options.reading import ReadOptions
from ridb.core.report import Report
from ridb.files.runs import runs_in_file
from ridb.registry import available
from ridb.services.curation.compounds import search
from ridb.services.identification.batch.batch import batch
from ridb.services.identification.batch.gathering import gather
from ridb.services.identification.identify import identify
from ridb.services.identification.lists import compounds_in
from ridb.services.identification.verifying.verify import verify
from ridb.services.indexing.index import index
from ridb.services.indexing.peak_tables import peaks
from ridb.services.methods.optimize import optimize
from ridb.services.methods.prediction import predict
from ridb.services.methods.simulate import peaks_report
from ridb.services.output import plot_bytes, report_bytes
from ridb.services.prediction.predict import predict as predict_indices
from ridb.services.projection.project import project
from ridb.services.sql.export import export_bytes, export_formats
from ridb.store.compounds.details import (
    COMPOUND_FIELDS,
    compounds_by_name,
    compounds_by_values,
    describe_compounds,
)
from ridb.store.library import Library

SentPeaks: TypeAlias = PeakTable | Upload

PEAKS = Limit("RIDB_MAX_REQUEST_PEAKS", 10_000, "peaks", "The peaks in one HTTP request.")
BATCH_PEAKS = Limit(
    "RIDB_MAX_REQUEST_BATCH_PEAKS", 200_000, "peaks", "The peaks of a batch in one HTTP request."
)
CANDIDATES = Limit(
    "RIDB_MAX_REQUEST_CANDIDATES", 1_000_000, "rows", "Peaks times candidates in one HTTP request."
)
PAGE = Limit("RIDB_MAX_PAGE_ROWS", 10_000, "rows", "One page of a list over HTTP.")
OPTIMISER = Limit("RIDB_MAX_OPTIMIZE_SECONDS", 30, "seconds", "One method search over HTTP.")
_PLOTS = ("png", "svg", "pdf")


def peaks_bounded(file: Upload, *, reading: ReadOptions | None = None) -> Report:
    """``peaks``, within the limit on peaks."""
    report = peaks(file, reading=reading)
    check_peak_count(len(report))
    return report


def index_bounded(
    runs: SentPeaks | Sequence[SentPeaks], *, reading: ReadOptions | None = None, **options: Any
) -> Report:
    """``index``, within the limit on peaks."""
    return index(_tables(runs, reading), reading=reading, **options)


def identify_bounded(
    runs: SentPeaks | Sequence[SentPeaks], *, reading: ReadOptions | None = None, **options: Any
) -> Report:
    """``identify``, within the limit on peaks."""
    tables = _tables(runs, reading)
    if sum(map(len, tables)) * options.get("top", 1) > CANDIDATES.value:
        error = CANDIDATES.exceeded("the number of peaks times `top=`")
        error.field = "top"
        raise error
    if (candidates := options.get("candidates")) is not None:
        check_peak_count(len(compounds_in(candidates, reading).compounds))
    return identify(tables, reading=reading, **options)


def verify_bounded(
    runs: SentPeaks | Sequence[SentPeaks], *, reading: ReadOptions | None = None, **options: Any
) -> Report:
    """``verify``, within the limit on peaks."""
    return verify(_tables(runs, reading), reading=reading, **options)


def batch_bounded(
    runs: Sequence[SentPeaks], *, reading: ReadOptions | None = None, **options: Any
) -> Report:
    """``batch``, within the limit on a batch's peaks."""
    others = [*options.get("ladder", ()), options.get("samples"), options.get("names")]
    found = gather(runs, reading, others)
    BATCH_PEAKS.check(sum(map(len, found.runs)), "the request")
    report = batch([*found.runs, *found.sheets], reading=reading, **options)
    report.warnings[:0] = found.warnings
    return report


def predict_bounded(file: Upload | None, **options: Any) -> Report:
    """``predict``, for as many compounds as a request may have peaks."""
    count = len(compounds_in(file, options.get("reading")).compounds) if file else 0
    check_peak_count(count + len(options.get("smiles", ())) + len(options.get("name", ())))
    return predict_indices(file, **options)


def project_bounded(
    run: SentPeaks, *, reading: ReadOptions | None = None, **options: Any
) -> Report:
    """``project``, for as many peaks and compounds as a request may have peaks."""
    check_peak_count(len(options.get("compound", ())))
    return project(_tables(run, reading)[0], reading=reading, **options)


def check_peak_count(count: int) -> None:
    """Refuse more peaks than one request may hold."""
    if count > PEAKS.value:
        error = PEAKS.exceeded("the request")
        error.field = "peaks"
        raise error


def _tables(runs: SentPeaks | Sequence[SentPeaks], reading: ReadOptions | None) -> list[PeakTable]:
    tables: list[PeakTable] = []
    for run in runs if isinstance(runs, Sequence) else [runs]:
        tables += [run] if isinstance(run, PeakTable) else runs_in_file(run, reading)
        check_peak_count(sum(map(len, tables)))
    return tables


def simulate_traced(model: str, *, trace: bool, **options: Any) -> Report:
    """``simulate``. With ``trace``, the summary holds the chromatogram: minutes, signal and %B."""
    prediction = predict(model, **options)
    report = peaks_report(prediction)
    if trace:
        time, signal = prediction.run.trace()
        percent = np.interp(time, *prediction.run.profile())
        report.summary["trace"] = {"time": time, "signal": signal, "percent": percent}
    return report


def optimize_bounded(model: str, *, time_limit: float | None = None, **options: Any) -> Report:
    """``optimize``, ended at the server's time limit if the caller's own is not shorter."""
    seconds = OPTIMISER.value if time_limit is None else min(time_limit, OPTIMISER.value)
    return optimize(model, time_limit=seconds, **options)


def compounds_page(
    text: str | None, *, offset: int, limit: int | None, library: Library, by_values: bool = False
) -> Report:
    """One page of ``search``, or of all compounds: by name, or the most measured first."""
    if text is not None:
        report = search(text, top=offset + (limit or PAGE.value), library=library)
        return _page(replace(report, summary={}), offset, limit, report.summary["matches"])
    with library.read() as connection:
        every = (compounds_by_values if by_values else compounds_by_name)(connection)
        numbers = every[offset:][:limit]
        found = describe_compounds(connection, numbers)
    place = _place(offset, offset + len(numbers), len(every))
    return Report.from_rows(COMPOUND_FIELDS, [found[number] for number in numbers], summary=place)


def paged(produce: Callable[[], Report], offset: int, limit: int | None) -> Report:
    """Up to ``limit`` rows from ``offset``. The summary gains ``total`` and ``next_offset``."""
    report = produce()
    return _page(report, offset, limit, len(report))


def _page(report: Report, offset: int, limit: int | None, total: int) -> Report:
    stop = len(report) if limit is None else min(offset + limit, len(report))
    columns = {
        name: column.take(np.arange(offset, stop))
        if isinstance(column, Flags)
        else column[offset:stop]
        for name, column in report.columns.items()
    }
    return replace(report, columns=columns, summary=report.summary | _place(offset, stop, total))


def _place(offset: int, stop: int, total: int) -> dict[str, Any]:
    return {"total": total, "offset": offset, "next_offset": stop if stop < total else None}


def rendered(produce: Callable[[], Report], format: str) -> tuple[bytes, str, int]:
    """A report as a file: its content, its extension, and how many warnings the report has."""
    writers = {writer.name: (*writer.extensions, "")[0] for writer in available(Writer)}
    if format not in (*writers, *_PLOTS):
        raise _no_format(format, [*writers, *_PLOTS])
    report = produce()
    if format in writers:
        return report_bytes(report, format), writers[format], len(report.warnings)
    if report.figure is None:
        raise InputError("this result has nothing to draw", remedy="Ask for json.", field="format")
    return plot_bytes(report, format), f".{format}", len(report.warnings)


def export_file(format: str, options: ExportOptions, library: Library) -> tuple[bytes, str]:
    """An export's content, and the extension for its name."""
    formats = export_formats()
    if (name := format.lower()) not in formats:
        raise _no_format(format, formats)
    return export_bytes(name, options=options, library=library), formats[name]


def _no_format(format: str, known: Iterable[str]) -> InputError:
    return InputError(
        f"there is no format {format!r}", remedy=f"Choose from: {', '.join(known)}.", field="format"
    )
