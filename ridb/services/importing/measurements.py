"""Turns the records that readers yield into measurements for the library."""

from __future__ import annotations

import functools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import TypeAlias

import numpy as np

from ridb.core.chemistry.identifiers import tidy
from ridb.core.chemistry.spectrum import Spectrum
from ridb.core.chromatography.scales import find_scale, is_signed
from ridb.core.errors import ForbiddenError, InputError
from ridb.core.measurements import Measurement, Origin, Run
from ridb.core.options.conditions import Conditions
from ridb.core.records import Record, Records, Skipped
from ridb.services.importing.conditions import require_lab, settle, with_percent, with_scale
from ridb.services.importing.identities import Subjects
from ridb.services.importing.log import ImportLog
from ridb.services.importing.runs import Indexing, index_run
from ridb.services.importing.times import as_held, is_liquid, only_times, plain_run, with_method
from ridb.store.database.bulk import Connection
from ridb.store.measurements.ingest import BATCH
from ridb.store.measurements.setups import own_lab

# In ordinary index units: the longest alkane that elutes in high-temperature GC is about C120.
_LARGEST_INDEX = 20_000
_LARGEST_ON_ANY_SCALE = 1e7
_NUMBERS = ("ri_u", "rt", "area", "width", "gamma")
_NO_NUMBERS = (None,) * len(_NUMBERS)


@dataclass(frozen=True, kw_only=True)
class ImportOptions:
    """What the user gave for all records. ``only_lab`` is the one lab that may be written."""

    conditions: Conditions
    indexing: Indexing
    licence: str | None
    citation: str | None
    only_lab: str | None


@dataclass(frozen=True)
class _Place:
    """A run, the remarks that its records earn, and the indices that its scale can have."""

    run: Run
    notes: tuple[str, ...]
    lowest: float
    highest: float


_Placed: TypeAlias = tuple[Records, list[_Place]]


