"""The library's entries as arrays, in an order that depends only on their content."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ridb.core.arrays import Ints
from ridb.core.authors import author_groups, authors_of
from ridb.core.chromatography.eluents import Eluent
from ridb.core.chromatography.phases import phase_classes, resolve_phase
from ridb.core.sorting import stable_order
from ridb.pooling.groups import grouped
from ridb.pooling.substances import SKELETON, link_records
from ridb.pooling.values import LOOSE_LABELS, Setup, Values, technique_of, values_of
from ridb.store.database.bulk import Connection, Row, fetch, fetch_column, insert_rows
from ridb.store.database.decisions import time_after
from ridb.store.pooling.rows import Compounds, Rows

Texts: TypeAlias = NDArray[Any]


@dataclass(frozen=True)
class Dataset:
    """The library's compounds, setups and values.

    ``standing`` is, for each compound, the one that stands for its substance: the numbers in
    ``values.substance``. ``entry_id`` and ``record`` are each value's entry and own compound.
    """

    compounds: Compounds
    standing: Ints
    setups: list[Setup]
    values: Values
    entry_id: Ints
    record: Ints

    def substances(self, compound_ids: Collection[int]) -> Ints:
        """The substances of the compounds with these ids."""
        return np.unique(self.standing[np.isin(self.compounds.id, list(compound_ids))])


def assigned_classes(connection: Connection) -> dict[int, str]:
    """The class of each column that a curator has given one."""
    rows = fetch(connection, "SELECT assigned_at, phase_class, column_id FROM class_assignments")
    latest = {column_id: phase_class for _, phase_class, column_id in sorted(rows)}
    return {number: name for number, name in latest.items() if name in phase_classes()}


def assign_class(connection: Connection, column_ids: Collection[int], phase_class: str) -> None:
    """Give columns a class, or with an empty one leave them to their names and values again."""
    now = time_after(fetch_column(connection, "SELECT assigned_at FROM class_assignments"))
    rows = [(number, now, phase_class) for number in column_ids]
    insert_rows(connection, "class_assignments", ("column_id", "assigned_at", "phase_class"), rows)


def dataset_of(connection: Connection, rows: Rows) -> Dataset:
    """These rows, with the setups that they were measured in."""
    compounds, entries = rows.compounds, rows.entries
    setups = _setups(connection, np.flatnonzero(np.bincount(entries["setup"])).tolist())
    setup = _places(np.array([each.id for each in setups], dtype=np.int64), entries["setup"])
    record = _places(compounds.id, entries["compound"])
    used = np.flatnonzero(np.bincount(entries["derivative"])).tolist()
    labels = (*LOOSE_LABELS, *sorted({rows.derivatives[n] for n in used} - set(LOOSE_LABELS)))
    numbers = {name: number for number, name in enumerate(labels)}
    label = np.array([numbers.get(n, 0) for n in rows.derivatives], np.int64)[entries["derivative"]]
    keys = compounds.texts["inchikey"]
    standing = link_records(
        compounds.texts["name"], keys, keys.first_bytes(SKELETON), record, setup
    )
    order = stable_order(grouped(standing[record], setup, label, entries["ordinal"])[0])
    values = values_of(
        setups,
        setup[order],
        standing[record[order]],
        entries["ri"][order],
        entries["u"][order],
        label=label[order],
        labels=labels,
        aged=entries["aged"][order],
        system=entries["system"][order],
    )
    return Dataset(compounds, standing, setups, values, entries["id"][order], record[order])


def _places(ids: Ints, wanted: Ints) -> Ints:
    place = np.zeros(int(ids.max(initial=0)) + 1, dtype=np.int64)
    place[ids] = np.arange(len(ids))
    return place[wanted]


def _setups(connection: Connection, ids: list[int]) -> list[Setup]:
    rows = fetch(
        connection,
        """
        SELECT s.id, c.id, l.name, l.bundled, c.name, c.serial, s.mode, s.temperature, s.scale,
               e.label, e.modifier, e.percent, e.programme, e.additives, e.ph
        FROM systems s JOIN columns c ON c.id = s.column_id JOIN labs l ON l.id = c.lab_id
        JOIN eluents e ON e.id = s.eluent_id WHERE s.id IN ?
        """,
        ids,
    )
    assigned, authors = assigned_classes(connection), _shared_authors(connection)
    return sorted(
        (_setup(row, assigned.get(row[1]), authors.get(row[2], "")) for row in rows),
        key=lambda s: (s.lab, s.column, s.serial, s.eluent.label, s.mode, s.scale, s.label),
    )


def _shared_authors(connection: Connection) -> dict[str, str]:
    """For each lab that shares authors with another, the first by name of those so joined."""
    sources = fetch(connection, "SELECT id, citation FROM sources")
    citations = {number: citation for number, citation in sources if authors_of(citation)}
    if not citations:
        return {}
    rows = fetch(
        connection,
        "SELECT DISTINCT l.name, o.source_id FROM observations o JOIN runs r ON r.id = o.run_id"
        " JOIN systems s ON s.id = r.system_id JOIN columns c ON c.id = s.column_id"
        " JOIN labs l ON l.id = c.lab_id"
        " WHERE o.source_id IN ? AND NOT o.withdrawn AND NOT l.bundled",
        list(citations),
    )
    groups = author_groups((lab, citations[source]) for lab, source in rows)
    return {lab: min(group) for group in groups if len(group) > 1 for lab in group}


def _setup(row: Row, assigned: str | None, authors: str) -> Setup:
    number, column_id, lab, bundled, column, serial, mode, temperature, scale = row[:9]
    phase, eluent = resolve_phase(column), Eluent(*row[9:])
    technique = phase_classes()[assigned].technique if assigned else phase.technique
    return Setup(
        lab=lab,
        column=column,
        product=phase.name,
        serial=serial,
        eluent=eluent,
        mode=mode,
        temperature=temperature,
        scale="" if scale == "unstated" else scale,
        phase_class=assigned or phase.phase_class,
        basis="curator" if assigned else phase.basis,
        technique=technique_of(technique, eluent, scale),
        published=bool(bundled),
        authors=authors,
        id=number,
        column_id=column_id,
    )
