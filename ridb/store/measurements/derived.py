"""Brings compounds, column checks and entries up to date after observations or merges change."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from ridb.store.compounds.conflicts import Conflict
from ridb.store.compounds.grouping import regroup
from ridb.store.compounds.identities import update_active
from ridb.store.database.bulk import Connection, execute, fetch_column
from ridb.store.measurements.column_checks import column_histories
from ridb.store.measurements.derived_checks import update_checks
from ridb.store.measurements.entries import rebuild_entries

_WITH_GAMMA = """
    SELECT DISTINCT s.column_id
    FROM identities i JOIN observations o ON o.identity_id = i.id JOIN runs r ON r.id = o.run_id
    JOIN systems s ON s.id = r.system_id
    WHERE i.compound_id IN ? AND o.gamma IS NOT NULL
"""


@dataclass(frozen=True)
class Derivation:
    """The compounds known by name alone, the conflicts met, and what new column checks say."""

    unidentified: list[str]
    conflicts: list[Conflict]
    warnings: list[str]


def update_derived(
    connection: Connection, identity_ids: Collection[int], rechecked: Collection[int] = ()
) -> Derivation:
    """Update all that follows from these identities and their observations, and nothing else.

    ``rechecked`` are columns whose checks have changed for another reason.
    """
    update_active(connection, identity_ids)
    regrouping = regroup(connection, identity_ids)
    column_ids = {*fetch_column(connection, _WITH_GAMMA, regrouping.touched), *rechecked}
    changed, warnings = update_checks(connection, column_ids) if column_ids else (set(), [])
    rebuild_entries(connection, column_ids={*rechecked, *changed}, compound_ids=regrouping.touched)
    if regrouping.emptied:
        execute(connection, "DELETE FROM compounds WHERE id IN ?", regrouping.emptied)
    return Derivation(regrouping.unidentified, regrouping.conflicts, warnings)


def rederive_normalised(connection: Connection) -> None:
    """After an upgrade, derive all that rests on area ratios as a new library would."""
    identities = fetch_column(
        connection, "SELECT DISTINCT identity_id FROM observations WHERE gamma IS NOT NULL"
    )
    update_derived(connection, identities, column_histories(connection))
