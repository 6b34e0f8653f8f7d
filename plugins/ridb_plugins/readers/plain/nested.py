"""The tables in nested values, as JSON and XML hold them.

A record's objects become further columns. A table within a record is gathered with its like in
the other records, and its rows repeat their record's values.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

from ridb.hookspecs import InputError, RawTable, Source

Record: TypeAlias = dict[str, Any]
_Path: TypeAlias = tuple[str, ...]

DEEPEST = 30
_LONGEST_KEY = 200
_FEWEST_IN_MAP = 3
_MOST_REPEATED = 60  # of a record's values, in the rows of a table within it
# Parts a header from its place, where headers may be alike or empty.
_PLACE = "\0"
_NUMBER = re.compile(r"-?\d[\d.,]*(?:[eE][-+]?\d+)?")
_SECONDS_OR_MINUTES = re.compile(r"(s|sec(?:ond)?s?)|min(?:ute)?s?", re.IGNORECASE)

# These are matched against a key's words.
RETENTION = r"\b(?:rts?|t ?r|l?ris?|ki|kovats|ret(?:ention)? ?(?:times?|ind\w+)|retention)\b"
_TIME = r"\b(?:rts?|t ?r|(?:ret(?:ention)? ?)?times?)\b"
_QUANTITY = rf"{RETENTION}|{_TIME}|\b(?:names?|areas?|height|carbons?)\b"
_OF_PEAKS = r"(?:peak|compound|component|alkane|standard)s$|ladder$|peak ?(?:list|table)$"
_COMPOUND = r"(?:peak|compound|component|analyte|metabolite|substance|feature|alkane)s?$"
_OF_COMPOUND = r"^(?:rt|ri|ret(?:ention)? ?(?:time|index)|cas|inchi ?key|smiles|formula)\b"
_OF_ONE_COMPOUND = r"(?:injection|replicate|measurement|observation|run|sample|value)s?$"
_OWN_RUN = r"^(?:run|sample|file|injection|column|method)(?: ?name| id)?$"
_SAMPLE = r"^(?:run|sample)$|\b(?:run|sample)\b.*(?:name|\bid|identifier)$"
_LABELS = (r"^run(?: name| id)?$", r"\bsample.*name$", _SAMPLE, r"^(?:data )?(?:file ?)?name$")
_OTHER_LABELS = r"^(?:file|injection|batch|label|title|signal|channel|detector|date|id)(?: name)?$"
_TIME_UNIT = r"^(?:(?:rt|(?:retention )?times?) )?units?$|^units? (?:rt|(?:retention )?times?)$"
_WITH_UNIT = r"\b(?:m?s|sec(?:ond)?s?|min(?:ute)?s?)$"
# What an object that is no record says of the tables within it.
_SHARED = rf"^(?:column|(?:stationary )?phase|lab|sample(?: name| id)?)$|{_TIME_UNIT}"
_NO_TABLE = (
    r"^(?:scans?|(?:scan|spectrum) list|spectrum|schema)$|\b(?:oven|gradient|program(?:me)?)\b"
)


class _UnevenError(ValueError):
    """Columns differ in length, so that nothing says which cells make a row."""


class _Measured(NamedTuple):
    value: Any
    unit: str


@dataclass(frozen=True)
class _Around:
    """What the records around a table say.

    Their ``values`` are by the kind of record and the key. ``run`` has their names, and ``place``
    also their numbers where the names are missing or alike.
    """

    values: dict[tuple[str, str], Any] = field(default_factory=dict)
    run: tuple[str, ...] = ()
    place: tuple[str, ...] = ()
    is_compound: bool = False


_Rows: TypeAlias = list[tuple[Record, _Around]]


def nested_tables(data: Any, source: Source) -> list[RawTable]:
    """Every table in a value. Peaks come first, and the samples that hold them last."""
    found: dict[_Path, _Rows] = defaultdict(list)
    try:
        for path, records, shared in _tables_in(data, ("",), None, "", {}):
            _gather(path, records, _Around({("", k): v for k, v in shared.items()}), found, source)
    except _UnevenError as error:
        raise InputError(
            str(error), remedy="Write null for a missing value.", file=source.name
        ) from None
    sizes = (len(rows) * len({k for cells, _ in rows for k in cells}) for rows in found.values())
    source.check_size(1, sum(sizes))
    runs = {path for path, rows in found.items() if _are_runs(path[-1], rows)}
    holders = {path[:end] for path in runs for end in range(len(path))}
    # Numbers by name may be mere settings, so they count only if called peaks, or alone.
    paths = [p for p in found if _PLACE not in found[p][0][0] or says(p[-1], _OF_PEAKS)] or [*found]
    paths.sort(key=lambda path: (path in holders, not (path in runs and says(path[-1], "peak"))))
    return [
        table
        for path in paths
        for table in _arranged(path[-1] or "records", found[path], path in runs, source)
    ]


@lru_cache(maxsize=4096)
def says(key: str, pattern: str) -> bool:
    """Whether a pattern is among the words of a key such as "RetTime" or "rt_min"."""
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+", key[:_LONGEST_KEY])
    return re.search(pattern, " ".join(words).lower()) is not None


def _any_says(keys: Iterable[str], pattern: str) -> bool:
    return any(says(key, pattern) for key in keys)


def _is_cell(value: Any) -> bool:
    return not isinstance(value, dict | list)


def _is_cells(value: Any) -> bool:
    return isinstance(value, list) and all(map(_is_cell, value))


def _is_number(value: Any) -> bool:
    return isinstance(value, str) and _NUMBER.fullmatch(value) is not None


def _tables_in(
    value: Any, path: _Path, cells: Record | None, header: str, shared: Record
) -> Iterator[tuple[_Path, list[Record], Record]]:
    """The outermost tables in a value. Within a record, all else goes to its ``cells``."""
    if (
        cells is not None
        and header
        and isinstance(value, dict)
        and _is_cell(value.get("value", []))
    ):
        unit = value.get("unit") or value.get("units")
        plain = not isinstance(unit, str) or "unitless" in unit or value["value"] is None
        cells[header] = value["value"] if plain else _Measured(value["value"], str(unit)[:40])
        value = {key: part for key, part in value.items() if key not in ("value", "unit", "units")}
    if _is_cell(value) or (_is_cells(value) and cells is not None):
        if cells is not None:
            cells[header] = value if _is_cell(value) else " ".join(map(str, value))
        return
    if len(path) > DEEPEST or says(path[-1], _NO_TABLE):
        return
    any_shape = cells is None or (bool(header) and says(path[-1], _OF_PEAKS))
    if isinstance(value, list):
        if cells and _any_says(cells, _OF_COMPOUND) and all(map(_is_cells, value[:1])):
            return  # a compound's spectrum
        if records := _listed(value, [], any_shape=any_shape):
            yield path, records, shared
        return
    if cells is None or header:
        units = value["units"] if isinstance(value.get("units"), dict) else {}
        own = value | {f"units {key}": unit for key, unit in units.items()}
        own = {k: v for k, v in own.items() if _is_cell(v) and says(k, _SHARED)}
        if any(map(_is_number, value.values())):  # a bare "unit" may be that number's
            own = {k: v for k, v in own.items() if not says(k, "^units?$")}
        shared = shared | dict(islice(own.items(), _MOST_REPEATED))
    records, used = _keyed(value, path[-1], any_shape=any_shape)
    if records:
        yield (path if cells is None or header else (*path, "peaks")), records, shared
    for key, part in value.items():
        if key not in used:
            inner = f"{header} {key}".strip()[:_LONGEST_KEY] or " "
            yield from _tables_in(part, (*path, key[:_LONGEST_KEY]), cells, inner, shared)


def _listed(items: list[Any], headers: list[Any], *, any_shape: bool) -> list[Record]:
    """A list of records, or of rows whose first may be the header."""
    items = [item for item in items if item is not None]
    if any(isinstance(item, dict) for item in items):
        return [item if isinstance(item, dict) else {"value": item} for item in items]
    if not items or not all(map(_is_cells, items)) or not (any_shape or headers):
        return []
    if not headers and len(items[0]) >= max(map(len, items)) and not any(map(_is_number, items[0])):
        headers, *items = items
    keys = [f"{header or ''}{_PLACE}{at}" for at, header in enumerate(headers)]
    keys += (f"{_PLACE}{at}" for at in range(len(keys), max(map(len, items), default=0)))
    return [dict(zip(keys, item, strict=False)) for item in items]


def _keyed(value: Record, name: str, *, any_shape: bool) -> tuple[list[Record], set[str]]:
    """The table that an object's own members make, and their keys."""
    lists = {key: part for key, part in value.items() if part and _is_cells(part)}
    top = next((key for key in lists if says(key, r"^(?:column|header|field)s?(?: names)?$")), None)
    for key, part in value.items() if top is not None else ():
        is_rows = isinstance(part, list) and all(map(_is_cells, part))
        if is_rows and (records := _listed(part, lists[top or ""], any_shape=True)):
            return records, {key, *lists}
    lists = {key: part for key, part in lists.items() if key != top}
    timed = [key for key, part in lists.items() if says(key, _TIME) and _is_number(part[0])]
    if lists and (any_shape or (timed and len(lists) > 1)):
        longest = max(timed or lists, key=lambda key: len(lists[key]))
        size = len(lists[longest])
        for key, part in lists.items() if timed else ():
            if len(part) != size and says(key, _QUANTITY):
                raise _UnevenError(f"{longest!r} has {size} values, but {key!r} has {len(part)}")
        lists = {key: part for key, part in lists.items() if len(part) == size}
        if len(lists) > 1 or (any_shape and _any_says(lists, _QUANTITY)):
            rows = zip(*lists.values(), strict=True)
            return [dict(zip(lists, row, strict=True)) for row in rows], set(lists)
    if not any_shape:
        return [], set()
    objects = {key: part for key, part in value.items() if isinstance(part, dict) and part}
    counts = Counter(key for part in objects.values() for key in part)
    flat = all(_is_cell(cell) for part in objects.values() for cell in part.values())
    most = max(counts.values(), default=0)
    if most > 1 and (flat or 2 * most > len(objects)):
        if flat and _any_says(objects, _QUANTITY) and not _any_says(counts, _QUANTITY):
            return _by_columns(objects), set(objects)
        return [{"name": key} | part for key, part in objects.items()], set(objects)
    if len(value) < _FEWEST_IN_MAP or not all(map(_is_cell, value.values())):
        return [], set()
    if name and (
        _any_says(value, _QUANTITY) or 2 * sum(map(_is_number, value.values())) < len(value)
    ):
        return [], set()
    header = name if says(name, f"{RETENTION}|{_TIME}") else _PLACE
    return _by_columns({header: value}), set(value)


