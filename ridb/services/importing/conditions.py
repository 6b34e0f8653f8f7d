"""Settling a record's conditions between what its file states and what the user gave."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from ridb.core.chemistry.identifiers import column_key, lab_key, tidy
from ridb.core.chromatography.eluents import at_percent, eluent_doubt, parse_eluent
from ridb.core.chromatography.phases import resolve_phase
from ridb.core.chromatography.scales import find_scale, scale_name
from ridb.core.errors import ForbiddenError
from ridb.core.options.conditions import Conditions

UNSTATED_SCALE = "unstated"

_SAME: dict[str, Callable[[Any], object]] = {
    "lab": lab_key,
    "column": lambda name: column_key(resolve_phase(name).name),
    "serial": tidy,
    "date": str,
    "eluent": lambda text: parse_eluent(text).label,
    "mode": str,
    "scale": scale_name,
    "temperature": float,
}


class Settled(NamedTuple):
    """Conditions, and the remarks that every record under them earns."""

    conditions: Conditions
    notes: tuple[str, ...]


def settle(stated: Conditions, given: Conditions, default_lab: Callable[[], str]) -> Settled:
    """The file's own word stands; the options fill in what it leaves open."""
    notes = [
        f"the file's {name} {ours} was kept, not `{name}='{theirs}'`"
        for name, key in _SAME.items()
        if (ours := getattr(stated, name)) is not None
        and (theirs := getattr(given, name)) is not None
        and key(ours) != key(theirs)
    ]
    both = stated.filled_from(given)
    notes += filter(None, [eluent_doubt(both.eluent)])
    if both.date is not None and both.date > dt.date.today() + dt.timedelta(days=1):
        notes.append("the date is in the future")
    conditions = replace(
        both,
        lab=tidy(both.lab or "") or default_lab(),
        column=tidy(both.column or "") or None,
        serial=tidy(both.serial or "") or None,
        eluent=parse_eluent(both.eluent).label or None,
        scale=both.scale and scale_name(tidy(both.scale)),
    )
    return Settled(conditions, tuple(notes))


def with_percent(conditions: Conditions, percent: float | None) -> Settled:
    """Put a record's own modifier content into its eluent.

    Only in isocratic HPLC: elsewhere a column of percentages is an abundance, or a gradient's.
    """
    eluent, scale = parse_eluent(conditions.eluent), find_scale(conditions.scale)
    techniques = resolve_phase(conditions.column).technique, scale and scale.technique
    if percent is None or percent == eluent.percent or not (eluent.modifier or "lc" in techniques):
        return Settled(conditions, ())
    if conditions.mode == "programmed" or eluent.programme:
        return Settled(conditions, ("the percent column was not used, since this is a gradient",))
    if eluent.percent is not None:
        notes = [f"the percent column was used, not the eluent's {eluent.percent:g}%"]
    elif eluent.modifier is None:
        notes = ["the percent column is of an unnamed modifier: name it with `eluent='methanol'`"]
    else:
        notes = []
    return Settled(replace(conditions, eluent=at_percent(eluent, percent)), tuple(notes))


def with_scale(conditions: Conditions) -> Settled:
    """Give a scale to indices that have none, and say so; say too if a stated one looks wrong."""
    technique = resolve_phase(conditions.column).technique
    if conditions.scale is not None:
        known = find_scale(conditions.scale)
        if known is None and conditions.scale != UNSTATED_SCALE:
            note = (
                f"the scale {conditions.scale} is none that ridb knows, such as alkane, fame, "
                "phenone or naps, and is kept as one of its own"
            )
            return Settled(conditions, (note,))
        if known and technique and known.technique != technique:
            kind = "GC" if technique == "gc" else "HPLC"
            note = f"the {known.name} scale is not used on {kind} columns like {conditions.column}"
            return Settled(conditions, (f"{note}: check `scale=`",))
        return Settled(conditions, ())
    remedy = "withdraw this import and repeat it with `scale=`"
    if technique == "lc" or (technique is None and parse_eluent(conditions.eluent).modifier):
        note = (
            "no scale is stated and HPLC has no usual one, so these compare with no named scale; "
            f"{remedy} phenone, naps or another"
        )
        return Settled(replace(conditions, scale=UNSTATED_SCALE), (note,))
    note = f"no scale is stated, so alkane was assumed; if it is another, such as fame, {remedy}"
    return Settled(replace(conditions, scale="alkane"), (note,))


def require_lab(lab: str | None, only_lab: str | None, file: str | None = None) -> None:
    """Refuse another lab's data where the caller may write for ``only_lab`` alone."""
    if only_lab is not None and lab_key(tidy(lab or "")) != lab_key(tidy(only_lab)):
        raise ForbiddenError(
            f"these values belong to the lab {lab}, and you may change only those of {only_lab}",
            remedy="Leave the other lab's records out, or ask a curator.",
            file=file,
            field="lab",
        )
