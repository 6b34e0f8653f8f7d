"""A ladder's file is read as a ladder: homologues beside rising times, whatever the headers."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ridb.core.arrays import Floats
from ridb.core.chromatography.peak_table import PeakTable
from ridb.core.contracts.files import RawTable
from ridb.core.errors import InputError, LimitError
from ridb.core.inputs import FileInput
from ridb.core.options.reading import ReadOptions
from ridb.core.text import listed
from ridb.files.headers import (
    hints_at,
    is_qualified,
    is_standards_time,
    is_unit,
    may_mean,
    meanings,
    means,
    plain_header,
    stated_unit,
)
from ridb.files.homologues import as_homologues, as_times, names_scale, numbers_in_labels, rise_with
from ridb.files.layout.across import upright
from ridb.files.layout.collected import UNHEADED, PlainTable
from ridb.files.layout.header_row import filled
from ridb.files.layout.samples import is_padding, some_rows
from ridb.files.notation import date_readings, without_units
from ridb.files.numbers import rough_values
from ridb.files.opening.sources import FileSource, open_source
from ridb.files.peak_files import PEAK_NEEDS
from ridb.files.readers import find_tables, row_count
from ridb.files.runs import split_runs
from ridb.files.table_choice import Table, pick_table

_OPTIONS = {"fields": "ladder_fields", "table": "ladder_table", "time_unit": "ladder_time_unit"}
_MOST_ROWS = 20_000
_MOST_COLUMNS = 400
_FEWEST_CARBONS = 5


def ladder_tables(file: FileInput, reading: ReadOptions) -> list[PeakTable]:
    """One table for each ladder in a file. ``reading.table`` may also name or number a batch.

    Messages name the ladder's own options, such as ``ladder_fields``.
    """
    try:
        found = _ladders(file, reading)
    except InputError as error:
        error.remedy = error.remedy and _for_ladder(error.remedy)
        error.field = _OPTIONS.get(error.field or "", error.field or "ladder")
        raise
    for table in found:
        table.warnings = list(map(_for_ladder, table.warnings))
    return found


def _for_ladder(text: str) -> str:
    return re.sub(rf"`({'|'.join(_OPTIONS)})=", lambda found: f"`{_OPTIONS[found[1]]}=", text)


def _ladders(file: FileInput, reading: ReadOptions) -> list[PeakTable]:
    problems: list[str] = []
    source, reader, tables = find_tables(open_source(file, reading), problems)
    try:
        found, picked = _in_tables(source, reader.name, tables), None
    except InputError as error:
        if error.field != "table":
            raise
        source.reading = replace(reading, table=None)
        found, picked = _in_tables(source, reader.name, tables), error
    if picked is None and len(tables) == 1 and reading.table == "1":
        found = found[:1]
    elif picked is not None:
        key = str(reading.table).strip().casefold()
        named = [table for table in found if key == (table.sample or "").casefold()]
        named = named or [table for number, table in enumerate(found, 1) if key == str(number)]
        if not named and len(found) > 1:
            picked.remedy = f"Give `table=` one of: {listed((t.sample for t in found), 30)}."
        if not named:
            raise picked
        found = named
    found[0].warnings[:0] = problems
    return found


def _in_tables(source: FileSource, reader: str, tables: Sequence[RawTable]) -> list[PeakTable]:
    """The ladders in every table that holds standards; failing that, the first table of peaks."""
    tables = [upright(_from_labels(_from_first_standard(raw))) for raw in tables]
    numbers = [None] if source.reading.table is not None else list(range(len(tables)))
    ladders: dict[int | None, list[Table]] = {}
    for number in numbers:
        taken = () if number is None else [number, *range(len(tables))]
        try:
            table = pick_table(source, reader, tables, PEAK_NEEDS, taken, check=False)
        except InputError as error:
            if len(numbers) == 1 or isinstance(error, LimitError):
                raise
            continue
        seen = [own[0] for own in ladders.values() if own[0].raw.columns == table.raw.columns]
        if not seen and (read := _as_ladders(table)):
            ladders[number] = read
    found = [table for own in ladders.values() for table in own]
    if len(ladders) > 1:
        found = _purest(found)
    found = found or [pick_table(source, reader, tables, PEAK_NEEDS)]
    return [run for table in found for run in _runs(table, several=len(found) > 1)]


def _from_first_standard(raw: RawTable) -> RawTable:
    """Where rows are counted from 0 or 1 and the first have no times, the count is the carbons."""
    if not isinstance(raw, PlainTable) or raw.fields or len(raw.headers) < 2:
        return raw
    count = rough_values(raw.columns[0][:_MOST_COLUMNS])
    if not len(count) or count[0] not in (0, 1) or not (np.diff(count) == 1).all():
        return raw
    if any(means(h, field) for h in raw.headers[1:] for field in ("name", "carbon_number", "ri")):
        return raw
    rows = enumerate(zip(*raw.columns[1:], strict=True))
    first = next((at for at, row in rows if not all(map(is_padding, row))), 0)
    if not 0 < first < len(count) or count[first] < _FEWEST_CARBONS:
        return raw
    note = f"{raw.headers[0]!r} was read as the carbon numbers, from C{count[first]:g}."
    raw = some_rows(raw, range(first, len(raw.columns[0])))
    return replace(raw, fields={"carbon_number": raw.headers[0]}, warnings=[*raw.warnings, note])


def _from_labels(raw: RawTable) -> RawTable:
    """With a column of carbon numbers, where only labels of the lab's own making give them."""
    if not 0 < row_count(raw) <= _MOST_COLUMNS or "carbon_number" in raw.fields:
        return raw
    if any(means(header, field) for header in raw.headers for field in ("carbon_number", "ri")):
        return raw
    for header, cells in zip(raw.headers[:_MOST_COLUMNS], raw.columns, strict=False):
        if (numbers := numbers_in_labels(cells)) and np.isnan(as_homologues(cells, "")[1]).all():
            return replace(
                raw,
                headers=[*raw.headers, "carbon_number"],
                columns=[*raw.columns, numbers],
                warnings=[*raw.warnings, f"The carbon numbers were read from {header!r}."],
            )
    return raw


