"""What a header means: which field, in which unit. The spellings are data, in headers.toml."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from pathlib import PureWindowsPath
from typing import Any, cast

from ridb.core.arrays import Floats
from ridb.core.bundled import bundled_toml
from ridb.core.chromatography.phases import resolve_phase
from ridb.core.inputs import WidthKind

_WORD = re.compile(r"[^\W_]+|[%#]")
_BRACKETED = re.compile(r"(.+?)[(\[{](.*)[)\]}]\W*")
_AFTER_COMMA = re.compile(r"(.+?), (\S+)")
_GLUED_UNIT = re.compile(
    r"(?:(?<=rt)|(?<=time))(?:in)?(min(?:s|utes)?|sec(?:s|onds)?)$", re.IGNORECASE
)
# HTML's tags, footnote marks and LaTeX's commands.
_MARKUP = re.compile(
    r"<sup>.{0,9}</sup>|</?(?:sub|[biu]|em|br ?/?)>|\^\{?\w\}?|\\(?:text|math)[a-z]*"
)
_WORD_BREAK = re.compile(
    r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})|(?<=R[TI])(?=[a-z]{3})|(?<=RI)(?=[a-z]$)|(?<=[^\W\d])(?=\d)|(?<=^[12])(?=t[rR])"
)
_ADJUSTED = re.compile("t_?r?['\u2032]", re.IGNORECASE)  # t'R is the time less the dead time
# What a paper adds to a header: "(n = 3)" and "± SD".
_REPLICATES = re.compile(r"\bn ?= ?\d+|(?:±|\+/-) ?s\.?[de]\b", re.IGNORECASE)
_INDEX_WORD = re.compile(
    r"(?<![a-z])(?:l?ri|ki|ir|ik|kov[aá]ts|retention|index|on)(?![a-z])", re.IGNORECASE
)
_BY_MODEL = re.compile(r"[-_]AI$")  # how NIST marks a predicted index
_FILE_ENDING = re.compile(r"\.mz(?:x?ml|data)\b", re.IGNORECASE)
_FIRST_UNSPACED = "\u3040"  # Japanese, Chinese and Korean
_ACCENT = re.compile("(?<=[a-z])[\u0300-\u036f]+")
_LONGEST_HEADER = 120
_MOST_SPELLING_WORDS = 4
_MOST_UNIT_WORDS = 3


@dataclass(frozen=True)
class Unit:
    """A unit, and the way from it to minutes, mL, mL/min or degrees Celsius."""

    name: str
    quantity: str
    factor: float = 1.0
    per: float = 1.0
    offset: float = 0.0

    def to_standard(self, values: Floats) -> Floats:
        return values * self.factor / self.per + self.offset


@dataclass(frozen=True)
class Meaning:
    """One reading of a header. A ``loose`` one yields to any other column for the same field.

    One found among a header's words has the remaining words as its ``rest``.
    """

    field: str
    unit: Unit | None = None
    loose: bool = False
    measure: WidthKind | None = None
    rest: frozenset[str] = frozenset()


@cache
def _data() -> dict[str, Any]:
    return bundled_toml("headers.toml")


@cache
def field_kinds() -> Mapping[str, str]:
    """Every field, with "text" or the quantity of its numbers."""
    return {field: entry["kind"] for field, entry in _data()["fields"].items()}


def is_numeric(field: str) -> bool:
    """Whether a field holds numbers."""
    return field_kinds().get(field, "text") != "text"


def unit_named(text: str, kind: str) -> Unit | None:
    """The unit that ``text`` spells, if it is one for a field of this kind."""
    key = "".join(_words(text))
    return next((unit for unit in _units().get(key, ()) if unit.quantity in kind), None)


def is_unit(text: str) -> bool:
    """Whether ``text`` spells any unit."""
    return "".join(_words(text)) in _units()


def stated_unit(header: str, field: str) -> Unit | None:
    """The unit at the end of any header, such as "1st Dimension Time (s)" or "Seconds"."""
    words = _words(header)
    for size in range(min(_MOST_UNIT_WORDS, len(words) - (len(header) < 3)), 0, -1):
        if unit := unit_named("".join(words[-size:]), field_kinds().get(field, "")):
            return unit
    found = by_words(header)
    return found.unit if found and found.field == field else None


@lru_cache(maxsize=4096)
def _meanings(header: str) -> tuple[Meaning, ...]:
    words = _words(_GLUED_UNIT.sub(r" \1", header))
    if words == ["rt", "i"]:  # on the first column, and no "RTI"
        return (Meaning("rt"),)
    found = {meaning.field: meaning for meaning in _spellings().get("".join(words), ())}
    for size in range(1, min(_MOST_UNIT_WORDS, len(words) - 1) + 1):
        stem, ending = words[:-size], "".join(words[-size:])
        for meaning in _spellings().get("".join(stem[:-1] if stem[-1] == "in" else stem), ()):
            if unit := unit_named(ending, field_kinds()[meaning.field]):
                # "T (C)" has a unit of the wrong kind for a time, and so is none.
                found[meaning.field] = Meaning(meaning.field, unit, meaning.loose, meaning.measure)
    for field, entry in () if found else _data()["fields"].items():
        if words and words[0] in entry.get("with_unit", ()):
            unit = unit_named("".join(words[1:]), entry["kind"])
            found |= {field: Meaning(field, unit, loose=True)} if unit else {}
    parts = _BRACKETED.fullmatch(header) or _AFTER_COMMA.fullmatch(header)
    if not found and parts and set(_data()["other_quantity"]).isdisjoint(_words(parts[2])):
        for meaning in _spellings().get("".join(_words(parts[1])), ()):
            if _data()["fields"][meaning.field].get("any_unit"):
                found[meaning.field] = meaning
    return tuple(found.values())


def meanings(header: object) -> tuple[Meaning, ...]:
    """The fields that a header may stand for; none, if it is not recognised.

    >>> [(m.field, m.unit.name) for m in meanings("R.T. [s]")]
    [('rt', 's')]
    """
    if not isinstance(header, str) or not 0 < len(header) <= _LONGEST_HEADER:
        return ()
    if _ADJUSTED.match(header):
        return tuple(replace(own, loose=True) for own in _meanings(header.strip()))
    return _meanings(header.strip()) or _meanings(header.lstrip("# "))


def means(header: object, field: str) -> bool:
    """Whether a header may stand for this field."""
    return any(meaning.field == field for meaning in meanings(header))


@lru_cache(maxsize=4096)
def by_words(header: str) -> Meaning | None:
    """The field that an unknown header names among its words, unless others make it another thing.

    >>> by_words("meanRT_sec").unit.name, by_words("Kovats.on.DB5").field, by_words("RT window")
    ('s', 'ri', None)
    """
    if len(header) > _LONGEST_HEADER or meanings(header) or _BY_MODEL.search(header):
        return None
    header = _REPLICATES.sub("", header)
    words = _parts(header)
    # "RI VAR5 alkane" names a column and a scale, but "RT alkane" is a neighbour's time.
    of_index = bool(words) and means(words[0], "ri")
    if is_qualified(header, but=("var", "alkane", "n") if of_index else ()):
        return None
    found: list[tuple[str, range]] = []
    for size in range(min(_MOST_SPELLING_WORDS, len(words)), 0, -1):
        for span in (range(at, at + size) for at in range(len(words) - size + 1)):
            field = _field_spelt(words[span.start : span.stop])
            if field and not any(at in other for _, other in found for at in span):
                found.append((field, span))
    # "Compound RT" is a time, but "Area at RT" could be anything.
    fields = {field for field, _ in found}
    fields = fields - {"name"} or fields
    plain = (word in _data()["own_words"] or is_unit(word) or word == "time" for word in words)
    if not fields and "time" in words and "sample" not in words and all(plain):
        fields = {"rt"}  # "Measured time (min)", but not "Injection time"
    if len(fields) != 1:
        return None
    field = fields.pop()
    rest = [word for at, word in enumerate(words) if not any(at in span for _, span in found)]
    if field == "rt" and len(rest) == 1 and (volume := unit_named(rest[0], "volume")):
        return Meaning("volume", volume, loose=True)
    units = [unit_named(word, field_kinds()[field]) for word in rest]
    # "RT S 1" and "RT second run" state no unit; and "h" is no unit of a run.
    units = [
        unit
        for word, unit in zip(rest, units, strict=True)
        if unit
        and ((len(word) > 1 and word != "second") or word == words[-1])
        and unit.name in ("min", "s")
    ]
    if field == "rt" and "index" in rest:
        return None
    unitless = (word for word in rest if not is_unit(word))
    return Meaning(field, units[-1] if units else None, loose=True, rest=frozenset(unitless))


def is_qualified(header: str, but: Sequence[str] = ()) -> bool:
    """Whether a header has a word such as "window", "class" or "predicted"."""
    words = _all_words(header).difference(but)
    return any(words & _listed(name) for name in ("other_quantity", "other_words"))


def names_no_sample(header: str) -> bool:
    """Whether a header speaks of a statistic, a mass or the like, or only qualifies a quantity."""
    words = _all_words(header)
    plain = {*_data()["other_quantity"], *_data()["other_words"], *_data()["own_words"]}
    return words <= plain or not words.isdisjoint(_data()["no_sample_words"])


def hints_at(header: str, field: str) -> bool:
    """Whether a header has a field among its words, though others make it another thing."""
    words = _parts(header)
    spans = (words[at : at + size] for at in range(len(words)) for size in (1, 2))
    return any(_field_spelt(span) == field for span in spans)


def is_standards_time(header: str) -> bool:
    """Whether a header is such as "RT alkane": a ladder's time, in a table of other peaks."""
    return has_word(header, "ladder_words") and means(without_words(header, "ladder_words"), "rt")


