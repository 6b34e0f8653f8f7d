"""What a column could hold, to judge by its values."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ridb.core.arrays import Floats
from ridb.core.chemistry.identifiers import clean_cas, clean_inchikey
from ridb.core.chromatography.phases import resolve_phase
from ridb.files.headers import field_kinds
from ridb.files.notation import without_units
from ridb.files.numbers import is_missing, is_number, rough_values

SAMPLED_ROWS = 500
_MOST = 0.8
_FEWEST_RISING = 4
_LARGE_AREA = 6000  # above any index
_LATEST_MINUTE = 200
_IN_ORDER = 0.93  # a rank correlation: one swap among six peaks passes, a second run does not
_SPECTRUM = re.compile(r"(?:\d+(?:[.,]\d+)?:\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?[ ;,|]*){3}")
_CHEMICAL = re.compile(
    r"[a-z]{3}(?:(?<!basel)[aeièéy]ne|(?<!contr)ol|ole|one|[ae]nal|[ai]te|ide|[rlncmt]in|ose|yl"
    r"|[aei]n[oa]|ato|[aä]ure|hyde?|ral)\b|(?:meth|eth|prop|but|pent|hex|hept|oct|dec|fur)[aey][nl]"
    r"|\d-(?:di|tri)?(?:ol|one|ene|yne)\b|\b(?:[aá]cid[eo]?|ester|ether|\d?tms)\b"
    r"|(?:\b|[a-z])\d\d?:\d\d?(?![\d:.])(?<!:\d\d)|^(?:n-?)?c\d\d?$|\b(?:pcb|bde)[- ]?\d"
    r"|[а-я]{3}(?:ол|ен|ан|он|ин|аль|ат|ид)\b|кислота|[烯醇酮醛酸酯烷酚苯]",  # noqa: RUF001
    re.IGNORECASE,
)
UNKNOWN = re.compile(
    r"unk(?:nown)?(?![a-z])|unident|n\.?i\.?$|contam|impurit|noise|(?:column )?bleed|art[ei]fact",
    re.IGNORECASE,
)
_FILE = re.compile(
    r".\.(?:d|raw|cdf|mzml|mzxml|wiff2?|qgd|lcd|gcd|abf|dx|sms|smp|peg|csv|txt|xlsx?)$",
    re.IGNORECASE,
)
# Formulas, adducts, addresses, numbers with a unit, and texts with no letter but a fatty acid's.
_NO_NAME = re.compile(
    r"(?!\d\d?:\d(?!\d))(?:C\d* ?H\d+(?: ?[A-Z][a-z]?\d*)*"
    r"|.*\[?M[-+]\w+\].*|https?:.*|[-<>~\d.,:/ ]+(?: \S+|%|[AP]M|T[\d:.Z]+)?|[\W\d_]+)"
)
_FEATURE = re.compile(r"\d+\.\d+ ?[_@/] ?\d+\.\d+(?:m/z|n)?|M[\d.]+T[\d._]+")
_SMILES = re.compile(r"(?=.*(?:C[C(=]|c[c(]))(?:Cl|Br|[-=#/\\.()BCNOSPFIcnos\d]|\[[\w@+-]{1,9}\])+")
_DIGITS = re.compile(r"[\d.]+")
SAME_PEAK = 0.03  # a share of the time, within which a compound comes again in another run
_IDENTIFIERS: dict[str, Callable[[str], object]] = {
    "cas": lambda text: "-" in text and clean_cas(text),
    "inchikey": clean_inchikey,
    "inchi": lambda text: text.startswith("InChI="),
    "smiles": lambda text: _SMILES.fullmatch(text[:500]),
    "spectrum": _SPECTRUM.match,
}


def could_hold(field: str, cells: Sequence[Any]) -> bool:
    """Whether most of a column's cells are what this field's would be."""
    filled = present(cells)
    if field in _IDENTIFIERS and field != "smiles":
        return identifier_in(cells) == field
    if field_kinds()[field] == "text":
        return 2 * sum(map(is_number, filled)) < len(filled)
    values = _values(filled, field)
    values = values[np.isfinite(values)]
    if 2 * len(values) <= len(filled) or np.median(values) <= 0:
        return False
    if field == "carbon_number":
        return bool((values == np.round(values)).all())
    return field != "ri" or bool(np.median(values) >= 100)


def identifier_in(cells: Sequence[Any]) -> str | None:
    """The field that a column's cells prove it to be, as CAS numbers do by their check digits."""
    texts = [cell for cell in present(cells) if isinstance(cell, str) and cell != "0-00-0"]
    for field, test in _IDENTIFIERS.items():
        if any(map(test, texts[:5])) and sum(map(bool, map(test, texts))) >= _MOST * len(texts):
            return field
    return None


def chemical_share(cells: Sequence[Any]) -> float:
    """The share of the different texts that read as chemical names. "Unknown 4" does not count."""
    texts = {str(cell)[:200] for cell in present(cells)}
    known = [text for text in texts if not UNKNOWN.match(text)]
    chemical = (text for text in known if _CHEMICAL.search(text) and not _FILE.search(text))
    return sum(1 for _ in chemical) / max(len(known), 1)


