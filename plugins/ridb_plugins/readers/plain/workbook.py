"""Excel workbooks. Each sheet is a table, or several."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ridb.hookspecs import RawTable, Reader, Source
from ridb_plugins.readers.plain.sheet_markup import Markup, Sheet, whole
from ridb_plugins.readers.plain.sheets import Page, damage, page_tables


class WorkbookReader(Reader):
    name = "xlsx"
    description = "An Excel workbook; formulas give their stored results"
    priority = 50

    def recognises(self, source: Source) -> bool:
        return source.member("xl/workbook.xml") is not None

    def tables(self, source: Source) -> list[RawTable]:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        with damage(source):
            markup = Markup(source)
            book = CalamineWorkbook.from_filelike(markup.archive())
        sheets = [about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet]

        def pages() -> Iterator[Page]:
            for about in sheets:
                with damage(source):
                    sheet = book.get_sheet_by_name(about.name)
                    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
                    merged = sheet.merged_cell_ranges or []
                for row in rows:
                    row[:] = [whole(cell) if type(cell) is float else cell for cell in row]
                surveyed = markup.sheets.get(about.name, Sheet())
                surveyed.show(rows)
                hidden = about.visible != SheetVisibleEnum.Visible
                yield Page(about.name, rows, merged, hidden, uncalculated=surveyed.uncalculated)

        return page_tables(pages(), source, alone=len(sheets) == 1)
