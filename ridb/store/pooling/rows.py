"""The rows that pooling reads. Those of a large library are kept, and patched after a write."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Collection
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridb.core.arrays import Ints, Mask
from ridb.core.measurements import digest
from ridb.pooling.values import system_of
from ridb.store.database.bulk import Connection, Row, fetch
from ridb.store.database.cache import code_stamp, keep, kept, kept_names
from ridb.store.database.changes import earlier
from ridb.store.database.texts import PackedTexts

# Fewer entries are read from the library about as fast as from the cache.
LEAST_KEPT = 20_000
_FOLDER = "entries"
_TEXTS = "key", "name", "inchikey", "cas", "formula"
_ENTRY = np.dtype(
    [
        *((name, "i8") for name in ("id", "compound", "setup", "ordinal")),
        *((name, "f8") for name in ("ri", "u")),
        ("aged", "?"),
        ("derivative", "O"),
    ]
)


@dataclass(frozen=True, eq=False)
class Compounds:
    """Compounds by column. ``texts`` are their key, name, inchikey, cas and formula."""

    id: Ints
    texts: dict[str, PackedTexts]

    def __len__(self) -> int:
        return len(self.id)

    def take(self, rows: Ints | Mask) -> Compounds:
        """The given rows."""
        return Compounds(self.id[rows], {n: each.take(rows) for n, each in self.texts.items()})


@dataclass(frozen=True, eq=False)
class Rows:
    """Active compounds in the order of their keys, and their entries by column, in any order.

    An entry's ``derivative`` is a place in ``derivatives``, and its ``system`` holds the systems in
    which ridb computed the indices behind it.
    """

    compounds: Compounds
    entries: dict[str, NDArray[Any]]
    derivatives: list[str]


def read_rows(connection: Connection, compound_ids: Collection[int] | None = None) -> Rows:
    """The rows of these compounds, by default of all."""
    arguments = [] if compound_ids is None else [compound_ids]

    def rows(query: str, compound: str) -> list[Row]:
        return fetch(connection, query + f" AND {compound} IN ?" * len(arguments), *arguments)

    compounds = _compounds(
        rows(f"SELECT id, {', '.join(_TEXTS)} FROM compounds WHERE active", "id")
    )
    measured = (
        "SELECT e.id, f.compound_id, e.system_id, f.ordinal, e.ri0, e.ri0_u, e.aged, f.derivative"
        " FROM entries e, forms f WHERE f.id = e.form_id"
    )
    table = np.array(rows(measured, "f.compound_id"), dtype=_ENTRY)
    entries = {name: table[name].copy() for name in _ENTRY.names or ()}
    places = {name: place for place, name in enumerate(set(entries["derivative"]))}
    entries["derivative"] = np.fromiter(map(places.__getitem__, entries["derivative"]), np.int32)
    # Each query starts from its smaller side: the runs with a ladder, or the few compounds.
    computed = rows(
        "SELECT DISTINCT e.entry_id, r.index_system FROM "
        + ("identities i CROSS JOIN " if arguments else "")
        + "observations o CROSS JOIN runs r CROSS JOIN entry_observations e"
        " WHERE r.id = o.run_id AND e.observation_id = o.id AND "
        + (
            "o.identity_id = i.id AND r.index_system IS NOT NULL"
            if arguments
            else "o.run_id IN (SELECT id FROM runs WHERE index_system IS NOT NULL)"
        ),
        "i.compound_id",
    )
    systems = np.zeros(int(entries["id"].max(initial=0)) + 1, dtype=np.int8)
    if computed:
        entry, names = zip(*computed, strict=True)
        np.bitwise_or.at(systems, list(entry), [system_of(name) for name in names])
    return Rows(compounds, entries | {"system": systems[entries["id"]]}, list(places))


def _compounds(rows: list[Row]) -> Compounds:
    keys = list(map(itemgetter(1), rows))
    texts = {
        name: PackedTexts.of(list(map(itemgetter(place), rows)))
        for place, name in enumerate(_TEXTS, 1)
    }
    order = np.array(sorted(range(len(keys)), key=keys.__getitem__), dtype=np.int64)
    return Compounds(np.fromiter(map(itemgetter(0), rows), np.int64), texts).take(order)


def current_rows(connection: Connection, revision: str, held: dict[str, Rows]) -> Rows:
    """All rows of ``revision``; if possible from those of an earlier one, ``held`` or kept."""
    names = kept_names(_FOLDER)
    for before, changed in earlier(revision):
        old = held.get(before)
        if old is None and names and _name(before) in names:
            old = kept(_FOLDER, _name(before), (Rows, Compounds))
        if old is not None:
            return _patched(old, changed, read_rows(connection, changed)) if changed else old
    rows = read_rows(connection)
    if len(rows.entries["id"]) >= LEAST_KEPT:
        keep(_FOLDER, _name(revision), rows)
    return rows


def _patched(old: Rows, changed: set[int], new: Rows) -> Rows:
    ids, (before, added) = list(changed), (old.compounds, new.compounds)
    staying = np.flatnonzero(~np.isin(before.id, ids))
    keys = before.texts["key"].take(staying)
    places = np.array([bisect_left(keys, key) for key in added.texts["key"]], dtype=np.int64)
    texts = {name: each.followed_by(added.texts[name]) for name, each in before.texts.items()}
    compounds = Compounds(np.concatenate([before.id, added.id]), texts)
    order = np.insert(staying, places, len(before) + np.arange(len(added)))

    derivatives = list(dict.fromkeys([*old.derivatives, *new.derivatives]))
    place = np.array([derivatives.index(name) for name in new.derivatives], dtype=np.int32)
    further = new.entries | {"derivative": place[new.entries["derivative"]]}
    unchanged = ~np.isin(old.entries["compound"], ids)
    entries = {
        name: np.concatenate([each[unchanged], further[name]]) for name, each in old.entries.items()
    }
    return Rows(compounds.take(order), entries, derivatives)


def _name(revision: str) -> str:
    return digest(revision, code_stamp())
