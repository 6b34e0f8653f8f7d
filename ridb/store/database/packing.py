"""Results as named arrays and back, for the cache. Nothing is pickled, so reading runs no code."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from ridb.core.flags import MEANINGS, Flags

# More texts than this stay in the file until they are asked for.
LONG_LIST = 50_000
_FEW_KINDS = 255
_END, _NONE = "\0", "\1"


class UnpackableError(ValueError):
    """A value that would not come back as it is."""


class PackedTexts(Sequence[str | None]):
    """A long list of texts, each decoded when it is read."""

    def __init__(self, content: NDArray[np.uint8], starts: NDArray[np.integer[Any]]) -> None:
        self._content, self._starts = content.data, starts.data
        self._rows = range(len(starts) - 1)

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[str | None]:
        texts = str(self._content, "utf-8", "surrogatepass").split(_END)[:-1]
        return iter([None if text == _NONE else text for text in texts])

    @overload
    def __getitem__(self, row: int) -> str | None: ...
    @overload
    def __getitem__(self, row: slice) -> list[str | None]: ...
    def __getitem__(self, row: int | slice) -> str | list[str | None] | None:
        if isinstance(row, slice):
            return [self[each] for each in self._rows[row]]
        row = self._rows[row]
        content = self._content[self._starts[row] : self._starts[row + 1] - 1]
        text = str(content, "utf-8", "surrogatepass")
        return None if text == _NONE else text


def packed(value: object) -> dict[str, NDArray[Any]]:
    """Dataclasses and dicts of arrays, flags, lists of texts, and whatever JSON holds."""
    arrays: dict[str, NDArray[Any]] = {}

    def put(*parts: NDArray[Any]) -> list[str]:
        names = [str(len(arrays) + number) for number in range(len(parts))]
        arrays.update(zip(names, parts, strict=True))
        return names

    def plan(item: Any) -> list[Any]:
        if isinstance(item, np.ndarray) and not item.dtype.hasobject:
            return ["array", *put(item)]
        if isinstance(item, Flags):
            masks = plan({word: item.has(word) for word in item.words})
            meanings = {word: MEANINGS[word] for word in item.words if word in MEANINGS}
            return ["flags", len(item), masks, meanings]
        if is_dataclass(item):
            own = {field.name: getattr(item, field.name) for field in fields(item)}
            return ["class", type(item).__name__, plan(own)]
        if isinstance(item, dict):
            if all(isinstance(key, str) for key in item):
                return ["dict", {key: plan(each) for key, each in item.items()}]
            return ["pairs", _plain(list(item)), _plain(list(item.values()))]
        if isinstance(item, tuple):
            return ["tuple", [plan(each) for each in item]]
        if isinstance(item, list) and item and isinstance(item[0], str | None):
            if len(set(item[:1000])) <= _FEW_KINDS and len(kinds := [*set(item)]) <= _FEW_KINDS:
                codes = {text: code for code, text in enumerate(kinds)}
                coded = np.frombuffer(bytes(map(codes.__getitem__, item)), np.uint8)
                return ["coded", _plain(kinds), *put(coded)]
            return ["texts", *put(*_encoded(item))]
        return ["plain", _plain(item)]

    text = json.dumps(plan(value))
    return arrays | {"plan": np.frombuffer(text.encode(), np.uint8)}


def unpacked(arrays: Mapping[str, NDArray[Any]], classes: Iterable[type] = ()) -> Any:
    """What ``packed`` was given. ``classes`` are the dataclasses that it may hold."""
    known = {each.__name__: each for each in classes}

    def made(plan: list[Any]) -> Any:
        match plan:
            case ["array", name]:
                return arrays[name]
            case ["flags", size, masks, meanings]:
                # The modules that declare these flags need not have been imported.
                MEANINGS.update(meanings)
                flags = Flags(size)
                for word, mask in made(masks).items():
                    flags.set(word, mask)
                return flags
            case ["class", name, own]:
                return known[name](**made(own))
            case ["dict", items]:
                return {key: made(each) for key, each in items.items()}
            case ["pairs", keys, values]:
                return dict(zip(keys, values, strict=True))
            case ["tuple", items]:
                return tuple(map(made, items))
            case ["coded", kinds, name]:
                return np.array(kinds, dtype=object)[arrays[name]].tolist()
            case ["texts", content, starts]:
                texts = PackedTexts(arrays[content], arrays[starts])
                return texts if len(texts) > LONG_LIST else list(texts)
        return plan[1]

    return made(json.loads(arrays["plan"].tobytes()))


def _plain(value: Any) -> Any:
    try:
        if (back := json.loads(json.dumps(value))) == value or (back != back and value != value):
            return value
    except TypeError:
        pass
    raise UnpackableError(f"a {type(value).__name__} cannot be kept")


def _encoded(texts: list[str | None]) -> tuple[NDArray[np.uint8], NDArray[np.integer[Any]]]:
    whole = _END.join([_NONE if text is None else text for text in texts]) + _END
    content = np.frombuffer(whole.encode("utf-8", "surrogatepass"), np.uint8)
    ends = np.flatnonzero(content == 0)
    if len(ends) != len(texts) or whole.count(_NONE) != texts.count(None):
        raise UnpackableError("a text holds a control character")
    return content, np.append(0, ends + 1).astype(np.min_scalar_type(len(content)))
