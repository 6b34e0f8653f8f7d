"""Work that is done once for each distinct value of a long column."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

_Key = TypeVar("_Key", bound=Hashable)
_Value = TypeVar("_Value")


def looked_up(
    keys: Sequence[_Key],
    known: dict[_Key, _Value],
    work_out: Callable[[list[_Key]], Iterable[_Value]],
) -> list[_Value]:
    """The value of each key. Those not yet ``known`` go to ``work_out`` together, each once and
    in their order, and are known from then on.

    >>> looked_up(["a", "bc", "a", "def"], {"bc": 0}, lambda new: map(len, new))
    [1, 0, 1, 3]
    """
    try:
        return list(map(known.__getitem__, keys))
    except KeyError:
        new = [key for key in dict.fromkeys(keys) if key not in known]
    known.update(zip(new, work_out(new), strict=True))
    return list(map(known.__getitem__, keys))
