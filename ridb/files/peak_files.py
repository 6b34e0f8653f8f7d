"""Read a run's peak table."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, cast, get_args

import numpy as np

from ridb.core.arrays import Floats
from ridb.core.chemistry.spectrum import Spectrum
from ridb.core.chromatography.peak_table import PeakTable
from ridb.core.errors import InputError
from ridb.core.flags import Flags, flag
from ridb.core.inputs import FileInput, WidthKind
from ridb.core.options.reading import ReadOptions
from ridb.core.text import at_lines, counted
from ridb.files.absorbances import read_absorbances, wavelength_headers
from ridb.files.aligned import area_columns, areas_note
from ridb.files.fields.inferring import unread_areas, unread_times
from ridb.files.fields.names import unread_names
from ridb.files.numbers import is_missing, rough_values
from ridb.files.own_results import OF_THE_NAME, renamed_rows
from ridb.files.table_choice import Table, read_table

NO_TIME = flag("no_time", "The row's retention time is blank, negative or not a number.")

PEAK_NEEDS = ("rt|ri",)
_NUMBERS = (
    *("rt", "ri", "ri_u", "area", "height", "width", "gamma", "mz", "carbon_number", "score"),
    "flow",
)
_TEXTS = (*("name", "known", "cas", "inchikey", "formula", "smiles", "inchi", "derivative"),)
_LABELS = ("run", "batch")
_ION = re.compile(r"(\d+(?:[.,]\d+)?)[: ](\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?)")
_FEWEST_TRACE_POINTS = 100


def read_peaks(file: FileInput, reading: ReadOptions | None = None) -> PeakTable:
    """The peaks in a file of any format that a reader knows. It needs times or indices.

    Args:
        file: A path or an ``Upload``. Its times and widths are turned into minutes.
        reading: The table, columns, time unit and decimal mark, where the file leaves doubt.

    >>> ridb.read_peaks("made-up-gc-peaks.csv").numbers["rt"].tolist()
    [4.61, 5.47, 7.2, 11.31, 15.1]
    """
    return peaks_from_table(read_table(file, reading, needs=PEAK_NEEDS))


def peaks_from_table(table: Table) -> PeakTable:
    """A table's rows as peaks, in their order. A row with no time is kept, and flagged."""
    if not table.has("rt") and not table.has("ri"):
        raise table.lacks(["rt", "ri"])
    if not len(table):
        raise InputError(
            "the file holds no peak table: there is a header, but no rows",
            remedy="Check that the run was integrated before it was exported.",
            file=table.file,
        )
    listed_ions = _ions_in_two_columns(table)
    numbers = _numbers(table, but=("mz", "height") if listed_ions else ())
    if "rt" in numbers:
        _blank_not_found(table, numbers)
    if "rt" in numbers and np.isnan(numbers["rt"]).all():
        del numbers["rt"]
        if "ri" not in numbers:
            raise InputError(
                f"no row has a time under {table.header('rt')!r}",
                remedy=" ".join(
                    ["Fill the column, or name another with `fields='rt=HEADER'`.", *table.warnings]
                ),
                file=table.file,
            )
    if samples := area_columns(table):
        numbers.pop("area", None)
        table.warn(areas_note(table.file, samples))
    _point_out_unread(table, aligned=bool(samples))
    flags = Flags(len(table))
    if "rt" in numbers:
        _refuse_trace(table, numbers["rt"])
        flags.set(NO_TIME, np.isnan(numbers["rt"]))
    texts = {field: table.texts(field) for field in _TEXTS if table.has(field)}
    texts |= {field: table.labels(field) for field in _LABELS if table.has(field)}
    columns = _own_columns(table, numbers)
    if renamed := renamed_rows(table):
        for field in filter(texts.__contains__, OF_THE_NAME):
            texts[field] = [None if row in renamed else c for row, c in enumerate(texts[field])]
            columns[table.header(field)] = texts[field]
        if "score" in numbers:
            numbers["score"][list(renamed)] = np.nan
    spectra = table.raw.spectra or listed_ions or _spectra(table)
    read = [
        *numbers,
        *texts,
        *(["spectrum"] if spectra and not (table.raw.spectra or listed_ions) else []),
    ]
    basis, absorbances = table.time_basis(), read_absorbances(table)
    return PeakTable(
        file=table.file,
        numbers=numbers | {f"a{nm:g}": areas for nm, areas in absorbances.items()},
        flags=flags,
        texts=dict(texts),
        columns=columns,
        headers={field: table.header(field) for field in read}
        | {f"a{nm:g}": h for nm, (h, _) in wavelength_headers(table).items() if nm in absorbances},
        lines=None if table.raw.lines is None else table.lines,
        spectra=spectra,
        hits=table.raw.hits or (),
        sample=None if samples else table.raw.sample,
        acquired=table.raw.acquired,
        time_unit="s" if basis.unit.per > 1 else "min",
        time_unit_stated=basis.stated,
        time_unit_reason=basis.reason,
        width_kind=width_kind(table) if "width" in numbers else None,
        reader=table.reader,
        table=table.raw.name or None,
        other_tables=table.other_tables,
        warnings=table.warnings,
    )


def width_kind(table: Table) -> WidthKind:
    """How a table's widths were measured. A bare "width" is at half height."""
    if table.has("width_kind"):
        kinds = set(table.texts("width_kind")) - {None}
        if len(kinds) > 1 or not kinds <= set(get_args(WidthKind)):
            raise InputError(
                f"the column {table.header('width_kind')!r} does not name one kind of width",
                remedy=f"Write one of {', '.join(get_args(WidthKind))} in every row.",
                file=table.file,
            )
        if kinds:
            return cast(WidthKind, kinds.pop())
    return table.raw.width_kind or table.choice("width").meaning.measure or "half"


