"""Readers for plain tables: delimited text, Excel workbooks, Parquet and JSON."""

from ridb.hookspecs import Reader, hookimpl
from ridb_plugins.readers.plain.json_tables import JsonReader
from ridb_plugins.readers.plain.parquet import ParquetReader
from ridb_plugins.readers.plain.text import TextReader
from ridb_plugins.readers.plain.workbook import WorkbookReader


@hookimpl
def ridb_readers() -> list[Reader]:
    return [TextReader(), WorkbookReader(), ParquetReader(), JsonReader()]
