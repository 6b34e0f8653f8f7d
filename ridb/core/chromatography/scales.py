"""Index scales, read from the bundled ``scales.toml``, and recognising their standards."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ridb.core.arrays import Floats
from ridb.core.bundled import bundled_toml
from ridb.core.errors import InputError

DEFAULT_SCALE = "alkane"
_PUNCTUATION = re.compile(r"[\W_]+")
_BETWEEN_DIGITS = re.compile(r"(?<=\d)[\W_]+(?=\d)")
_LEADING_ZEROS = re.compile(r"(?<!\d)0+(?=\d)")
_BRACKETS = re.compile(r"[()\[\]]")
# What may stand in brackets beside a standard's name without making it another compound.
_REMARK = re.compile(r"\d*|n|cas|is|istd|std|standard|marker|ri\d*")
# "C10 alkane", "n-alkane C10", and "C10_ane_NA" as chain length, class and (no) branch.
_ALKANE_LABEL = re.compile(r"n?c(\d{1,3})(?:n?alkane?|ane)(?:na)?|n?alkane?c?(\d{1,3})")
_CARBON_LABEL = re.compile(r"c(\d{1,3})")


@dataclass(frozen=True, eq=False)
class Scale:
    """A series of standards. ``indices`` and ``numbers`` go by a member's carbon number.

    ``unit`` is how much of the index makes a hundredth of a carbon. ``labels`` are names that
    count only when the scale is stated, as does all of a scale that is not ``recognisable``.
    """

    name: str
    description: str
    technique: str
    unit: float
    homologous: bool
    recognisable: bool
    indices: Mapping[int, float]
    numbers: Mapping[str, int]
    labels: Mapping[str, int]


@dataclass(frozen=True, eq=False)
class Standards:
    """The index of each row that is a standard, NaN for the others.

    ``assumed`` is true where only labels like "C12" were found, which name no series.
    ``rivals`` counts the standards of other scales that the rows also hold.
    """

    ri: Floats
    scale: str | None
    assumed: bool
    rivals: Mapping[str, int]


@cache
def scales() -> dict[str, Scale]:
    """The bundled scales, by name."""
    return {name: _scale(name) for name in _data()["scales"]}


def scale_name(text: str) -> str:
    """The canonical name of a scale. One that is not bundled keeps its own, in lower case.

    >>> scale_name("n-Alkanes"), scale_name("Fiehn"), scale_name("My esters")
    ('alkane', 'fame-fiehn', 'my esters')
    """
    if not _key(text):
        raise InputError(
            f"{text!r} is not the name of a scale",
            remedy=f"Use one of {', '.join(scales())}, or a name of your own.",
            field="scale",
        )
    return _aliases().get(_key(text), " ".join(text.lower().split()))


def find_scale(text: str | None) -> Scale | None:
    """The bundled scale with this name or alias, if there is one."""
    return None if text is None else scales().get(scale_name(text))


def is_signed(text: str | None) -> bool:
    """Whether this is a bundled scale that no series of standards fixes, so it may go below 0."""
    scale = find_scale(text)
    return scale is not None and not (scale.homologous or scale.indices)


def carbon_index(number: float, scale: str | None) -> float:
    """The index of the standard with this many carbons; NaN if the scale has no such member."""
    known = find_scale(scale)
    if known is None:
        return 100.0 * number
    return known.indices.get(int(number), np.nan) if float(number).is_integer() else np.nan


def carbon_label(text: str) -> int | None:
    """The number in a label such as "C12", "c-08" or "n-C12"."""
    match = _CARBON_LABEL.fullmatch(_key(text).removeprefix("n"))
    return int(match[1]) if match else None


def alkane_label(formula: str | None) -> str | None:
    """The label "C12" for "C12H26". Only in a ladder does a formula mean the straight chain."""
    found = re.fullmatch(r"(?:n-?)?C(\d{1,3})H(\d{1,3})", formula or "")
    return f"C{found[1]}" if found and int(found[2]) == 2 * int(found[1]) + 2 else None


def is_marker(text: str | None) -> bool:
    """Whether a name or CAS number is that of an unretained marker (methane, uracil, "t0")."""
    return text is not None and _key(text) in _markers()


def recognise_standards(
    names: Sequence[str | None] | None,
    cas: Sequence[str | None] | None = None,
    scale: str | None = None,
) -> Standards:
    """Find the standards among rows, by name or CAS number.

    With no ``scale``, the one with the most standards among the rows is taken.

    >>> found = recognise_standards(["n-Dodecane", "limonene", "C13"])
    >>> found.scale, found.ri.tolist()
    ('alkane', [1200.0, nan, 1300.0])
    """
    size = len(names if names is not None else cas if cas is not None else ())
    stated = None if scale is None else scale_name(scale)
    rows = dict(_candidates(names, cas))
    counts = {
        each.name: len({_number(parts, each, stated=False) for parts in rows.values()} - {None})
        for each in scales().values()
        if each.recognisable
    }
    labelled = len({_number(parts, None, stated=True) for parts in rows.values()} - {None})
    best = max(counts, key=counts.__getitem__)
    assumed = stated is None and counts[best] < 2 <= labelled
    chosen = stated or (DEFAULT_SCALE if assumed or not counts[best] else best)
    known = scales().get(chosen)
    ri = np.full(size, np.nan)
    for row, parts in rows.items():
        number = _number(parts, known, stated=stated is not None or chosen == DEFAULT_SCALE)
        if number is not None:
            ri[row] = carbon_index(number, chosen)
    rivals = {name: count for name, count in counts.items() if name != chosen and count >= 2}
    found = stated or (chosen if np.isfinite(ri).any() else None)
    return Standards(ri, found, assumed and not counts[chosen], rivals)


def _candidates(
    names: Sequence[str | None] | None, cas: Sequence[str | None] | None
) -> Iterator[tuple[int, list[str]]]:
    """The rows that could be standards of some scale, with the keys that say so."""
    known = _all_keys()
    for row, number in enumerate(() if cas is None else cas):
        if number and (key := _key(number)) in known:
            yield row, [key]
    for row, name in enumerate(() if names is None else names):
        if not name or name.isdecimal():
            continue
        if (key := _key(name)) in known:
            yield row, [key]
        elif found := _ALKANE_LABEL.fullmatch(key):
            yield row, [f"c{found[1] or found[2]}"]
        elif "(" in name or "[" in name or "$$" in name:
            keys = map(_key, _BRACKETS.split(name.partition("$$")[0]))
            parts = [part for part in keys if not _REMARK.fullmatch(part)]
            if parts and all(part in known for part in parts):
                yield row, parts


def _number(parts: list[str], scale: Scale | None, *, stated: bool) -> int | None:
    """The member that all parts of a name agree on. A label alone needs the scale stated."""
    members = {} if scale is None else scale.numbers
    labels = _carbon_labels() if scale is None else scale.labels
    numbers = {members.get(part, labels.get(part)) for part in parts}
    named = any(part in members for part in parts)
    return numbers.pop() if len(numbers) == 1 and (named or stated) else None


def _key(text: str) -> str:
    text = text.lower().replace("\u0441", "c").replace("é", "e")  # Cyrillic es is typed for C
    key = _PUNCTUATION.sub("", text)
    if (
        not key.isdecimal() or ":" in text
    ):  # "C10:0" is not C100, though a CAS number may lose its hyphens
        key = _PUNCTUATION.sub("", _BETWEEN_DIGITS.sub("x", text))
    return _LEADING_ZEROS.sub("", key) if "0" in key else key


@cache
def _data() -> dict[str, Any]:
    return bundled_toml("scales.toml")


@cache
def _aliases() -> dict[str, str]:
    entries = _data()["scales"].items()
    return {_key(alias): name for name, entry in entries for alias in [name, *entry["aliases"]]}


@cache
def _markers() -> frozenset[str]:
    return frozenset(map(_key, _data()["markers"]))


@cache
def _carbon_labels() -> dict[str, int]:
    return {f"c{number}": number for number in range(1, 121)}


@cache
def _all_keys() -> frozenset[str]:
    return frozenset(key for each in scales().values() for key in (*each.numbers, *each.labels))


def _scale(name: str) -> Scale:
    entry = _data()["scales"][name]
    series = _data()["scales"][entry.get("standards_of", name)]
    first, last = series.get("numbers", (1, 0))
    indices = {int(number): float(ri) for number, ri in entry.get("indices", {}).items()}
    members = range(first, last + 1)
    homologous = series.get("homologous", True)

    def spelled(patterns: list[str]) -> dict[str, int]:
        return _spelled(tuple(patterns), members, series.get("stem_offset", 0))

    named = series.get("members", {}).items()
    return Scale(
        name=name,
        description=entry["description"],
        technique=entry["technique"],
        unit=float(entry.get("unit", 1)),
        homologous=homologous,
        recognisable="standards_of" not in entry,
        indices=indices or {number: 100.0 * number for number in members},
        numbers=spelled(series.get("patterns", []))
        | {_key(text): int(number) for number, texts in named for text in texts},
        labels=(_carbon_labels() if homologous else {}) | spelled(series.get("labels", [])),
    )


@cache
def _spelled(patterns: tuple[str, ...], members: range, stem_offset: int) -> dict[str, int]:
    """The key of every spelling of every member. Several scales share one series."""
    texts = {
        pattern.format(n=number, h=2 * number + 2, stem=stem): number
        for number in members
        for stem in _stems(number + stem_offset) or [f"#{number}"]
        for pattern in patterns
    }
    return {_key(text): number for text, number in texts.items()}


def _stems(number: int) -> list[str]:
    """The spellings of a chain length in names: 12 is "dodec"."""
    stems = _data()["stems"]
    if number <= len(stems["first"]):
        return list(stems["first"][number - 1].split())
    tens = stems["tens"].get(str(number - number % 10))
    return [unit + tens for unit in stems["units"][number % 10].split(" ")] if tens else []