def _by_columns(columns: dict[str, Record]) -> list[Record]:
    """Columns that give each cell under its row's name or number."""
    rows: dict[str, Record] = defaultdict(dict)
    for header, cells in columns.items():
        for key, cell in cells.items():
            rows[key][header] = cell
    if list(rows) == list(map(str, range(len(rows)))):
        return list(rows.values())
    named = not all(map(_is_number, rows)) and "name" not in columns
    return [{"name" if named else f"{_PLACE}row": key} | row for key, row in rows.items()]


def _gather(
    path: _Path, records: list[Record], around: _Around, found: dict[_Path, _Rows], source: Source
) -> None:
    """Add records to their table, and the tables within them to theirs."""
    holders = []
    for record in records:
        cells: Record = {}
        if inner := list(_tables_in(record, path, cells, "", {})):
            holders.append((record, cells, inner))
        found[path].append((cells, around))
    source.check_size(len(found[path]) + len(holders), len(around.values))
    kind = path[-1].removesuffix("s")
    labels = [_label(cells, alone=len(holders) == 1) for _, cells, _ in holders]
    counts = Counter(labels)
    for number, (label, (record, cells, inner)) in enumerate(zip(labels, holders, strict=True), 1):
        in_doubt = len(holders) > 1 and (not label or counts[label] > 1)
        place = (*around.place, f"{label or kind or 'sample'} {number}" if in_doubt else label)
        own = {(kind, key): cell for key, cell in cells.items() if key in record}
        own = dict(islice(own.items(), _MOST_REPEATED))
        is_compound = around.is_compound or says(kind, _COMPOUND) or _any_says(cells, _OF_COMPOUND)
        source.check_size(len(inner), len(around.values) + len(own))
        for within, rows, shared in inner:
            values = around.values | own | {("", key): cell for key, cell in shared.items()}
            _gather(
                within,
                rows,
                _Around(values, (*around.run, label), place, is_compound),
                found,
                source,
            )


