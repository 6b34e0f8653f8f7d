"""Workbooks of Excel 2003 and before (.xls).

xlrd reads them, since it tells errors and number formats, and since a false size in a file cannot
make it end the process, as it does calamine. Its two loops that a file can make endless are
checked here first.
"""

from __future__ import annotations

import datetime as dt
import io
import re
import struct
from collections.abc import Iterator
from typing import Any

from ridb.hookspecs import InputError, RawTable, Reader, Source
from ridb_plugins.readers.plain.sheet_markup import BUILT_IN, shown, telling, whole
from ridb_plugins.readers.plain.sheets import Page, damage, laid_out, page_tables

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
# The record that starts a workbook. Before Excel 5, it started the file.
_FIRST_RECORD = re.compile(rb"\x09[\x00\x02\x04\x08][\x04-\x14]\x00")
# Compound files too, often large, which need not be read to be refused.
_NO_WORKBOOK = re.compile(r"\.(?:(?:qg|lc|gc)[bdm]|wiff|doc|ppt|msg)$", re.IGNORECASE)
_PASSWORD, _TEXTS, _CONTINUED = 0x2F, 0xFC, 0x3C
# Names, links, notes, drawings and cells that are only coloured.
_UNREAD = {0x17, 0x18, 0x1C, 0x23, 0x5D, 0x7D, 0xBE, 0x1AE, 0x1B6, 0x1B8, 0x201, 0x218}
_LAST_DAY = 2_958_465


class OldWorkbookReader(Reader):
    name = "xls"
    description = "A workbook of Excel 2003 or before; formulas give their stored results"
    priority = -400

    def recognises(self, source: Source) -> bool:
        if source.head().startswith(_COMPOUND_FILE):
            return not _NO_WORKBOOK.search(source.name)
        return bool(_FIRST_RECORD.match(source.head())) and not source.is_plain_text

    def tables(self, source: Source) -> list[RawTable]:
        import xlrd

        with damage(source):
            book = xlrd.open_workbook(
                file_contents=_checked(_stream(source), source),
                logfile=io.StringIO(),
                formatting_info=True,
                on_demand=True,
                ragged_rows=True,
            )
        return _hits_first(page_tables(_pages(book, source), source, alone=book.nsheets == 1))


def _hits_first(tables: list[RawTable]) -> list[RawTable]:
    """ChemStation's MSRep.xls lists its peaks, and then again with their library hits."""
    found = {table.name: table for table in tables if table.columns}
    if {"IntRes", "LibRes"} <= found.keys():
        peaks, searched = ({*found[name].columns[0]} - {""} for name in ("IntRes", "LibRes"))
        if peaks == searched:
            tables.sort(key=lambda table: table.name != "LibRes")
    return tables


class _Once(dict[int, int]):
    """Links between sectors, each of which can be followed only once."""

    def __getitem__(self, sector: int) -> int:
        return self.pop(sector)


class _Forward(bytes):
    """Bytes of which no part can be cut out twice."""

    _reached = 0

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            if at.start < self._reached:
                raise ValueError("its texts overlap")
            self._reached = at.stop
        return super().__getitem__(at)


def _stream(source: Source) -> bytes:
    """The workbook's records, out of the file that holds them."""
    from xlrd.compdoc import CompDoc

    if not source.head().startswith(_COMPOUND_FILE):
        return source.data()
    file = CompDoc(source.data(), logfile=io.StringIO())
    file.SSAT = _Once(enumerate(file.SSAT))
    if any(entry.name == "EncryptedPackage" for entry in file.dirlist):
        raise _locked(source)
    for name in ("Workbook", "Book"):
        data, start, size = file.locate_named_stream(name)
        if data and _FIRST_RECORD.match(data, start):
            return bytes(data[start : start + size])
    raise InputError(
        "cannot be read as a table: it is an instrument's raw data or an old office document",
        remedy="Export the peak table from the instrument's software as CSV or text.",
        file=source.name,
    )


def _locked(source: Source) -> InputError:
    return InputError(
        "the workbook is protected by a password",
        remedy="Open it in a spreadsheet and save it with no password.",
        file=source.name,
    )


def _checked(stream: bytes, source: Source) -> bytes:
    """The records, with those that hold no values made unknown to xlrd."""
    from xlrd.book import unpack_SST_table

    kept, at = bytearray(stream), 0
    texts: list[list[bytes]] = []
    in_texts = False
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind == _PASSWORD:
            raise _locked(source)
        if kind in _UNREAD:
            kept[at : at + 2] = b"\xff\x7f"
        texts += [[]] * (kind == _TEXTS)
        if in_texts := kind == _TEXTS or (in_texts and kind == _CONTINUED):
            texts[-1].append(_Forward(stream[at + 4 : at + 4 + size]))
        at += 4 + size
    for parts in texts:
        unpack_SST_table(parts, struct.unpack_from("<i", parts[0], 4)[0])
    return bytes(kept)


def _pages(book: Any, source: Source) -> Iterator[Page]:
    with damage(source):
        codes = {str(key): form.format_str or "" for key, form in book.format_map.items()}
        codes |= BUILT_IN if book.biff_version >= 50 else {}
        forms = {xf.xf_index: telling(codes.get(str(xf.format_key), "")) for xf in book.xf_list}
        for number in range(book.nsheets):
            sheet = book.sheet_by_index(number)
            cells = [
                (row, at, _value(cell, forms.get(cell.xf_index), book.datemode))
                for row in range(sheet.nrows)
                for at, kind in enumerate(sheet.row_types(row))
                if kind and (cell := sheet.cell(row, at)).value != ""
            ]
            merged = [((top, a), (end - 1, b - 1)) for top, end, a, b in sheet.merged_cells]
            book.unload_sheet(number)
            yield Page(
                sheet.name, laid_out(sheet.name, cells, source), merged, sheet.visibility > 0
            )


def _value(cell: Any, form: re.Match[str] | None, calendar: int) -> Any:
    import xlrd

    value = cell.value
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(value, "#N/A")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(value)
    if not isinstance(value, float):
        return value
    if form and form["clock"] and 0 <= value < _LAST_DAY:
        value = dt.timedelta(milliseconds=round(value * 86_400_000))
    elif cell.ctype == xlrd.XL_CELL_DATE and 0 <= value < _LAST_DAY - 1462:
        moment = xlrd.xldate_as_datetime(value, calendar)
        value = moment.time() if value < 1 else moment.date() if value.is_integer() else moment
    else:
        value = whole(value)
    return shown(value, form) if form else value
