"""Misspelt names, which are read as a known compound only where the index bears that out."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from ridb.core.arrays import Ints
from ridb.core.chemistry.misspelling import probably_meant
from ridb.core.chemistry.names import meaning_of, structure_of
from ridb.core.flags import flag
from ridb.matching.verdicts import AGREES, Verdicts
from ridb.services.identification.candidates import Named
from ridb.services.identification.names import RunNames

MISSPELT = flag(
    "misspelt", "The name is unknown, but is spelt nearly like a compound whose index agrees."
)


def respelt(names: RunNames, judged: Callable[[RunNames], Verdicts]) -> RunNames:
    """With each name that has no value taken as the one spelt nearly alike, if that then agrees.

    The run is already corrected, so a guess has no part in what confirms it.
    """
    source = names.source
    guesses = {
        peak: Named(meant)
        for peak, own in names.hits.items()
        if own
        and not source.candidates.indexed[names.rows[peak][0]].any()
        and (meant := _guess(own[0].compound))
    }
    found = zip(guesses, source.find(list(guesses.values())), strict=True)
    rows = {peak: each for peak, each in found if set(source.bases(each)) == {"measured"}}
    if not rows:
        return names
    verdict = judged(_with(names, rows)).verdict
    # What is the right name of some other compound is no misspelling.
    kept = {
        peak: each
        for peak, each in rows.items()
        if verdict[peak] == AGREES and not structure_of(names.hits[peak][0].compound.name or "")
    }
    return _with(names, kept)


def _guess(compound: Named) -> str | None:
    """A row that also has an identifier or a structure is not guessed at."""
    if compound != Named(compound.name, formula=compound.formula):
        return None
    meant = probably_meant(compound.name or "")
    return meant if meant and compound.formula in (None, meaning_of(meant).formula) else None


def _with(names: RunNames, rows: dict[int, Ints]) -> RunNames:
    changed = {peak: [each, *names.rows[peak][1:]] for peak, each in rows.items()}
    return replace(names, rows=names.rows | changed, misspelt=tuple(rows))
