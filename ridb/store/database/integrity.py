"""Checks of a library, from the pages of its file to the digests of its measurements."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from sqlalchemy import Connection, inspect

from ridb.core.errors import RidbError
from ridb.core.progress import progress
from ridb.store.database.bulk import fetch, fetch_column
from ridb.store.measurements.history import read_measurements
from ridb.store.measurements.ingest import import_key, with_keys
from ridb.store.tables import metadata

_IN_FORCE = """EXISTS (SELECT 1 FROM import_observations h JOIN imports m ON m.id = h.import_id
    WHERE h.observation_id = o.id AND NOT m.withdrawn)"""
_HAS_ENTRY = "EXISTS (SELECT 1 FROM entry_observations h WHERE h.observation_id = o.id)"
# What must not exist, by what is wrong with it.
_INCONSISTENT = {
    "observations disagree with their imports about being withdrawn": (
        f"observations o WHERE o.withdrawn = {_IN_FORCE}"
    ),
    "observations lack an entry, or have one though withdrawn": (
        f"observations o WHERE (o.withdrawn OR o.ri IS NULL) = {_HAS_ENTRY}"
    ),
    "entries rest on no observation": (
        "entries e WHERE NOT EXISTS (SELECT 1 FROM entry_observations h WHERE h.entry_id = e.id)"
    ),
    "names belong to no compound": "identities WHERE compound_id IS NULL",
}


def _storage(connection: Connection) -> Iterator[str]:
    """PostgreSQL has no check of its own to call, but reports a bad page when it is read."""
    if connection.dialect.name == "sqlite":
        found = fetch_column(connection, "PRAGMA integrity_check(5)")
        yield from (" ".join(text.split()) for text in found if text != "ok")
    else:
        for name in inspect(connection).get_table_names():
            quoted = connection.dialect.identifier_preparer.quote(name)
            fetch(connection, f"SELECT sum(length(t::text)) FROM {quoted} t")


def _schema(connection: Connection) -> Iterator[str]:
    stored = {
        name: {column["name"] for column in columns}
        for (_, name), columns in inspect(connection).get_multi_columns().items()
    }
    for name, table in metadata().tables.items():
        if name not in stored:
            yield f"the table {name} is missing"
        elif missing := sorted(set(table.columns.keys()) - stored[name]):
            yield f"the table {name} lacks {', '.join(missing)}"


def _references(connection: Connection) -> Iterator[str]:
    for table in metadata().sorted_tables:
        for key in table.foreign_keys:
            field, target = key.parent.name, key.column.table.name
            if count := _count(
                connection,
                f"{table.name} a WHERE a.{field} IS NOT NULL AND NOT EXISTS "
                f"(SELECT 1 FROM {target} b WHERE b.{key.column.name} = a.{field})",
            ):
                yield f"{count:,} rows of {table.name} refer to missing {target}"


def _consistency(connection: Connection) -> Iterator[str]:
    if _count(connection, "library_info") != 1:
        yield "the library's description of itself is missing"
    for fault, rows in _INCONSISTENT.items():
        if count := _count(connection, rows):
            yield f"{count:,} {fault}"


def _measurements(connection: Connection) -> Iterator[str]:
    """An import's key is a digest of its values and spectra, so a changed or lost one shows."""
    total = _count(connection, "import_observations")
    with progress("Checking observations", total) as advance:
        for number, key, label in fetch(connection, "SELECT id, key, label FROM imports"):
            keys = []
            try:
                for each, _ in with_keys(read_measurements(connection, number)):
                    keys.append(each)
                    advance(1)
            except (ValueError, TypeError, LookupError, RidbError):
                keys = []
            if import_key(keys) != key:
                yield f"import {number} ({label}) no longer holds the values that were imported"


def _count(connection: Connection, rows: str) -> int:
    return int(fetch(connection, f"SELECT count(*) FROM {rows}")[0][0])


# Each check gives the faults it finds, and relies on those before it having found none.
CHECKS: dict[str, tuple[str, Callable[[Connection], Iterator[str]]]] = {
    "storage": ("every page can be read", _storage),
    "schema": ("every table and field is there", _schema),
    "references": ("no row refers to a missing one", _references),
    "consistency": ("entries, observations and withdrawals agree", _consistency),
    "measurements": ("every value and spectrum is as it was imported", _measurements),
}
