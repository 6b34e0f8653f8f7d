"""Entries: derived from the observations, and rewritten only where they change."""

from __future__ import annotations

import datetime as dt
import functools
from collections import Counter, defaultdict
from collections.abc import Collection
from itertools import count
from operator import itemgetter
from typing import NamedTuple, TypeAlias

from ridb.columns.history import ColumnHistory, ColumnState
from ridb.core.progress import progress
from ridb.store.database.bulk import (
    Connection,
    Row,
    execute,
    fetch,
    fetch_column,
    insert_columns,
    insert_rows,
    next_id,
    update_rows,
)
from ridb.store.database.changes import note_compounds
from ridb.store.measurements.column_checks import column_histories, own_slopes
from ridb.store.measurements.entry_values import (
    ColumnSlope,
    EntryFields,
    column_slope,
    entry_fields,
    lone_fields,
)
from ridb.store.measurements.forms import VALUE_SQL, Value, separate_peaks
from ridb.store.measurements.natures import Nature, setup_natures

# An entry's place: its form (a compound, a derivative and an ordinal) and its setup.
_Place: TypeAlias = tuple[int, str, int, int]
# A check, its compounds' own slopes, and whether it was made with other runs than that in hand.
_Source: TypeAlias = tuple[ColumnState, dict[int, tuple[float, float]], bool]

_COMPOUNDS_AT_ONCE = 2000
_PLACE, _FORM = itemgetter(0, 1, 2, 3), itemgetter(0, 1, 2)
_OBSERVATIONS = """
    SELECT i.compound_id, o.derivative, 1, r.system_id, o.id, o.ri, o.ri_u,
        o.gamma IS NULL AND r.system_id NOT IN (
            SELECT s.id FROM systems s JOIN column_checks k ON k.column_id = s.column_id)
    FROM identities i JOIN observations o ON o.identity_id = i.id JOIN runs r ON r.id = o.run_id
    WHERE i.compound_id IN ? AND NOT o.withdrawn AND o.ri IS NOT NULL
"""
_VALUES = f"SELECT {VALUE_SQL} FROM observations o JOIN runs r ON r.id = o.run_id WHERE o.id IN ?"
_DAYS = """
    SELECT o.id, i.compound_id, r.system_id, r.date, coalesce(r.date, (
        SELECT min(m.created) FROM import_observations h JOIN imports m ON m.id = h.import_id
        WHERE h.observation_id = o.id AND NOT m.withdrawn))
    FROM observations o JOIN runs r ON r.id = o.run_id JOIN identities i ON i.id = o.identity_id
    WHERE o.id IN ?
"""
_IN_COLUMNS = """
    SELECT DISTINCT i.compound_id
    FROM systems s JOIN runs r ON r.system_id = s.id JOIN observations o ON o.run_id = r.id
    JOIN identities i ON i.id = o.identity_id
    WHERE s.column_id IN ?
"""
_PARTED = """
    SELECT c.name, c.id, e.system_id, e.ri, (
        SELECT min(i.name) FROM entry_observations h JOIN observations o ON o.id = h.observation_id
        JOIN identities i ON i.id = o.identity_id WHERE h.entry_id = e.id
    ) FROM (
        SELECT DISTINCT f.compound_id, e.system_id
        FROM forms f CROSS JOIN entries e CROSS JOIN entry_observations h CROSS JOIN observations o
        WHERE e.form_id = f.id AND h.entry_id = e.id AND o.id = h.observation_id
            AND f.derivative = 'none' AND f.ordinal > 1
            AND e.system_id + 0 IN (SELECT system_id FROM runs WHERE key IN ?)
            AND o.peak IS NULL AND o.accession IS NULL
            AND NOT EXISTS (
                SELECT 1 FROM spectra WHERE observation_id = o.id AND coalesce(kind, '') <> 'uv'
            )
    ) p CROSS JOIN compounds c CROSS JOIN forms f CROSS JOIN entries e
    WHERE c.id = p.compound_id AND f.compound_id = c.id AND f.derivative = 'none'
        AND e.form_id = f.id AND e.system_id = p.system_id
"""
_STORED = f"""
    SELECT f.compound_id, f.derivative, f.ordinal, e.system_id, f.id, e.id,
           {", ".join(f"e.{name}" for name in EntryFields._fields)}
    FROM forms f LEFT JOIN entries e ON e.form_id = f.id WHERE f.compound_id IN ?
"""