def file_speaks_of(file: str, field: str) -> bool:
    """Whether a file's name has words that can mean only this field, as "kovats_db5.csv" has."""
    name = " ".join(_words(PureWindowsPath(file).stem))
    return any(f" {words} " in f" {name} " for words in _data()["file_names"][field])


def as_listed(header: str) -> Meaning | None:
    """What "Expected RT (min)" or "reference_ri" would mean without its word for a listed value."""
    rest = without_words(header, "listed_words")
    if not has_word(header, "listed_words") or _BY_MODEL.search(header):
        return None
    own = next((own for own in meanings(rest) if not own.loose), None) or by_words(rest)
    return Meaning(own.field, own.unit, loose=True) if own and own.field in ("rt", "ri") else None


def has_word(header: str, *lists: str) -> bool:
    """Whether a header has a word of one of these lists in headers.toml."""
    return any(not _listed(name).isdisjoint(_all_words(header)) for name in lists)


def without_words(header: str, name: str) -> str:
    """A header's words, but for those of a list in headers.toml."""
    words = _parts(header)
    return " ".join(word for word in words if word not in _listed(name))


def phase_in(header: str) -> str | None:
    """The GC phase that a header such as "DB-5" or "RI (Wax)" names."""
    phase = _INDEX_WORD.sub("", header[:_LONGEST_HEADER]).strip(" _.:()[]")
    known = resolve_phase(phase, suggest=False)
    if (is_qualified(header) and known.basis != "class") or _BY_MODEL.search(header):
        return None
    polarity = plain_header(phase) in _data()["polarities"]
    return phase if known.technique == "gc" or polarity else None


