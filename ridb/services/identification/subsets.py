"""Candidates made of some rows of others."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ridb.core.arrays import Ints
from ridb.core.contracts.evidence import FormSpectrum, made_anew
from ridb.core.lazy_texts import taken
from ridb.services.identification.candidates import CandidateSource

T = TypeVar("T")


def with_rows(source: CandidateSource, rows: Ints) -> CandidateSource:
    """A copy with these rows. The measurements behind a repeated row go to its first copy."""
    old = source.reference
    # The extra last place lets -1, which is no row, stay -1.
    new = np.full(len(old) + 1, -1)
    new[rows[::-1]] = np.arange(len(rows))[::-1]

    def renumbered(
        ask: Callable[[Sequence[int]], dict[int, T]],
    ) -> Callable[[Sequence[int]], dict[int, T]]:
        def answer(asked: Sequence[int]) -> dict[int, T]:
            found = ask([rows.item(row) for row in asked if row < len(rows)])
            return {int(new[row]): each for row, each in found.items() if new[row] >= 0}

        return answer

    def spectra(kind: str) -> list[FormSpectrum]:
        kept = (each for each in source.spectra(kind) if new[each.row] >= 0)
        return [replace(each, row=int(new[each.row])) for each in kept]

    reference = replace(
        old,
        compound_id=old.compound_id[rows],
        name=taken(old.name, rows),
        inchikey=taken(old.inchikey, rows),
        cas=taken(old.cas, rows),
        formula=taken(old.formula, rows),
        derivative=list(taken(old.derivative, rows)),
        ordinal=old.ordinal[rows],
        ri=old.ri[rows],
        sd=old.sd[rows],
        labs=old.labs[rows],
        origin=taken(old.origin, rows),
        flags=old.flags.take(rows),
        prevalence=old.prevalence[rows],
        entry_row=new[old.entry_row],
        lists=old.lists and old.lists.renumbered(new),
    )
    return replace(
        source,
        reference=reference,
        spectra=spectra,
        stored=made_anew,
        values=renumbered(source.values),
        credits=renumbered(source.credits),
        estimated={int(new[row]): word for row, word in source.estimated.items() if new[row] >= 0},
    )
