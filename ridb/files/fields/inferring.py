"""Columns for the fields that no known spelling has settled, each with a note that says so."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ridb.core.contracts.files import RawTable
from ridb.files.fields.choice import (
    DECISIVE,
    MOST_GUESSED,
    Choice,
    agree,
    choice_note,
    has_no_header,
    is_look_alike,
    unique_headers,
)
from ridb.files.fields.values import (
    are_compounds,
    are_files,
    are_indices,
    are_shares,
    could_hold,
    identifier_in,
    in_same_order,
    rises_like_times,
    vary_like_areas,
)
from ridb.files.headers import (
    Meaning,
    as_listed,
    by_words,
    file_speaks_of,
    has_word,
    hints_at,
    is_measured,
    is_own,
    is_qualified,
    meanings,
    means,
    names_no_sample,
    phase_in,
    plain_header,
    speaks_of_time,
    stated_unit,
    without_words,
)
from ridb.files.layout.collected import UNHEADED
from ridb.files.numbers import is_missing, rough_values

_DIMENSIONS = ("1|[Ff]irst", "2|[Ss]econd")
_LONGEST_MODULATION = 20  # seconds
_IDENTITY = ("name", "cas", "inchikey", "inchi", "smiles")


def inferred(
    raw: RawTable, chosen: dict[str, Choice], fixed: dict[str, int], file: str, *, named: bool
) -> dict[str, Choice]:
    """What a header's words and a column's values add to ``chosen``, or change in it."""
    free = [at for at, h in enumerate(raw.headers) if at not in fixed.values() and not meanings(h)]
    free = free[:MOST_GUESSED]
    found: dict[str, list[Choice]] = {}
    for at in free:
        meaning, cells = by_words(raw.headers[at]), raw.columns[at]
        if meaning and could_hold(meaning.field, cells) and not is_look_alike(meaning, at, raw):
            found.setdefault(meaning.field, []).append(Choice(at, meaning))
        elif field := identifier_in(cells):
            found.setdefault(field, []).append(Choice(at, Meaning(field, loose=True)))
    found.pop("name", None)
    there = {*chosen, *fixed, *found, *["name"] * named}
    if "ri" in chosen and all(map(is_missing, raw.columns[chosen["ri"].position])):
        there.remove("ri")  # left empty, for ridb to fill
    if there.isdisjoint(("rt", "ri")) and not _has_volumes(raw, chosen, there):
        found |= _listed(raw, free) or {"rt": _times_by_values(raw, free, there)}
        if not any(map(found.get, DECISIVE)) and (
            there.intersection(_IDENTITY) or any(are_compounds(raw.columns[at]) for at in free)
        ):
            found["ri"] = _indices_by_values(raw, free, file)
            if not found["ri"] and file_speaks_of(file, "rt"):
                found["rt"] = _listed_times(raw, free if has_no_header(raw) else ())
    elif "rt" not in there and "volume" not in there:
        found["rt"] = _times_by_values(raw, free, ())
    elif "rt" in there and "ri" in found:
        timed = chosen.get("rt") or next(iter(found.get("rt", ())), None)
        found["ri"] = _own_indices(raw, found["ri"], timed.position if timed else fixed["rt"])
    settled = {
        field: choice
        for field, choices in found.items()
        if choices and field not in fixed
        if (choice := _settled(field, choices, chosen.get(field), raw))
    }
    if "area" not in there and (area := _other_area(raw, free, chosen) or _area_share(raw, free)):
        settled["area"] = area
    return settled


def first_dimension(raw: RawTable, tie: Choice) -> Choice:
    """Of two times such as "1tR" and "2tR", the first, if the second is short as in GCxGC."""
    names = unique_headers(raw.headers)
    if len(tie.tied) != 2 or not all(map(re.search, _DIMENSIONS, tie.tied)):
        return tie
    first, second = (Choice(names.index(h), Meaning("rt", stated_unit(h, "rt"))) for h in tie.tied)
    long, short = (rough_values(raw.columns[c.position]) for c in (first, second))
    if (short > _LONGEST_MODULATION).any() or not (long > 2 * short).any():
        return tie
    return replace(first, note=choice_note("rt", first, [second], names))


def area_beside_height(raw: RawTable, chosen: dict[str, Choice]) -> dict[str, Choice]:
    """An "Intensity" as the area, where another column has the heights."""
    height = chosen.get("height")
    if not height or height.meaning.loose:
        return {}
    found = [at for at, h in enumerate(raw.headers) if means(h, "height") and means(h, "signal")]
    if (
        len(found) != 1
        or found[0] == height.position
        or not could_hold("area", raw.columns[found[0]])
    ):
        return {}
    area = Choice(found[0], Meaning("area", loose=True))
    if agree(area, height, raw):
        return {}
    return {"area": replace(area, note=choice_note("area", area, [], raw.headers))}


def unread_times(raw: RawTable, chosen: dict[str, Choice]) -> list[int]:
    """The unread columns of a run that speak of time, and rise with its indices."""
    if "ri" not in chosen or not ("area" in chosen or "height" in chosen):
        return []
    taken, indices = {c.position for c in chosen.values()}, raw.columns[chosen["ri"].position]
    free = (at for at in range(min(len(raw.headers), MOST_GUESSED)) if at not in taken)
    worded = (at for at in free if speaks_of_time(raw.headers[at]))
    return [at for at in worded if in_same_order(indices, raw.columns[at])]


def unread_areas(raw: RawTable, chosen: dict[str, Choice]) -> list[int]:
    """The unread columns whose words speak of areas, or else whose values vary as areas do."""
    taken = {choice.position for field, choice in chosen.items() if field != "signal"}
    free = [at for at in range(min(len(raw.headers), MOST_GUESSED)) if at not in taken]
    worded = [at for at in free if hints_at(raw.headers[at], "area")]
    if worded or "rt" not in chosen or "height" in chosen:
        return [at for at in worded if could_hold("area", raw.columns[at])]
    free = [at for at in free if not has_word(UNHEADED.sub("", raw.headers[at]), "no_sample_words")]
    return [at for at in free if vary_like_areas(raw.columns[at])]


def _settled(
    field: str, choices: list[Choice], known: Choice | None, raw: RawTable
) -> Choice | None:
    """One of the columns found for a field; None where the ``known`` one stands as it is."""
    names = unique_headers(raw.headers)
    if known and field == "ri" and not (known.note or known.tied):
        rivals = [c for c in choices if not c.meaning.rest and not agree(known, c, raw)]
        return replace(known, note=choice_note(field, known, rivals, names)) if rivals else None
    if known and field != "rt":
        return None
    if known and not known.meaning.loose:
        # Beside "Found RT", a plain "RT" is the expected time.
        rivals = [c for c in choices if is_measured(c.meaning) and not agree(known, c, raw)]
        if not rivals or known.note or known.tied:
            return None
        sure = len(rivals) == 1 and "exp" not in rivals[0].meaning.rest  # which may be "expected"
        best, *others = [*rivals, known] if sure else [known, *rivals]
        return replace(best, note=choice_note(field, best, others, names))
    # A bare "Time" beside "RT_mean" may be the hour of sampling.
    if known and could_hold(field, raw.columns[known.position]):
        if all(agree(known, choice, raw) for choice in choices):
            return None
        return replace(known, note=choice_note(field, known, choices, names))
    if field in DECISIVE and not all(agree(choices[0], c, raw) for c in choices):
        own = [c for c in choices if has_word(names[c.position], "mean_words", "measured_words")]
        if len(own) != 1:
            return replace(choices[0], tied=tuple(names[c.position] for c in choices))
        others = [choice for choice in choices if choice is not own[0]]
        return replace(own[0], note=choice_note(field, own[0], others, names))
    if field not in DECISIVE and len(choices) > 1:
        # "Quant area" and "Qual area" are one run's; "Leaf area" and "Root area" are not.
        headers = [names[choice.position] for choice in choices]
        one_run = all(names_no_sample(h) or has_word(h, "detector_words") for h in headers)
        one_run |= all(without_words(h, "area_words") == "area" for h in headers)
        if field != "area" or not one_run:
            return None
        return replace(choices[0], note=choice_note(field, choices[0], choices[1:], names))
    best = min(choices, key=lambda c: c.meaning.unit.per if c.meaning.unit else np.inf)
    return replace(best, note=choice_note(field, best, [], names))


def _has_volumes(raw: RawTable, chosen: dict[str, Choice], there: Collection[str]) -> bool:
    """Whether retention is given as a volume. Beside a time, a "Volume" is a GCxGC peak's size."""
    if "volume" not in chosen or chosen["volume"].meaning.unit:
        return "volume" in there
    return not any(map(speaks_of_time, raw.headers))