def rebuild_entries(
    connection: Connection,
    *,
    column_ids: Collection[int] | None = None,
    compound_ids: Collection[int] | None = None,
) -> int:
    """Derive the entries of these compounds and of those measured on these columns (by default
    all). Returns how many entries were added, changed or removed."""
    if column_ids is None and compound_ids is None:
        compound_ids = fetch_column(connection, "SELECT id FROM compounds")
    in_columns = fetch_column(connection, _IN_COLUMNS, column_ids) if column_ids else []
    wanted = sorted({*(compound_ids or ()), *in_columns})
    note_compounds(wanted)
    rebuild = _Rebuild(connection)
    with progress("Deriving entries", len(wanted)) as advance:
        for start in range(0, len(wanted), _COMPOUNDS_AT_ONCE):
            some = wanted[start : start + _COMPOUNDS_AT_ONCE]
            rebuild.store(some, rebuild.derive(some))
            advance(len(some))
    return rebuild.changes


def parted_values(
    connection: Connection, run_keys: list[str]
) -> list[tuple[str, list[tuple[float, str]]]]:
    """The compounds of these runs that became several peaks though nothing says they have any.

    Derivatives, labelled peaks and the records of spectral libraries are expected to. Each peak
    comes as its index, and the name that its source gave it.
    """
    peaks: dict[tuple[str, int, int], list[tuple[float, str]]] = defaultdict(list)
    for *where, ri, name in fetch(connection, _PARTED, run_keys):
        peaks[tuple(where)].append((round(ri, 1), name))
    return [(where[0], sorted(values)) for where, values in sorted(peaks.items())]


class _Derived(NamedTuple):
    """The ``EntryFields`` at each place, and the place of each observation, by its id."""

    fields: dict[_Place, Row]
    members: dict[int, _Place]


