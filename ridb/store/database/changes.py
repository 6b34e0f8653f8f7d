"""Which compounds each recent write changed, so that what was derived before need only be patched.

The journal is a cache. A write that is missing from it, such as one from another computer, breaks
the chain of revisions, and everything is then derived anew.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from itertools import accumulate
from typing import Any

from ridb.store.database.cache import keep_arrays, kept_arrays

# A patch of more compounds than this is not much quicker than starting again.
MOST_CHANGED = 20_000
_MOST_WRITES = 500
_PLACE = "changes", "writes"

# What the write in progress has noted: one set for each step that derived something.
noted: ContextVar[list[set[int]] | None] = ContextVar("noted", default=None)


def note_compounds(compound_ids: Iterable[int]) -> None:
    """Say that this write may change these compounds, or their names, observations or entries.

    A write that notes any compound must note all that it changes.
    """
    if (steps := noted.get()) is not None:
        steps.append(set(compound_ids))


def record(before: str, after: str, compound_ids: set[int]) -> None:
    """Add a write. If it then fails, no library ever has the revision ``after``."""
    import numpy as np

    if len(compound_ids) > MOST_CHANGED:
        return
    new = {
        "after": np.array([after.encode()]),
        "before": np.array([before.encode()]),
        "count": np.array([len(compound_ids)]),
        "ids": np.array(sorted(compound_ids), dtype=np.int64),
    }
    old = _journal()
    both = {name: np.append(each, old.get(name, each[:0])) for name, each in new.items()}
    ends = np.cumsum(both["count"])
    writes = min(int((ends <= MOST_CHANGED).sum()), _MOST_WRITES)
    ids = both.pop("ids")[: ends[writes - 1]]
    keep_arrays(*_PLACE, {name: each[:writes] for name, each in both.items()} | {"ids": ids})


def earlier(revision: str) -> Iterator[tuple[str, set[int]]]:
    """This revision and those before it, each with the compounds that have changed since."""
    changed: set[int] = set()
    yield revision, changed
    if not (journal := _journal()):
        return
    places = {after.decode(): place for place, after in enumerate(journal["after"].tolist())}
    starts = [0, *accumulate(journal["count"].tolist())]
    while (place := places.pop(revision, None)) is not None:
        revision = journal["before"][place].decode()
        changed.update(journal["ids"][starts[place] : starts[place + 1]].tolist())
        yield revision, changed


def _journal() -> dict[str, Any]:
    """By write, the latest first: its revision, the one before, and its ``count`` of ``ids``."""
    # Copies, since Windows could not replace the file while any of it was mapped.
    return {name: each.copy() for name, each in (kept_arrays(*_PLACE) or {}).items()}
