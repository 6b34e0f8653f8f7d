"""Weighs every form against each peak, keeps the best, and totals the others."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ridb.core.arrays import Floats, Ints, Mask
from ridb.core.progress import progress
from ridb.matching.likelihood import Candidates
from ridb.matching.nearby import Masses
from ridb.matching.sparing import Visited, Visits
from ridb.matching.weighing import Weighing

# A form is a candidate while it explains the peak a hundredth as well as a guess would.
LEAST_FIT = 0.01
# The share of unlisted compounds that elute near the listed ones which they resemble.
UNLISTED_NEARBY = 0.8
# Evidence speaks for a form if it favours it, or puts it this far above the worst.
_SPOKEN_FOR = 1.5
_KEPT, _NEAREST = 128, 32
_CELLS_AT_ONCE = 40_000


@dataclass(eq=False)
class Shortlist:
    """One row per peak; the columns are its best forms, in no order, padded with zero weights.

    ``own`` is the weight of the peak being that form and ``stray`` of its being an unlisted form
    of the same compound. ``rest`` totals the candidates left out, ``dismissed`` the forms too poor
    to be candidates, and ``unlisted`` is the weight of a compound that the library lacks.
    ``informed`` marks the peaks about which there is more to go on than the index.
    """

    form: Ints
    own: Floats
    stray: Floats
    rest: Floats
    dismissed: Floats
    unlisted: Floats
    informed: Mask

    @classmethod
    def empty(cls, peaks: int, width: int) -> Shortlist:
        """A shortlist in which every peak is unlisted."""
        own, stray = np.zeros((2, peaks, width))
        rest, dismissed = np.zeros((2, peaks))
        form, informed = np.zeros(own.shape, np.int64), np.zeros(peaks, dtype=bool)
        return cls(form, own, stray, rest, dismissed, np.ones(peaks), informed)

    @property
    def listed(self) -> Floats:
        """The weight of each peak being any compound of the library."""
        return np.asarray((self.own + self.stray).sum(axis=1) + self.rest + self.dismissed)

    def keep(self, peaks: Ints, form: Ints, own: Floats, stray: Floats) -> None:
        """Take the heaviest of these candidates for each peak, and add the others to its rest."""
        width = min(self.form.shape[1], form.shape[1])
        if width < form.shape[1]:
            weight = own + stray
            order = np.argpartition(-weight, width - 1, axis=1)
            self.rest[peaks] += np.take_along_axis(weight, order[:, width:], axis=1).sum(axis=1)
            kept = np.arange(len(peaks))[:, None], order[:, :width]
            form, own, stray = form[kept], own[kept], stray[kept]
        self.form[peaks, :width], self.own[peaks, :width] = form, own
        self.stray[peaks, :width] = stray


@dataclass(frozen=True, eq=False)
class Shifts:
    """For a column on which some compounds have another k than the peaks were normalised with.

    A form's k differs by ``slope``, give or take ``sd``, with the chance ``share``. ``load`` is
    what that multiplies for each peak: 0 where there is no gamma, or the peak had its own k.
    """

    load: Floats
    share: Floats
    slope: Floats
    sd: Floats


@dataclass(frozen=True, eq=False)
class CorrectedIndices:
    """Where the peaks lie on the library's scale. NaN marks a peak without an index.

    A peak's squared spread against a form is ``variance + (scatter * form's sd) ** 2``.
    """

    ri: Floats
    variance: Floats
    scatter: float
    shifts: Shifts | None = None

    def spread2(self, peaks: Ints | int, sd: Floats) -> Floats:
        """The squared scale of the difference between these peaks and forms of that ``sd``."""
        return np.asarray(self.variance[peaks] + (self.scatter * sd) ** 2)

    def fits(
        self, candidates: Candidates, peaks: Ints | int, forms: Ints | slice
    ) -> tuple[Floats, Floats, Floats]:
        """``Candidates.fits`` of these pairs, and the likelier shift from the form's own k."""
        delta = self.ri[peaks] - candidates.ri[forms]
        variance = self.spread2(peaks, candidates.sd[forms])
        itself, near = candidates.fits(delta, variance)
        if (shifts := self.shifts) is None:
            return itself, near, np.zeros(np.shape(delta))
        load, share = shifts.load[peaks], shifts.share[forms]
        shift = shifts.slope[forms] * load
        moved = share * candidates.fits(delta - shift, variance + (shifts.sd[forms] * load) ** 2)[0]
        itself = itself * (1 - share)
        return itself + moved, near, np.where(moved > itself, shift, 0.0)


