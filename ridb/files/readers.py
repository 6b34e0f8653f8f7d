"""Chooses the reader for a file, and keeps a faulty reader from stopping the others."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import datetime

import numpy as np

from ridb.core.chemistry.spectrum import Spectrum
from ridb.core.contracts.files import RawTable, Reader
from ridb.core.errors import InputError, PluginError, RidbError
from ridb.core.text import counted, listed
from ridb.files.limits import check_table_size
from ridb.files.opening.decoding import foreign_kind
from ridb.files.opening.sources import FileSource, FolderSource
from ridb.registry import available

_WIDTH_KINDS = (None, "half", "base", "sigma", "area-height")


def readers_by_priority() -> list[Reader]:
    """Every reader, the most specific first."""
    return sorted(
        available(Reader),
        key=lambda reader: -reader.priority if isinstance(reader.priority, int | float) else 0,
    )


def recognising(
    source: FileSource, readers: Sequence[Reader], problems: list[str]
) -> Iterator[Reader]:
    """The readers that recognise a source. One that crashes is named in ``problems``."""
    for reader in readers:
        try:
            recognised = bool(reader.recognises(source))
        except RidbError:
            raise
        except (Exception, SystemExit) as error:
            if not any(f"reader {reader.name!r}" in problem for problem in problems):
                problems.append(failure(reader, source, error))
            continue
        if recognised:
            yield reader


def failure(reader: Reader, source: FileSource, error: BaseException) -> str:
    """The sentence that reports a reader's crash. Lack of memory is no fault of a reader's."""
    if isinstance(error, MemoryError):
        raise InputError(
            "the computer ran out of memory while reading this file",
            remedy="Split it, or leave out the columns that ridb does not need.",
            file=source.name,
        ) from None
    return f"The reader {reader.name!r} failed on {source.name}: {type(error).__name__}: {error}"


def checked_tables(reader: Reader, source: FileSource) -> list[RawTable]:
    """A reader's tables. Raises ``TypeError`` for an answer that breaks the contract."""
    tables = reader.tables(source)
    if not isinstance(tables, list | tuple) or not all(isinstance(t, RawTable) for t in tables):
        raise TypeError("tables() did not return a list of RawTable")
    for table in tables:
        if objection := _objection(table):
            raise TypeError(f"in the table {table.name!r}, {objection}")
        check_table_size(row_count(table), len(table.columns), source.name)
    return list(tables)


def find_tables(
    source: FileSource, problems: list[str]
) -> tuple[FileSource, Reader, list[RawTable]]:
    """The tables in a source, from the first reader that recognises it and does not crash.

    A folder or an archive that no reader knows stands for its file, if it has only one.
    """
    for reader in recognising(source, readers_by_priority(), problems):
        try:
            return source, reader, checked_tables(reader, source)
        except RidbError:
            raise
        except (Exception, SystemExit) as error:
            problems.append(failure(reader, source, error))
    if problems:
        raise PluginError(
            "; ".join(problems), remedy="No other reader knows the file: export it as CSV."
        )
    members = source.members()
    first, second = next(members, None), next(members, None)
    if first is None or second is not None or first.is_container:
        raise unknown_format(source)
    first.is_member = False
    return find_tables(first, problems)


def is_document(source: FileSource) -> bool:
    """Whether a container is really one office document."""
    return any(source.member(path) for path in ("[Content_Types].xml", "META-INF/manifest.xml"))


def unknown_format(source: FileSource) -> InputError:
    """The error for a source that no reader recognises."""
    if is_document(source):
        cause = "is an office document that ridb does not read, such as .xlsb or .docx"
        remedy = "Save its table as .xlsx or CSV."
    elif source.is_container:
        names = [member.name[len(source.name) + 1 :] for member in source.members()]
        kind = "a folder" if isinstance(source, FolderSource) else "an archive"
        cause = f"is {kind} with {counted(len(names), 'file')}, not a table"
        remedy = f"Give one of its files: {listed(names, 5)}." if names else "Name a file."
    else:
        kind, remedy = foreign_kind(source.head()) or ("in no known format", "Export it as CSV.")
        cause = f"cannot be read as a table: it is {kind}"
    return InputError(cause, remedy=remedy, file=source.name)


def row_count(table: RawTable) -> int:
    """The number of rows."""
    return len(table.columns[0]) if table.columns else 0


def _objection(table: RawTable) -> str | None:
    if not all(isinstance(text, str) for text in [table.name, *table.headers, *table.warnings]):
        return "the name, a header or a warning is not text"
    if len(table.headers) != len(table.columns):
        return "headers and columns differ in number"
    if any(isinstance(column, str | dict | set) for column in table.columns) or any(
        isinstance(column, np.ndarray) and column.ndim != 1 for column in table.columns
    ):
        return "a column is not a list of cells"
    per_row = (table.lines, table.spectra, table.hits)
    parts = [*table.columns, *(part for part in per_row if part is not None)]
    if len(set(map(len, parts))) > 1:
        return "columns, lines, spectra and hits differ in length"
    if table.lines is not None and len(table.lines) and np.asarray(table.lines).dtype.kind != "i":
        return "lines are not whole numbers"
    if absent := [header for header in table.fields.values() if header not in table.headers]:
        return f"fields names the header {absent[0]!r}, which is not there"
    if table.spectra and not all(s is None or isinstance(s, Spectrum) for s in table.spectra):
        return "a spectrum is not a Spectrum"
    if not isinstance(table.sample, str | None) or not isinstance(table.acquired, datetime | None):
        return "sample is not text, or acquired is not a datetime"
    if (
        table.time_unit not in (None, "min", "s")
        or table.decimal not in (None, ".", ",")
        or table.width_kind not in _WIDTH_KINDS
        or not isinstance(table.declared_rows, int | np.integer | None)
    ):
        return "time_unit, decimal, width_kind or declared_rows has an impossible value"
    return None
