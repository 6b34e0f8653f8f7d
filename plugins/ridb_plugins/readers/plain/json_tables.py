"""Tables in JSON, and in JSON Lines."""

from __future__ import annotations

import json
import re
from typing import Any

from ridb.hookspecs import InputError, RawTable, Reader, Source
from ridb_plugins.readers.plain.nested import nested_tables

# An object, or a row. R starts its printed lists with "[[1]]", which is neither.
_START = re.compile(r'\s*(?:\[\s*)?(?:\{\s*"|\[\s*"[^"]*"\s*,)|\s*\[\s*\[\s*(?:"|[-\d.]+\s*,)')
_ALLOTROPE_NAME = "written name"
_SPACE = re.compile(r"\s*")


class JsonReader(Reader):
    name = "json"
    description = "A table in JSON or JSON Lines: records, rows or columns, at any depth"
    priority = -500

    def recognises(self, source: Source) -> bool:
        return bool(_START.match(source.text_head()[:200]))

    def tables(self, source: Source) -> list[RawTable]:
        try:
            values = _values(source.text())
        except (json.JSONDecodeError, RecursionError) as error:
            raise InputError(
                "this JSON file is damaged or cut short",
                remedy="Export it again, or give the table as CSV or xlsx.",
                file=source.name,
                line=getattr(error, "lineno", None),
            ) from None
        tables = nested_tables(values[0] if len(values) == 1 else values, source)
        if not tables:
            raise InputError(
                "this JSON file holds no table",
                remedy="Give the table as CSV or xlsx.",
                file=source.name,
            )
        for table in tables:
            table.decimal = "."
            if _ALLOTROPE_NAME in table.headers:
                table.fields["name"] = _ALLOTROPE_NAME
        return tables


def _values(text: str) -> list[Any]:
    """The values that follow one another. Numbers stay as they are written, as in any text."""
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    values, at = [], 0
    while (space := _SPACE.match(text, at)) and space.end() < len(text):
        value, at = decoder.raw_decode(text, space.end())
        values.append(value)
    return values
