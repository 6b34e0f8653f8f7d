"""Readers for plain tables: delimited text, workbooks, web pages, Parquet, JSON and XML."""

from ridb.hookspecs import Reader, hookimpl
from ridb_plugins.readers.plain.json_tables import JsonReader
from ridb_plugins.readers.plain.old_workbook import OldWorkbookReader
from ridb_plugins.readers.plain.parquet import ParquetReader
from ridb_plugins.readers.plain.text import TextReader
from ridb_plugins.readers.plain.web_page import WebPageReader
from ridb_plugins.readers.plain.workbook import WorkbookReader
from ridb_plugins.readers.plain.xml_sheets import ExcelXmlReader, OpenDocumentReader
from ridb_plugins.readers.plain.xml_tables import XmlReader


@hookimpl
def ridb_readers() -> list[Reader]:
    return [
        TextReader(),
        WorkbookReader(),
        OldWorkbookReader(),
        OpenDocumentReader(),
        ExcelXmlReader(),
        WebPageReader(),
        ParquetReader(),
        JsonReader(),
        XmlReader(),
    ]