def _label(cells: Record, *, alone: bool) -> str:
    """What a record is called, if it should prove to be a sample or a signal."""
    patterns = _LABELS[:-1] if alone else (*_LABELS, _OTHER_LABELS)
    named = (cell for own in patterns for key, cell in cells.items() if cell and says(key, own))
    return str(next(named, ""))[:_LONGEST_KEY]


def _are_runs(name: str, rows: _Rows) -> bool:
    """Whether the records around these rows are samples, and not compounds."""
    keys = {key for cells, _ in rows for key in cells}
    if says(name, _OF_ONE_COMPOUND) or any(around.is_compound for _, around in rows):
        return False
    return says(name, "peak") or (_any_says(keys, _TIME) and not _any_says(keys, _OWN_RUN))


def _arranged(name: str, rows: _Rows, are_runs: bool, source: Source) -> list[RawTable]:
    keys = dict.fromkeys(key for cells, _ in rows for key in cells)
    arounds = {id(around): around for _, around in rows}.values()
    outer = dict.fromkeys(key for around in arounds for key in around.values)
    source.check_size(len(rows), len(keys) + len(outer))
    columns = [(key.partition(_PLACE)[0], [cells.get(key) for cells, _ in rows]) for key in keys]
    headers = {header for header, _ in columns}
    stated = [(h, cells) for h, cells in columns if says(h, _TIME_UNIT)]
    for kind, key in reversed(outer):
        cells = [around.values.get((kind, key)) for _, around in rows]
        if says(key, _TIME_UNIT):
            stated.append((key, cells))
        elif any(headers) and not (are_runs and says(key, _QUANTITY)):
            # The "name" of one of the "samples" is the "sample name" of their peaks.
            header = f"{kind or 'outer'} {key}" if key in headers else key
            columns.append((header, cells))
            headers.add(header)
    named = len({a.run for a in arounds if any(a.run)}) == len({a.place for a in arounds})
    labels = (around.run if named else around.place for _, around in rows if are_runs)
    runs = [" ".join(dict.fromkeys(filter(None, own))) for own in labels]
    if several := len(set(runs)) > 1 and "run" not in keys:
        columns = [*(column for column in columns if column[0] != "run"), ("run", list(runs))]
    grid = zip(*(_with_unit(*column) for column in columns), strict=True)
    tables = source.arrange(grid, name=name)
    for table in tables:
        if several and "run" in table.headers:
            table.fields["run"] = "run"
        elif runs and runs[0]:
            table.sample = runs[0]
        if not any(says(h, _TIME) and says(h, _WITH_UNIT) for h in table.headers):
            _state_unit(table, stated, source)
    return tables


def _with_unit(header: str, cells: list[Any]) -> list[Any]:
    """A column under its header, which takes the unit if all cells have the same."""
    units = {getattr(cell, "unit", None) for cell in cells if cell not in (None, "")}
    if len(units) == 1 and None not in units:
        return [f"{header} ({units.pop()})", *(cell and cell.value for cell in cells)]
    return [header, *(f"{c.value} {c.unit}" if isinstance(c, _Measured) else c for c in cells)]


def _state_unit(table: RawTable, stated: list[tuple[str, list[Any]]], source: Source) -> None:
    """Take the unit of time from a key such as "time_unit"."""
    spelt = {(key, str(cell)) for key, cells in stated for cell in set(cells)}
    units = {bool(m[1]): key for key, cell in spelt if (m := _SECONDS_OR_MINUTES.fullmatch(cell))}
    if len(units) > 1:
        raise InputError(
            f"{units[True]!r} gives seconds for some times, and others are in minutes",
            remedy="Give all times in one unit.",
            file=source.name,
        )
    for in_seconds, key in units.items():
        table.time_unit = "s" if in_seconds else "min"
        table.time_unit_reason = f"the file's {key!r} says so"
