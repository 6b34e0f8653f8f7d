"""A prediction as the reference of a hit that nobody has measured under the run's conditions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ridb.core.arrays import Ints
from ridb.core.chemistry.derivatives import NONE, UNKNOWN, split_derivative
from ridb.core.chemistry.formulas import parse_formula
from ridb.core.chemistry.identifiers import clean_cas, clean_inchikey
from ridb.core.chemistry.names import structure_of
from ridb.core.errors import MissingExtraError
from ridb.core.flags import flag
from ridb.core.lazy_texts import amended
from ridb.core.reference import OWN_COLUMN
from ridb.core.text import counted
from ridb.matching.likelihood import SCALE_PER_SD
from ridb.matching.verdicts import SCALES
from ridb.prediction.structures import elements_of, need_rdkit, reacts, usable_structure
from ridb.services.identification.candidates import CandidateSource, Named
from ridb.services.identification.references import NOT_IN_LIBRARY
from ridb.services.identification.subsets import with_rows
from ridb.services.prediction.predicting import (
    OUTSIDE_DOMAIN,
    Predicting,
    Predictions,
    TooFewStructuresError,
)
from ridb.services.prediction.structures import structures_of

PREDICTED = flag("predicted", "The index to compare with is predicted from the structure.")
STRAY_VALUE = flag(
    "stray_value", "One lab's value fits neither the peak nor the structure, and was passed over."
)

# In ordinary index units: a peak this far from a value makes it worth a second opinion.
_FAR = 50.0


class _Wanted(NamedTuple):
    """A form without a value: a row of its compound, its derivative, and the two structures."""

    row: int
    derivative: str
    parent: str
    smiles: str


def structure_text(compound: Named, stored: str | None) -> str | None:
    """Its own SMILES or InChI, the library's (``stored``), or that of its identifiers or name."""
    if stated := compound.smiles or compound.inchi or stored:
        return stated
    name = split_derivative(compound.name or "")[0]
    texts = filter(None, [clean_inchikey(compound.inchikey), clean_cas(compound.cas), name])
    return next((found.smiles for text in texts if (found := structure_of(text))), None)


def usual_sd(source: CandidateSource) -> float:
    """The median uncertainty of the measured values among the ``candidates``; 0 without any."""
    sd = source.candidates.sd[source.candidates.indexed]
    return float(np.median(sd)) if len(sd) else 0.0


def with_predictions(
    source: CandidateSource,
    compounds: Sequence[Named],
    found: Sequence[Ints],
    derivatised: bool,
    warnings: list[str],
    peak_ri: Sequence[float] = (),
) -> tuple[CandidateSource, list[Ints]]:
    """As ``hit_references`` gave them, with a predicted row for each hit that has no value.

    In a ``derivatised`` sample, a bare name that a reagent could change does not say which
    structure to predict. A value of one lab also gives way, if it lies outside the prediction's
    interval and the hit's ``peak_ri`` inside it. The library's own reference is not changed.
    """
    labels = [_label(each) for each in compounds]
    lacking = [
        number
        for number, (rows, label) in enumerate(zip(found, labels, strict=True))
        if len(rows) and label != UNKNOWN and not _has_value(source, rows, label, derivatised)
    ]
    far = {n: ri for n, ri in _far_from_one_lab(source, found, peak_ri).items() if n not in lacking}
    if (predicting := source.predicting) is None or not (asked := [*lacking, *far]):
        return source, list(found)
    try:
        predicting.check()
        rows = [int(found[number][0]) for number in asked]
        stored = structures_of(predicting.library, source.reference, rows)
        wanted: dict[int, _Wanted] = {}
        for number, row, text in zip(asked, rows, stored, strict=True):
            own = text if source.reference.compound_id[row] > 0 else None
            if form := _wanted(compounds[number], row, own, derivatised):
                wanted[number] = form
        forms = list({form[:2]: form for form in wanted.values()}.values())
        if not forms:
            return source, list(found)
        predictions = predicting.predict([form.smiles for form in forms])
    except TooFewStructuresError:
        return source, list(found)
    except MissingExtraError as error:
        names = counted(len({compounds[number] for number in lacking}), "name")
        warnings += [f"No index is measured for {names}, and {error}"] * bool(lacking)
        return source, list(found)
    place = {form[:2]: at for at, form in enumerate(forms)}
    for number in far.keys() & wanted.keys():
        form = wanted[number]
        value, peak = (
            predictions.allow(place[form[:2]], ri)
            for ri in (source.reference.ri[form.row], far[number])
        )
        if value or not peak or form.derivative != source.reference.derivative[form.row]:
            del wanted[number]
    if not (kept := sorted({place[form[:2]] for form in wanted.values()})):
        return source, list(found)
    forms = [forms[at] for at in kept]
    source, placed = _filled(source, predicting, forms, predictions.take(kept))
    for number in far.keys() & wanted.keys():
        source.reference.flags.set(STRAY_VALUE, wanted[number].row)
    row_of = {form[:2]: row for form, row in zip(forms, placed, strict=True)}
    return source, [
        np.array([row_of[wanted[number][:2]]]) if number in wanted else rows
        for number, rows in enumerate(found)
    ]


