"""Read library records from a file, or from every file in a folder or an archive."""

from __future__ import annotations

import functools
import math
import re
from array import array
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, pairwise
from typing import Any, TypeAlias

import numpy as np

from ridb.core.chemistry.spectrum import UV, Spectrum
from ridb.core.chromatography.peak_table import TO_HALF_HEIGHT, PeakTable
from ridb.core.chromatography.scales import is_signed, scale_name
from ridb.core.contracts.files import Reader
from ridb.core.errors import InputError, LimitError, PluginError, RidbError
from ridb.core.inputs import FileInput
from ridb.core.options.conditions import Conditions, Mode
from ridb.core.options.reading import ReadOptions
from ridb.core.records import Record, Records, Skipped
from ridb.files import readers
from ridb.files.numbers import rough_values
from ridb.files.opening.sources import FileSource, FolderSource, open_source
from ridb.files.own_results import unfit_rows
from ridb.files.peak_files import PEAK_NEEDS, peaks_from_table
from ridb.files.runs import runs_by_label
from ridb.files.table_choice import Table, pick_table

_Item: TypeAlias = Record | Records | Skipped

_DEEPEST_ARCHIVE = 2
_ROWS_AT_ONCE = 5000
_LICENCE_FILE = re.compile(r"\b(?:LICEN[CS]E|COPYING)(?:\.md|\.txt)?$")
_IDENTITY = ("name", "inchikey", "cas", "inchi", "smiles")
# The fields that mark an export of entries, and one of consensus values.
_EXPORTED = ({"ri0", "ri0_u", "normalised"}, {"ri0", "ri0_u", "n_labs"})
_MODES: dict[str, Mode] = {
    **dict.fromkeys(("constant", "isothermal", "isocratic"), "constant"),
    **dict.fromkeys(("programmed", "gradient", "ramp", "temperature ramp"), "programmed"),
}


def read_records(
    file: FileInput,
    reading: ReadOptions | None = None,
    *,
    warnings: list[str] | None = None,
    column: str | None = None,
) -> Iterator[Record | Skipped]:
    """``read_in_bulk``, one record at a time."""
    items = read_in_bulk(file, reading, warnings=warnings, column=column)
    return chain.from_iterable(each if isinstance(each, Records) else [each] for each in items)


def read_in_bulk(
    file: FileInput,
    reading: ReadOptions | None = None,
    *,
    warnings: list[str] | None = None,
    column: str | None = None,
) -> Iterator[_Item]:
    """Every record in a file, a folder or an archive. Warnings are added to ``warnings``.

    A file that the user named is refused if it cannot be read; one found in a folder is skipped.
    """
    source = open_source(file, reading)
    source.column = column
    return _walk(source, readers.readers_by_priority(), [] if warnings is None else warnings, 0)


def _walk(
    source: FileSource, known: Sequence[Reader], warnings: list[str], depth: int
) -> Iterator[_Item]:
    crashes: list[str] = []
    for reader in readers.recognising(source, known, warnings):
        started = False
        try:
            for item in _read(reader, source, warnings):
                started = True
                yield item
        except RidbError:
            raise
        except (Exception, SystemExit) as error:
            crashes.append(readers.failure(reader, source, error))
            if started:
                break
        else:
            warnings += [*crashes, *(w for w in source.content.warnings if w not in warnings)]
            return
    if crashes:
        raise PluginError("; ".join(crashes), remedy="Report this to the reader's author.")
    if not source.is_container or depth > _DEEPEST_ARCHIVE or readers.is_document(source):
        raise readers.unknown_format(source)
    if next(source.members(), None) is None:
        raise readers.unknown_format(source)
    for member in source.members():
        started = False
        try:
            inner = depth + (not isinstance(source, FolderSource))
            for item in _walk(member, known, warnings, inner):
                started = True
                yield item
        except InputError as error:
            if started or isinstance(error, LimitError):
                raise
            if _LICENCE_FILE.search(member.name):
                continue
            reason = error.cause.partition(";")[0]
            yield Skipped(reason=f"unread file: {reason}", file=member.name, line=error.line)


def _checked(item: object) -> Record | Skipped:
    """Raise ``TypeError`` for what no reader may yield."""
    if isinstance(item, Record):
        numbers = (item.ri, item.ri_u, item.rt, item.area, item.width, item.gamma)
        texts = (item.name, item.inchikey, item.cas, item.formula, item.derivative, item.run)
        if not (
            all(value is None or math.isfinite(value) for value in numbers)
            and all(value is None or isinstance(value, str) for value in texts)
            and isinstance(item.conditions, Conditions)
        ):
            raise TypeError(f"the record at line {item.line} has a value of the wrong type")
    elif not isinstance(item, Skipped):
        raise TypeError(f"records() gave a {type(item).__name__}")
    return item


