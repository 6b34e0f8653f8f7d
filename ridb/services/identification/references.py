"""The one place where the reference of a hit is looked up: its value, uncertainty and basis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ridb.core.arrays import Ints
from ridb.core.chemistry.identifiers import clean_cas, clean_inchikey
from ridb.core.chemistry.names import identified_by, isomers_named, meaning_of
from ridb.core.flags import Flags, flag, joined_flags
from ridb.core.lazy_texts import amended
from ridb.core.reference import Reference
from ridb.services.identification.candidates import CandidateSource, Named

NOT_IN_LIBRARY = flag("not_in_library", "The compound is named by the report or hit list alone.")


def hit_references(
    source: CandidateSource, compounds: Sequence[Named]
) -> tuple[CandidateSource, list[Ints]]:
    """The rows of each hit, in a source that also has a row for each hit which this one lacks.

    A row's value is ``reference.ri``, its uncertainty ``reference.sd``, and ``bases`` of the source
    says what it rests on. The value is NaN where the library has none for these conditions.
    A name that leaves cis or trans open has the rows of both.
    """
    found = source.find(compounds)
    isomers = [(n, Named(name)) for n, each in enumerate(compounds) for name in open_isomers(each)]
    for (number, _), rows in zip(isomers, source.find([each for _, each in isomers]), strict=True):
        rows = rows[source.candidates.indexed[rows] & ~np.isin(rows, found[number])]
        found[number] = np.append(found[number], rows)
    added: dict[str, tuple[int, Named]] = {}
    for number, compound in enumerate(compounds):
        if compound.label and not len(found[number]):
            key = clean_inchikey(compound.inchikey) or clean_cas(compound.cas)
            row = len(source.reference) + len(added)
            meaning = identified_by(key) or (None if key else meaning_of(compound.label))
            row = added.setdefault(meaning.key if meaning else str(key), (row, compound))[0]
            found[number] = np.array([row])
    if not added:
        return source, found
    more = [compound for _, compound in added.values()]
    ri = source.predicted_ri
    extended = replace(
        source,
        reference=_extended(source.reference, more),
        predicted_ri=None if ri is None else np.append(ri, np.full(len(more), np.nan)),
    )
    return extended, found


def open_isomers(compound: Named) -> tuple[str, ...]:
    """The isomers between which neither a hit's name nor its identifiers choose."""
    key = clean_inchikey(compound.inchikey or compound.name)
    if listed := identified_by(key or clean_cas(compound.cas or compound.name)):
        return isomers_named(listed.name or "")
    if key or compound.smiles or compound.inchi or not compound.name:
        return ()
    return isomers_named(compound.name)


def _extended(reference: Reference, more: Sequence[Named]) -> Reference:
    count = len(more)
    flags = joined_flags([reference.flags, Flags(count)])
    flags.set(NOT_IN_LIBRARY, slice(len(reference), None))
    typical = float(np.median(reference.prevalence)) if len(reference) else 1.0
    return replace(
        reference,
        compound_id=np.append(reference.compound_id, -1 - np.arange(count)),
        name=amended(reference.name, more=[compound.label or "" for compound in more]),
        inchikey=amended(reference.inchikey, more=[clean_inchikey(each.inchikey) for each in more]),
        cas=amended(reference.cas, more=[clean_cas(each.cas) for each in more]),
        formula=amended(reference.formula, more=[each.formula for each in more]),
        derivative=[*reference.derivative, *[""] * count],
        ordinal=np.append(reference.ordinal, [1] * count),
        ri=np.append(reference.ri, [np.nan] * count),
        sd=np.append(reference.sd, [np.nan] * count),
        labs=np.append(reference.labs, [0] * count),
        prevalence=np.append(reference.prevalence, [typical] * count),
        origin=amended(reference.origin, more=["hit list"] * count),
        flags=flags,
    )
