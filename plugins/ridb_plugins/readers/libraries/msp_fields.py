"""What the fields of an MSP or MSL record mean, in the dialects that are about."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import takewhile
from typing import NamedTuple

from ridb.hookspecs import Conditions, Spectrum
from ridb_plugins.readers.libraries.msp_syntax import KEYS, Entry
from ridb_plugins.readers.spectra import peak_list, spectrum
from ridb_plugins.readers.values import NO_INDEX, index_or_reason, number, stated, time_and_unit

MISCOUNT = "the spectrum has more or fewer peaks than Num Peaks declares"

_SEMI, _NON_POLAR, _POLAR = "semi-standard non-polar", "standard non-polar", "standard polar"
_CLASSES = {
    **dict.fromkeys(("semistdnp", "s"), _SEMI),
    **dict.fromkeys(("stdnp", "n"), _NON_POLAR),
    **dict.fromkeys(("stdpolar", "polar", "p"), _POLAR),
}
_VALUE = r"(-?\d+(?:[.,]\d+)*)"
_CLASS_VALUE = rf"\s*=\s*{_VALUE}(?:/(\d+(?:\.\d+)?)(?:/(\d+))?)?"
_BY_CLASS = re.compile(rf"\b({'|'.join(_CLASSES)}|any|a){_CLASS_VALUE}", re.IGNORECASE)
# What stands before an index that was not measured, or is on another scale.
_UNMEASURED = "predicted|estimated|calculated|computed|theoretical|ai"
_OTHER = rf"(\b(?:{_UNMEASURED}|fiehn|binbase|delta|lee)[ _-])?"
_CLASS_IN_COMMENT = re.compile(rf"{_OTHER}\b(SemiStdNP|StdNP|StdPolar){_CLASS_VALUE}", re.I)
_IN_COMMENT = re.compile(
    rf"{_OTHER}"
    rf"\b(?:L?RI|(?-i:KI)|retention[ _]?index|kovats(?:[ _]?(?:RI|index))?)\s*[:=]\s*(?>{_VALUE})"
    # An index has no unit, and an inhibition constant has.
    r"(?!\s*(?:(?:±|\+/?-)\s*[\d.]+\s*)?(?:[pnum\u00b5\u03bc]?(?:(?-i:M)\b|mol\b|g/)|%))",
    re.IGNORECASE,
)
_REFRACTIVE = re.compile(r"1\.[2-7](?:\d|\d\d|\d{4,5})?")
_TIME_UNIT = r"(min(?:utes?|s)?|s(?:ec(?:onds?|s)?)?)\b"
_TIME_IN_TEXT = re.compile(
    rf"(\b(?:{_UNMEASURED}|expected|delta|relative|library)[ _-])?"
    rf"\b(?:RT|R\.T\.|ret(?:ention|\.)?[ _]?time)(?:[ _]?(?:in[ _]?|[(\[])?{_TIME_UNIT}[)\]]?)?"
    rf"(?: ?[:=] ?| (?=\d+[.,]\d))(\d+(?:[.,]\d+)?)(?: ?{_TIME_UNIT})?",
    re.IGNORECASE,
)
# ChemStation, MassHunter and AMDIS name a spectrum "Scan 700 (7.100 min)".
_TIME_IN_NAME = re.compile(r"(?:[(@]|\bat) ?(\d+[.,]\d+) ?min\b", re.IGNORECASE)
_ENDS_IN_TIME = re.compile(r" [(\[](?:RT\b[^()\[\]]{1,20}|[\d.,]{1,9} ?min)[)\]]$", re.I)
# eRah writes "Rt: 3.75 (Align ID: 9) @ name".
_STARTS_WITH_TIME = re.compile(
    r"^RT ?[:=] ?[\d.,]+(?: ?min)?(?: \([^()]*\))? ?[@:;|-] (?=\S)", re.I
)
# MassBank's titles, which RIKEN's libraries use as names: "Alanine; GC-EI-TOF; MS; 2 TMS".
_TITLE = re.compile(r"; ?([A-Z]{2,5}(?:-\w{1,9}){1,4}); ?MS\d?(?:;|$)")
_DERIVATIVE = re.compile(r"(?:\d+|[nx]) ?(?:TMS|TBDMS|MEOX|TFA)", re.IGNORECASE)
_GOLM_COLUMN = re.compile(r"ri(var5|mdn35)(?:alk|fame)")
_GOLM_CODE = re.compile(r"^M\d{6}_A\d{6}-\S*?_(?:ALK|FAME)_(?!NA$)")
_LABEL = re.compile(r"\s*[\[(]\s*(major|minor)\s*[\])]", re.IGNORECASE)
_GROUPS = re.compile(r"\[((?:\d+ ?(?:TMS|TBDMS|MeOx)[ ;,]*)+)[^\]]*\]", re.IGNORECASE)
# The Fiehn libraries write "[PubChem number] name peak [locked time]".
_FIEHN_NAME = re.compile(r"\[\w+\] (.+?)(?: (\d))? \[\d+(?:[.,]\d+)?\]")


class Index(NamedTuple):
    """An index as written under ``key``. NIST's form adds a phase class and a deviation."""

    text: str
    column: str | None = None
    deviation: float | None = None
    key: str = ""


