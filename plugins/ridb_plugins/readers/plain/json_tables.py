"""Tables in JSON: a list of records, records by name, or a list for each column."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any, TypeAlias

from ridb.hookspecs import InputError, RawTable, Reader, Source

_Record: TypeAlias = dict[str, Any]

_START = re.compile(r'\s*(?:\[\s*)?\{\s*"')
_DEEPEST = 3


class JsonReader(Reader):
    name = "json"
    description = "A table in JSON, as a list of records, records by name or a list per column"
    priority = -500

    def recognises(self, source: Source) -> bool:
        return bool(_START.match(source.text_head()[:200]))

    def tables(self, source: Source) -> list[RawTable]:
        try:
            # Numbers stay as they are written, like those of any text.
            data = json.loads(source.text(), parse_float=str, parse_int=str, parse_constant=str)
        except (json.JSONDecodeError, RecursionError) as error:
            raise InputError(
                "this JSON file is damaged or cut short",
                remedy="Export it again, or give the table as CSV or xlsx.",
                file=source.name,
                line=getattr(error, "lineno", None),
            ) from None
        tables = []
        for name, records in _collections(data, "", 0):
            headers = list(dict.fromkeys(key for record in records for key in record))
            source.check_size(len(records), len(headers))
            rows = [[record.get(header) for header in headers] for record in records]
            for table in source.arrange([headers, *rows], name=name or "records"):
                table.decimal = "."
                tables.append(table)
        if not tables:
            raise InputError(
                "this JSON file holds no table",
                remedy="Give the table as CSV or xlsx.",
                file=source.name,
            )
        return tables


def _collections(data: Any, name: str, depth: int) -> Iterator[tuple[str, list[_Record]]]:
    """The outermost tables in a value, each with the key that it stands under."""
    parts = list(data.values()) if isinstance(data, dict) else data
    if not isinstance(parts, list) or not parts or depth > _DEEPEST:
        return
    objects = all(isinstance(part, dict) for part in parts)
    if isinstance(data, list):
        if objects:
            yield name, list(map(_flat, parts))
    elif objects and len(parts) > 1 and all(map(_is_flat, parts)):
        yield name, [{"name": key} | part for key, part in data.items()]
    elif not depth and len(parts) > 2 and _is_flat(parts):
        yield name, [{"name": key, "": part} for key, part in data.items()]
    elif all(isinstance(part, list) and _is_flat(part) for part in parts):
        if len(set(map(len, parts))) == 1:
            yield name, [dict(zip(data, row, strict=True)) for row in zip(*parts, strict=True)]
    else:
        for key, part in data.items():
            yield from _collections(part, key, depth + 1)


def _is_flat(part: dict[str, Any] | list[Any]) -> bool:
    cells = part.values() if isinstance(part, dict) else part
    return not any(isinstance(cell, dict | list) for cell in cells)


def _flat(record: _Record) -> _Record:
    """A record with each list of words as one text, and what lies deeper as JSON."""
    return {
        key: cell
        if not isinstance(cell, dict | list)
        else " ".join(map(str, cell))
        if isinstance(cell, list) and _is_flat(cell)
        else json.dumps(cell)
        for key, cell in record.items()
    }
