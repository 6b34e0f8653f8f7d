"""Column checks in the library, and what they say of a run."""

from __future__ import annotations

import datetime as dt
import hashlib
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ridb.columns.ageing import Assessment, Verdict, usual_form
from ridb.columns.history import ColumnHistory, ColumnState, Origin
from ridb.columns.slopes import Slopes
from ridb.core.chemistry.identifiers import column_key
from ridb.core.chromatography.phases import resolve_phase
from ridb.core.options.conditions import Conditions
from ridb.indexing.gamma import GammaForm
from ridb.store.compounds.lookup import find_compounds
from ridb.store.database.bulk import Connection, execute, fetch, fetch_column, insert_rows, next_id
from ridb.store.measurements.setups import find_columns, own_lab

CHECK_FIELDS = ("date", "origin", "verdict", "k", "k_u", "k_low", "k_high", "n")
STORED_FIELDS = (*CHECK_FIELDS, "form", "slopes", "setup")


@dataclass(frozen=True)
class ColumnName:
    """How a column is known. ``name`` and ``serial`` are empty where they were not stated."""

    lab: str
    name: str
    serial: str

    def __str__(self) -> str:
        serial = f", serial {self.serial}" if self.serial else ""
        return f"{self.name or 'of unstated type'} ({self.lab}{serial})"


def column_names(connection: Connection, column_ids: Collection[int]) -> dict[int, ColumnName]:
    """The names of these columns, in order of lab, name and serial."""
    rows = fetch(
        connection,
        "SELECT l.name, c.name, c.serial, c.id FROM columns c JOIN labs l ON l.id = c.lab_id "
        "WHERE c.id IN ?",
        list(column_ids),
    )
    return {row[3]: ColumnName(*row[:3]) for row in sorted(rows)}


def entry_counts(connection: Connection) -> dict[int, int]:
    """How many entries each column has."""
    query = "SELECT s.column_id, count(*) FROM entries e JOIN systems s ON s.id = e.system_id"
    return dict(fetch(connection, f"{query} GROUP BY s.column_id"))


def read_checks(
    connection: Connection, column_ids: Collection[int] | None = None
) -> dict[int, list[dict[str, Any]]]:
    """Each column's checks, oldest first."""
    where, values = (
        ("", []) if column_ids is None else (" WHERE column_id IN ?", [list(column_ids)])
    )
    query = f"SELECT column_id, {', '.join(STORED_FIELDS)} FROM column_checks{where}"
    checks = defaultdict(list)
    for column_id, *row in fetch(
        connection, f"{query} ORDER BY coalesce(date, ''), k DESC", *values
    ):
        checks[column_id].append(dict(zip(STORED_FIELDS, row, strict=True)))
    return dict(checks)


def column_histories(
    connection: Connection, column_ids: Collection[int] | None = None
) -> dict[int, ColumnHistory]:
    """The history of each of these columns (by default all) that has a check."""
    checks = read_checks(connection, column_ids)
    names = column_names(connection, checks) if checks else {}
    return {key: _history(checks[key], name) for key, name in names.items()}


def run_state(connection: Connection, conditions: Conditions) -> ColumnState | None:
    """The state of a run's column on its date, if the conditions name a checked column.

    The lab defaults to the library's own. A run that names only the product, or respells it,
    may be from any of the lab's columns of that product: an aged one is reported, but lends no k.
    """
    if not (conditions.column or conditions.serial):
        return None
    conditions = replace(conditions, lab=conditions.lab or own_lab(connection))
    key = run_column(connection, conditions)
    history = None if key is None else column_histories(connection, [key]).get(key)
    if history and (state := history.on(conditions.date)):
        return state
    return _aged_namesake(connection, conditions)


def run_column(connection: Connection, conditions: Conditions) -> int | None:
    """The one stored column that a run's conditions name, if they do."""
    if not (conditions.column or conditions.serial):
        return None
    conditions = replace(conditions, lab=conditions.lab or own_lab(connection))
    names = column_names(connection, find_columns(connection, conditions))
    meant = [key for key, name in names.items() if conditions.serial or not name.serial]
    return meant[0] if len(meant) == 1 else None


def run_form(connection: Connection, conditions: Conditions) -> GammaForm:
    """The gamma form of a run's column."""
    key = run_column(connection, conditions)
    history = None if key is None else column_histories(connection, [key]).get(key)
    return history.form if history else usual_form(resolve_phase(conditions.column))


