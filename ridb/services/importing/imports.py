"""Importing libraries and identified runs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain

from ridb.core.chemistry.identifiers import checked_lab, tidy
from ridb.core.errors import InputError, LibraryError
from ridb.core.garbage import seldom_collected
from ridb.core.inputs import FileInput, as_files
from ridb.core.measurements import Measurement
from ridb.core.options.conditions import Conditions
from ridb.core.options.indexing import IndexOptions
from ridb.core.options.library import IMPORT
from ridb.core.options.reading import ReadOptions
from ridb.core.progress import progress
from ridb.core.records import Record, Records, Skipped, gathered
from ridb.core.report import Report
from ridb.core.text import counted, listed
from ridb.files.opening.sources import file_hash, given_name
from ridb.files.records import read_in_bulk
from ridb.services.importing.bundle import is_bundle, merge_bundle
from ridb.services.importing.conditions import require_lab, settle
from ridb.services.importing.log import ImportLog, base_name
from ridb.services.importing.measurements import Converter, ImportOptions
from ridb.services.importing.report import FIELDS, findings, flag_aged, system_rows
from ridb.services.importing.runs import Indexing
from ridb.services.indexing.ladders import LadderInput
from ridb.services.shown import settings_that_differ
from ridb.store.database.bulk import Connection
from ridb.store.library import LibraryInput, open_library
from ridb.store.measurements.history import imports_of_files
from ridb.store.measurements.ingest import Counts, Ingest

_READ_AHEAD = 20_000


@IMPORT.checked
def import_files(
    paths: FileInput | Sequence[FileInput],
    *,
    conditions: Conditions | None = None,
    ladder: LadderInput | None = None,
    options: IndexOptions | None = None,
    reading: ReadOptions | None = None,
    licence: str | None = None,
    citation: str | None = None,
    dry_run: bool = False,
    only_lab: str | None = None,
    library: LibraryInput = None,
) -> Report:
    """Import files, folders, archives and bundles in one transaction. Twice adds nothing.

    There is one row for each system; the summary counts the records ``added``, ``duplicate`` and
    ``skipped`` (a ladder's ``standards`` among them), and gives the number of the ``import``.
    Of those added, ``times`` are HPLC times with no index, which ``project`` uses.

    Args:
        paths: One or more files, folders, zip archives or bundles.
        conditions: The lab, column, temperature (C) and so on, where a file does not state them.
        ladder: The standards that times (min) are indexed against. By default they are those named
            among the records.
        options: The index system, the dead time (min), and how to read the ladder.
        reading: The table, columns, time unit and decimal mark, where the file leaves doubt.
        licence: The terms, such as "CC BY 4.0", where a file does not state them.
        citation: Whom to credit, where a file does not say.
        dry_run: Report what would happen, and change nothing.
        only_lab: Refuse the values of any lab but this one.
        library: A file, URL or open library; by default ``RIDB_DB``, or your own.

    >>> db5 = ridb.Conditions(lab="Example", column="DB-5ms", scale="alkane")
    >>> ridb.import_files("made-up-indices.csv", conditions=db5).summary["added"]
    6
    """
    files = as_files(paths)
    if not files:
        raise InputError("no file was given", remedy="Name a file or a folder.", field="paths")
    indexing = Indexing(ladder, options or IndexOptions(), reading or ReadOptions())
    bundles = [file for file in files if is_bundle(file)]
    hashes = [(file, file_hash(file)) for file in files if file not in bundles]
    indexing = indexing.for_files([file for file, _ in hashes], conditions or Conditions())
    given = _checked(conditions, indexing, licence, citation, only_lab)

    def records_of(file: FileInput, remarks: list[str]) -> Iterator[Records | Skipped]:
        read = read_in_bulk(file, reading, warnings=remarks, column=given.conditions.column)
        yield from _counted(read, _name(file))

    # Other writers need not wait while files are read, as far as the records fit in memory.
    sources, room = [], _READ_AHEAD
    for file, digest in hashes:
        remarks: list[str] = []
        records, read = _read_ahead(records_of(file, remarks), room)
        room -= read
        sources.append((file, digest, records, remarks))

    def add(ingest: Ingest, converter: Converter, log: ImportLog) -> list[Counts]:
        def measurements() -> Iterator[Measurement]:
            for file, digest, records, remarks in sources:
                yield from converter.measurements(records, _name(file), digest)
                log.warn(*remarks)

        earlier = imports_of_files(ingest.connection, [digest for _, digest in hashes])
        counts = []
        for bundle in bundles:
            merged, remarks = merge_bundle(ingest, bundle, only_lab=only_lab)
            counts.append(merged)
            log.warn(*remarks)
        if bundles and (given.conditions != Conditions() or licence or citation):
            log.warn("A bundle states its own conditions and credit; the options did not alter it.")
        counts.append(ingest.add(measurements(), label=listed((_name(f) for f, _ in hashes), 3)))
        if earlier and counts[-1].added:
            log.warn(
                f"The same file was read, with other options, by import {listed(earlier)}. If "
                f"this one corrects that, run: ridb imports withdraw {earlier[-1]}"
            )
        return counts

    return _import(add, given, dry_run, library, _READ_AHEAD - room)


@IMPORT.checked
def import_records(
    records: Iterable[Record | Skipped],
    *,
    label: str = "records",
    conditions: Conditions | None = None,
    ladder: LadderInput | None = None,
    options: IndexOptions | None = None,
    licence: str | None = None,
    citation: str | None = None,
    dry_run: bool = False,
    only_lab: str | None = None,
    library: LibraryInput = None,
) -> Report:
    """As ``import_files``, for records in memory.

    Args:
        records: The measurements, each with an index or a time (min).
        label: The import's name in ``list_imports``.
        conditions: The lab, column, temperature (C) and so on, where a record does not state them.
        ladder: The standards that times (min) are indexed against. By default they are those named
            among the records.
        options: The index system, the dead time (min), and how to read the ladder.
        licence: The terms, such as "CC BY 4.0", where a record does not state them.
        citation: Whom to credit, where a record does not say.
        dry_run: Report what would happen, and change nothing.
        only_lab: Refuse the values of any lab but this one.
        library: A file, URL or open library; by default ``RIDB_DB``, or your own.

    >>> record = ridb.Record(file="made-up notebook", name="limonene", ri=1030.0)
    >>> db5 = ridb.Conditions(lab="Example", column="DB-5ms", scale="alkane")
    >>> ridb.import_records([record], conditions=db5).summary["added"]
    1
    """
    indexing = Indexing(ladder, options or IndexOptions(), ReadOptions())
    name = tidy(label)

    def add(ingest: Ingest, converter: Converter, _log: ImportLog) -> list[Counts]:
        return [ingest.add(converter.measurements(_counted(records, name), name, None), label=name)]

    return _import(
        add, _checked(conditions, indexing, licence, citation, only_lab), dry_run, library
    )


def _checked(
    conditions: Conditions | None,
    indexing: Indexing,
    licence: str | None,
    citation: str | None,
    only_lab: str | None,
) -> ImportOptions:
    """Refuse bad options before the library is opened."""
    conditions = conditions or Conditions()
    if conditions.lab is not None:
        require_lab(checked_lab(conditions.lab), only_lab)
    settle(Conditions(), conditions, lambda: "")
    return ImportOptions(
        conditions=conditions,
        indexing=indexing,
        licence=licence,
        citation=citation,
        only_lab=only_lab,
    )


def _import(
    add: Callable[[Ingest, Converter, ImportLog], list[Counts]],
    given: ImportOptions,
    dry_run: bool,
    library: LibraryInput,
    adding: int = 0,
) -> Report:
    log, opened = ImportLog(), open_library(library)
    aged: list[str] = []

    def compare(connection: Connection) -> None:
        aged.extend(flag_aged(connection, ingest, systems))
        log.warn(*findings(connection, ingest))

    with seldom_collected(), opened.write(adding=adding) as connection:
        ingest = Ingest(connection)
        converter = Converter(connection, given, log)
        counts = add(ingest, converter, log)
        log.warn(*ingest.finish())
        systems = system_rows(ingest)
        if discarded := dry_run or not (ingest.changed or any(each.import_id for each in counts)):
            compare(connection)
            connection.rollback()
    if not discarded:
        # The comparison with the library only reads, so the next writer need not wait for it.
        try:
            with seldom_collected(), opened.read() as view:
                compare(view)
        except LibraryError:
            log.warn("This was saved, but the library failed before it could be compared.")
    rows = list(systems.values())
    if given.indexing.ladder is not None and not converter.ladder_used:
        log.warn("`ladder=` was not used: the records have indices, and no times.")
    if not rows and log.skipped:
        log.warn("Nothing was imported: every record was skipped.")
    summary: dict[str, object] = {
        "added": sum(each.added for each in counts),
        "duplicate": sum(each.duplicate for each in counts),
        "skipped": log.skipped,
        "conflicts": len(ingest.conflicts),
        "import": None if dry_run else counts[-1].import_id,
    }
    if times := sum(n for run, n in ingest.added.items() if run.conditions.scale is None):
        summary["times"] = times
        log.warn(f"Kept with no index, for ridb project: {counted(times, 'HPLC time')}.")
    if log.standards:
        summary["standards"] = log.standards
    if dry_run:
        summary["dry_run"] = True
        log.warn("This was a dry run: the library is unchanged.")
    return Report.from_rows(
        (*FIELDS, "modifier", "added", "duplicate", "flags"),
        rows,
        summary=summary,
        warnings=[*aged, *log.warnings()],
        show=["lab", "column", *settings_that_differ(rows), "scale", "added", "duplicate", "flags"],
    )


def _counted(items: Iterable[Record | Records | Skipped], name: str) -> Iterator[Records | Skipped]:
    """Show the progress of reading, and refuse a file that holds nothing."""
    empty = True
    with progress(f"Reading {name}") as advance:
        for item in gathered(items):
            empty = False
            advance(_size(item))
            yield item
    if empty:
        raise InputError(
            "there is nothing to import",
            remedy="Give a table with a name and an ri or rt column, an MSP file or MassBank "
            "records.",
            file=name,
        )


def _read_ahead(
    items: Iterator[Records | Skipped], most: int
) -> tuple[Iterator[Records | Skipped], int]:
    """The same items, and how many records have been read already: about ``most``, or all."""
    ahead, read = [], 0
    while read < most and (item := next(items, None)) is not None:
        ahead.append(item)
        read += _size(item)
    # The list's iterator lets go of it at its end.
    return chain(iter(ahead), items), read


def _size(item: Records | Skipped) -> int:
    return len(item) if isinstance(item, Records) else 1


def _name(file: FileInput) -> str:
    return base_name(given_name(file))
