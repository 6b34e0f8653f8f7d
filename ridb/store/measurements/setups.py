"""Labs, columns, eluents and setups: finding them, and adding them when first named."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import astuple
from typing import Any

from ridb.core.chemistry.identifiers import checked_lab, column_key, lab_key, tidy
from ridb.core.chromatography.eluents import parse_eluent
from ridb.core.errors import InputError
from ridb.core.measurements import BUNDLED_LAB
from ridb.core.options.conditions import Conditions
from ridb.store.database.bulk import Connection, Row, execute, fetch, fetch_column, insert_numbered

# PostgreSQL cannot index much more, and both kinds of library must take the same data.
_LONGEST_KEY, _MOST_KEY_BYTES = 600, 1200
_COLUMNS = "columns c JOIN labs l ON l.id = c.lab_id"
_SETUP = f"""
    SELECT s.id, l.name, c.name
    FROM {_COLUMNS} JOIN systems s ON s.column_id = c.id JOIN eluents e ON e.id = s.eluent_id
    WHERE l.key = ? AND c.key = ? AND c.serial = ? AND e.label = ? AND s.mode = ?
        AND s.temperature_key = ? AND s.scale = ?
"""


def own_lab(connection: Connection) -> str:
    """The lab that runs belong to when none is named."""
    return str(fetch_column(connection, "SELECT own_lab FROM library_info")[0])


def name_own_lab(connection: Connection, lab: str) -> None:
    """Make this the lab that runs belong to when none is named."""
    execute(connection, "UPDATE library_info SET own_lab = ?", lab)


def has_lab_values(connection: Connection) -> bool:
    """Whether the library holds any value besides the bundled ones."""
    own = f"SELECT 1 FROM {_COLUMNS} JOIN systems s ON s.column_id = c.id WHERE NOT l.bundled"
    valued = "EXISTS (SELECT 1 FROM entries e WHERE e.system_id = s.id)"
    return bool(fetch(connection, f"{own} AND {valued} LIMIT 1"))


def all_columns(connection: Connection, *, bundled: bool = True) -> list[tuple[Any, ...]]:
    """Each column's id, lab, name and serial, oldest first; with or without the bundled ones."""
    where = "" if bundled else "WHERE NOT l.bundled"
    query = f"SELECT c.id, l.name, c.name, c.serial FROM {_COLUMNS} {where} ORDER BY c.id"
    return fetch(connection, query)


def find_columns(connection: Connection, conditions: Conditions) -> list[int]:
    """The columns of that lab, name and serial. What is not stated matches all."""
    wanted = {
        "l.key": conditions.lab and lab_key(tidy(conditions.lab)),
        "c.key": conditions.column and column_key(tidy(conditions.column)),
        "c.serial": conditions.serial and tidy(conditions.serial),
    }
    stated = {name: value for name, value in wanted.items() if value}
    where = "".join(f" AND {name} = ?" for name in stated)
    query = f"SELECT c.id FROM {_COLUMNS}{where} ORDER BY c.id"
    return fetch_column(connection, query, *stated.values())


def ensure_lab(connection: Connection, name: str | None) -> int:
    """The id of a lab, by default the library's own."""
    name = checked_lab(own_lab(connection) if name is None else name)
    key = lab_key(name)
    bundled = key == lab_key(BUNDLED_LAB)
    return ensure_row(connection, "labs", {"key": key}, {"name": name, "bundled": bundled})


def ensure_column(connection: Connection, conditions: Conditions) -> int:
    """The id of the column with that lab (by default the library's own), name and serial."""
    name = tidy(conditions.column or "")
    identity = {
        "lab_id": ensure_lab(connection, conditions.lab),
        "key": column_key(name),
        "serial": tidy(conditions.serial or ""),
    }
    return ensure_row(connection, "columns", identity, {"name": name})


def ensure_setup(connection: Connection, conditions: Conditions) -> int:
    """The id of the setup that these conditions describe."""
    lab, column = tidy(conditions.lab or ""), tidy(conditions.column or "")
    for number, stored_lab, stored_column in _find_setup(connection, conditions):
        if lab >= stored_lab and column >= stored_column:
            return int(number)
    label, *parts = astuple(parse_eluent(conditions.eluent))
    described = dict(
        zip(("modifier", "percent", "programme", "additives", "ph"), parts, strict=True)
    )
    temperature = _temperature_key(conditions)
    identity = {
        "column_id": ensure_column(connection, conditions),
        "eluent_id": ensure_row(connection, "eluents", {"label": label}, described),
        "mode": conditions.mode or "",
        "temperature_key": temperature,
        "scale": conditions.scale or "",
    }
    rest = {"temperature": float(temperature) if temperature else None}
    return ensure_row(connection, "systems", identity, rest)


def find_setups(connection: Connection, conditions: Iterable[Conditions]) -> set[int]:
    """The ids of the stored setups among these. Each names its lab."""
    return {row[0] for each in conditions for row in _find_setup(connection, each)}


def _find_setup(connection: Connection, conditions: Conditions) -> list[Row]:
    return fetch(connection, _SETUP, *setup_key(conditions))


def setup_key(conditions: Conditions) -> tuple[str, ...]:
    """What makes two sets of conditions the same setup, in any library."""
    return (
        lab_key(tidy(conditions.lab or "")),
        column_key(tidy(conditions.column or "")),
        tidy(conditions.serial or ""),
        parse_eluent(conditions.eluent).label,
        conditions.mode or "",
        _temperature_key(conditions),
        conditions.scale or "",
    )


def ensure_row(
    connection: Connection, table: str, identity: dict[str, Any], rest: dict[str, Any]
) -> int:
    """The id of the row with this ``identity``, which is added with ``rest`` if it is new.

    Of two spellings of its ``name`` the first in sort order stays, whichever came first.
    """
    for value in identity.values():
        if isinstance(value, str) and (
            len(value) > _LONGEST_KEY or len(value.encode(errors="replace")) > _MOST_KEY_BYTES
        ):
            raise InputError(
                f"{value[:40]!r}... is too long to be one of the library's {table}",
                remedy=f"Shorten it to {_LONGEST_KEY} characters, or half that in Asian scripts.",
            )
    where = " AND ".join(f"{name} = ?" for name in identity)
    fields = "id, name" if "name" in rest else "id"
    for row in fetch(connection, f"SELECT {fields} FROM {table} WHERE {where}", *identity.values()):
        if "name" in rest and rest["name"] < row[1]:
            execute(connection, f"UPDATE {table} SET name = ? WHERE id = ?", rest["name"], row[0])
        return int(row[0])
    return insert_numbered(connection, table, identity | rest)


def _temperature_key(conditions: Conditions) -> str:
    return "" if conditions.temperature is None else f"{conditions.temperature + 0.0:g}"