class _Rebuild:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._own: dict[int, dict[int, tuple[float, float]]] = {}
        self.changes = 0

    @functools.cached_property
    def _histories(self) -> dict[int, ColumnHistory]:
        return column_histories(self._connection)

    @functools.cached_property
    def _natures(self) -> dict[int, Nature]:
        return setup_natures(self._connection, self._histories)

    def derive(self, compound_ids: list[int]) -> _Derived:
        """The entries that these compounds should have.

        Most entries of a large library are one value that nothing normalises, and need no more of
        their observation than is read first.
        """
        rows = fetch(self._connection, _OBSERVATIONS, compound_ids)
        places = list(map(_PLACE, rows))
        sizes = Counter(places)
        derived = _Derived({}, {})
        fields, members = derived
        others: dict[int, _Place] = {}
        for place, (_, _, _, _, number, ri, ri_u, as_measured) in zip(places, rows, strict=True):
            if as_measured and sizes[place] == 1:
                fields[place], members[number] = lone_fields(ri, ri_u), place
            else:
                others[number] = place
        if others:
            self._derive_in_full(others, derived)
        return derived

    def _derive_in_full(self, places: dict[int, _Place], derived: _Derived) -> None:
        """Add the entries of these observations, given by id with the place of a first peak."""
        values = {row[1]: Value._make(row) for row in fetch(self._connection, _VALUES, places)}
        groups: dict[_Place, list[Value]] = defaultdict(list)
        for number, place in places.items():
            groups[place].append(values[number])
        checked = {s for s, each in self._natures.items() if each.column in self._histories}
        slopes = self._slopes([number for number, place in places.items() if place[3] in checked])
        for (compound, derivative, _, setup), group in groups.items():
            nature = self._natures[setup]
            peaks = separate_peaks(group, nature.technique, nature.unit, nature.form)
            for ordinal, peak in enumerate(peaks, 1):
                place = compound, derivative, ordinal, setup
                states = [slopes.get(value.id) for value in peak]
                derived.fields[place] = entry_fields(peak, states, nature)
                derived.members.update((value.id, place) for value in peak)

    def store(self, compound_ids: list[int], derived: _Derived) -> None:
        """Make the stored entries of these compounds equal to ``derived``."""
        connection, fields = self._connection, derived.fields
        rows = fetch(connection, _STORED, compound_ids)
        stored = {row[:4]: row[5:] for row in rows if row[3] is not None}
        forms = {row[:3]: row[4] for row in rows}
        needed = set(map(_FORM, fields))
        if new_forms := sorted(needed - forms.keys()):
            forms.update(zip(new_forms, count(next_id(connection, "forms"))))
            columns = ("id", "compound_id", "derivative", "ordinal")
            insert_rows(connection, "forms", columns, [(forms[form], *form) for form in new_forms])

        ids = {place: row[0] for place, row in stored.items()}
        if new := [place for place in fields if place not in stored]:
            first = next_id(connection, "entries")
            ids.update(zip(new, count(first)))
            values = zip(*map(fields.__getitem__, new), strict=True)
            insert_columns(
                connection,
                "entries",
                {
                    "id": range(first, first + len(new)),
                    "form_id": [forms[place[:3]] for place in new],
                    "system_id": [place[3] for place in new],
                    **dict(zip(EntryFields._fields, values, strict=True)),
                },
            )
        changed = [
            (*now, old[0])
            for place, old in stored.items()
            if (now := fields.get(place)) and now != old[1:]
        ]
        update_rows(connection, "entries", EntryFields._fields, changed)
        links = {number: ids[place] for number, place in derived.members.items()}
        self._link(links, [row[0] for row in stored.values()])

        if gone := [row[0] for place, row in stored.items() if place not in fields]:
            execute(connection, "DELETE FROM entries WHERE id IN ?", gone)
        if unused := [forms[form] for form in forms.keys() - needed]:
            execute(connection, "DELETE FROM forms WHERE id IN ?", unused)
        self.changes += len(new) + len(changed) + len(gone)

    def _link(self, links: dict[int, int], old_entry_ids: list[int]) -> None:
        """Tie each observation to its entry, also one that comes from another compound's."""
        query = "SELECT observation_id, entry_id FROM entry_observations WHERE entry_id IN ?"
        old: dict[int, int] = dict(fetch(self._connection, query, old_entry_ids))
        new = sorted(number for number, entry in links.items() if old.get(number) != entry)
        untied = [*(number for number in old if number not in links), *new]
        execute(
            self._connection, "DELETE FROM entry_observations WHERE observation_id IN ?", untied
        )
        columns = {"observation_id": new, "entry_id": [links[number] for number in new]}
        insert_columns(self._connection, "entry_observations", columns)

    def _slopes(self, observation_ids: list[int]) -> dict[int, ColumnSlope]:
        """Each observation's column on the day of its run or, if undated, of its import."""
        on: dict[tuple[int, str | None, str], list[_Source]] = {}
        slopes = {}
        days = fetch(self._connection, _DAYS, observation_ids) if observation_ids else []
        for number, compound, *when in days:
            if (key := tuple(when)) not in on:
                on[key] = self._sources(*key)
            if on[key]:
                slopes[number] = column_slope(
                    [(state, own.get(compound), lent) for state, own, lent in on[key]]
                )
        return slopes

    def _sources(self, setup: int, date: str | None, day: str) -> list[_Source]:
        nature = self._natures[setup]
        history = self._histories[nature.column]
        fitted = history.fitted_for(nature.key, dt.date.fromisoformat(date) if date else None)
        sources = []
        for state, lent in (fitted, False), (history.on(dt.date.fromisoformat(day[:10])), True):
            if state is not None:
                if id(state) not in self._own:
                    self._own[id(state)] = own_slopes(self._connection, state.slopes)
                sources.append((state, self._own[id(state)], lent))
        return sources
