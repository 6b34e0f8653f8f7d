"""Records of one substance whose InChIKeys differ only in how much stereochemistry they state."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ridb.core.arrays import Ints

SKELETON = 14
_NO_STEREO = "UHFFFAOY"
_DESCRIPTOR = re.compile(
    r"(?<![a-z0-9])(?:dl|d|l|alpha|beta|cis|trans|meso|endo|exo|syn|anti|\d*[rsez])(?=[-,) (])"
)
_ROTATION = re.compile(r"\([-+/\u00b1\u2212]+\)")
_GREEK = str.maketrans({"\u03b1": "alpha", "\u03b2": "beta"})


def link_records(
    names: Sequence[str],
    inchikeys: Sequence[str | None],
    skeletons: NDArray[np.bytes_],
    record: Ints,
    setup: Ints,
) -> Ints:
    """For each compound record, the record that stands for its substance: mostly itself.

    ``skeletons`` are the keys' first blocks, and ``record`` and ``setup`` are those of every entry.
    Records are one substance when they have the same skeleton and the same name, where one may
    leave out the stereo prefixes that all the others agree on ("maltose", "D-maltose"), and no
    setup lists two of them. D and L, cis and trans, and glucose and mannose therefore stay apart.
    """
    standing = np.arange(len(names))
    by_skeleton: dict[bytes, list[int]] = defaultdict(list)
    keyed = np.flatnonzero(skeletons != b"")
    keyed = keyed[np.argsort(skeletons[keyed], kind="stable")]
    same = np.flatnonzero(skeletons[keyed[1:]] == skeletons[keyed[:-1]])
    for place in keyed[np.union1d(same, same + 1)].tolist():
        by_skeleton[skeletons[place]].append(place)
    namesakes = [group for places in by_skeleton.values() for group in _namesakes(places, names)]
    involved = np.isin(record, [place for group in namesakes for place in group])
    listed_by: dict[int, set[int]] = defaultdict(set)
    for place, where in zip(record[involved].tolist(), setup[involved].tolist(), strict=True):
        listed_by[place].add(where)
    for group in namesakes:
        lists = [listed_by[place] for place in group]
        if sum(map(len, lists)) == len(set().union(*lists)):
            standing[group] = min(
                group, key=lambda p: (_NO_STEREO in (inchikeys[p] or ""), -len(listed_by[p]), p)
            )
    return standing


def _namesakes(places: list[int], names: Sequence[str]) -> list[list[int]]:
    by_stem: dict[str, dict[tuple[str, ...], list[int]]] = defaultdict(lambda: defaultdict(list))
    for place in places:
        name = names[place].casefold().translate(_GREEK)
        stem = re.sub(r"[\W_]", "", _DESCRIPTOR.sub("", name))
        descriptors = _DESCRIPTOR.findall(name)
        # The sign of rotation follows from D or L, and else is a descriptor itself.
        signs = [] if {"d", "l"} & set(descriptors) else _ROTATION.findall(name)
        by_stem[stem][(*descriptors, *signs)].append(place)
    groups: list[list[int]] = []
    for by_descriptors in by_stem.values():
        if len(by_descriptors) == 2 and () in by_descriptors:
            groups.append([place for group in by_descriptors.values() for place in group])
        else:
            groups += by_descriptors.values()
    return [group for group in groups if len(group) > 1]
