"""Which column holds which field, and the rule for when several could."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ridb.core.contracts.files import RawTable
from ridb.core.errors import InputError
from ridb.core.text import listed
from ridb.files.fields.choice import (
    DECISIVE,
    SYNONYMS,
    Choice,
    agree,
    is_look_alike,
    unique_headers,
)
from ridb.files.fields.inferring import area_beside_height, first_dimension, inferred
from ridb.files.fields.names import choose_names
from ridb.files.fields.values import SAMPLED_ROWS, are_phases, present
from ridb.files.headers import Meaning, field_kinds, meanings, stated_unit
from ridb.files.numbers import is_missing, is_number, rough_values

_NO_COLUMN = -1


def choose_columns(raw: RawTable, stated: Sequence[str], file: str) -> dict[str, Choice]:
    """A column for each field: the user's word, then the reader's, then the headers'."""
    fixed = {SYNONYMS.get(f, f): raw.headers.index(header) for f, header in raw.fields.items()}
    fixed |= dict(_stated(text, raw.headers, file) for text in stated)
    candidates: dict[str, list[Choice]] = {}
    for position, header in enumerate(raw.headers):
        for meaning in () if position in fixed.values() else meanings(header):
            if not is_look_alike(meaning, position, raw):
                candidates.setdefault(meaning.field, []).append(_choice(position, meaning, raw))
    names = candidates.pop("name", [])
    chosen = {f: _choose(f, found, raw) for f, found in candidates.items() if f not in fixed}
    if "rt" not in raw.fields and "ri" not in raw.fields:
        chosen |= inferred(raw, chosen, fixed, file, named=bool(names))
    for field, position in fixed.items():
        if position == _NO_COLUMN:
            continue
        header = raw.headers[position]
        known = (meaning for meaning in meanings(header) if meaning.field == field)
        meaning = next(known, Meaning(field, stated_unit(header, field)))
        chosen[field] = _choice(position, meaning, raw)
    if "rt" not in fixed and "rt" in chosen and chosen["rt"].tied:
        chosen["rt"] = first_dimension(raw, chosen["rt"])
    if "area" not in chosen and "area" not in fixed:
        chosen |= area_beside_height(raw, chosen)
    if "name" not in fixed and (name := choose_names(raw, chosen, names)):
        chosen["name"] = name
    return chosen


def _choice(position: int, meaning: Meaning, raw: RawTable) -> Choice:
    """Over times that as milliseconds would be under a second, "RT MS" names the detector."""
    named = meaning.field == "rt" and meaning.unit and meaning.unit.name == "ms"
    if (
        named
        and "MS" in raw.headers[position]
        and not (rough_values(raw.columns[position]) > 1000).any()
    ):
        meaning = Meaning("rt", loose=True)
    return Choice(position, meaning)


def _stated(text: str, headers: Sequence[str], file: str) -> tuple[str, int]:
    field, equals, wanted = (part.strip() for part in text.partition("="))
    field = SYNONYMS.get(field.lower(), field.lower())
    if not equals or field not in field_kinds():
        raise InputError(
            f"{text!r} does not name a field and its column",
            remedy=f"Write `fields='rt=HEADER'`, with one of: {', '.join(field_kinds())}.",
            field="fields",
        )
    names = unique_headers(headers)
    for options, key in ((names, wanted), ([n.casefold() for n in names], wanted.casefold())):
        if key in options:
            return field, options.index(key)
    if wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= len(names):
        return field, int(wanted) - 1
    if wanted.casefold() == "none":
        return field, _NO_COLUMN
    raise InputError(
        f"there is no column {wanted!r}",
        remedy=f"Give `fields=` a column's number, or one of: {listed(names, 20)}.",
        file=file,
        field="fields",
    )


def _choose(field: str, found: list[Choice], raw: RawTable) -> Choice:
    if len(found) > 1:
        used = [c for c in found if not all(map(is_missing, raw.columns[c.position]))]
        found = used or found[:1]
    if len(found) > 1 and field == "run" and all(raw.headers[c.position] != field for c in found):
        return max(found, key=lambda choice: _parts_runs(choice, raw))
    if len(found) > 1 and field == "column":
        found = [c for c in found if are_phases(raw.columns[c.position])] or found
    if len(found) == 1:
        return found[0]
    names = unique_headers(raw.headers)
    exact = [c for c in found if raw.headers[c.position] == field]
    if field == "area":  # R writes "Area %" as "Area.."
        found.sort(key=lambda c: raw.headers[c.position].endswith(".."))
    specific = [c for c in found if not c.meaning.loose]
    best = exact or specific or found
    if field in DECISIVE:
        agreeing = [c for c in found if agree(best[0], c, raw)]
        rivals = [c for c in found if c not in agreeing]
        if any(c in rivals for c in best):
            return replace(best[0], tied=tuple(names[c.position] for c in best))
        # Of columns that say the same, the one that states its unit, and minutes before seconds.
        winner = min(agreeing, key=lambda c: c.meaning.unit.per if c.meaning.unit else np.inf)
    else:
        winner, rivals = best[0], best[1:]
        if field not in ("area", "width") or exact:
            rivals = []
    if not rivals:
        return winner
    reason = (
        f"it is headed exactly {field!r}"
        if exact
        else "its header is the more specific"
        if field in DECISIVE
        else "it comes first"
    )
    others = listed(repr(names[c.position]) for c in rivals)
    return replace(
        winner,
        note=f"{field} was read from the column {names[winner.position]!r} and not from {others}, "
        f'because {reason}. To change that, give `fields="{field}={names[rivals[0].position]}"`.',
    )


def _parts_runs(choice: Choice, raw: RawTable) -> tuple[int, bool, bool]:
    """How well a column tells runs apart: "Injection" may be 1 throughout, beside "Sample"."""
    cells = present(raw.columns[choice.position], 10 * SAMPLED_ROWS)
    labels = set(cells)
    count = 1 if len(labels) == len(cells) else len(labels)
    return count, count > 1 and not all(map(is_number, labels)), not choice.meaning.loose
