"""Long lists of texts as arrays, which can be mapped from a file and reordered without decoding."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from ridb.core.arrays import Ints, Mask
from ridb.core.lazy_texts import LONG_LIST

# These stand for bytes that UTF-8 never uses.
_CODEC = "utf-8", "surrogateescape"
_END, _NONE = "\udcff", "\udcfe"


class PackedTexts(Sequence[Any]):
    """Texts or None, each decoded when it is read.

    The texts in ``content`` begin at ``starts``, and ``rows`` says which of them are in the list.
    """

    def __init__(
        self, content: NDArray[np.uint8], starts: NDArray[Any], rows: NDArray[Any]
    ) -> None:
        self.arrays = content, starts, rows
        self._content, self._starts, self._rows = content.data, starts.data, rows.data

    @classmethod
    def of(cls, texts: Sequence[str | None]) -> PackedTexts:
        """``UnicodeError`` if a text is not one that a database could hold."""
        "".join(filter(None, texts)).encode()
        whole = _END.join([*(_NONE if text is None else text for text in texts), ""])
        content = np.frombuffer(whole.encode(*_CODEC), np.uint8)
        starts = np.append(0, np.flatnonzero(content == 0xFF) + 1)
        return cls(content, _narrow(starts), _narrow(np.arange(len(texts))))

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[Any]:
        if 8 * len(self) < len(self._starts):
            return map(self.__getitem__, range(len(self)))
        content, starts, rows = self.arrays
        texts = np.array(str(self._content, *_CODEC).split(_END)[:-1], dtype=object)
        texts[content[starts[:-1]] == 0xFE] = None
        listed: list[Any] = texts[rows].tolist()
        return iter(listed)

    @overload
    def __getitem__(self, row: int) -> Any: ...
    @overload
    def __getitem__(self, row: slice) -> list[Any]: ...
    def __getitem__(self, row: int | slice) -> Any:
        if isinstance(row, slice):
            return [self[each] for each in range(len(self))[row]]
        row = self._rows[row]
        text = str(self._content[self._starts[row] : self._starts[row + 1] - 1], *_CODEC)
        return None if text == _NONE else text

    def take(self, rows: Ints | Mask) -> PackedTexts:
        """The given rows."""
        content, starts, own = self.arrays
        return PackedTexts(content, starts, own[rows])

    def followed_by(self, other: PackedTexts) -> PackedTexts:
        """These texts, then the other's."""
        (content, starts, rows), (more, its_starts, its_rows) = self.arrays, other.arrays
        return PackedTexts(
            np.concatenate([content, more]),
            _narrow(np.concatenate([starts[:-1], its_starts.astype(np.int64) + len(content)])),
            _narrow(np.concatenate([rows, its_rows.astype(np.int64) + len(starts) - 1])),
        )

    def first_bytes(self, count: int) -> NDArray[np.bytes_]:
        """The beginning of each text. It is empty for None, and for a text that is shorter."""
        content, starts, rows = self.arrays
        found = np.zeros(len(rows), dtype=f"S{count}")
        if (long := np.diff(starts)[rows] > count).any():
            windows = np.lib.stride_tricks.sliding_window_view(content, count)
            found[long] = windows[starts[rows[long]]].view(found.dtype)[:, 0]
        return found

    def for_reading(self) -> Sequence[Any]:
        """A plain list, unless it would be a long one."""
        return self if len(self) > LONG_LIST else list(self)


def _narrow(numbers: NDArray[Any]) -> NDArray[Any]:
    return numbers.astype(np.int32 if numbers.max(initial=0) < 2**31 else np.int64, copy=False)