def speaks_of_time(header: str) -> bool:
    """Whether a header has a word for time, or ends in minutes, and names no other event."""
    words = _parts(header)
    if has_word(header, "event_words") and not hints_at(header, "rt"):
        return False
    if has_word(header, "time_words"):
        return True
    return any(len(word) > 1 and means(word, "rt") for word in words) or (
        bool(words) and unit_named(words[-1], "time") == unit_named("min", "time")
    )


def names_groups(cell: object) -> bool:
    """Whether a cell starts a row that says which group each sample is in."""
    return isinstance(cell, str) and " ".join(_words(cell[:40])) in _data()["group_labels"]


def names_signal(header: str) -> bool:
    """Whether a header is that of a column of detectors' names."""
    return " ".join(_words(header)) in _data()["signal_labels"]


def is_own(meaning: Meaning) -> bool:
    """Whether a header's other words say no more than that the value was measured."""
    return meaning.rest <= set(_data()["own_words"])


def is_measured(meaning: Meaning) -> bool:
    """Whether a header's other words set its value against an expected one, as "found" does."""
    return not meaning.rest.isdisjoint(_data()["measured_words"])


def may_mean(header: object, field: str) -> bool:
    """Whether a header stands for this field, as a spelling or by its words."""
    found = by_words(header) if isinstance(header, str) else None
    return means(header, field) or (found is not None and found.field == field)


