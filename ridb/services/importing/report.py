"""The report of an import: one row for each system, and what the library has to say of it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ridb.columns.ageing import AGED_COLUMN
from ridb.core.chemistry.identifiers import name_key
from ridb.core.chromatography.eluents import parse_eluent
from ridb.core.text import counted, listed
from ridb.store.compounds.conflicts import Conflict
from ridb.store.compounds.search import misspellings
from ridb.store.database.bulk import Connection
from ridb.store.measurements.column_checks import run_state
from ridb.store.measurements.entries import parted_values
from ridb.store.measurements.ingest import Ingest
from ridb.store.measurements.repeats import run_key
from ridb.store.measurements.setups import find_setups, setup_key
from ridb.store.pooling.current import import_findings

FIELDS = ("lab", "column", "serial", "eluent", "mode", "temperature", "scale")
_MOST_NAMES_COMPARED = 100
_MOST_CONFLICTS_CITED = 4


def system_rows(ingest: Ingest) -> dict[tuple[str, ...], dict[str, Any]]:
    """The rows of a finished import, by the key of their setup."""
    rows: dict[tuple[str, ...], dict[str, Any]] = {}
    for run, offered in ingest.offered.items():
        conditions = run.conditions
        row = rows.setdefault(
            setup_key(conditions),
            {name: getattr(conditions, name) for name in FIELDS}
            | {"modifier": parse_eluent(conditions.eluent).modifier}
            | {"added": 0, "duplicate": 0, "flags": []},
        )
        row["added"] += ingest.added[run]
        row["duplicate"] += offered - ingest.added[run]
    return rows


def flag_aged(
    connection: Connection, ingest: Ingest, rows: dict[tuple[str, ...], dict[str, Any]]
) -> list[str]:
    """Flag the ``system_rows`` of aged columns. Returns a warning for each column."""
    warnings: dict[str, None] = {}
    for conditions in dict.fromkeys(run.conditions for run in ingest.offered):
        if (state := run_state(connection, conditions)) and state.aged:
            rows[setup_key(conditions)]["flags"] = [AGED_COLUMN]
            serial = conditions.serial and f"serial {conditions.serial}"
            label = ", ".join(filter(None, [conditions.column, serial]))
            warnings[state.warning(label)] = None
    return list(warnings)


def findings(connection: Connection, ingest: Ingest) -> list[str]:
    """Conflicting identifiers, and how the new values compare with the rest of the library.

    They are worked out on any connection that sees the import.
    """
    conditions = {
        replace(run.conditions, date=None) for run in ingest.added if run.conditions.scale
    }
    system_ids = sorted(find_setups(connection, conditions))
    return [
        *_credit_lines(ingest),
        *_conflict_lines(ingest.conflicts),
        *_likenesses(connection, ingest),
        *_parted_lines(connection, ingest),
        *(import_findings(connection, system_ids) if system_ids else []),
    ]


def _credit_lines(ingest: Ingest) -> Iterator[str]:
    if ingest.recredited:
        yield f"{counted(ingest.recredited, 'duplicate')} took this import's licence and citation."
    if ingest.credit_kept:
        count = counted(ingest.credit_kept, "duplicate")
        yield (
            f"The library has another licence or citation for {count}, and keeps it. To correct "
            "it, withdraw the earlier import and repeat this one."
        )


def _likenesses(connection: Connection, ingest: Ingest) -> Iterator[str]:
    names = ingest.unidentified[:_MOST_NAMES_COMPARED]
    if pairs := misspellings(connection, names):
        yield (
            "These names match no compound, and were kept apart from those they resemble: "
            f"{listed(f'{name} (like {other})' for name, other in pairs)}. Join any that are the "
            "same with ridb compound merge."
        )


def _conflict_lines(conflicts: list[Conflict]) -> Iterator[str]:
    if conflicts:
        cited = conflicts if len(conflicts) <= _MOST_CONFLICTS_CITED else conflicts[:1]
        cases = "; ".join(f"{kind}: {detail}" for kind, detail in cited)
        which = "namely" if cited is conflicts else "such as"
        yield (
            f"{counted(len(conflicts), 'conflict')} of identifiers, {which} {cases}. "
            "See ridb compound conflicts."
        )


def _parted_lines(connection: Connection, ingest: Ingest) -> Iterator[str]:
    listings = [run_key(run) for run in ingest.added if run.ladder is None]
    if parted := parted_values(connection, listings):
        cases = (
            f"{name} ({listed(_value(ri, given, name) for ri, given in peaks)})"
            for name, peaks in parted
        )
        yield (
            "Too far apart for replicates, and so kept as separate peaks: "
            f"{listed(cases, 3)}. If a value or an identifier is wrong, withdraw this import "
            "and correct it."
        )


def _value(ri: float, given: str, name: str) -> str:
    """A mistyped CAS number makes one compound of two, which only their names show."""
    return f"{ri:g}" + ("" if name_key(given) == name_key(name) else f" given as {given}")