def _own_indices(raw: RawTable, choices: list[Choice], time: int) -> list[Choice]:
    """Beside times, the indices that say they are the run's own, or else that follow its times."""
    own = [choice for choice in choices if is_own(choice.meaning)]
    return own or [c for c in choices if in_same_order(raw.columns[c.position], raw.columns[time])]


def _other_area(raw: RawTable, free: Sequence[int], chosen: dict[str, Choice]) -> Choice | None:
    """The one column of amounts under a data file's name, "Counts", "Volume" or no header."""
    found = [at for at in free if are_files([raw.headers[at]])]
    if "height" not in chosen and any(map(are_compounds, raw.columns[:50])):
        found += [at for at, header in enumerate(raw.headers) if plain_header(header) == "counts"]
    if has_no_header(raw) and any(rises_like_times(raw.columns[at]) for at in free):
        found = [at for at in free if vary_like_areas(raw.columns[at])]
    if (volume := chosen.get("volume")) and not _has_volumes(raw, chosen, chosen):
        found += [volume.position] * vary_like_areas(raw.columns[volume.position])
    if len(found) != 1 or not could_hold("area", raw.columns[found[0]]):
        return None
    area = Choice(found[0], Meaning("area", loose=True))
    return replace(area, note=choice_note("area", area, [], raw.headers))


