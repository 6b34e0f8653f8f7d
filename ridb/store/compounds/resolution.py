"""Which identities are one compound: by InChIKey, then CAS number, then name; never by likeness.

Mirror images are one compound where a name, or the bundled list of names, shows them to be that.
The answer depends on the set of identities alone, so every order of importing gives the same one.
Withdrawn identities are resolved like any other, but are no evidence for the rest.
"""

from __future__ import annotations

import functools
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from ridb.core.chemistry.names import NO_STEREO, Meaning, identified_by
from ridb.store.compounds.identities import StoredIdentity

BY_KEY, BY_CAS, BY_NAME = "inchikey:", "cas:", "name:"
_SKELETON_END = len(BY_KEY) + 14
# Sets the keys of meanings apart from those of spellings.
_MEANS = "= "


def resolve(identities: Sequence[StoredIdentity]) -> dict[int, str]:
    """The key of each identity's compound, before any merge."""
    resolver = _Resolver(identities)
    numbered: dict[str, list[StoredIdentity]] = defaultdict(list)
    keyed, bare = {}, []
    for item in identities:
        if key := item.stated_key:
            keyed[item.id] = resolver.by_key(item, key)
        elif number := _number(item):
            numbered[number].append(item)
        else:
            bare.append(item)
    resolver.settle(keyed)
    resolver.settle(
        {
            item.id: resolver.by_cas(item, number, group)
            for number, group in numbered.items()
            for item in group
        }
    )
    resolver.settle({item.id: key for item in bare if (key := resolver.by_name(item))})
    rest = [item for item in bare if item.id not in resolver.resolved]
    resolver.settle({i.id: resolver.by_key(i, key) for i in rest if (key := i.identity.inchikey)})
    rest = [item for item in rest if item.id not in resolver.resolved]
    return resolver.resolved | {item.id: resolver.among_bare_names(item) for item in rest}


def _number(item: StoredIdentity) -> str | None:
    """Its CAS number; or one token for all the identifiers of a compound in the list of names."""
    listed = item.identified or identified_by(item.identity.cas)
    return _MEANS + listed.key if listed else item.identity.cas


def _keyed_as(item: StoredIdentity) -> Meaning | None:
    """The listed compound that its InChIKey stands for, be that stated or looked up."""
    return item.identified if item.stated_key else item.meant


def _names(item: StoredIdentity) -> list[str]:
    """What to look for, most exact first. A listed compound is the same under all its names."""
    pairs = [(k, m) for k, m in zip(item.keys, item.meanings, strict=True) if item.answers_to(m)]
    meant = item.meant
    return [
        *([_MEANS + meant.key] if meant else []),
        *(key for key, _ in pairs),
        *(_MEANS + meaning for _, meaning in pairs),
    ]


def _formula(item: StoredIdentity) -> str | None:
    return item.identity.formula or (meant.formula if (meant := item.meant) else None)


