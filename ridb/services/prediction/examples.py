"""What a library can teach about one phase: structures with their indices, there and elsewhere."""

from __future__ import annotations

import zlib
from collections import Counter
from typing import NamedTuple

import numpy as np

from ridb.core.chemistry.derivatives import added_elements
from ridb.core.chromatography.phases import phase_classes
from ridb.core.options.conditions import Conditions
from ridb.core.reference import Reference, Selection
from ridb.pooling.expectation import WIDER_CLASS
from ridb.pooling.placement import PoolKey
from ridb.pooling.trends import OTHER_PH
from ridb.prediction.sizes import FEWEST, MOST
from ridb.services.pooling.reference import reference_for
from ridb.services.prediction.structures import structures_of
from ridb.store.library import Library
from ridb.store.pooling.current import current_pooling

_OTHER_PHASES = 2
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
    """At most ``MOST`` examples. Of more, those count first that the most labs have measured."""
    wider = reference.flags.has(WIDER_CLASS)
    own = _examples(library, reference, np.flatnonzero(~wider).tolist(), 0)
    related = _examples(library, reference, np.flatnonzero(wider).tolist(), 1)
    if len(own) < 2 * FEWEST:
        own, related = own + [each._replace(phase=0) for each in related], []
    if len(own) < FEWEST:
        return own
    others = [related]
    for phase, conditions in enumerate(_other_phases(library, reference.phase_class), 2):
        other = reference_for(library, conditions, selection=selection)
        rows = np.flatnonzero(~other.flags.has(WIDER_CLASS)).tolist()
        others.append(_examples(library, other, rows, phase))
    helping = [each for examples in others if len(examples) >= FEWEST for each in examples]
    own = own[: MOST - min(len(helping), int(_SHARE_OF_OTHERS * MOST))]
    # Compounds measured on both show how the phases differ.
    shared = {each.structure for each in own}
    helping.sort(key=lambda each: (each.structure not in shared, -each.labs))
    return own + helping[: MOST - len(own)]


def _examples(library: Library, reference: Reference, rows: list[int], phase: int) -> list[Example]:
    usable = np.isfinite(reference.ri) & ~reference.flags.has(OTHER_PH)
    labs, ids = reference.labs.tolist(), reference.compound_id.tolist()
    main: dict[tuple[int, str], int] = {}
    # A checksum of the name shuffles ties alike in every library.
    for row in sorted(rows, key=lambda r: (-labs[r], zlib.crc32(reference.name[r].encode()))):
        if usable[row] and added_elements(reference.derivative[row]) is not None:
            main.setdefault((ids[row], reference.derivative[row]), row)
    found: list[Example] = []
    rows = list(main.values())
    for start in range(0, len(rows), MOST):
        some = rows[start : start + MOST]
        found += [
            Example(
                text, reference.derivative[row], float(reference.ri[row]), labs[row], phase, row
            )
            for row, text in zip(some, structures_of(library, reference, some), strict=True)
            if text
        ]
        if len(found) >= MOST:
            break
    return found[:MOST]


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