def shortlist(
    candidates: Candidates, positions: CorrectedIndices, weighing: Weighing, top: int
) -> Shortlist:
    """The best forms of each peak, enough of them to name its ``top`` compounds."""
    found = Shortlist.empty(len(positions.ri), max(1, min(len(candidates), max(_KEPT, 4 * top))))
    if not len(candidates):
        return found
    by_index = np.isfinite(positions.ri) & candidates.indexed.any()
    # A form with its own k may lie far from its peak, so such a peak is weighed against them all.
    shifted = by_index & (positions.shifts.load != 0 if positions.shifts else False)
    singly = sorted({*weighing.peaks(), *np.flatnonzero(shifted).tolist()})
    nearest = max(_NEAREST, 4 * top)
    visits = Visits(candidates, weighing, positions.ri, nearest)
    with progress("Weighing evidence", len(singly)) as advance:
        for peak in singly:
            by_index[peak], found.informed[peak] = False, True
            visited = visits.whole(peak) if positions.shifts else visits.sparing(peak)
            _weigh_with_evidence(found, peak, positions, visited)
            advance(1)
    _weigh_in_steps(found, np.flatnonzero(by_index), candidates, positions, nearest)
    return found


def shortlist_by_index(candidates: Candidates, positions: CorrectedIndices) -> Shortlist:
    """The best forms of peaks about which nothing is known but their index."""
    found = Shortlist.empty(len(positions.ri), min(len(candidates), _KEPT))
    _weigh_in_steps(found, np.arange(len(positions.ri)), candidates, positions, _NEAREST)
    return found


def totals(
    candidates: Candidates, spreads: Sequence[CorrectedIndices], peaks: Ints
) -> Iterator[tuple[Floats, Floats]]:
    """By index alone, the weight of these peaks being in the library, and of their not being.

    One pair for each of the ``spreads``, which all have the peaks at the same indices.
    """
    around = candidates.strata.around(spreads[0].ri[peaks], _NEAREST)
    for positions in spreads:
        found = Shortlist.empty(len(positions.ri), 0)
        _weigh_by_index(found, peaks, candidates, positions, around)
        yield found.listed[peaks], found.unlisted[peaks]


def _weigh_in_steps(
    found: Shortlist, peaks: Ints, candidates: Candidates, positions: CorrectedIndices, nearest: int
) -> None:
    step = 1 + _CELLS_AT_ONCE // (1 + candidates.strata.width(nearest))
    for start in range(0, len(peaks), step):
        some = peaks[start : start + step]
        around = candidates.strata.around(positions.ri[some], nearest)
        _weigh_by_index(found, some, candidates, positions, around)


def _weigh_by_index(
    found: Shortlist,
    peaks: Ints,
    candidates: Candidates,
    positions: CorrectedIndices,
    around: tuple[Ints, Masses, Masses],
) -> None:
    form, singles, blocks = around
    nearby = np.zeros(len(peaks))
    for masses in (blocks, singles):
        delta = positions.ri[peaks, None] - masses.ri
        itself, near = candidates.fits(delta, positions.spread2(peaks[:, None], masses.sd))
        nearby += np.einsum("ij,ij->i", near, masses.prior)
        itself *= 1 - candidates.missing
        near *= candidates.missing
        fit = itself + near
        prior = masses.prior * (fit >= LEAST_FIT)
        found.dismissed[peaks] += np.einsum("ij,ij->i", fit, masses.prior - prior)
        if masses is blocks or not found.form.size:
            found.rest[peaks] += np.einsum("ij,ij->i", fit, prior)
        else:
            found.keep(peaks, form, itself * prior, near * prior)
    share = UNLISTED_NEARBY * candidates.breadth
    found.unlisted[peaks] = 1 - share + share * nearby


def _weigh_with_evidence(
    found: Shortlist, peak: int, positions: CorrectedIndices, visited: Visited
) -> None:
    candidates, evidence = visited.candidates, visited.evidence
    placed = np.isfinite(positions.ri[peak] - candidates.ri)
    itself, near = (
        np.where(placed, fit, 1.0) for fit in positions.fits(candidates, peak, slice(None))[:2]
    )
    # Where the index cannot speak, a form is a candidate only if something else speaks for it.
    favour = evidence.ratio * evidence.favour
    above_others = (evidence.ratio != 1) & (evidence.ratio > _SPOKEN_FOR * evidence.ratio.min())
    considered = placed | (favour > 1) | above_others
    resemblance = candidates.prior * evidence.ratio * (considered | candidates.indexed)
    total = resemblance.sum()
    share = UNLISTED_NEARBY * candidates.breadth
    place = 1 - share + share * (resemblance @ near / total if total else 1.0)
    found.unlisted[peak] = evidence.unlisted(total) * place

    near = np.where(placed, evidence.other_forms * near, 1.0)
    fit = (1 - candidates.missing) * itself + candidates.missing * near
    listed = considered & (fit * favour >= LEAST_FIT)
    weight = resemblance * evidence.favour
    found.dismissed[peak] = weight @ (fit * np.where(listed, evidence.mistaken, 1.0))
    weight *= 1 - evidence.mistaken
    form = np.flatnonzero(listed)
    own = (1 - candidates.missing) * itself[form] * weight[form]
    stray = candidates.missing * near[form] * weight[form]
    single = np.searchsorted(form, len(visited.forms))
    found.rest[peak] = max((own + stray)[single:].sum(), 0.0)
    form = visited.forms[form[:single]]
    found.keep(np.array([peak]), form[None], own[None, :single], stray[None, :single])
