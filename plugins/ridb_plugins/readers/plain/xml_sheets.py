"""Workbooks whose XML lists rows of cells: Excel 2003's and OpenDocument's."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from ridb.hookspecs import RawTable, Reader, Source
from ridb_plugins.readers.instruments.xml_files import parsed_xml, without_namespaces
from ridb_plugins.readers.plain.sheet_markup import shown, telling, whole
from ridb_plugins.readers.plain.sheets import Page, damage, laid_out, page_tables

_EXCEL = re.compile(r"<(?:\w+:)?Workbook\b[^<]{0,2000}office:spreadsheet")
_NAMED_FORMATS = {"Percent": "0.00%"}
_DAY_ZERO = dt.datetime(1899, 12, 31)
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")
_UNIT_SHOWN = re.compile(r"[-\d.,]+\s?([a-z]+)\.?", re.IGNORECASE)
_Cells = list[tuple[int, int, Any]]


class ExcelXmlReader(Reader):
    name = "excel-xml"
    description = "A workbook in Excel 2003's XML, which programs often call .xls"
    priority = -400

    def recognises(self, source: Source) -> bool:
        head = source.text_head()[:4000].lstrip()
        return head.startswith("<") and bool(_EXCEL.search(head))

    def tables(self, source: Source) -> list[RawTable]:
        root = without_namespaces(parsed_xml(source, "Excel"))
        codes = {
            style.get("ID"): form.get("Format", "")
            for style in root.iter("Style")
            for form in style.findall("NumberFormat")
        }
        sheets = root.findall("Worksheet")
        pages = (_excel_page(sheet, codes, source) for sheet in sheets)
        return page_tables(pages, source, alone=len(sheets) == 1)


class OpenDocumentReader(Reader):
    name = "ods"
    description = "A workbook of LibreOffice; formulas give their stored results"
    priority = 50

    def recognises(self, source: Source) -> bool:
        kind = source.member("mimetype")
        return kind is not None and b"opendocument.spreadsheet" in kind.head()

    def tables(self, source: Source) -> list[RawTable]:
        content = source.member("content.xml") or source.with_text("")
        with damage(source):
            text = content.data().decode()
        # The document is one line, which may be longer than a text's lines are allowed to be.
        root = without_namespaces(parsed_xml(source, "LibreOffice", text))
        hidden = {
            style.get("name")
            for style in root.iter("style")
            if style.find("table-properties[@display='false']") is not None
        }
        sheets = root.findall("body/spreadsheet/table")
        pages = (_open_page(sheet, sheet.get("style-name") in hidden, source) for sheet in sheets)
        return page_tables(pages, source, alone=len(sheets) == 1)


def _count(element: Element, name: str, usual: int) -> int:
    if not 0 <= (count := int(element.get(name, usual))) < 2**24:
        raise ValueError(f"{name} is {count}")
    return count


def _excel_page(sheet: Element, codes: dict[str | None, str], source: Source) -> Page:
    """A row or a cell with no index follows the one before."""
    page, row = Page(sheet.get("Name", ""), []), 0
    page.is_hidden = "Hidden" in sheet.findtext("WorksheetOptions/Visible", "")
    cells: _Cells = []
    with damage(source):
        styles: dict[int, str | None] = {}
        at = 0
        for column in sheet.iterfind("Table/Column"):
            at = _count(column, "Index", at + 1)
            span = range(at, at + min(_count(column, "Span", 0), 255) + 1)
            styles |= dict.fromkeys(span, column.get("StyleID"))
            at = span[-1]
        for line in sheet.iterfind("Table/Row"):
            row, at = max(_count(line, "Index", 0), row + 1), 0
            for cell in line.iterfind("Cell"):
                at = max(_count(cell, "Index", 0), at + 1)
                down, across = _count(cell, "MergeDown", 0), _count(cell, "MergeAcross", 0)
                if down or across:
                    page.merged.append(((row - 1, at - 1), (row - 1 + down, at - 1 + across)))
                if (data := cell.find("Data")) is None:
                    page.uncalculated |= "Formula" in cell.attrib
                elif text := "".join(data.itertext()).strip():
                    code = codes.get(
                        cell.get("StyleID") or line.get("StyleID") or styles.get(at), ""
                    )
                    cells.append((row - 1, at - 1, _excel_value(text, data.get("Type"), code)))
                at += across
            row += _count(line, "Span", 0)
    page.rows = laid_out(page.name, cells, source)
    return page


def _excel_value(text: str, kind: str | None, code: str) -> Any:
    """Programs also call text a number, which is then read as in a text file."""
    value: Any
    form = telling(_NAMED_FORMATS.get(code, code))
    try:
        if kind == "Number" and form and form["clock"]:
            value = dt.timedelta(milliseconds=round(float(text) * 86_400_000))
        elif kind == "Number":
            value = whole(float(text))
        elif kind == "DateTime":
            value = dt.datetime.fromisoformat(text)
            value = value.time() if value.date() == _DAY_ZERO.date() else value
        else:
            return text == "1" if kind == "Boolean" else text
    except (ValueError, OverflowError):
        return text
    return shown(value, form) if form else value


def _open_page(sheet: Element, is_hidden: bool, source: Source) -> Page:
    """A row or a cell may stand for many that are alike."""
    page, row = Page(sheet.get("name", ""), [], is_hidden=is_hidden), 0
    cells: _Cells = []
    with damage(source):
        for line in sheet.iter("table-row"):
            rows, at = _count(line, "number-rows-repeated", 1), 0
            for cell in line:
                columns = _count(cell, "number-columns-repeated", 1)
                down, across = (_count(cell, f"number-{n}-spanned", 1) for n in ("rows", "columns"))
                if down * across > 1:
                    page.merged.append(((row, at), (row + down - 1, at + across - 1)))
                if cell.tag == "table-cell" and (value := _open_value(cell)) != "":
                    # A few bytes can ask for millions of cells, so each counts as a row.
                    source.check_size(len(cells) + rows * columns, 1)
                    cells += ((row + r, at + c, value) for r in range(rows) for c in range(columns))
                elif "formula" in cell.attrib and not len(cell):
                    page.uncalculated = True
                at += columns
            row += rows
    page.rows = laid_out(page.name, cells, source)
    return page


def _open_value(cell: Element) -> Any:
    """The stored value, in the form that the text on display gives it."""
    text = " ".join("".join(_words(part)) for part in cell.findall("p")).strip()
    kind = cell.get("value-type")
    if kind in ("float", "currency", "percentage") and "value" in cell.attrib:
        value = whole(float(cell.attrib["value"]))
        unit = _UNIT_SHOWN.fullmatch(text[:60])
        padded = "0" * len(text) if text.isdigit() and text[0] == "0" else ""
        form = telling("0%" if kind == "percentage" else f"0 {unit[1]}" if unit else padded)
        return shown(value, form) if form else value
    if kind == "time" and (found := _DURATION.fullmatch(cell.get("time-value", ""))):
        hours, minutes, seconds = map(float, found.groups())
        time = dt.timedelta(hours=hours, minutes=minutes, seconds=seconds)
        elapsed = text.startswith(f"{60 * hours + minutes:.0f}:")
        return shown(time, form) if (form := telling("[mm]:ss" if elapsed else "mm:ss")) else time
    if kind == "date" and "date-value" in cell.attrib:
        return cell.attrib["date-value"].replace("T", " ")
    return "#N/A" if kind == "error" and not text.startswith("#") else text


def _words(paragraph: Element) -> Iterator[str]:
    for part in paragraph.iter():
        if part.tag in ("s", "tab", "line-break"):
            part.text = " "
    return paragraph.itertext()
