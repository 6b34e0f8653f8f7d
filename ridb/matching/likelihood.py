"""How likely a peak's index is under each candidate, and what is assumed before seeing a peak.

Every density is returned as a ratio to that of a peak that could lie anywhere, so a ratio of 1
says nothing: it is what a peak or a candidate without an index gets.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ridb.core.arrays import Floats, Ints, Mask
from ridb.core.reference import Reference
from ridb.matching.nearby import Strata

# Between labs, the plain SD of index differences is ten times the robust one or more. Student's t
# with two degrees of freedom is the mildest whole one that likewise has no finite variance.
FREEDOM = 2.0
# The scale of that t which has the same quartiles as a normal distribution with an SD of 1.
SCALE_PER_SD = 0.6745 / 0.8165

# Ladders in common use cover 1,500 units or more, whatever the library holds.
LEAST_INDEX_SPAN = 1500.0
# Isomers and other derivatives elute about half a methylene unit away: 50 of 2,000 units.
NEIGHBOURHOOD = 1 / 40
# A library of this many forms is half as likely to hold a peak's compound as a large one.
SMALL_LIBRARY = 10
# With no compound seen by two labs, one form in ten is taken to be missing; that guess counts
# as much as this many observations.
MISSING_FORMS, MISSING_FORMS_WEIGHT = 0.1, 20.0
# Three library values in a hundred are taken to belong to some neighbouring peak.
GROSS_ERRORS = 0.03
_MOST_DISCOUNT = 0.8


def student(delta: Floats, variance: Floats | float) -> Floats:
    """The density of Student's t; ``variance`` is the square of its scale."""
    square = FREEDOM * variance + delta * delta
    return np.asarray(variance / (square * np.sqrt(square)))


def cauchy(delta: Floats, variance: Floats | float) -> Floats:
    """The Cauchy density; ``variance`` is the square of its scale."""
    return np.asarray(np.sqrt(variance) / (math.pi * (variance + delta * delta)))


@dataclass(eq=False, kw_only=True)
class Candidates:
    """The forms that a peak may be, with what the library implies about them as a whole.

    ``prior`` sums to 1 over the forms that have an index. ``span`` is the range in which peaks
    lie, and ``missing`` the chance that a listed compound appears as a form that is not listed.
    """

    compound: Ints
    ri: Floats
    sd: Floats
    prior: Floats
    offset_sd: float
    span: float
    missing: float

    @classmethod
    def of(cls, reference: Reference, least_span: float = LEAST_INDEX_SPAN) -> Candidates:
        """The candidates of a reference whose peaks range over at least ``least_span``."""
        indexed = np.isfinite(reference.ri)
        span = least_span
        prior = _discounted(reference.prevalence, reference.labs)
        prior /= max(prior.sum(), 1e-300)
        if indexed.any():
            span = max(span, _usual_range(reference.ri[indexed]))
            prior[indexed] /= prior[indexed].sum()
        return cls(
            compound=reference.compound_id,
            ri=reference.ri,
            sd=reference.sd * SCALE_PER_SD,
            prior=prior,
            offset_sd=reference.offset_sd,
            span=span,
            missing=_missing_share(reference.compound_id[indexed], reference.labs[indexed]),
        )

    def __len__(self) -> int:
        return len(self.ri)

    @cached_property
    def indexed(self) -> Mask:
        """Which forms have an index."""
        return np.isfinite(self.ri)

    @cached_property
    def strata(self) -> Strata:
        """The forms arranged for finding those near a peak."""
        return Strata(self.ri, self.sd, self.prior, self.offset_sd)

    @cached_property
    def breadth(self) -> float:
        """From 0 for an empty library to 1 for one large enough to stand for all compounds."""
        count = int(self.indexed.sum()) or len(self)
        return count / (count + SMALL_LIBRARY)

    @property
    def neighbourhood(self) -> float:
        """How far from a form its isomers and the compound's other forms elute."""
        return NEIGHBOURHOOD * self.span

    def fits(self, delta: Floats, variance: Floats) -> tuple[Floats, Floats]:
        """How well a difference fits the form itself, and something that elutes near it."""
        itself = self.span * student(delta, variance)
        near = self.span * cauchy(delta, self.neighbourhood**2 + 4 * variance)
        return itself, near

    def half_width(self, variance: Floats) -> Floats:
        """Half of the interval that holds a form's peak 95 times in 100, gross errors included."""
        near = np.sqrt(self.neighbourhood**2 + 4 * variance)
        half = np.sqrt(variance)
        for _ in range(12):
            inside = (0.95 - GROSS_ERRORS * np.arctan(half / near) * 2 / math.pi) / (
                1 - GROSS_ERRORS
            )
            half = np.sqrt(FREEDOM * variance / (1 / inside**2 - 1))
        return np.asarray(half)


def _usual_range(ri: Floats) -> float:
    """From the first percentile to the last. ``np.percentile`` takes several times as long."""
    ranks = np.array([0.01, 0.99]) * (len(ri) - 1)
    below = ranks.astype(np.int64)
    low, high = np.sort(ri).take([below, below + 1], mode="clip")
    return float(np.ptp(low + (high - low) * (ranks - below)))


def _discounted(prevalence: Floats, labs: Ints) -> Floats:
    """Each form's votes, less the part that goes to forms not yet seen (absolute discounting).

    Where most forms are reported by one lab only, a second report says much more than the first.
    """
    once, twice = (labs == 1).sum(), (labs == 2).sum()
    discount = min(once / max(once + 2 * twice, 1), _MOST_DISCOUNT)
    return np.asarray(prevalence * (1 - discount / np.maximum(labs, 1)))


def _missing_share(compound: Ints, labs: Ints) -> float:
    """Among compounds that several labs report, the share of reports that no other lab has.

    That is Good and Turing's estimate of the chance that the next lab's form is a new one.
    """
    shared = np.isin(compound, compound[labs > 1])
    alone, total = int((labs[shared] == 1).sum()), int(labs[shared].sum())
    return (alone + MISSING_FORMS * MISSING_FORMS_WEIGHT) / (total + MISSING_FORMS_WEIGHT)