class _Resolver:
    """Each step sees in ``resolved`` only what the stronger steps before it have settled."""

    def __init__(self, identities: Sequence[StoredIdentity]) -> None:
        self.resolved: dict[int, str] = {}
        self._items = {item.id: item for item in identities}
        self._numbered: dict[str, list[StoredIdentity]] = defaultdict(list)
        self._keyed: dict[str, set[Meaning | None]] = defaultdict(set)
        self._keys: dict[tuple[str, bool], set[str]] = defaultdict(set)
        self._with_cas: set[str] = set()
        # For a CAS number, the one compound that the names given with it lead to.
        self._named_with: dict[str, str | None] = {}
        for item in identities:
            if item.active:
                if (inchikey := item.identity.inchikey) and (meaning := _keyed_as(item)):
                    self._keyed[inchikey].add(meaning)
                    self._keys[meaning.key, bool(item.stated_key)].add(inchikey)
                if number := _number(item):
                    self._numbered[number].append(item)

    @functools.cached_property
    def _named(self) -> dict[str, list[StoredIdentity]]:
        """Not needed where every identity has an InChIKey."""
        named = defaultdict(list)
        for item in self._items.values():
            for key in set(_names(item)) if item.active else ():
                named[key].append(item)
        return named

    def settle(self, keys: dict[int, str]) -> None:
        """Record what a step has found."""
        self.resolved |= keys
        for number, key in keys.items():
            if self._items[number].active and self._items[number].identity.cas:
                self._with_cas.add(key)

    def by_key(self, item: StoredIdentity, key: str) -> str:
        """Its own key, unless its listed compound has several here, or shares it with an isomer."""
        if not (meaning := _keyed_as(item)):
            return BY_KEY + key
        only, *more = self._keys[meaning.key, bool(item.stated_key)] or {key}
        if not more and (self._keyed[only] | {identified_by(only)}) <= {meaning, None}:
            return BY_KEY + only
        return BY_KEY + meaning.inchikey if meaning.inchikey else BY_NAME + meaning.key

    def by_cas(self, item: StoredIdentity, number: str, group: list[StoredIdentity]) -> str:
        """The keyed compound with this number; else one without a number that has its name."""
        listed = item.identified
        own = f"{BY_CAS}{listed.cas if listed else number}"
        if holders := self._settled(self._numbered.get(number, ())):
            named = [holder for holder in holders if item.keys[0] in holder.keys]
            return self._only(holders) or self._only(named) or self._listed(holders) or own
        if number not in self._named_with:
            found = {self.by_name(other) for other in group if other.active} - {None}
            self._named_with[number] = found.pop() if len(found) == 1 else None
        key = self._named_with[number]
        return key if key and key not in self._with_cas else own

    def by_name(self, item: StoredIdentity) -> str | None:
        """The one identified compound that has the first of its names that any has."""
        formula = item.identity.formula
        for key in _names(item):
            holders = [
                holder
                for holder in self._settled(self._named.get(key, ()))
                if not formula or _formula(holder) in (None, formula)
            ]
            if holders:
                own = [h for h in holders if key in (h.keys[0], _MEANS + h.meanings[0])]
                return self._only(holders) or self._listed(holders) or self._usual(own)
        return None

    def among_bare_names(self, item: StoredIdentity) -> str:
        """Follow a name to the one other name that lists it as a synonym, as far as that leads."""
        if key := self.by_name(item):
            return key
        if meant := item.meant:
            return BY_NAME + meant.key
        path = [item.meanings[0]]
        while True:
            holders = self._named.get(_MEANS + path[-1], ())
            others = {holder.meanings[0] for holder in holders if not holder.meant} - {path[-1]}
            if len(others) != 1:
                return BY_NAME + path[-1]
            other = others.pop()
            if other in path:
                return BY_NAME + min(path[path.index(other) :])
            path.append(other)

    def _listed(self, items: list[StoredIdentity]) -> str | None:
        return self._only(item for item in items if item.identified)

    def _settled(self, items: Iterable[StoredIdentity]) -> list[StoredIdentity]:
        resolved = self.resolved
        return [item for item in items if item.id in resolved]

    def _usual(self, items: list[StoredIdentity]) -> str | None:
        """Sources differ in the stereochemistry they record for one name. Of such variants, take
        the one that most of them mean, or else the one that specifies none."""
        votes = Counter(self.resolved[item.id] for item in items)
        if len({key[:_SKELETON_END] if key.startswith(BY_KEY) else key for key in votes}) != 1:
            return None
        most = max(votes.values())
        leaders = [key for key, count in votes.items() if count == most]
        plain = [key for key in leaders if len(leaders) == 1 or NO_STEREO in key]
        return min(plain, default=None)

    def _only(self, items: Iterable[StoredIdentity]) -> str | None:
        keys = {self.resolved[item.id] for item in items}
        return keys.pop() if len(keys) == 1 else None


def follow_merges(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """The key that each merged key ends under, given (source, target) pairs in any order."""
    groups: dict[str, set[str]] = {}
    sources = set()
    for source, target in pairs:
        if source != target:
            sources.add(source)
            group = groups.get(source, {source}) | groups.get(target, {target})
            groups.update(dict.fromkeys(group, group))
    return {
        key: min(group, key=lambda k: (not k.startswith(BY_KEY), k in sources, k))
        for key, group in groups.items()
    }
