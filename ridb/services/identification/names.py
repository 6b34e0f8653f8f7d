"""What a report calls each peak, and the library's forms that those names stand for."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ridb.core.arrays import Floats, Ints, Mask
from ridb.core.chemistry.contaminants import contaminant
from ridb.core.chemistry.derivatives import UNKNOWN, split_derivative
from ridb.core.chromatography.peak_table import PeakTable
from ridb.matching.verdicts import Naming
from ridb.services.identification.candidates import CandidateSource, Named, stated_compounds
from ridb.services.identification.lists import Scored
from ridb.services.identification.predicted import with_predictions
from ridb.services.identification.references import hit_references

# What instruments and people write for a peak that has no name.
_NO_NAME = re.compile(
    r"(?:unknown|unidentified|not identified|no (?:match|hit)\w*(?: found)?|n\.?[ /]?[adi]\.?|peak)"
    r"[\s#_-]*\d*|[-?\s]*",
    re.IGNORECASE,
)
_SILYL = re.compile(r"silyl|\b\d?(?:TMS|TBDMS)\b", re.IGNORECASE)
# A sample is derivatised if this many of its names say so or fit only a derivative, and they
# outnumber this share of the names that speak against it.
_FEWEST_DERIVATIVES, _DERIVATIVE_SHARE = 2, 0.5
# A name fits a form within this many of the form's spreads, before any correction.
_FITS = 3.0
# Papers now and then give one name to two peaks. A further peak of a compound is believed only if
# it has this share of the labs behind its main one, as the second peak of an oxime does.
_BELIEVED_SHARE = 1 / 3


@dataclass(eq=False)
class RunNames:
    """By peak: its name and then its other hits, and the rows of each in ``source``.

    The name of a ``misspelt`` peak has the rows of the compound that it is taken for.
    """

    source: CandidateSource
    hits: dict[int, list[Scored]]
    rows: dict[int, list[Ints]]
    misspelt: tuple[int, ...] = ()

    @classmethod
    def of(cls, hits: dict[int, list[Scored]], source: CandidateSource) -> RunNames:
        """Look every hit up."""
        source, found = hit_references(source, [h.compound for own in hits.values() for h in own])
        each = iter(found)
        return cls(source, hits, {peak: [next(each) for _ in own] for peak, own in hits.items()})

    def predicted(self, ri: Floats, warnings: list[str]) -> RunNames:
        """With a prediction for each hit that has a structure and no value.

        Adds to ``warnings``.
        """
        compounds = [hit.compound for own in self.hits.values() for hit in own]
        rows = [each for own in self.rows.values() for each in own]
        derivatised = self.is_derivatised(ri)
        at = [float(ri[peak]) for peak, own in self.hits.items() for _ in own]
        source, found = with_predictions(self.source, compounds, rows, derivatised, warnings, at)
        each = iter(found)
        by_peak = {peak: [next(each) for _ in own] for peak, own in self.hits.items()}
        return RunNames(source, self.hits, by_peak)

    @cached_property
    def believed(self) -> Mask:
        """False for a form that few labs report beside a well-known one of the same derivative."""
        reference = self.source.reference
        label = np.unique(np.array(reference.derivative, dtype=str), return_inverse=True)[1]
        kind = reference.compound_id * (label.max(initial=0) + 1) + label
        group = np.unique(kind, return_inverse=True)[1]
        most = np.zeros(len(reference), dtype=np.int64)
        np.maximum.at(most, group, reference.labs)
        return np.asarray(reference.labs >= _BELIEVED_SHARE * most[group])

    def scores(self) -> dict[int, dict[int, float]]:
        """By peak, the best score of each form that a hit names."""
        scores: dict[int, dict[int, float]] = defaultdict(dict)
        for peak, own in self.hits.items():
            for hit, rows in zip(own, self.rows[peak], strict=True):
                for row in rows.tolist() if np.isfinite(hit.score) else ():
                    scores[peak][row] = max(hit.score, scores[peak].get(row, 0.0))
        return dict(scores)

    def contaminants(self) -> dict[int, str]:
        """The kind of each peak that is named as bleed, a solvent or a plasticiser."""
        named = {peak: own[0].compound for peak, own in self.hits.items() if own}
        kinds = {peak: contaminant(each.name, each.cas) for peak, each in named.items()}
        return {peak: kind for peak, kind in kinds.items() if kind}

    def is_derivatised(self, ri: Floats) -> bool:
        """Whether a bare name, such as "glycine", may stand for a derivative in this run."""
        if self.source.derivative not in (None, "any"):
            return self.source.derivative != "none"
        reference, bleed = self.source.reference, self.contaminants()
        votes = []
        for peak, own in ((peak, own) for peak, own in self.hits.items() if own):
            rows = self.rows[peak][0]
            derived = np.array([bool(reference.derivative[row]) for row in rows.tolist()])
            allowed = _FITS * np.hypot(reference.sd[rows], reference.offset_sd)
            fits = np.abs(ri[peak] - reference.ri[rows]) <= allowed
            if peak not in bleed and _SILYL.search(own[0].compound.name or ""):
                votes.append(True)
            elif peak not in bleed and np.isfinite(ri[peak] + reference.ri[rows]).any():
                votes.append(bool(fits[derived].any() and not fits[~derived].any()))
        least = max(min(_FEWEST_DERIVATIVES, len(votes)), _DERIVATIVE_SHARE * votes.count(False), 1)
        return self.source.derivative == "any" or sum(votes) >= least

    def forms(self, peak: int, hit: int, derivatised: bool) -> Ints:
        """The rows that a hit can mean: the derivative that it names, or those the sample has."""
        rows, name = self.rows[peak][hit], self.hits[peak][hit].compound.name or ""
        rows = rows[self.believed[rows]]
        stated = split_derivative(name)[1]
        labels = [self.source.reference.derivative[row] for row in rows.tolist()]
        if stated == UNKNOWN:
            return rows[[bool(label) for label in labels]]
        if stated is not None:
            return rows[[label in (stated, UNKNOWN) for label in labels]]
        return rows if derivatised else rows[[not label for label in labels]]

    def namings(
        self, derivatised: bool, runs: Sequence[str | None] | None, expected: Mask | None
    ) -> dict[int, Naming]:
        """Each name with its rivals: the other hits, its isomers, and the expected compounds."""
        reference, isomers = self.source.reference, self._isomers()
        anyway = [] if expected is None else np.flatnonzero(expected).tolist()
        namings = {}
        for peak, own in self.hits.items():
            forms = self.forms(peak, 0, derivatised)
            behind: dict[int, float] = {}
            for number, hit in enumerate(own[1:], 1):
                for row in self.forms(peak, number, derivatised).tolist():
                    behind.setdefault(row, float(np.nan_to_num(hit.score - own[0].score)))
            kinds = {
                (reference.formula[row] or own[0].compound.formula, reference.derivative[row])
                for row in forms.tolist()
            }
            rivals = {*anyway, *(row for kind in kinds if kind[0] for row in isomers[kind])}
            run = (runs[peak] if runs else None) or ""
            namings[peak] = Naming(forms, behind, np.array(sorted(rivals), dtype=np.int64), run)
        return namings

    def _isomers(self) -> dict[tuple[str | None, str], list[int]]:
        """The believed rows with an index, by formula and derivative, for the names' formulas."""
        reference, isomers = self.source.reference, defaultdict(list)
        wanted = {own[0].compound.formula for own in self.hits.values()}
        wanted |= {reference.formula[row] for own in self.rows.values() for row in own[0].tolist()}
        if wanted := wanted - {None, ""}:
            alike = np.fromiter(map(wanted.__contains__, reference.formula), bool, len(reference))
            alike &= self.source.candidates.indexed & self.believed
            for row in np.flatnonzero(alike).tolist():
                isomers[reference.formula[row], reference.derivative[row]].append(row)
        return isomers


def peak_hits(table: PeakTable, searched: Mapping[int, list[Scored]]) -> dict[int, list[Scored]]:
    """By peak, what it is called and then its other hits. Peaks with no name are left out.

    A ``known`` identity comes before the table's name, and that before the first hit.
    """
    found = {}
    for peak, (known, written) in enumerate(stated_compounds(table)):
        hits = [hit for hit in searched.get(peak, []) if is_name(hit.compound)]
        if is_name(called := known or written):
            same = next((hit for hit in hits if hit.compound.label == called.label), None)
            if same is not None:
                hits.remove(same)
                called = Named(*(a or b for a, b in zip(same.compound, called, strict=True)))
            hits.insert(0, Scored(called, np.nan if same is None else same.score))
        if hits:
            found[peak] = hits
    return found


def is_name(compound: Named) -> bool:
    """False for "unknown", "no match" and the like, unless an identifier comes with them."""
    written = not _NO_NAME.fullmatch(compound.name or "")
    drawn = compound.smiles or compound.inchi
    return written or bool(drawn or compound.inchikey or (compound.cas or "").strip("0- "))
