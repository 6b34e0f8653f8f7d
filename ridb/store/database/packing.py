"""Results as named arrays and back, for the cache. Nothing is pickled, so reading runs no code."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridb.core.flags import MEANINGS, Flags
from ridb.store.database.texts import PackedTexts

_FEW_KINDS = 255


class UnpackableError(ValueError):
    """A value that would not come back as it is."""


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
            try:
                return ["list", *put(*PackedTexts.of(item).arrays)]
            except UnicodeError:
                raise UnpackableError("a text is not valid Unicode") from None
        if isinstance(item, PackedTexts):
            return ["texts", *put(*item.arrays)]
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
            case ["texts" | "list" as kind, *names]:
                texts = PackedTexts(*(arrays[name] for name in names))
                return texts if kind == "texts" else texts.for_reading()
        return plan[1]

    return made(json.loads(arrays["plan"].tobytes()))


def _plain(value: Any) -> Any:
    try:
        if (back := json.loads(json.dumps(value))) == value or (back != back and value != value):
            return value
    except TypeError:
        pass
    raise UnpackableError(f"a {type(value).__name__} cannot be kept")
