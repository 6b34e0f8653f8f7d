"""Which setups are pooled with which: by what they state, else by what their values show."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from ridb.core.arrays import Floats, Ints, Mask
from ridb.core.chemistry.identifiers import column_key
from ridb.core.chromatography.phases import Technique
from ridb.core.sorting import stable_order
from ridb.pooling.comparison import LEAST_EVIDENCE, Comparison, compare_by_form
from ridb.pooling.forms import provisional_forms
from ridb.pooling.groups import components, grouped, medians, sizes
from ridb.pooling.harmonise import median_levels
from ridb.pooling.trends import expected_shift
from ridb.pooling.values import Setup, Typical, Values, typical_of

# A class is shown by agreement only if the next best scatters this many times more.
_CLEARLY_BETTER = 1.5
_ENOUGH_LONE = 40
# A whole set of compounds may follow a condition this many times more steeply than is typical.
_STEEP = 3.0

# Forms, their median values, and whether each is its compound's only peak.
_Table: TypeAlias = tuple[Ints, Floats, Mask]


@dataclass(frozen=True, order=True)
class PoolKey:
    """What the setups of one pool have in common. Unstated texts are empty.

    A pool without a ``phase_class`` is that of an unknown ``column``, or else of the lab named
    in ``founder``, whose column is not stated. ``apart`` names a setup that is not on the scale it
    seems to be on, and so has a pool to itself.
    """

    phase_class: str = ""
    column: str = ""
    founder: str = ""
    modifier: str = ""
    scale: str = ""
    apart: str = ""
    published: bool = False

    @property
    def phase(self) -> tuple[str, str, str]:
        """What is the same for pools on one phase."""
        return self.phase_class, self.column, self.founder

    @property
    def name(self) -> str:
        """The phase, as a user would call it."""
        return self.phase_class or self.column or f"unstated: {self.founder}"


@dataclass(frozen=True)
class Placement:
    """A setup's pool. Where its values decided it, ``evidence`` compares them with ``against``.

    ``unlike`` holds the classes that its values were shown not to belong to.
    """

    key: PoolKey
    basis: str
    evidence: Comparison | None = None
    against: PoolKey | None = None
    unlike: frozenset[str] = frozenset()


class Placer:
    """Places every setup. The result does not depend on the order of import."""

    def __init__(self, setups: Sequence[Setup], values: Values) -> None:
        self.setups, self.values = setups, values
        order = stable_order(values.setup)
        self.rows = np.split(order, np.cumsum(sizes(values.setup, len(setups))))[:-1]
        self.form = provisional_forms(values) if len(setups) > 1 else values.entry
        listing, listings = grouped(values.substance, values.setup)
        self.lone = sizes(listing, listings)[listing] == 1
        self.placed: dict[int, Placement] = {}
        self.members: dict[PoolKey, list[int]] = defaultdict(list)
        self._tables: dict[PoolKey, tuple[int, _Table]] = {}
        # Setups that state more, then those that hold more, are what the others are held to.
        turns = sorted(
            range(len(setups)), key=lambda s: (not setups[s].scale, -len(self.rows[s]), s)
        )
        stated = [s for s in turns if setups[s].basis != "unstated" or setups[s].published]
        for s in stated:
            self._put(s, self._by_statement(s))
        for key in [key for key in self.members if not key.published]:
            self._set_apart(key)
        for s in turns:
            if s not in self.placed:
                placement = self._by_agreement(s)
                self._put(s, placement)
                found, key = placement.evidence, placement.key
                if found and key == placement.against and found.is_far():
                    self._set_apart(key)

    def technique(self, key: PoolKey) -> Technique | None:
        """The technique of a pool, if any of its setups tells."""
        return next(filter(None, (self.setups[s].technique for s in self.members[key])), None)

    def typical(self, key: PoolKey) -> Typical:
        """What is typical of a pool."""
        return typical_of(self.technique(key), key.scale)

    def compare(self, s: int, others: Sequence[int]) -> Comparison | None:
        """A setup against the medians of some others."""
        return self._compare(s, self._medians(others), self.typical(self.placed[others[0]].key))

    def against(self, s: int, key: PoolKey) -> Comparison | None:
        """A setup against a pool, whose medians are renewed when it has grown by a quarter."""
        members = self.members[key]
        if key not in self._tables or len(members) > 1.25 * self._tables[key][0]:
            self._tables[key] = len(members), self._medians(members)
        return self._compare(s, self._tables[key][1], self.typical(key))

    def explained(self, s: int, others: Sequence[int]) -> float:
        """How far another temperature or modifier content may put a setup from all of these."""
        typical = self.typical(self.placed[others[0]].key)
        own = self.setups[s]
        return _STEEP * min(expected_shift(own, self.setups[each], typical) for each in others)

    def _compare(self, s: int, table: _Table, typical: Typical) -> Comparison | None:
        """Over the compounds with one peak on both sides if they are enough: they pair for sure."""
        rows, (forms, ri, lone) = self.rows[s], table
        own = rows[self.lone[rows]]
        found = compare_by_form(
            (self.form[own], self.values.ri[own]), (forms[lone], ri[lone]), typical
        )
        if found is not None and found.n >= _ENOUGH_LONE:
            return found
        return compare_by_form((self.form[rows], self.values.ri[rows]), (forms, ri), typical)

    def _medians(self, members: Sequence[int]) -> _Table:
        rows = np.concatenate([self.rows[s] for s in members])
        forms, form = np.unique(self.form[rows], return_inverse=True)
        lone = sizes(form[self.lone[rows]], len(forms)) > 0
        return forms, medians(form, len(forms), self.values.ri[rows]), lone

    def _put(self, s: int, placement: Placement) -> None:
        self.placed[s] = placement
        self.members[placement.key].append(s)

    def _by_statement(self, s: int) -> Placement:
        setup = self.setups[s]
        key = PoolKey(
            phase_class=setup.phase_class or "",
            column="" if setup.phase_class else column_key(setup.product),
            modifier=setup.eluent.modifier or "",
            scale=setup.scale,
            published=setup.published,
        )
        if setup.scale or setup.published:
            return Placement(key, setup.basis)
        shown = [
            (found, other)
            for other in sorted(self.members)
            if other.scale and replace(other, scale="") == key
            if (found := self.against(s, other)) is not None
        ]
        if not shown:
            return Placement(key, setup.basis)
        found, other = min(shown, key=lambda pair: abs(pair[0].difference))
        key = replace(key, apart=setup.label) if found.is_far() else other
        return Placement(key, setup.basis, found, other)

    def _set_apart(self, key: PoolKey) -> None:
        """Take out of a pool the setups that lie too far from most of its labs."""
        members, far = np.array(sorted(self.members[key])), self.typical(key).far
        rows = np.concatenate([self.rows[s] for s in members])
        form, forms = grouped(self.form[rows])
        shared = sizes(form, forms)[form] > 1
        rows, form = rows[shared], form[shared]
        setup = np.searchsorted(members, self.values.setup[rows])
        level = median_levels(setup, len(members), form, self.values.ri[rows], far / 100)
        if np.ptp(level) <= far:
            return
        group = components(setup, len(members), form, forms)
        lab = self.values.voice[[self.rows[s][0] for s in members]]
        judged = sizes(setup, len(members)) >= LEAST_EVIDENCE
        apart: list[int] = []
        for each in np.unique(group[judged]):
            own = np.flatnonzero(judged & (group == each))
            votes = [len(set(lab[own][np.abs(level[own] - at) <= far / 2])) for at in level[own]]
            # Between equally many labs take the higher: the usual mistake, a FAME or Lee index
            # taken for an alkane index, reads low.
            usual = max(zip(votes, level[own], strict=True))[1]
            distance = np.abs(level[own] - usual)
            near = members[own[distance <= far]].tolist()
            apart += [
                s
                for s, by in zip(members[own].tolist(), distance.tolist(), strict=True)
                if by > far and by > far + self.explained(s, near)
            ]
        self.members[key] = [s for s in self.members[key] if s not in apart]
        self._tables.pop(key, None)
        for s in apart:
            own_key = replace(key, apart=self.setups[s].label)
            self._put(s, Placement(own_key, self.placed[s].basis, self.against(s, key), key))

    def _by_agreement(self, s: int) -> Placement:
        setup = self.setups[s]
        shown = sorted(
            (
                (found, key)
                for key in sorted(self.members)
                if self._may_join(setup, key)
                if (found := self.against(s, key)) is not None and found.n >= LEAST_EVIDENCE
            ),
            key=lambda pair: pair[0].scatter / pair[0].typical.scatter,
        )
        fits = [
            (found, key, home)
            for found, key in shown
            if (home := self._home(setup, found, key)) is not None
        ]
        # Agreement on one scale proves more than the possibility of a conversion does.
        fits = [fit for fit in fits if fit[1] == fit[2] and fit[0].is_tight()] or fits
        fits = [fit for fit in fits if not fit[1].founder] or fits
        if fits:
            found, key, home = fits[0]
            rivals = [other for other, pool, _ in fits if pool.phase != key.phase]
            if key.founder or all(r.scatter > _CLEARLY_BETTER * found.scatter for r in rivals):
                return Placement(home, "unstated" if key.founder else "agreement", found, key)
        own = PoolKey(
            founder=f"{setup.lab} {setup.serial}".strip(),
            modifier=setup.eluent.modifier or "",
            scale=setup.scale,
        )
        unlike = {key.phase_class for _, key in shown} - {key.phase_class for _, key, _ in fits}
        nearest = shown[0] if shown else (None, None)
        return Placement(own, "unstated", nearest[0], nearest[1], frozenset(unlike))

    def _may_join(self, setup: Setup, key: PoolKey) -> bool:
        technique = self.technique(key)
        return (
            not (key.published or key.apart)
            and (setup.technique is None or technique in (None, setup.technique))
            and (not key.modifier or setup.eluent.modifier in (None, key.modifier))
        )

    def _home(self, setup: Setup, found: Comparison, key: PoolKey) -> PoolKey | None:
        """The pool that a setup belongs in if it is on the phase of ``key``; None if it is not."""
        other_scale = bool(setup.scale and key.scale) and setup.scale != key.scale
        if not other_scale and (found.is_tight if key.founder else found.agrees)():
            return key
        if not found.converts():
            return None
        if other_scale:
            return replace(key, scale=setup.scale)
        if found.is_far():
            # On what is said to be one scale, either side may be the one that is wrong.
            return (
                key
                if setup.scale == key.scale
                else replace(key, scale=setup.scale, apart=setup.label)
            )
        return None