def _read(reader: Reader, source: FileSource, warnings: list[str]) -> Iterator[_Item]:
    records = reader.records(source)
    if records is None:
        tables = readers.checked_tables(reader, source)
        table = pick_table(source, reader.name, tables, PEAK_NEEDS)
        return _from_table(table, warnings)
    return map(_checked, records)


def _from_table(table: Table, warnings: list[str]) -> Iterator[_Item]:
    """A table with indices is a library; one with times alone is a run, or several."""
    if table.has("ri") and table.has("rt") and table.is_tied("rt"):
        table = table.without("rt")
        table.warn(f"{table.file} has several columns of times, and only its indices were read.")
    unfit, peaks = unfit_rows(table), peaks_from_table(table)
    if table.has("ri"):
        table.numbers("ri")  # optional in a peak table, but here a fault in it must stop the import
    texts: dict[str, Sequence[str | None]] = dict(peaks.texts)
    texts |= {f: table.texts(f) for f in ("citation", "licence") if table.has(f)}
    texts["name"] = _names(texts, peaks.numbers.get("carbon_number"), len(table))
    texts.pop("known", None)
    texts.pop("batch", None)
    if not any(any(texts[field]) for field in _IDENTITY if field in texts):
        raise InputError(
            "no row names its compound",
            remedy="Add a column headed name, inchikey or cas.",
            file=table.file,
        )
    if peaks.width_kind is not None:
        peaks.numbers["width"] *= TO_HALF_HEIGHT[peaks.width_kind]
    conditions = _conditions(table)
    below_zero = _below_zero(table)
    for row, ri in below_zero.items():
        if is_signed(conditions[row].scale):
            peaks.numbers["ri"][row] = ri
    numbers: dict[str, Sequence[float | None]] = {
        field: [None if math.isnan(value) else value for value in peaks.numbers[field].tolist()]
        for field in ("ri", "ri_u", "rt", "area", "width", "gamma")
        if field in peaks.numbers
    }
    if table.has("percent"):
        numbers["percent"] = _percents(table)
    is_library = any(numbers.get("ri", ())) or "rt" not in numbers
    if table.has("gradient") and not is_library:
        texts["gradient"] = table.texts("gradient")
    if "batch" in peaks.texts and not is_library and len(runs := runs_by_label(peaks)) > 1:
        samples = {row: run.sample for run, rows in runs for row in rows}
        texts["run"] = [samples[row] for row in range(len(table))]
    if any(marks <= set(table.headers) for marks in _EXPORTED):
        table.warn(
            f"{table.file} holds values that ridb derived. A library that has their measurements "
            "would count them twice: withdraw this import there, and share data as a .ridb bundle."
        )
    spectra = _spectra(peaks, table)
    warnings += table.warnings
    columns: dict[str, Sequence[Any]] = {**texts, **numbers}
    if table.has("synonyms"):
        columns["synonyms"] = list(map(_synonyms, table.texts("synonyms")))
    reasons = _reasons(columns, is_library, below_zero, unfit)
    if not is_library:
        columns["run"] = [run or table.file for run in columns.get("run", [None] * len(table))]
    if table.raw.lines is not None:
        columns["line"] = array("q", table.lines.tobytes())
    columns |= {"file": [table.file] * len(table), "conditions": conditions, "spectrum": spectra}
    return _in_parts(Records(columns), reasons)


def _in_parts(records: Records, reasons: Mapping[int, str]) -> Iterator[Records | Skipped]:
    """The rows in their order. Those that have a reason are skipped."""
    for before, end in pairwise([-1, *sorted(reasons), len(records)]):
        for start in range(before + 1, end, _ROWS_AT_ONCE):
            yield records.take(slice(start, min(start + _ROWS_AT_ONCE, end)))
        if end in reasons:
            row = records.record(end)
            yield Skipped(reason=reasons[end], file=row.file, line=row.line, name=row.name)


