"""Compounds: deriving them from identities."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

from ridb.core.chemistry.names import Meaning, listed_as
from ridb.store.compounds.conflicts import Conflict, find_conflicts
from ridb.store.compounds.identities import StoredIdentity, load_related, renew_meanings
from ridb.store.compounds.resolution import BY_KEY, BY_NAME, follow_merges, resolve
from ridb.store.database.bulk import Connection, Row, fetch, insert_rows, next_id, update_rows
from ridb.store.database.changes import note_compounds

_COLUMNS = ("key", "name", "inchikey", "cas", "formula", "smiles", "inchi", "active")
_IDENTITIES_AT_ONCE = 10_000
_MERGES = "SELECT source_id, target_id FROM merges WHERE NOT undone"


@dataclass(frozen=True)
class Regrouping:
    """What resolving changed. ``touched`` compounds need their entries rebuilt; after that the
    ``emptied`` ones can be deleted."""

    touched: set[int]
    emptied: set[int]
    conflicts: list[Conflict]
    unidentified: list[str]


def regroup(connection: Connection, identity_ids: Collection[int]) -> Regrouping:
    """Resolve these identities, and whichever others they bear on, and store the compounds."""
    renew_meanings(connection)
    # Identities that no chain joins resolve apart, so a large import is taken in parts.
    asked, done = set(identity_ids), set[int]()
    whole, kept = Regrouping(set(), set(), [], []), set[int]()
    waiting = (number for number in sorted(asked) if number not in done)
    while some := list(islice(waiting, _IDENTITIES_AT_ONCE)):
        identities = load_related(connection, some)
        done.update(item.id for item in identities)
        kept.update(_regroup(connection, identities, asked, whole))
    emptied = whole.emptied - kept
    conflicts, names = sorted(set(whole.conflicts)), sorted(set(whole.unidentified))
    return Regrouping(whole.touched, emptied, conflicts, names)


def _regroup(
    connection: Connection, identities: list[StoredIdentity], asked: set[int], whole: Regrouping
) -> Iterable[int]:
    """Add what these related identities change to ``whole``. Returns their compounds."""
    resolved = resolve(identities)
    merged = follow_merges(
        (resolved[source], resolved[target])
        for source, target in fetch(connection, _MERGES)
        if source in resolved
    )
    keys = {number: merged.get(key, key) for number, key in resolved.items()}
    members: dict[str, list[StoredIdentity]] = defaultdict(list)
    for item in identities:
        members[keys[item.id]].append(item)
    ids = _store(connection, [_describe(key, items, resolved) for key, items in members.items()])
    now = [(ids[keys[item.id]], item) for item in identities]
    moved = [(compound, item) for compound, item in now if item.compound_id != compound]
    update_rows(connection, "identities", ["compound_id"], [(new, item.id) for new, item in moved])
    left = {item.compound_id for _, item in moved if item.compound_id is not None}
    note_compounds([*ids.values(), *left])
    touched = {new for new, item in now if item.id in asked or item.compound_id != new}
    whole.touched.update(touched, left)
    whole.emptied.update(left)
    whole.conflicts.extend(find_conflicts(identities, keys, asked))
    whole.unidentified.extend(
        m[0].identity.name
        for k, m in members.items()
        if k.startswith(BY_NAME) and ids[k] in touched and not any(i.identity.found for i in m)
    )
    return ids.values()


def _store(connection: Connection, rows: list[Row]) -> dict[str, int]:
    """Insert or update compounds. Returns the id of each key."""
    query = f"SELECT {', '.join(_COLUMNS)}, id FROM compounds WHERE key IN ?"
    stored = {row[0]: row for row in fetch(connection, query, [row[0] for row in rows])}
    changed = [(*r, stored[r[0]][-1]) for r in rows if r[0] in stored and r != stored[r[0]][:-1]]
    if new := [row for row in rows if row[0] not in stored]:
        new = [(*row, number) for number, row in enumerate(new, next_id(connection, "compounds"))]
    update_rows(connection, "compounds", _COLUMNS, changed)
    insert_rows(connection, "compounds", (*_COLUMNS, "id"), new)
    return {row[0]: row[-1] for row in (*stored.values(), *new)}


def _describe(key: str, items: list[StoredIdentity], resolved: dict[int, str]) -> Row:
    """A compound's row. What was merged into it only fills in what it lacks itself."""
    if len(items) == 1 and not (only := items[0]).meant:
        name, _, inchikey, *rest, _ = only.identity
        inchikey = key.removeprefix(BY_KEY) if key.startswith(BY_KEY) else inchikey
        return key, name, inchikey, *rest, only.active
    active = [item for item in items if item.active]
    items = active or items
    own = [item for item in items if resolved[item.id] == key] or items
    tiers = [[item for item in own if item.identity.found != "name"], own, items]
    inchikey, cas, formula, smiles, inchi = (
        _commonest([getattr(item.identity, field) for item in tier] for tier in tiers)
        for field in ("inchikey", "cas", "formula", "smiles", "inchi")
    )
    inchikey = key.removeprefix(BY_KEY) if key.startswith(BY_KEY) else inchikey
    meant = {found for item in own if (found := item.meant)}
    known = meant.pop() if len(meant) == 1 else Meaning("")
    same = inchikey is None or inchikey[:14] == known.skeleton
    if same and (inchikey or smiles) and formula in (None, known.formula):
        formula, smiles = known.formula, smiles or known.smiles
    name = (same and _listed_name(own, known)) or _shown_name(tiers[0] or own)
    if len(items) > 1 and (name, inchikey) == (known.name, known.inchikey):
        cas = cas or known.cas
    return key, name, inchikey, cas, formula, smiles, inchi, bool(active)


def _listed_name(items: Sequence[StoredIdentity], known: Meaning) -> str | None:
    """The name in the list of names, if the sources differ or give another compound's."""
    differ = len({item.identity.name for item in items}) > 1
    wrong = listed_as(items[0].meanings[0]) not in (None, known)
    return known.name if (differ or wrong) and not any(item.listed for item in items) else None


def _shown_name(items: Sequence[StoredIdentity]) -> str:
    """The shortest of the names that the best-described sources put first, abbreviations last."""

    def merit(item: StoredIdentity) -> tuple[object, ...]:
        name, synonyms, inchikey, cas, *_ = item.identity
        described = (item.listed, bool(inchikey), bool(inchikey or cas), name != name.upper())
        return *described, bool(synonyms), -len(name), name.casefold(), name.swapcase()

    return max(items, key=merit).identity.name


def _commonest(tiers: Iterable[list[str | None]]) -> str | None:
    for values in tiers:
        if counts := Counter(filter(None, values)):
            return min(counts, key=lambda value: (-counts[value], len(value), value))
    return None