def first(entry: Entry, name: str) -> str | None:
    """The first stated value of a field."""
    return next(filter(None, map(stated, entry.every(name))), None)


def indices(entry: Entry) -> list[Index]:
    """The record's index, or one per phase class. The comment is read if no field has one."""
    for key, text in ((k, each) for k in KEYS["ri"] for each in entry.values.get(k, ())):
        if found := _BY_CLASS.findall(text):
            return [_classed(*parts) for parts in found]
        if index_or_reason(text) != NO_INDEX:
            return [] if _REFRACTIVE.fullmatch(text) else [Index(_bare(text), key=key)]
    comment = " ".join(entry.every("comment"))
    if found := _CLASS_IN_COMMENT.findall(comment):
        # Whatever is said of the first of NIST's classes holds for those listed after it.
        return [_classed(*parts[1:]) for parts in takewhile(lambda parts: not parts[0], found)]
    texts = (text for other, text in _IN_COMMENT.findall(comment) if not other)
    return [Index(text) for text in texts if not _REFRACTIVE.fullmatch(text)][:1]


def _bare(text: str) -> str:
    """A value without the brackets of a Python list that held it alone."""
    return text[1:-1].strip("' ") if text[:1] + text[-1:] == "[]" else text


def time(entry: Entry) -> tuple[str, str | None]:
    """A record's time as written, and its unit if stated: from a field, the name or a comment."""
    key = next((key for key in KEYS["rt"] if any(map(stated, entry.values.get(key, ())))), "")
    text, unit = time_and_unit(_bare(first(entry, "rt") or ""))
    # MS-DIAL writes -1 for a time that it does not have.
    if text and number(text) != -1:
        return text, unit or ("s" if "seconds" in key else "min" if "min" in key else None)
    if entry.cut:
        return "", None
    name = first(entry, "name") or ""
    for words in (name, *entry.every("comment")):
        for other, before, text, after in _TIME_IN_TEXT.findall(words):
            if not other:
                return text, {"s": "s", "m": "min"}.get((after or before)[:1].lower())
    return (found[1], "min") if (found := _TIME_IN_NAME.search(name)) else ("", None)


def title_derivative(parts: Iterable[str]) -> str | None:
    """The derivative among the parts of a MassBank title."""
    return "; ".join(filter(_DERIVATIVE.fullmatch, map(str.strip, parts))) or None


def _classed(kind: str, text: str, deviation: str, count: str) -> Index:
    spread = number(deviation) if count != "1" else None
    return Index(text, _CLASSES.get(kind.lower()), spread or None)