def _aged_namesake(connection: Connection, conditions: Conditions) -> ColumnState | None:
    """An aged column of the lab that the run's product and serial could mean."""
    ever_aged = fetch_column(
        connection, "SELECT column_id FROM column_checks WHERE verdict = 'aged'"
    )
    if not ever_aged:
        return None
    own = set(find_columns(connection, Conditions(lab=conditions.lab))).intersection(ever_aged)
    for key, name in column_names(connection, own).items():
        state = column_histories(connection, [key])[key].on(conditions.date)
        if state and state.aged and _could_be(name, conditions):
            column = name.name and f'`column="{name.name}"`'
            serial = name.serial and f"`serial='{name.serial}'`"
            named_by = " ".join(filter(None, [column, serial]))
            return replace(state, slope=None, slope_u=None, slopes=None, named_by=named_by)
    return None


def _could_be(name: ColumnName, conditions: Conditions) -> bool:
    """Whether nothing that both state tells them apart, whatever the spelling."""
    if conditions.serial and column_key(conditions.serial) != column_key(name.serial):
        return False
    ours, theirs = resolve_phase(conditions.column), resolve_phase(name.name)
    sizes = [(ours.length_mm, theirs.length_mm), (ours.diameter_mm, theirs.diameter_mm)]
    same_product = not conditions.column or column_key(ours.name) == column_key(theirs.name)
    return same_product and all(None in pair or pair[0] == pair[1] for pair in sizes)


def save_check(connection: Connection, column_id: int, date: dt.date, found: Assessment) -> bool:
    """Store a check in the place of any of the same day, and say whether there was one."""
    replaced = execute(
        connection,
        "DELETE FROM column_checks WHERE column_id = ? AND origin = 'check' AND date = ?",
        column_id,
        date.isoformat(),
    )
    insert_keyed(
        connection, "column_checks", column_id, STORED_FIELDS, [assessed_row(date, "check", found)]
    )
    return replaced > 0


def own_slopes(connection: Connection, slopes: Slopes | None) -> dict[int, tuple[float, float]]:
    """The k and its uncertainty of each compound that has its own, by the compound's id."""
    found: dict[int, list[tuple[float, float]]] = defaultdict(list)
    for name, value in slopes.own.items() if slopes else ():
        if len(meant := find_compounds(connection, name)) == 1:
            found[meant[0]].append(value)
    return {
        compound: min(values, key=lambda each: each[::-1]) for compound, values in found.items()
    }


def insert_keyed(
    connection: Connection,
    table: str,
    column_id: int,
    fields: Sequence[str],
    rows: Sequence[tuple[Any, ...]],
) -> None:
    """Add rows to one of a column's health tables, each under the digest of its content."""
    numbered = [
        (row_id, column_id, hashlib.sha256(repr(row).encode()).hexdigest()[:32], *row)
        for row_id, row in enumerate(rows, next_id(connection, table))
    ]
    insert_rows(connection, table, ["id", "column_id", "key", *fields], numbered)


def assessed_row(date: dt.date | None, origin: Origin, found: Assessment) -> tuple[Any, ...]:
    """The ``STORED_FIELDS`` of a check from series of area ratios."""
    statistics = found.slope, found.slope_u, found.slope_low, found.slope_high
    slopes = replace(found.unlike or Slopes(found.slope, found.slope_u), scatter=found.scatter)
    return check_row(date, origin, found.verdict, statistics, found.n, found.form, slopes)


def check_row(
    date: dt.date | None,
    origin: Origin,
    verdict: Verdict,
    statistics: Sequence[float],
    n: int,
    form: GammaForm,
    slopes: Slopes,
    setup: str | None = None,
) -> tuple[Any, ...]:
    """The ``STORED_FIELDS`` of a check. ``statistics`` are k, its uncertainty and its interval."""
    rounded = (round(float(value), 9) + 0.0 for value in statistics)
    return (
        date and date.isoformat(),
        origin,
        verdict,
        *rounded,
        n,
        form,
        slopes.text,
        setup,
    )


def _history(checks: list[dict[str, Any]], name: ColumnName) -> ColumnHistory:
    stated = [check["form"] for check in checks if check["origin"] == "check" and check["form"]]
    form = stated[-1] if stated else usual_form(resolve_phase(name.name))
    return ColumnHistory(list(map(_state, checks)), form)


def _state(check: dict[str, Any]) -> ColumnState:
    return ColumnState(
        check["verdict"],
        check["k"],
        check["k_u"],
        dt.date.fromisoformat(check["date"]) if check["date"] else None,
        check["origin"],
        form=check["form"] or "partition",
        slopes=Slopes.read(check["slopes"]) if check["slopes"] else None,
        setup=check["setup"],
    )