def _purest(tables: list[Table]) -> list[Table]:
    """Of several tables, the ladders: not a sample with a few alkanes, nor a second detector."""
    shares = [_purity(table) for table in tables]
    kept = [t for t, share in zip(tables, shares, strict=True) if share >= max(shares) / 2]
    if not isinstance(kept[0].raw, PlainTable):
        kept = list({(t.raw.sample, t.raw.acquired): t for t in reversed(kept)}.values())[::-1]
    if others := [table.raw.name for table in tables if table not in kept]:
        kept[0].warn(
            f"{kept[0].file}: the ladder was read from {listed(t.raw.name for t in kept)}, and "
            f"not from {listed(others)}. `table=` picks another."
        )
    return kept


def _purity(table: Table) -> float:
    """The share of rows that are standards. A sample's own indices are no round numbers."""
    ri = _standards(table)[1]
    return float(np.mean(ri % 100 == 0))


def _runs(table: Table, *, several: bool) -> list[PeakTable]:
    """The table's ladders. Labels that part single standards, one to a vial, part no ladders."""
    runs = [run for run, _ in split_runs(table, several=several)]
    if len(runs) > 1 and min(map(len, runs)) < 2:
        return [run for run, _ in split_runs(table.without("run", "batch"), several=several)]
    return runs


def _as_ladders(table: Table) -> list[Table]:
    """The table with its standards and times found, once for each column of times."""
    if not 0 < len(table) <= _MOST_ROWS or len(table.headers) > _MOST_COLUMNS:
        return []
    stated, ri = _standards(table)
    if len(np.unique(ri[np.isfinite(ri)])) < 2:
        return []
    found = table.with_fields(stated) if stated else table
    own = [header for header in found.headers if is_standards_time(header)]
    own = [header for header in own if rise_with(as_times(found.cells(header)), ri)]
    if own and not found.is_stated("rt") and _names_other_peaks(found):
        if len(own) > 1:
            raise _which_times(own, table.file)
        return [table.with_fields([*stated, f"rt={own[0]}"])]
    headed = found.has("rt") and not found.is_tied("rt")
    headed = headed and any(may_mean(header, "rt") for header in found.headers)
    if found.is_stated("rt") or (headed and not found.has_rivals("rt")):
        return [found]
    rising = [
        header for header in _free_headers(found) if rise_with(as_times(found.cells(header)), ri)
    ]
    timed = [
        h
        for h in rising
        if may_mean(h.rstrip("0123456789"), "rt") or stated_unit(h, "rt") or is_unit(h)
    ]
    timed = [header for header in timed if not is_qualified(header)] or timed
    if headed and not _are_batches(timed):
        return [found]
    in_minutes = _one_of_each_unit(found, rising)
    rising = [header for header in timed if header in in_minutes] or in_minutes
    if len(rising) == 1:
        return [table.with_fields([*stated, f"rt={rising[0]}"])]
    if not rising:
        return [found] if found.has("rt") else []
    times = np.array([as_times(found.cells(header)) for header in rising])
    both = np.isfinite(times).all(axis=0)
    if _are_batches(rising) and np.allclose(times[:, both], times[0, both], rtol=0.25):
        return [table.with_fields([*stated, f"rt={header}"], sample=header) for header in rising]
    if headed:
        return [found]
    raise _which_times(rising, table.file)


