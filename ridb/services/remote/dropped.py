"""Files that were handed over all at once: which is a run, which a ladder, and how each is read."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import PureWindowsPath

import numpy as np

from ridb.core.chromatography.peak_table import PeakTable
from ridb.core.errors import InputError, LimitError
from ridb.core.inputs import TimeUnit, Upload
from ridb.core.options.conditions import Conditions
from ridb.core.options.indexing import IndexOptions
from ridb.core.options.reading import ReadOptions
from ridb.core.progress import progress
from ridb.files.ladder_files import ladder_tables
from ridb.files.runs import runs_in_file
from ridb.services.identification.batch.gathering import expanded, gather, headers_in
from ridb.services.identification.batch.overruling import is_batch_table
from ridb.services.identification.batch.sample_sheet import is_sample_sheet
from ridb.services.identification.batch.strays import has_sizes, strays
from ridb.services.indexing.ladder_sets import LoadedLadder
from ridb.services.indexing.ladders import ladder_in
from ridb.services.remote.reads import BATCH_PEAKS

RUN, LADDER, SHEET, NAMES, UNUSED = "run", "ladder", "sheet", "names", "unused"

_LADDERS_NAME = re.compile(r"ladder|alkan|paraffin|\bc\d\d?[-_ ]c?\d\d\b|\.cal$", re.IGNORECASE)
# A table is a ladder if its standards are this share of its peaks.
_SHARE_OF_LADDER = 0.75


@dataclass(frozen=True)
class Correction:
    """What the user says of one file. ``fields`` are written like "rt=Apex"."""

    role: str | None = None
    fields: tuple[str, ...] = ()
    time_unit: TimeUnit | None = None


@dataclass(eq=False)
class DroppedFile:
    """``tables`` are its runs, or the tables that its ``ladders`` came from."""

    file: Upload
    role: str
    tables: list[PeakTable] = field(default_factory=list)
    ladders: list[LoadedLadder] = field(default_factory=list)
    headers: Sequence[str] = ()
    warnings: list[str] = field(default_factory=list)
    error: InputError | None = None


@dataclass(frozen=True)
class Sorter:
    """Only a ``study`` has sample sheets, tables of names, and a run on every sheet."""

    conditions: Conditions
    options: IndexOptions
    reading: ReadOptions
    study: bool = False

    def sorted(
        self, files: Sequence[Upload], correction_of: Callable[[str], Correction]
    ) -> list[DroppedFile]:
        """Each file, or each member of an archive. A file that cannot be read has its error."""
        pairs = (pair for file in files for pair in expanded(file, self.reading))
        members = [(file, inside) for file, inside in pairs if isinstance(file, Upload)]
        found, peaks = [], 0
        with progress("Reading files", len(members)) as advance:
            for file, in_archive in members:
                said = correction_of(file.name)
                found.append(each := self._read(file, said.role, said))
                if each.error and in_archive and said.role is None and not each.headers:
                    each.role = UNUSED
                BATCH_PEAKS.check(peaks := peaks + sum(map(len, each.tables)), "the request")
                advance(1)
        packed = [file for file, inside in members if inside and not correction_of(file.name).role]
        doubted = strays(packed, self.reading)
        runs = (each for each in found if each.role == RUN and id(each.file) not in doubted)
        if any(has_sizes(table) for each in runs for table in each.tables):
            found = [DroppedFile(f.file, UNUSED) if id(f.file) in doubted else f for f in found]
        if not any(each.role == RUN for each in found):
            # Samples may be mostly alkanes themselves.
            for at, each in enumerate(found):
                said = correction_of(each.file.name)
                if each.role == LADDER and not (said.role or _called_ladder(each.file)):
                    as_run = self._read(each.file, RUN, said)
                    found[at] = each if as_run.error else as_run
        return found

    def _read(self, file: Upload, role: str | None, said: Correction) -> DroppedFile:
        if role is None:
            return self._guessed(file, said)
        found = DroppedFile(file, role)
        try:
            if role == RUN:
                self._as_runs(found, said)
            elif role == LADDER:
                self._as_ladders(found, said)
        except LimitError:
            raise
        except InputError as error:
            found.error = error
        if found.tables:
            found.headers = list(found.tables[0].columns)
        elif found.error:
            found.headers = max(headers_in(file, self.reading), key=len, default=())
        return found

    def _guessed(self, file: Upload, said: Correction) -> DroppedFile:
        run = self._read(file, RUN, said)
        if self.study and not run.tables:
            every = headers_in(file, self.reading)
            for role, fits in ((NAMES, is_batch_table), (SHEET, is_sample_sheet)):
                if any(map(fits, every)):
                    return DroppedFile(file, role)
        called_so = _called_ladder(file)
        if not (run.error or called_so or all(map(self._is_ladder, run.tables))):
            return run
        ladder = self._read(file, LADDER, said)
        return ladder if called_so or not ladder.error else run

    def _is_ladder(self, table: PeakTable) -> bool:
        if len(stated := table.numbers.get("ri", np.zeros(0))) > 2 and (stated % 100 == 0).all():
            return True
        with suppress(InputError):
            unnumbered = replace(self.options, first=None)
            found = ladder_in(table, self.conditions, unnumbered, is_sample=True)
            return len(found.rows) >= _SHARE_OF_LADDER * len(table)
        return False

    def _as_runs(self, found: DroppedFile, said: Correction) -> None:
        own = _corrected(self.reading, said)
        if self.study:
            gathered = gather([found.file], own, ())
            found.tables, found.warnings = gathered.runs, gathered.warnings
        found.tables = found.tables or runs_in_file(found.file, own)

    def _as_ladders(self, found: DroppedFile, said: Correction) -> None:
        options = self.options
        own = replace(
            self.reading,
            table=options.ladder_table,
            fields=options.ladder_fields,
            time_unit=options.ladder_time_unit,
        )
        found.tables = ladder_tables(found.file, _corrected(own, said))
        found.ladders = [ladder_in(table, self.conditions, options) for table in found.tables]


def _called_ladder(file: Upload) -> bool:
    return bool(_LADDERS_NAME.search(PureWindowsPath(file.name).name))


def _corrected(reading: ReadOptions, said: Correction) -> ReadOptions:
    taken = {text.partition("=")[0] for text in said.fields}
    kept = [text for text in reading.fields if text.partition("=")[0].strip() not in taken]
    unit = said.time_unit or reading.time_unit
    return replace(reading, fields=(*kept, *said.fields), time_unit=unit)
