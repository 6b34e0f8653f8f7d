"""What a library can teach about one phase: structures with their indices, there and elsewhere."""

from __future__ import annotations

import zlib
from collections import Counter, defaultdict
from itertools import compress
from typing import NamedTuple

import numpy as np

from ridb.core.arrays import Ints, Mask
from ridb.core.chemistry.derivatives import added_elements
from ridb.core.chromatography.phases import phase_classes
from ridb.core.contracts.evidence import Arrays
from ridb.core.lazy_texts import taken
from ridb.core.options.conditions import Conditions
from ridb.core.reference import Reference, Selection
from ridb.core.sorting import stable_order
from ridb.pooling.expectation import WIDER_CLASS
from ridb.pooling.groups import firsts, grouped
from ridb.pooling.placement import PoolKey
from ridb.pooling.trends import OTHER_PH
from ridb.prediction.sizes import FEWEST, MOST
from ridb.services.pooling.reference import reference_for, stored_with
from ridb.services.prediction.structures import structures_of
from ridb.store.compounds.details import with_structures
from ridb.store.database.packing import packed, unpacked
from ridb.store.library import Library
from ridb.store.pooling.current import current_pooling

_OTHER_PHASES = 2
# Reading a name for its structure takes some time, so further compounds need a stored one.
_MOST_NAMES = 10 * MOST
# However many the asked phase has, other phases may fill this share of the examples.
_SHARE_OF_OTHERS = 0.2


class Example(NamedTuple):
    """The main peak of a compound. ``structure`` is its parent's SMILES or InChI, as stored.

    ``phase`` is 0 for the one asked for, and ``row`` is in the reference of the example's phase.
    """

    structure: str
    derivative: str
    ri: float
    labs: int
    phase: int
    row: int


def examples_for(library: Library, reference: Reference, selection: Selection) -> list[Example]:
    """At most ``MOST`` examples. Of more, those count first that the most labs have measured.

    They are kept with the reference, since finding them may take a large library some seconds.
    """

    def by_column() -> Arrays:
        return packed(tuple(map(list, zip(*_chosen(library, reference, selection), strict=True))))

    columns = unpacked(stored_with(library, reference)("examples", by_column))
    return list(map(Example._make, zip(*columns, strict=True)))


def _chosen(library: Library, reference: Reference, selection: Selection) -> list[Example]:
    wider = reference.flags.has(WIDER_CLASS)
    own = _examples(library, reference, ~wider, 0)
    related = _examples(library, reference, wider, 1)
    if len(own) < 2 * FEWEST:
        own, related = own + [each._replace(phase=0) for each in related], []
    if len(own) < FEWEST:
        return own
    others = [related]
    for phase, conditions in enumerate(_other_phases(library, reference.phase_class), 2):
        other = reference_for(library, conditions, selection=selection)
        others.append(_examples(library, other, ~other.flags.has(WIDER_CLASS), phase))
    helping = [each for examples in others if len(examples) >= FEWEST for each in examples]
    own = own[: MOST - min(len(helping), int(_SHARE_OF_OTHERS * MOST))]
    # Compounds measured on both show how the phases differ.
    shared = {each.structure for each in own}
    helping.sort(key=lambda each: (each.structure not in shared, -each.labs))
    return own + helping[: MOST - len(own)]


def _examples(library: Library, reference: Reference, among: Mask, phase: int) -> list[Example]:
    rows = _main_forms(reference, among).tolist()
    if len(rows) > _MOST_NAMES:
        with library.read() as connection:
            drawn = np.isin(reference.compound_id[rows[_MOST_NAMES:]], with_structures(connection))
        rows[_MOST_NAMES:] = compress(rows[_MOST_NAMES:], drawn.tolist())
    found: list[Example] = []
    for start in range(0, len(rows), MOST):
        some = rows[start : start + MOST]
        found += [
            Example(
                text,
                reference.derivative[row],
                reference.ri.item(row),
                reference.labs.item(row),
                phase,
                row,
            )
            for row, text in zip(some, structures_of(library, reference, some), strict=True)
            if text
        ]
        if len(found) >= MOST:
            break
    return found[:MOST]


def _main_forms(reference: Reference, among: Mask) -> Ints:
    """One row for each compound and known derivative, first those that the most labs measured."""
    known = [label for label in set(reference.derivative) if added_elements(label) is not None]
    places = defaultdict(lambda: -1, {label: place for place, label in enumerate(known)})
    label = np.fromiter(map(places.__getitem__, reference.derivative), np.int64, len(reference))
    usable = np.isfinite(reference.ri) & ~reference.flags.has(OTHER_PH) & (label >= 0)
    rows = np.flatnonzero(among & usable)
    # A checksum of the name shuffles ties alike in every library.
    names = map(str.encode, taken(reference.name, rows))
    checksum = np.fromiter(map(zlib.crc32, names), np.int64, len(rows))
    rows = rows[stable_order(checksum - (reference.labs[rows] << 32))]
    return np.asarray(rows[np.sort(firsts(*grouped(reference.compound_id[rows], label[rows])))])


def stocked_phases(library: Library) -> list[PoolKey]:
    """The pools of measured values that have a phase class, the largest first."""
    with library.read() as connection:
        placer = current_pooling(connection).pools.placer
    sizes = Counter(
        {
            key: sum(len(placer.rows[setup]) for setup in members)
            for key, members in placer.members.items()
            if key.phase_class in phase_classes() and not (key.apart or key.published)
        }
    )
    return [key for key, size in sizes.most_common() if size >= FEWEST]


def conditions_of(key: PoolKey) -> Conditions:
    """The conditions that ask for a pool."""
    return Conditions(column=key.phase_class, scale=key.scale or None, eluent=key.modifier or None)


def _other_phases(library: Library, phase_class: str | None) -> list[Conditions]:
    """The largest pool of each other family of phases, for the same technique."""
    classes = phase_classes()
    if (asked := classes.get(phase_class or "")) is None:
        return []
    largest: dict[str | None, PoolKey] = {}
    for key in stocked_phases(library):
        kind = classes[key.phase_class]
        family = kind.family or key.phase_class
        if kind.technique == asked.technique and family != (asked.family or phase_class):
            largest.setdefault(family, key)
    return [conditions_of(key) for key in list(largest.values())[:_OTHER_PHASES]]