def golm_column(entry: Entry) -> tuple[str | None, bool]:
    """The column that a Golm record names, and whether its index was only predicted for it."""
    for key, values in entry.values.items():
        if found := _GOLM_COLUMN.fullmatch(key):
            return found[1].upper(), values[0].upper().startswith("PRED")
    return None, "_PRED_" in (first(entry, "name") or "")


def naming(entry: Entry) -> tuple[str | None, str | None, str | None]:
    """The compound's name, its derivative, and the label of this peak of it."""
    name, derivative, peak = (first(entry, key) for key in ("name", "derivative", "peak"))
    if name and (title := _TITLE.search(name)):
        derivative = derivative or title_derivative(name[title.end() :].split(";"))
        name = name[: title.start()]
    name = name and _STARTS_WITH_TIME.sub("", _ENDS_IN_TIME.sub("", name))
    name = name and _GOLM_CODE.sub("", name)
    if fiehn := _FIEHN_NAME.fullmatch(name or ""):
        name, peak = fiehn[1], peak or fiehn[2]
    in_name = _LABEL.findall(name or "")
    labels = {label.lower() for label in _LABEL.findall(derivative or "") or in_name}
    if len(labels) == 1:
        peak = peak or labels.pop()
    if name and in_name:
        name = _LABEL.split(name)[0] or name
    derivative = _LABEL.sub("", derivative or "").strip() or None
    if derivative is None and (groups := _GROUPS.search(" ".join(entry.every("comment")))):
        derivative = groups[1].strip(" ;,")
    return name, derivative, peak


def cas_number(entry: Entry) -> str | None:
    """The first CAS number of "98-01-1; NIST#: 1234" or "133-99-3 | 69-79-4"."""
    return stated(re.split(r"[;|,]|\s+NIST", first(entry, "cas") or "")[0])


def conditions(entry: Entry, index: Index) -> Conditions:
    """The conditions that a record states. NIST's indices, and most of Golm's, go by alkanes."""
    column = index.column or golm_column(entry)[0]
    mode = (first(entry, "mode") or "").lower()
    temperature = number((first(entry, "temperature") or "").rstrip("°C "))
    esters = any(key.endswith("fame") and _GOLM_COLUMN.fullmatch(key) for key in entry.values)
    alkanes = (column and not esters) or index.key.startswith(("kovats", "alkaneri"))
    return Conditions(
        lab=first(entry, "lab"),
        column=column or first(entry, "column"),
        serial=first(entry, "serial"),
        eluent=first(entry, "eluent"),
        mode="constant" if mode == "constant" else "programmed" if mode == "programmed" else None,
        scale=first(entry, "scale") or ("alkane" if alkanes else None),
        temperature=temperature if temperature is not None and -100 <= temperature <= 500 else None,
    )


def is_amdis(entry: Entry) -> bool:
    """Whether AMDIS wrote the record: only it puts each peak in brackets."""
    return bool(entry.peaks) and entry.peaks[0].startswith("(")


def read_spectrum(entry: Entry) -> tuple[Spectrum | None, bool]:
    """The record's spectrum, and whether it has the number of peaks declared."""
    count = number(entry.count, ".")
    declared = None if count is None else int(count)
    pairs, notes = peak_list("\n".join(entry.peaks), declared)
    level = (first(entry, "level") or "").upper().removeprefix("MS")
    title = _TITLE.search(first(entry, "name") or "")
    instrument = " ".join(entry.every("instrument")) or (title[1] if title else "")
    kind = None
    if level in ("2", "3", "/MS"):
        kind = "msms"
    elif is_amdis(entry) or re.search(r"\bEI\b", instrument):
        kind = "ei"
    elif level != "1" and (number(first(entry, "precursor"), ",") or 0) > 0:
        kind = "msms"
    low, _, high = (first(entry, "scan_range") or "").partition("-")
    start, end = number(low), number(high)
    scan_range = (start, end) if start and end else None
    return spectrum(pairs, kind, scan_range, notes), declared in (None, len(pairs))
