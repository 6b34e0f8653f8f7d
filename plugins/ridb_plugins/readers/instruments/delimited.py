"""The base of readers for delimited tables that are known by their headers."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from typing import ClassVar

from ridb.hookspecs import InputError, RawTable, Reader, Source
from ridb_plugins.readers.instruments.building import (
    Headers,
    cells,
    delimited_rows,
    delimiter_of,
    name_fields,
)
from ridb_plugins.readers.spectra import cell_spectrum
from ridb_plugins.readers.values import plain_key

_LINES_SEARCHED = 12
# What ``ridb index`` adds to a program's columns. Its times and indices supersede the program's.
_INDEXED = ("rt", "ri", "ri_u", "flags")


class DelimitedReader(Reader):
    """``known`` gives the program's headers; ``spectra`` those of spectra, with their kinds."""

    priority = 40
    known: ClassVar[Headers]
    spectra: ClassVar[dict[str, str | None]] = {}

    @abstractmethod
    def is_header(self, keys: set[str]) -> bool:
        """Whether a line with these cells (as ``plain_key``) is this program's header."""

    @abstractmethod
    def complete(self, table: RawTable) -> None:
        """Add what the format fixes, such as the unit of time."""

    def recognises(self, source: Source) -> bool:
        return self._header_at(source.text_head()) is not None

    def tables(self, source: Source) -> list[RawTable]:
        start = self._header_at(source.text_head()) or 0
        tables = source.arrange(_rows(source, start), name="peaks")
        return [self._described(table) for table in tables]

    def _described(self, table: RawTable) -> RawTable:
        name_fields(table, self.known)
        keys = [plain_key(header) for header in table.headers]
        if key := next((key for key in self.spectra if key in keys), None):
            written = table.columns[keys.index(key)]
            table.spectra = [cell_spectrum(cell, self.spectra[key]) for cell in written]
        if set(_INDEXED) <= set(table.headers):
            table.fields |= {"rt": "rt", "ri": "ri"}
            table.time_unit, table.time_unit_reason = "min", "ridb index writes minutes"
        else:
            self.complete(table)
        return table

    def _header_at(self, head: str) -> int | None:
        for at, line in enumerate(head.split("\n", _LINES_SEARCHED)[:_LINES_SEARCHED]):
            if self.is_header({plain_key(cell) for cell in cells(line[:20000], _delimiter(line))}):
                return at
        return None


def _delimiter(header: str) -> str:
    """R's write.table parts its cells with spaces. A table between bars is no program's."""
    return delimiter_of(header) if any(mark in header for mark in ",;\t|") else " "


def _rows(source: Source, start: int) -> Iterator[list[str]]:
    """One row per line of the file, those above the header being empty but for a lone title."""
    whole = source.text().split("\n")
    first, *lines = whole[start:]
    delimiter = _delimiter(first)
    headers = cells(first, delimiter)
    rows = delimited_rows(lines, delimiter, start + 2)
    # R writes row names without a header for them.
    longer = bool(rows) and len(rows[0][1]) == len(headers) + 1 and bool(rows[0][1][-1])
    if longer and (delimiter != "," or lines[0].startswith('"')):
        headers.insert(0, "row name")
    previous = 0
    above = cells(whole[start - 1], delimiter) if start else []
    # MS-DIAL heads a class's statistics like a sample, with "Average" or "Stdev" above.
    for at, word in enumerate(above[: len(headers)]):
        headers[at] = f"{word} {headers[at]}" if word in ("Average", "Stdev") else headers[at]
    title = list(filter(None, above))
    for line, row in [*[(start, title)] * (len(title) == 1), (start + 1, headers), *rows]:
        if any(row[len(headers) :]):
            raise InputError(
                f"the row has {len(row)} cells and the header has {len(headers)}",
                remedy="Export it again with tabs, or put quotes round cells that have commas.",
                file=source.name,
                line=line,
            )
        yield from [[]] * (line - previous - 1)
        yield row
        previous = line