def _far_from_one_lab(
    source: CandidateSource, found: Sequence[Ints], peak_ri: Sequence[float]
) -> dict[int, float]:
    """The peak's index, for each hit whose only value is one other lab's and is near no peak."""
    reference, own = source.reference, source.reference.flags.has(OWN_COLUMN)
    lone = {
        number: (int(rows[0]), ri)
        for number, (rows, ri) in enumerate(zip(found, peak_ri, strict=False))
        if len(rows) == 1 and reference.labs[rows[0]] == 1 and not own[rows[0]]
    }
    near = {
        row for row, ri in lone.values() if not abs(ri - reference.ri[row]) > _FAR * source.unit
    }
    return {number: ri for number, (row, ri) in lone.items() if row not in near}


def _label(compound: Named) -> str | None:
    label = split_derivative(compound.name or "")[1]
    return "" if label == NONE else label


def _has_value(source: CandidateSource, rows: Ints, label: str | None, derivatised: bool) -> bool:
    valued = {source.reference.derivative[row] for row in rows[source.candidates.indexed[rows]]}
    if label:
        return bool(valued & {label, UNKNOWN})
    return bool(valued) if derivatised else "" in valued


def _wanted(compound: Named, row: int, stored: str | None, derivatised: bool) -> _Wanted | None:
    need_rdkit()
    label = _label(compound)
    parent = usable_structure(structure_text(compound, stored))
    if not parent or not (smiles := usable_structure(parent, label or "")):
        return None
    if label is None and derivatised and "[Si]" not in parent and reacts(parent):
        return None
    # A formula that is neither the parent's nor the derivative's shows that the name was misread.
    stated = parse_formula(compound.formula)
    if stated and stated not in [parse_formula(elements_of(each)) for each in (parent, smiles)]:
        return None
    return _Wanted(row, label or "", parent, smiles)


def _filled(
    source: CandidateSource, predicting: Predicting, forms: list[_Wanted], found: Predictions
) -> tuple[CandidateSource, list[int]]:
    """A copy of the source in which these forms have their predictions, and the forms' rows."""
    old, placed = source.reference, []
    copied: list[int] = []
    for form in forms:
        alike = np.flatnonzero(old.compound_id == old.compound_id[form.row]).tolist()
        row = next((each for each in alike if old.derivative[each] == form.derivative), None)
        placed.append(len(old) + len(copied) if row is None else row)
        copied += [form.row] if row is None else []
    rows = np.append(np.arange(len(old)), np.array(copied, dtype=np.int64))
    least, source = usual_sd(source), with_rows(source, rows)
    reference, sound = source.reference, np.isfinite(found.ri) & ~found.outside
    at = np.array(placed)
    reference.ri[at] = np.where(sound, found.ri, np.nan)
    half = np.maximum(found.high - found.ri, found.ri - found.low)
    reference.sd[at] = np.where(sound, np.maximum(half / SCALES, least) / SCALE_PER_SD, np.nan)
    reference.labs[at] = 0
    for word in set(reference.flags.words) - {NOT_IN_LIBRARY}:
        reference.flags.has(word)[at] = False
    reference.flags.set(PREDICTED, at[sound])
    reference.flags.set(OUTSIDE_DOMAIN, at[found.outside])
    own = dict(zip(placed, forms, strict=True))
    derivatives = {row: form.derivative for row, form in own.items()}
    formulas = {row: elements_of(form.parent) for row, form in own.items()}
    origins = dict.fromkeys(at[sound].tolist(), predicting.origin)
    reference.derivative = list(amended(reference.derivative, derivatives))
    reference.formula = amended(reference.formula, formulas)
    reference.origin = amended(reference.origin, origins)
    estimated = {**source.estimated, **dict.fromkeys(at[sound].tolist(), PREDICTED)}
    return replace(source, estimated=estimated), placed