def _area_share(raw: RawTable, free: Sequence[int]) -> Choice | None:
    """The one column such as "Area %", in a table that has no areas as they were measured."""
    shares = [at for at in free if _is_share(raw.headers[at], raw.columns[at])]
    if len(shares) != 1 or sum(hints_at(header, "area") for header in raw.headers) > 1:
        return None
    note = (
        f"for want of absolute areas, area was read from {raw.headers[shares[0]]!r}. "
        'To read none, give `fields="area=none"`.'
    )
    return Choice(shares[0], Meaning("area", loose=True), note)


def _is_share(header: str, cells: Sequence[Any]) -> bool:
    if not has_word(header, "share_words") or not could_hold("area", cells):
        return False
    rest = without_words(header, "share_words")
    return means(rest, "area") or (not without_words(rest, "content_words") and are_shares(cells))


def _listed(raw: RawTable, free: Sequence[int]) -> dict[str, list[Choice]]:
    """The "Expected RT" or "Library RI" of a list of standards, which has no values of its own."""
    if any(hints_at(header, "area") or means(header, "height") for header in raw.headers):
        return {}
    found: dict[str, list[Choice]] = {}
    for at in free:
        if (own := as_listed(raw.headers[at])) and could_hold(own.field, raw.columns[at]):
            found.setdefault(own.field, []).append(Choice(at, own))
    return found


def _indices_by_values(raw: RawTable, free: Sequence[int], file: str) -> list[Choice]:
    """The columns of likely indices under a phase's name, or a bare "I" or "Exp.".

    In a file whose name speaks of indices, they need no header.
    """
    likely = [at for at in free if are_indices(raw.columns[at])]
    found = [
        at
        for at in likely
        if plain_header(raw.headers[at]) in ("i", "it", "exp", "experimental")
        or phase_in(raw.headers[at])
    ]
    if has_no_header(raw) and file_speaks_of(file, "ri"):
        found = likely
    return [Choice(at, Meaning("ri", loose=True)) for at in found]


def _listed_times(raw: RawTable, free: Sequence[int]) -> list[Choice]:
    """The columns that could be the minutes of standards, which need not be in order."""
    likely = (at for at in free if rises_like_times(sorted(rough_values(raw.columns[at])), 3))
    return [Choice(at, Meaning("rt", stated_unit(raw.headers[at], "rt"), True)) for at in likely]


def _is_centre(header: str) -> bool:
    """Whether a header is such as "Center", and not "Vial position" or "Centroid m/z"."""
    rest = without_words(header, "centre_words")
    return has_word(header, "centre_words") and rest in ("", "peak")


def _times_by_values(raw: RawTable, free: Sequence[int], there: Collection[str]) -> list[Choice]:
    """The columns that rise like minutes, where areas, their words or having no header allow."""
    headers = raw.headers
    # The time of a peak's maximum is its time, unless there is a minimum too.
    lower = {header.lower() for header in headers}
    paired = any("max" in header and header.replace("max", "min") in lower for header in lower)
    apex = () if paired else ("max", "maximum")
    free = [at for at in free if not is_qualified(headers[at], but=apex)]
    bare = len(headers) > 1 and has_no_header(raw)
    of_peaks = bare or "area" in there or "height" in there
    worded = [at for at in free if speaks_of_time(headers[at])]
    worded = worded or [at for at in free if of_peaks and _is_centre(headers[at])]
    # An aligned table may leave its first corner empty.
    if free[:1] == [0] and UNHEADED.fullmatch(headers[0]) and len(headers) > 2 and not bare:
        worded = worded or [0] * all(map(vary_like_areas, raw.columns[1:3]))
    rising = [at for at in worded if rises_like_times(raw.columns[at], 3)]
    if not rising and "name" in there:
        said = _listed_times(raw, [at for at in worded if stated_unit(headers[at], "rt")])
        rising = [choice.position for choice in said]
    if not rising and (of_peaks or "name" in there):
        rising = [at for at in free if rises_like_times(raw.columns[at])]
        # Beside names alone, one such column could be any property. Several may be samples.
        rising *= of_peaks or len(rising) > 2
    return [Choice(at, Meaning("rt", stated_unit(headers[at], "rt"), loose=True)) for at in rising]