def may_mean_retention(header: object) -> bool:
    """Whether a header may be that of times or of indices."""
    return may_mean(header, "rt") or may_mean(header, "ri")


def plain_header(header: str) -> str:
    """A header without its letter case, accents, spaces and punctuation."""
    return "".join(_words(header))


def _words(text: str) -> list[str]:
    text = unicodedata.normalize("NFKD", _MARKUP.sub("", text)).casefold()
    return _WORD.findall(unicodedata.normalize("NFC", _ACCENT.sub("", text)))


def _parts(header: str) -> list[str]:
    """A header's words, also those that only a capital parts, or nothing as in Chinese."""
    header = _FILE_ENDING.sub("", header[:_LONGEST_HEADER])
    if max(header, default="") >= _FIRST_UNSPACED:
        header = _unspaced().sub(r" \g<0> ", header)
    return _words(_WORD_BREAK.sub(" ", header))


@cache
def _unspaced() -> re.Pattern[str]:
    known = [*_worded(), *_listed("other_words"), *_listed("other_quantity")]
    own = (word for word in known if max(word) >= _FIRST_UNSPACED)
    return re.compile("|".join(sorted(own, key=len, reverse=True)))


def _field_spelt(words: Sequence[str]) -> str | None:
    """The field that these words spell. The "I" and "r" of a sample's code are no "IR"."""
    key = "".join(words)
    if words[1:] and words[-1] == "s":  # a unit, and no plural
        return None
    return (
        None if len(words) == len(key) > 1 and key not in ("rt", "ri", "tr") else _worded().get(key)
    )


@lru_cache(maxsize=4096)
def _all_words(header: str) -> frozenset[str]:
    header = header[: 4 * _LONGEST_HEADER]
    return frozenset([*_words(header), *_parts(header)])


@cache
def _listed(name: str) -> frozenset[str]:
    return frozenset(word for text in _data()[name] for word in _words(text))


@cache
def _worded() -> dict[str, str]:
    return {
        "".join(_words(name)): field
        for field, entry in _data()["fields"].items()
        if "words" in entry
        for name in (*entry["names"], *entry["words"])
        if name not in entry.get("not_alone", ())
    }


@cache
def _units() -> dict[str, list[Unit]]:
    units: dict[str, list[Unit]] = {}
    for quantity, entries in _data()["units"].items():
        for name, entry in entries.items():
            numbers = {key: value for key, value in entry.items() if key != "names"}
            for spelling in entry["names"]:
                key = "".join(_words(spelling))
                units.setdefault(key, []).append(Unit(name, quantity, **numbers))
    return units


@cache
def _spellings() -> dict[str, list[Meaning]]:
    spellings: dict[str, list[Meaning]] = {}
    for field, entry in _data()["fields"].items():
        groups = [
            (entry["names"], Meaning(field)),
            (entry.get("loose", ()), Meaning(field, loose=True)),
            *(
                (names, Meaning(field, loose=measure != "half", measure=cast(WidthKind, measure)))
                for measure, names in entry.get("measures", {}).items()
            ),
        ]
        for names, meaning in groups:
            symbol = entry.get("symbol")
            for name in (*names, *(f"{n} {symbol}" for n in names if symbol and len(n) > 4)):
                spellings.setdefault("".join(_words(name)), []).append(meaning)
    return spellings
