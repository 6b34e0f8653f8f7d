"""What the library holds on particular compounds."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from typing import Any

from ridb.store.database.bulk import Connection, fetch, fetch_column

COMPOUND_FIELDS = (
    "compound",
    "inchikey",
    "cas",
    "formula",
    "smiles",
    "compound_key",
    "entries",
    "labs",
)
_ENTRY_COLUMNS = {
    "derivative": "f.derivative",
    "ordinal": "f.ordinal",
    "lab": "l.name",
    "column": "c.name",
    "serial": "c.serial",
    "eluent": "u.label",
    "modifier": "u.modifier",
    "mode": "s.mode",
    "temperature": "s.temperature",
    "scale": "s.scale",
    **{name: f"e.{name}" for name in ("ri", "ri0", "ri0_u", "k", "n", "normalised", "aged")},
}
ENTRY_FIELDS = (*_ENTRY_COLUMNS, "citation", "licence")
_ENTRIES = """
    FROM forms f JOIN entries e ON e.form_id = f.id JOIN systems s ON s.id = e.system_id
    JOIN columns c ON c.id = s.column_id
"""


def describe_compounds(connection: Connection, ids: Collection[int]) -> dict[int, dict[str, Any]]:
    """The ``COMPOUND_FIELDS`` of each compound; the last two are counts."""
    query = (
        f"SELECT f.compound_id, count(*), count(DISTINCT c.lab_id) {_ENTRIES}"
        " WHERE f.compound_id IN ? GROUP BY 1"
    )
    counts = {row[0]: row[1:] for row in fetch(connection, query, ids)}
    query = "SELECT id, name, inchikey, cas, formula, smiles, key FROM compounds WHERE id IN ?"
    return {
        number: dict(zip(COMPOUND_FIELDS, (*row, *counts.get(number, (0, 0))), strict=True))
        for number, *row in fetch(connection, query, ids)
    }


def stored_structures(connection: Connection, ids: Collection[int]) -> dict[int, str]:
    """The SMILES, or else the InChI, of those of these compounds that have one."""
    query = "SELECT id, coalesce(smiles, inchi) FROM compounds WHERE id IN ?"
    return {number: text for number, text in fetch(connection, query, ids) if text}


def with_structures(connection: Connection) -> list[int]:
    """The ids of the compounds that have a SMILES or an InChI."""
    return fetch_column(connection, "SELECT id FROM compounds WHERE coalesce(smiles, inchi) <> ''")


def compounds_by_name(connection: Connection) -> list[int]:
    """The ids of the compounds in use, in an order that is the same in every library."""
    named = fetch(connection, "SELECT lower(name), key, id FROM compounds WHERE active")
    return [number for *_, number in sorted(named)]


def compounds_by_values(connection: Connection) -> list[int]:
    """The same ids, those with the most entries first."""
    query = (
        "SELECT f.compound_id, count(*) FROM entries e JOIN forms f ON f.id = e.form_id GROUP BY 1"
    )
    counts: dict[int, int] = dict(fetch(connection, query))
    return sorted(compounds_by_name(connection), key=lambda number: -counts.get(number, 0))


def synonyms_of(connection: Connection, compound_id: int) -> list[str]:
    """One spelling of each of a compound's names, in alphabetical order."""
    query = (
        "SELECT s.key, s.name FROM identities i JOIN synonyms s ON s.identity_id = i.id"
        " WHERE i.compound_id = ? AND i.active"
    )
    return sorted(dict(sorted(fetch(connection, query, compound_id))).values(), key=str.casefold)


def entries_of(connection: Connection, compound_id: int) -> list[dict[str, Any]]:
    """The ``ENTRY_FIELDS`` of each of a compound's entries, by scale and index."""
    credits: dict[int, list[tuple[str | None, ...]]] = defaultdict(list)
    for entry, *credit in fetch(
        connection,
        f"SELECT DISTINCT e.id, p.citation, p.licence {_ENTRIES}"
        " JOIN entry_observations h ON h.entry_id = e.id"
        " JOIN observations o ON o.id = h.observation_id JOIN sources p ON p.id = o.source_id"
        " WHERE f.compound_id = ?",
        compound_id,
    ):
        credits[entry].append(tuple(credit))
    entries = []
    for entry, *row in fetch(
        connection,
        f"SELECT e.id, {', '.join(_ENTRY_COLUMNS.values())} {_ENTRIES}"
        " JOIN labs l ON l.id = c.lab_id JOIN eluents u ON u.id = s.eluent_id"
        " WHERE f.compound_id = ? ORDER BY s.scale, e.ri0",
        compound_id,
    ):
        row += [
            "; ".join(sorted(set(filter(None, part)))) for part in zip(*credits[entry], strict=True)
        ]
        values = [None if value == "" else value for value in row]
        entries.append(dict(zip(ENTRY_FIELDS, values, strict=True)))
    return entries
