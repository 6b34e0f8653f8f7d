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
        outer = _collections(data, "", 0)
        for name, records in (each for found in outer for each in _with_inner(*found, source)):
            headers = list(dict.fromkeys(key for record in records for key in record))
            source.check_size(len(records), len(headers))
            rows = [[_cell(record.get(header)) for header in headers] for record in records]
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
            yield name, parts
    elif objects and len(parts) > 1 and all(map(_is_record, parts)):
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


def _is_record(part: _Record) -> bool:
    """Whether an object has values of its own, and no table within it."""
    lists = [cell for cell in part.values() if isinstance(cell, dict | list)]
    return len(lists) < len(part) and all(map(_is_flat, lists))


def _with_inner(
    name: str, records: list[_Record], source: Source, depth: int = 0
) -> Iterator[tuple[str, list[_Record]]]:
    """A table, and then those within its records, whose rows repeat their record's values."""
    yield name, records
    inner: dict[str, list[_Record]] = {}
    for record in records if depth < _DEEPEST else ():
        own = {key: cell for key, cell in record.items() if not isinstance(cell, dict | list)}
        for key, cell in record.items():
            if isinstance(cell, list) and cell and all(isinstance(row, dict) for row in cell):
                rows = inner.setdefault(key, [])
                source.check_size(len(rows) + len(cell), len(own))
                # The "name" of one of the "samples" is the "sample name" of its peaks.
                outer = {
                    f"{name.removesuffix('s')} {k}" if k in cell[0] else k: v
                    for k, v in own.items()
                }
                rows += [row | outer for row in cell]
    for key, rows in inner.items():
        yield from _with_inner(key, rows, source, depth + 1)


def _cell(value: Any) -> Any:
    """A list of words as one text. What lies deeper is left to a table of its own."""
    if isinstance(value, dict | list):
        return " ".join(map(str, value)) if isinstance(value, list) and _is_flat(value) else None
    return value