def are_compounds(cells: Sequence[Any]) -> bool:
    """Whether most of these texts differ, and read as chemical names."""
    filled = present(cells)
    return 2 * chemical_share(filled) * len(set(filled)) > len(filled)


def are_files(cells: Sequence[Any]) -> bool:
    """Whether these are the names of data files."""
    texts = set(present(cells))
    return bool(texts) and all(_FILE.search(str(text)[-12:]) for text in texts)


def are_phases(cells: Sequence[Any]) -> bool:
    """Whether any of the first texts names a stationary phase, as "Capillary" does not."""
    texts = list(dict.fromkeys(map(str, present(cells))))[:20]
    return any(resolve_phase(text, suggest=False).phase_class for text in texts)


def are_features(cells: Sequence[Any]) -> bool:
    """Whether these only give each peak's mass and time again, as "11.14_546.3562m/z" does."""
    texts = present(cells)
    return bool(texts) and all(_FEATURE.fullmatch(str(text)[:60]) for text in texts)


def are_labels(cells: Sequence[Any]) -> bool:
    """Whether these are words, and no formulas, files or serial numbers such as "FT001"."""
    filled = {str(cell)[:200] for cell in present(cells)}
    texts = [
        t
        for t in filled
        if not (
            is_number(t)
            or _FILE.search(t)
            or any(form.fullmatch(t) for form in (_FEATURE, _NO_NAME, _SMILES))
        )
    ]
    if 2 * len(texts) <= len(filled):
        return False
    forms = {_DIGITS.sub("0", text).removesuffix("_0") for text in texts}
    return len(forms) > 1 or len(texts) == 1 or "0" not in forms.pop() or chemical_share(texts) > 0


def name_one_peak_each(cells: Sequence[Any], times: Sequence[Any]) -> bool:
    """Whether a text mostly comes again only at the same time, unlike a class or a sample."""
    values = _values(times[:SAMPLED_ROWS], "rt").tolist()
    rows = [
        (str(cell), time)
        for cell, time in zip(cells, values, strict=False)
        if time > 0 and not is_missing(cell) and not UNKNOWN.match(str(cell))
    ]
    return len({text for text, _ in rows}) >= 0.6 * (len(rows) - repeats(rows))


def repeats(peaks: Iterable[tuple[Any, float]]) -> int:
    """How many of these labelled times are another's label again, at nearly its time."""
    pairs = pairwise(sorted(peaks))
    return sum(a == b and later - time <= SAME_PEAK * later for (a, time), (b, later) in pairs)


def in_same_order(cells: Sequence[Any], times: Sequence[Any]) -> bool:
    """Whether three or more values rise with the times, without exception."""
    values, own = rough_values(cells[:SAMPLED_ROWS]), _values(times[:SAMPLED_ROWS], "rt")
    both = (values > 0) & (own > 0)
    order = np.lexsort((values[both], own[both]))
    return len(order) > 2 and bool((np.diff(values[both][order]) >= 0).all())


def rises_like_times(cells: Sequence[Any], fewest: int = _FEWEST_RISING) -> bool:
    """Whether these could be the minutes of a run's peaks, in order of elution or nearly so."""
    values = _values(present(cells), "rt")
    if len(values) < fewest or not np.isfinite(values).all() or (values == values.round()).all():
        return False
    steps = np.diff(values)
    if 2 * (steps > 0).sum() <= len(steps) or values.min() <= 0:
        return False
    agreement = np.corrcoef(np.argsort(values, kind="stable"), np.arange(len(values)))[0, 1]
    return bool(agreement > _IN_ORDER and 1 < values.max() < _LATEST_MINUTE)


def vary_like_areas(cells: Sequence[Any]) -> bool:
    """Whether these are large numbers, unlike one another and in no order."""
    values = rough_values(present(cells))
    if len(values) < 3 or not (values >= 0).all() or (np.diff(values) >= 0).all():
        return False
    return bool(values.max() > max(_LARGE_AREA, 10 * values.min()))


def are_shares(cells: Sequence[Any]) -> bool:
    """Whether these could be the percentages of a sample's peaks, with most of it listed."""
    values = rough_values(present(cells))
    values = values[np.isfinite(values)]
    if len(values) < 3 or not 50 < values.sum() < 102 or values.min() < 0:
        return False
    return bool(values.max() > 5 * values.min())


def are_indices(cells: Sequence[Any]) -> bool:
    """Whether these lie where most retention indices do, which areas and seconds can too."""
    values = rough_values(present(cells))
    return len(values) > 1 and bool(np.mean((values >= 300) & (values <= 6000)) >= _MOST)


def present(cells: Sequence[Any], rows: int = SAMPLED_ROWS) -> list[Any]:
    """The cells among the first rows that are not missing."""
    return [cell for cell in cells[:rows] if not is_missing(cell)]


def _values(cells: Sequence[Any], field: str) -> Floats:
    return rough_values(without_units(cells, field, field_kinds()[field])[0])