def _names_other_peaks(table: Table) -> bool:
    """Whether the rows have names, and those are no standards'."""
    names = table.cells(table.header("name")) if table.has("name") else ()
    return bool(filled(names)) and not np.isfinite(as_homologues(names, "")[1]).any()


def _which_times(headers: Sequence[str], file: str) -> InputError:
    return InputError(
        f"the columns {listed(map(repr, headers))} could each be the standards' times",
        remedy=f'Say which with `fields="rt={headers[0]}"`.',
        file=file,
        field="fields",
    )


def _are_batches(headers: Sequence[str]) -> bool:
    """Whether headers differ only as injections' do: by a number, a letter or a date."""
    stems = {re.sub(r"[\W\d_]+|(?<![^\W\d_])[a-z]$", "", header.casefold()) for header in headers}
    return len(headers) > 1 and (len(stems) == 1 or all(map(date_readings, headers)))


def _one_of_each_unit(table: Table, headers: list[str]) -> list[str]:
    """Without the columns that only repeat another in seconds."""
    times = {header: as_times(table.cells(header)) for header in headers}
    return [
        header
        for header, own in times.items()
        if not any(
            np.nanmedian(np.abs(own / 60 - other)) < 0.02
            for other in times.values()
            if np.isfinite(own + other).any()
        )
    ]


def _free_headers(table: Table) -> Iterator[str]:
    """The columns that are not known for something other than a time."""
    taken = {table.header(f) for f in ("name", "carbon_number") if table.has(f)}
    for header in table.headers:
        if header not in taken and (
            may_mean(header, "rt")
            or plain_header(header) == "value"
            or not (meanings(header) or hints_at(header, "ri"))
        ):
            yield header


def _standards(table: Table) -> tuple[list[str], Floats]:
    """The column to name, if its header does not say that it holds the standards; their indices."""
    best: tuple[list[str], Floats] = [], np.full(len(table), np.nan)
    for field, per in (("carbon_number", 100), ("ri", 1)):
        if table.has(field) and not table.is_tied(field):
            bare = without_units(table.cells(table.header(field)), field, "")[0]
            with np.errstate(over="ignore"):
                values = per * rough_values(bare)
            if (values > 0).sum() >= 2:
                return [], np.where(values > 0, values, np.nan)
    known = {table.header(f): f for f in ("name", "known", "cas", "formula") if table.has(f)}
    merit = (False, 0)
    for header, cells in zip(table.headers, table.raw.columns, strict=True):
        if header not in known and meanings(header) and not means(header, "run"):
            continue
        field, ri = as_homologues(cells, header)
        own = (field == "name", len(np.unique(ri[np.isfinite(ri)])))
        if own[1] >= 2 and own > merit and (field == "name" or not _numbers_peaks(table, header)):
            said = header in known and (field == "name" or names_scale(header))
            merit, best = own, ([] if said else [f"{field}={header}"], ri)
    return best


def _numbers_peaks(table: Table, header: str) -> bool:
    """Whether numbers may be a report's peak numbers, which need not start at 1."""
    counter = re.search(
        r"peak|pk|vial|inj|pos|^(no|nr|id|#|row.*|scan|index)\W*$", header, re.IGNORECASE
    )
    return bool(counter) or (table.has("area") and bool(UNHEADED.fullmatch(header)))