def _numbers(table: Table, but: Sequence[str]) -> dict[str, Floats]:
    """The numeric fields. A column that a result does not rest on cannot stop the reading."""
    main = "rt" if table.has("rt") else "ri"
    numbers = {}
    for field in (field for field in _NUMBERS if table.has(field) and field not in but):
        try:
            numbers[field] = table.numbers(field)
        except InputError as error:
            if field == main or (error.field == "decimal" and field in ("ri", "area", "gamma")):
                raise
            table.warn(f"{error} No {field} was read.")
    return numbers


def _blank_not_found(table: Table, numbers: dict[str, Floats]) -> None:
    """A list of target compounds gives the time 0 to those that were not found."""
    absent = numbers["rt"] == 0
    if "area" in numbers:
        absent &= ~(numbers["area"] > 0)
    elif absent.sum() < 2 and not absent[1:].any():
        return
    if absent.any() and not absent.all():
        numbers["rt"][absent] = np.nan
        table.warn(
            f"{table.file}: the time 0 was taken to mean that no peak was found, in "
            f"{counted(int(absent.sum()), 'row')}."
        )


def _point_out_unread(table: Table, *, aligned: bool) -> None:
    """Warn where no names or no areas were read, while an unread column may hold them."""
    unread = {"name": [] if table.has("name") else unread_names(table.raw, table.choices)}
    if not (aligned or table.has("area") or wavelength_headers(table)):
        unread["area"] = unread_areas(table.raw, table.choices)
    if not table.has("rt"):
        unread["time"] = unread_times(table.raw, table.choices)
    for what, places in unread.items():
        field = "rt" if what == "time" else what
        if places and not table.is_stated(field):
            header = table.headers[places[0]]
            table.warn(
                f"{table.file}: no {what}s were read. If they are under {header!r}, give "
                f'`fields="{field}={header}"`.'
            )


def _spectra(table: Table) -> list[Spectrum | None] | None:
    """The spectra in a column of cells such as "41:520 69:380"."""
    if not table.has("spectrum"):
        return None
    spectra: list[Spectrum | None] = []
    unread = []
    for row, text in enumerate(table.texts("spectrum")):
        pairs = [[n.replace(",", ".") for n in pair] for pair in _ION.findall(text or "")]
        ions = np.array(pairs, dtype=float).reshape(-1, 2)
        ions = ions[np.isfinite(ions).all(axis=1) & (ions > 0).all(axis=1)]
        whole = len(ions) > 0 and not re.search(r"\w", _ION.sub("", text or ""))
        ions = ions[np.argsort(ions[:, 0], kind="stable")]
        spectra.append(Spectrum(ions[:, 0], ions[:, 1]) if whole else None)
        unread += [int(table.lines[row])] * bool(text and not whole)
    if unread:
        table.warn(
            f"{at_lines(table.file, unread, 4)}: no spectrum was "
            f"read under {table.header('spectrum')!r}. Write one as pairs of m/z and intensity, "
            "like 41:520 69:380."
        )
    return spectra if any(spectra) else None


def _ions_in_two_columns(table: Table) -> list[Spectrum | None] | None:
    """The spectra where one column lists each peak's masses, and another their intensities."""
    if not table.has("mz") or not table.has("height"):
        return None
    masses, heights = (table.raw.columns[table.choices[f].position] for f in ("mz", "height"))
    if not any(str(cell).count(" ") > 2 for cell in masses[:_FEWEST_TRACE_POINTS]):
        return None
    spectra: list[Spectrum | None] = []
    for cells in zip(masses, heights, strict=True):
        mz, sizes = (rough_values(str(cell).split()) for cell in cells)
        whole = len(mz) == len(sizes) > 0 and (mz > 0).all() and (sizes >= 0).all()
        if not whole and not all(map(is_missing, cells)):
            return None
        spectra.append(Spectrum(np.sort(mz), sizes[np.argsort(mz)]) if whole else None)
    return spectra


def _own_columns(table: Table, numbers: dict[str, Floats]) -> dict[str, Sequence[Any]]:
    """The cells as written, except that the numbers ridb has read get a decimal point."""
    columns: dict[str, Sequence[Any]] = {}
    numeric = {table.header(field) for field in numbers}
    for header, cells in zip(table.headers, table.raw.columns, strict=True):
        if header in numeric:
            cells = table.with_points(header)
        blanks = isinstance(cells, list) and "" in cells
        columns[header] = [None if cell == "" else cell for cell in cells] if blanks else cells
    return columns


def _refuse_trace(table: Table, times: Floats) -> None:
    """A detector's signal at evenly spaced times is a chromatogram, and each point no peak."""
    if len(times) < _FEWEST_TRACE_POINTS or table.has("area") or table.has("name"):
        return
    if not table.has("signal") and not (
        table.choice("rt").meaning.loose and len(table.headers) > 1
    ):
        return
    steps = np.diff(times)
    usual = float(np.median(steps))
    if usual > 0 and np.mean(np.abs(steps - usual) <= 0.35 * usual) > 0.98:
        raise InputError(
            f"the file holds no peak table: its {len(times):,} evenly spaced times are a "
            "chromatogram's trace",
            remedy="Integrate it in the instrument's software and export the peak table.",
            file=table.file,
        )
