"""Identities as imported: storing them, and reading them back with their neighbours."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from itertools import groupby
from operator import itemgetter

from ridb.core.chemistry.identifiers import name_key
from ridb.core.chemistry.names import (
    Meaning,
    edition,
    identified_by,
    listed_as,
    meaning_of,
    stated_compound,
)
from ridb.core.measurements import Identity, digest
from ridb.store.database.bulk import Connection, execute, fetch, fetch_column, insert_rows, next_id

_FIELDS = ("inchikey", "cas", "formula", "smiles", "inchi", "found")
_NAME_FIELDS = ("identity_id", "place", "name", "key")


@dataclass(slots=True)
class StoredIdentity:
    """An identity in the library.

    Its name and each synonym have one of ``keys`` for the spelling and one of ``meanings``.
    """

    id: int
    identity: Identity
    keys: list[str]
    meanings: list[str]
    listed: bool
    active: bool
    compound_id: int | None
    # The compound of the bundled list of names that its InChIKey or CAS number stands for.
    identified: Meaning | None = field(init=False)
    # That compound, or else the listed one of its name; failing that, of all its synonyms.
    meant: Meaning | None = field(init=False)

    def __post_init__(self) -> None:
        self.identified = stated_compound(self.meanings[0], self.stated_key, self.identity.cas)
        self.meant = self.identified or identified_by(self.identity.cas) or self._named()

    @property
    def stated_key(self) -> str | None:
        """The InChIKey that the source gave, itself or as a structure."""
        return None if self.identity.found == "name" else self.identity.inchikey

    def _named(self) -> Meaning | None:
        found = listed_as(self.meanings[0])
        if found is None and len(self.meanings) > 1:
            named = {listed_as(key) for key in self.meanings} - {None}
            found = named.pop() if len(named) == 1 else None
        return found if found and self.identity.formula in (None, found.formula) else None

    def answers_to(self, meaning: str) -> bool:
        """Whether a name of its own with this meaning counts: not if it is another compound's."""
        meant = self.meant if listed_as(meaning) else None
        return meant is None or meant.key == meaning


def ensure_identities(
    connection: Connection, identities: Iterable[Identity], *, listed: bool = False
) -> dict[Identity, int]:
    """The id of each identity. New ones have no compound until ``store.derived`` gives them one."""
    by_key = {digest(*identity): identity for identity in identities}
    ids: dict[str, int] = dict(
        fetch(connection, "SELECT key, id FROM identities WHERE key IN ?", by_key)
    )
    if new := sorted((each.name, key, each) for key, each in by_key.items() if key not in ids):
        rows, names = [], []
        for number, (name, key, each) in enumerate(new, next_id(connection, "identities")):
            ids[key] = number
            rows.append((number, key, name, *each[2:], listed, True))
            for place, text in enumerate((name, *each.synonyms)):
                names.append((number, place, text, name_key(text), meaning_of(text).key))
        columns = ("id", "key", "name", *_FIELDS, "listed", "active")
        insert_rows(connection, "identities", columns, rows)
        insert_rows(connection, "synonyms", (*_NAME_FIELDS, "meaning"), names)
    return {identity: ids[key] for key, identity in by_key.items()}


def load_identities(connection: Connection, ids: Collection[int]) -> list[StoredIdentity]:
    """The identities with these ids."""
    query = f"""
        SELECT s.name, s.key, s.meaning, i.id, i.listed, i.active, i.compound_id,
            {", ".join(f"i.{field}" for field in _FIELDS)}
        FROM identities i JOIN synonyms s ON s.identity_id = i.id
        WHERE i.id IN ? ORDER BY i.id, s.place
    """
    identities = []
    for _, group in groupby(fetch(connection, query, ids), itemgetter(3)):
        (name, key, meaning, number, listed, active, compound_id, *rest), *others = group
        synonyms, keys, meanings = [], [key], [meaning]
        for row in others:
            synonyms.append(row[0])
            keys.append(row[1])
            meanings.append(row[2])
        identity = Identity(name, tuple(synonyms), *rest)
        identities.append(
            StoredIdentity(
                number, identity, keys, meanings, bool(listed), bool(active), compound_id
            )
        )
    return identities


def renew_meanings(connection: Connection) -> None:
    """Work out what the stored names mean, unless these rules and this list of names did so."""
    if fetch_column(connection, "SELECT names_edition FROM library_info") == [edition()]:
        return
    rows = fetch(connection, f"SELECT {', '.join(_NAME_FIELDS)} FROM synonyms")
    execute(connection, "DELETE FROM synonyms")
    renewed = [(*row, meaning_of(row[2]).key) for row in rows]
    insert_rows(connection, "synonyms", (*_NAME_FIELDS, "meaning"), renewed)
    execute(connection, "UPDATE library_info SET names_edition = ?", edition())


def load_related(connection: Connection, ids: Collection[int]) -> list[StoredIdentity]:
    """These identities and all that a chain of shared names, identifiers or merges leads to.

    Nothing outside the result can change how anything in it resolves.
    """
    related: list[StoredIdentity] = []
    seen, frontier = set(ids), set(ids)
    while frontier:
        loaded = load_identities(connection, frontier)
        related += loaded
        meant = {found for item in loaded if (found := item.meant)}
        meanings = {key for item in loaded for key in item.meanings} | {m.key for m in meant}
        identifiers = {each for meaning in meant for each in meaning.identifiers} | {
            each for item in loaded for each in (item.identity.inchikey, item.identity.cas) if each
        }
        numbers = {each for each in identifiers if each[0].isdigit()}
        links = {
            "identity_id FROM synonyms WHERE key": {key for item in loaded for key in item.keys},
            "identity_id FROM synonyms WHERE meaning": meanings,
            "id FROM identities WHERE inchikey": identifiers - numbers,
            "id FROM identities WHERE cas": numbers,
            "source_id FROM merges WHERE NOT undone AND target_id": frontier,
            "target_id FROM merges WHERE NOT undone AND source_id": frontier,
        }
        asked = {f"SELECT {link} IN ?": values for link, values in links.items() if values}
        frontier = set(fetch_column(connection, " UNION ALL ".join(asked), *asked.values())) - seen
        seen |= frontier
    return related


def update_active(connection: Connection, ids: Collection[int]) -> None:
    """Mark which of these identities still have an observation that is not withdrawn."""
    in_use = (
        "(listed OR EXISTS (SELECT 1 FROM observations o"
        " WHERE o.identity_id = identities.id AND NOT o.withdrawn))"
    )
    execute(
        connection,
        f"UPDATE identities SET active = NOT active WHERE id IN ? AND active <> {in_use}",
        ids,
    )


def known_names(connection: Connection, keys: Collection[str]) -> set[str]:
    """Those of these name keys that some source has tied to an InChIKey or a CAS number."""
    query = (
        "SELECT s.key FROM synonyms s JOIN identities i ON i.id = s.identity_id WHERE s.key IN ?"
        " AND i.active AND (i.inchikey IS NOT NULL OR i.cas IS NOT NULL)"
    )
    return set(fetch_column(connection, query, keys)) if keys else set()