class Converter:
    """Converts the files of one import. ``ladder_used`` tells whether any run had times."""

    def __init__(self, connection: Connection, options: ImportOptions, log: ImportLog) -> None:
        self._connection = connection
        self._options = options
        self._log = log
        self._subjects = Subjects(connection, log)
        self._places: dict[tuple[object, ...], _Place] = {}
        self.ladder_used = False

    def measurements(
        self, items: Iterable[Records | Skipped], file: str | None, file_hash: str | None
    ) -> Iterator[Measurement]:
        """The measurements among the records of one file, folder or archive."""
        origins: dict[tuple[str | None, ...], Origin] = {}
        for records, places in _in_batches(map(self._usable, self._indexed(items))):
            rows = zip(
                self._subjects.of(records),
                places,
                records.rows("citation", "licence"),
                records.rows(*_NUMBERS),
                *map(records.column, ("ri", "accession", "spectrum", "warnings")),
                strict=True,
            )
            for row, cells in enumerate(rows):
                subject, place, credit, numbers, ri, accession, spectrum, warnings = cells
                if subject is None:
                    self._log.skip("no compound is named", records.record(row))
                    continue
                for note in place.notes:
                    self._log.note_conditions(note)
                for note in warnings:
                    self._log.note(note, records.record(row))
                if credit not in origins:
                    origins[credit] = Origin(*self._credit(*credit), file, file_hash)
                if numbers != _NO_NUMBERS:
                    numbers = self._numbers(records.record(row))
                ri_u, rt, area, width, gamma = numbers
                yield Measurement(
                    subject.identity,
                    place.run,
                    origins[credit],
                    None if ri is None else float(ri),
                    subject.derivative,
                    subject.peak,
                    accession and tidy(accession),
                    ri_u,
                    rt,
                    area,
                    width,
                    gamma,
                    spectrum=spectrum and self._spectrum(records.record(row), spectrum),
                )

    def _usable(self, placed: _Placed) -> _Placed:
        """The records that have a usable index, or are kept for their time."""
        records, places = placed
        faults = list(map(_fault, records.column("ri"), records.column("rt"), places))
        if not any(faults):
            return placed
        for row, fault in enumerate(faults):
            if fault:
                self._log.skip(fault, records.record(row))
        kept = [row for row, fault in enumerate(faults) if not fault]
        return records.take(kept), [places[row] for row in kept]

    def _indexed(self, items: Iterable[Records | Skipped]) -> Iterator[_Placed]:
        """The records with their indices, stated or computed from their run."""
        ladder = self._options.indexing.ladder
        runs: dict[tuple[object, ...], list[Record]] = defaultdict(list)
        for item in items:
            if isinstance(item, Skipped):
                self._log.skip(item.reason, item)
                continue
            listed = []
            for row, (ri, rt) in enumerate(item.rows("ri", "rt")):
                if rt is None or (ri is not None and ladder is None):
                    listed.append(row)
                    continue
                record = item.record(row)
                if ri is not None:
                    self._log.note("the file's index gave way to one from `ladder=`", record)
                # The tables of a published data set are one run; a label in a plain file is local.
                file = None if record.run and record.accession else record.file
                method = record.conditions, record.gradient, self._content(record)
                runs[file, record.run, method].append(record)
            yield self._listed(item if len(listed) == len(item) else item.take(listed))
        for peaks in runs.values():
            rest = self._run(as_held(self._connection, peaks))
            while pairs := list(islice(rest, BATCH)):
                yield Records.of(record for record, _ in pairs), [place for _, place in pairs]

    def _listed(self, records: Records) -> _Placed:
        """Records that state their index."""
        places = []
        for row, key in enumerate(records.rows("conditions", "run", "percent")):
            if (place := self._places.get(key)) is None:
                record = records.record(row)
                conditions, notes = self._settle(record)
                run = Run(conditions, record.run and tidy(record.run))
                place = self._places[key] = _place(run, notes)
            places.append(place)
        return records, places

    def _run(self, peaks: list[Record]) -> Iterator[tuple[Record, _Place]]:
        """One run's records: with their indices, or in HPLC with their times alone."""
        first, how = peaks[0], self._options.indexing
        try:
            conditions, notes = self._settle(first)
        except InputError as error:
            if first.accession is None or isinstance(error, ForbiddenError):
                raise
            for record in peaks:
                self._log.skip(error.cause, record)
            return
        plain = _Place(plain_run(first, conditions, how), notes, 0.0, 0.0)
        place = plain
        if not only_times(peaks, conditions, how):
            self.ladder_used = True
            published = first.accession is not None and how.ladder is None
            keeping = published and is_liquid(first, conditions)
            run, peaks = index_run(peaks, conditions, how, self._log, keeping)
            place = _place(with_method(run, first), notes)
        for record in peaks:
            if record.ri is None:
                yield replace(record, ri_u=None, gamma=None), plain
            else:
                yield record, place

    def _settle(self, record: Record) -> tuple[Conditions, tuple[str, ...]]:
        try:
            settled = settle(record.conditions, self._options.conditions, lambda: self._default_lab)
            conditions, notes = with_percent(settled.conditions, record.percent)
        except InputError as error:
            error.file, error.line = record.file, record.line
            raise
        require_lab(conditions.lab, self._options.only_lab, record.file)
        return conditions, (*settled.notes, *notes)

    @functools.cached_property
    def _default_lab(self) -> str:
        return self._options.only_lab or own_lab(self._connection)

    def _content(self, record: Record) -> str | None:
        """The eluent that a record's percentage gives. Peaks in unlike ones are of unlike runs."""
        return None if record.percent is None else self._settle(record)[0].eluent

    def _credit(self, citation: str | None, licence: str | None) -> tuple[str | None, str | None]:
        """The citation and the licence. As with conditions, the file's own word stands."""
        credit = []
        for name, own in ("citation", citation), ("licence", licence):
            given = getattr(self._options, name)
            if own and given and own != given:
                self._log.warn(f"Records that state their own {name} keep it, despite `{name}=`.")
            credit.append(tidy(own or given or "") or None)
        return credit[0], credit[1]

    def _spectrum(self, record: Record, spectrum: Spectrum) -> Spectrum | None:
        """Only what a bundle can carry is stored, whichever reader or program made the record."""
        mz, intensity = spectrum.mz, spectrum.intensity
        both = np.concatenate([mz, intensity, spectrum.scan_range or ()])
        if 0 < len(mz) == len(intensity) and both.min() >= 0 and both.max() < math.inf:
            order = np.argsort(mz, kind="stable")
            return replace(spectrum, mz=mz[order], intensity=intensity[order], notes=())
        self._log.note("the spectrum is empty or has impossible peaks, and was left out", record)
        return None

    def _numbers(self, record: Record) -> list[float | None]:
        """The optional numbers. Zero stands for "not known"."""
        numbers: list[float | None] = []
        for name in _NUMBERS:
            value = getattr(record, name)
            usable = value is not None and 1e-30 < value < 1e30
            if value and not usable and not math.isnan(value):
                self._log.note(f"the {name} is negative or out of range and was left out", record)
            numbers.append(float(value) if value and usable else None)
        return numbers


def _place(run: Run, notes: tuple[str, ...]) -> _Place:
    conditions, scale_notes = with_scale(run.conditions)
    scale = find_scale(conditions.scale)
    signed = scale is None or is_signed(conditions.scale)
    highest = _LARGEST_ON_ANY_SCALE if scale is None else _LARGEST_INDEX * max(scale.unit, 1.0)
    highest = min(highest, _LARGEST_ON_ANY_SCALE)
    lowest = -highest if signed else 0.0
    return _Place(replace(run, conditions=conditions), (*notes, *scale_notes), lowest, highest)


def _in_batches(parts: Iterable[_Placed]) -> Iterator[_Placed]:
    """The same records, ``BATCH`` at a time."""
    waiting: list[Records] = []
    places: list[_Place] = []
    for records, their_places in parts:
        waiting.append(records)
        places += their_places
        while len(places) >= BATCH:
            whole = Records.joined(waiting)
            yield whole.take(slice(BATCH)), places[:BATCH]
            waiting, places = [whole.take(slice(BATCH, None))], places[BATCH:]
    if places:
        yield Records.joined(waiting), places


def _fault(ri: float | None, rt: float | None, place: _Place) -> str | None:
    if place.run.conditions.scale is None:
        usable = rt is not None and 1e-30 < rt < _LARGEST_ON_ANY_SCALE
        return None if usable else "no retention time"
    if ri is None or ri == 0 or math.isnan(ri):
        return "no retention index"
    if place.lowest < ri < place.highest:
        return None
    return f"the index is impossible on the {place.run.conditions.scale} scale; check `scale=`"