def _reasons(
    columns: dict[str, Sequence[Any]],
    is_library: bool,
    below_zero: dict[int, float],
    unfit: Mapping[int, str],
) -> dict[int, str]:
    """Why rows are skipped. Of several reasons for one row, the last is given."""
    names = columns["name"]
    values = columns.get("ri" if is_library else "rt", [None] * len(names))
    lacking = "no retention index" if is_library else "no retention time"
    negative = "the index is below 0, and the row states no scale that allows it"
    reasons = {
        row: negative if is_library and row in below_zero else lacking
        for row, value in enumerate(values)
        if value is None
    }
    reasons |= {row: reason for row, reason in unfit.items() if reason}
    identifiers = [columns[field] for field in _IDENTITY if field in columns]
    for row, name in enumerate(names):
        if not name and not any(cells[row] for cells in identifiers):
            reasons[row] = "no compound name or identifier"
    return reasons


def _spectra(peaks: PeakTable, table: Table) -> list[Spectrum | None]:
    """Each row's mass spectrum, or else its areas at several wavelengths."""
    spectra = list(peaks.spectra or [None] * len(peaks))
    wavelengths = np.array(list(peaks.absorbances))
    for row, areas in enumerate(np.array(list(peaks.absorbances.values())).T):
        if (known := np.isfinite(areas)).sum() < 2 or not areas[known].any():
            continue
        if spectra[row] is None:
            spectra[row] = Spectrum(wavelengths[known], areas[known], UV)
        else:
            table.warn(
                f"{table.file}: where a peak has a mass spectrum, that is stored, and its areas "
                "at several wavelengths are not."
            )
    return spectra


def _below_zero(table: Table) -> dict[int, float]:
    """The negative indices by row, which a table gives as missing. -1 does mean "none"."""
    if not table.has("ri") or not (rough_values(table.cells(table.header("ri"))) < 0).any():
        return {}
    written = table.numbers_under(table.header("ri"))
    rows = np.flatnonzero((written < 0) & (written != -1)).tolist()
    return {row: float(written[row]) for row in rows}


def _synonyms(cell: str | None) -> tuple[str, ...]:
    """Commas part nothing, since names have them."""
    return tuple(filter(None, map(str.strip, re.split(r"[;|\n]", cell or ""))))


def _percents(table: Table) -> list[float | None]:
    """In a GC table a column so headed is an abundance, and may hold "tr": it stops nothing."""
    try:
        return [None if math.isnan(value) else value for value in table.numbers("percent").tolist()]
    except InputError as error:
        table.warn(f"{error} No modifier content was read.")
        return [None] * len(table)


def _names(texts: dict[str, Sequence[str | None]], carbons: Any, size: int) -> list[str | None]:
    """The established identity, else the name, else a standard's carbon number."""
    empty: Sequence[str | None] = [None] * size
    standards = empty if carbons is None else [f"C{n:g}" if n > 0 else None for n in carbons]
    choices = zip(texts.get("known", empty), texts.get("name", empty), standards, strict=True)
    return [known or name or standard for known, name, standard in choices]


def _conditions(table: Table) -> list[Conditions]:
    """Each row's conditions; equal ones are one object."""
    columns: dict[str, Sequence[Any]] = {
        field: table.texts(field)
        for field in ("lab", "column", "serial", "eluent", "scale")
        if table.has(field)
    }
    labels = [field for field in ("lab", "column") if field in columns]
    gapped = [field for field in labels if None in columns[field]]
    columns |= {field: table.labels(field) for field in gapped}
    if table.has("date"):
        columns["date"] = table.dates()
    if table.has("temperature"):
        temperatures = table.numbers("temperature").tolist()
        columns["temperature"] = [None if math.isnan(t) else t for t in temperatures]
    if table.has("mode"):
        modes = [(text or "").casefold() for text in table.texts("mode")]
        columns["mode"] = [_MODES.get(mode) for mode in modes]
        if unknown := sorted(set(modes) - {"", *_MODES}):
            table.warn(
                f"{table.file}: the mode {unknown[0]!r} is neither constant nor programmed, and "
                "was taken as not stated."
            )
    rows = list(zip(*columns.values(), strict=True)) if columns else [()] * len(table)
    # A row that took its lab or column from above, and states nothing itself, takes all the rest.
    written = [table.texts_under(table.header(field)) for field in columns] if gapped else []
    for row, cells in enumerate(zip(*written, strict=True)):
        if not any(cells) and all(columns[field][row] for field in labels):
            rows[row] = rows[row - 1]

    def stated(values: tuple[Any, ...]) -> Conditions:
        try:
            conditions = Conditions(**dict(zip(columns, values, strict=True)))
            if conditions.scale is not None:
                scale_name(conditions.scale)  # refused here, where the line is known
        except InputError as error:
            error.file, error.line, error.field = table.file, table.line(rows.index(values)), None
            raise
        return conditions

    return list(map(functools.cache(stated), rows))
