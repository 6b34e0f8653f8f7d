"""Columns of texts that are made only when read, since a library's may have a million rows."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, overload

from ridb.core.arrays import Ints

# Fewer texts than this are as quickly made at once.
LONG_LIST = 10_000


class LazyTexts(Sequence[Any]):
    """A text or None for each row. ``whole`` may give them all sooner than ``text_of`` would."""

    def __init__(
        self,
        rows: int,
        text_of: Callable[[int], Any],
        whole: Callable[[], Iterable[Any]] | None = None,
    ) -> None:
        self._rows, self._text_of, self._whole = range(rows), text_of, whole

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._whole()) if self._whole else map(self._text_of, self._rows)

    @overload
    def __getitem__(self, row: int) -> Any: ...
    @overload
    def __getitem__(self, row: slice) -> list[Any]: ...
    def __getitem__(self, row: int | slice) -> Any:
        if isinstance(row, slice):
            return list(map(self._text_of, self._rows[row]))
        return self._text_of(self._rows[row])


def taken(texts: Sequence[Any], rows: Ints) -> Sequence[Any]:
    """The texts of these rows."""

    def whole() -> Iterable[Any]:
        return map((list(texts) if len(rows) > LONG_LIST else texts).__getitem__, rows.tolist())

    return LazyTexts(len(rows), lambda row: texts[rows.item(row)], whole)


def amended(
    texts: Sequence[Any], changed: Mapping[int, Any] | None = None, more: Sequence[Any] = ()
) -> Sequence[Any]:
    """These texts with some rows ``changed``, and ``more`` after them."""
    other = {**(changed or {}), **dict(enumerate(more, len(texts)))}

    def whole() -> Iterable[Any]:
        cells = [*texts, *more]
        for row, text in other.items():
            cells[row] = text
        return cells

    size = len(texts) + len(more)
    return LazyTexts(size, lambda row: other[row] if row in other else texts[row], whole)
