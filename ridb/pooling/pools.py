"""A library's pools, each brought to the conditions asked for and joined by converted scales."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from ridb.columns.ageing import AGED_COLUMN
from ridb.core.arrays import Floats, Ints
from ridb.core.chromatography.acidity import LIKE_PH
from ridb.core.flags import Flags, flag, joined_flags
from ridb.pooling.comparison import Comparison, compare_by_form
from ridb.pooling.consensus import ConsensusValues, combine
from ridb.pooling.forms import first_of_each, match_forms, provisional_forms
from ridb.pooling.groups import firsts, grouped, ranks, sums
from ridb.pooling.harmonise import Harmonised, fit_offsets, harmonise
from ridb.pooling.independence import with_copies_joined
from ridb.pooling.placement import Placer, PoolKey
from ridb.pooling.states import choose, with_states
from ridb.pooling.trends import OTHER_MODE, OTHER_PH, Asked, bring
from ridb.pooling.values import Setup, Typical, Values, joined

CONVERTED_SCALE = flag(
    "converted_scale", "Rests on values converted from another scale by way of shared compounds."
)
SUSPECT_SCALE = flag(
    "suspect_scale", "From a source that lies so far from the others that its scale is in doubt."
)
CLASS_BY_AGREEMENT = flag(
    "class_by_agreement", "From an unstated column, placed in its class by its shared compounds."
)
INFERRED_CLASS = flag(
    "inferred_class", "The column is not in the table of phases: its class was read from its name."
)
UNSTATED_COLUMN = flag("unstated_column", "From a source whose column is not known.")
PUBLISHED = flag("published", "A published value bundled with ridb. Imported values replace it.")
LABS_DISAGREE = flag(
    "labs_disagree", "The labs' values lie far apart, and no group of them prevails."
)

# The scale that GC indices are on unless something else is said.
CUSTOMARY_SCALE = "alkane"

Harmoniser: TypeAlias = Callable[[Values, Typical], Harmonised]


@dataclass(frozen=True, kw_only=True)
class Pooled:
    """The values of one pool and of its converted guests, and their consensus.

    ``values.ri`` is on the pool's scale and at the conditions asked for, and ``y`` is that less
    the setup's offset. ``home`` is the harmonisation of the pool's own setups, ``members``.
    """

    key: PoolKey
    typical: Typical
    members: Ints
    home: Harmonised
    values: Values
    form: Ints
    y: Floats
    variance: Floats
    common: Floats
    flags: Flags
    conversions: dict[PoolKey, Comparison] = field(default_factory=dict)

    @cached_property
    def consensus(self) -> ConsensusValues:
        """The consensus of each form."""
        return combine(self.values, self.form, self.y, self.variance)

    @cached_property
    def forms(self) -> Values:
        """One row per form, with its consensus as ``ri`` and ``u``."""
        each = first_of_each(self.values, self.form)
        none = np.zeros(len(each), dtype=np.int64)
        return replace(each, ri=self.consensus.ri, u=self.consensus.u, setup=none)

    @property
    def ordinal(self) -> Ints:
        """Each form's place by index among the peaks of its derivative, from 1."""
        forms = self.forms
        return ranks(*grouped(forms.substance, forms.label, forms.state), forms.ri) + 1

    @property
    def u(self) -> Floats:
        """Each form's standard uncertainty, with that of the class's own level."""
        return np.hypot(self.consensus.u, self.mean(self.common))

    @property
    def spread(self) -> Floats:
        """Each form's standard deviation between labs: the class's, unless its values say more."""
        scatter, offset = self.home.spreads
        excess = self.consensus.excess
        usual = np.where(self.consensus.discordant, self.mean(self.variance), scatter**2)
        return np.asarray(np.sqrt(excess * usual + offset**2))

    def mean(self, per_value: Floats) -> Floats:
        """A quantity averaged over each form's values as the consensus weighs them."""
        return sums(self.form, len(self.consensus.ri), self.consensus.weight * per_value)

    def form_flags(self, weight: Floats, aged: str = AGED_COLUMN) -> Flags:
        """A form has the flags of values that carry half its weight, and ``aged`` if any is so."""
        flags = Flags(len(self.forms))
        for word in self.flags.words:
            least = 0.0 if word == AGED_COLUMN else 0.5 - 1e-9
            carried = sums(self.form, len(flags), weight * self.flags.has(word)) > least
            flags.set(aged if word == AGED_COLUMN else word, carried)
        flags.set(LABS_DISAGREE, self.consensus.discordant)
        return flags

    def take(self, rows: Ints) -> Pooled:
        """The pool with only these values."""
        return replace(
            self,
            values=self.values.take(rows),
            form=grouped(self.form[rows])[0],
            y=self.y[rows],
            variance=self.variance[rows],
            common=self.common[rows],
            flags=self.flags.take(rows),
        )


class Pools:
    """Every pool of a library. A pool is harmonised when it is first asked for."""

    def __init__(
        self, setups: Sequence[Setup], values: Values, harmoniser: Harmoniser = harmonise
    ) -> None:
        self.setups, self.values = setups, values
        self.placer = Placer(setups, values)
        self.keys = sorted(self.placer.members)
        self._bases = np.array([self.placer.placed[s].basis for s in range(len(setups))], object)
        self._harmoniser = harmoniser
        self._homes: dict[PoolKey, tuple[Values, Harmonised]] = {}

    def home(self, key: PoolKey) -> tuple[Values, Harmonised]:
        """A pool's own values, as measured, and their harmonisation."""
        if key not in self._homes:
            rows = np.isin(self.values.setup, self.placer.members[key], kind="table")
            values, typical = self.values.take(rows), self.placer.typical(key)
            values = replace(values, extra=np.where(values.aged, typical.aged**2, 0.0))
            values = with_states(with_copies_joined(values, typical), typical)
            self._homes[key] = values, self._harmoniser(values, typical)
        return self._homes[key]

    def gather(
        self, keys: Iterable[PoolKey], asked: Asked, scale: str = "", first: Sequence[PoolKey] = ()
    ) -> list[Pooled]:
        """These pools, each as itself or converted into another on its phase and modifier.

        With a ``scale``, pools on other scales are converted or left out. Without one, they are
        converted into a pool named in ``first`` or on the customary scale, or stay as they are.
        """
        waiting = sorted(
            keys,
            key=lambda k: (
                bool(scale) and k.scale != scale,
                k not in first,
                bool(k.apart),
                k.scale != CUSTOMARY_SCALE,
                not k.scale,
                k,
            ),
        )
        gathered = []
        while waiting:
            key = waiting.pop(0)
            if scale and key.scale not in (scale, ""):
                continue
            host = self._alone(key, asked)
            leads = key in first or key.scale == (scale or CUSTOMARY_SCALE)
            guests = [
                converted
                for other in waiting
                if (other.phase, other.modifier) == (key.phase, key.modifier)
                and not (key.published or other.published)
                and (leads or other.apart or not other.scale)
                if (converted := _converted(self._alone(other, asked), host)) is not None
            ]
            host = _with_guests(host, guests) if guests else host
            waiting = [other for other in waiting if other not in host.conversions]
            kept = choose(host.values, host.form, host.flags, asked)
            gathered.append(host if kept.all() else host.take(np.flatnonzero(kept)))
        return gathered

    def _alone(self, key: PoolKey, asked: Asked) -> Pooled:
        measured, home = self.home(key)
        typical = self.placer.typical(key)
        values, flags = bring(self.setups, measured, home.form, asked, typical)
        # A form that all its labs have at another pH says nothing against any one of them.
        elsewhere = (sums(home.form, len(values), ~flags.has(OTHER_PH)) == 0)[home.form]
        extra = np.maximum(values.extra - typical.wider**2 * elsewhere, 0)
        if (np.abs(extra - measured.extra) > 1e-9).any():
            home = fit_offsets(replace(values, extra=extra), home.form, typical, known=home)
        marks = {
            AGED_COLUMN: values.aged,
            CLASS_BY_AGREEMENT: self._bases[values.setup] == "agreement",
            INFERRED_CLASS: self._bases[values.setup] == "name",
            UNSTATED_COLUMN: np.full(len(values), bool(key.founder)),
            SUSPECT_SCALE: np.full(len(values), bool(key.apart)),
            PUBLISHED: np.full(len(values), key.published),
        }
        for word, where in marks.items():
            flags.set(word, where)
        offset = 0.0 if key.published else home.offset
        pooled = Pooled(
            key=key,
            typical=typical,
            members=np.flatnonzero(np.bincount(values.setup)),
            home=home,
            values=values,
            form=home.form,
            y=values.ri - offset,
            variance=home.variance + values.extra,
            common=home.common,
            flags=flags,
        )
        other = flags.has(OTHER_MODE)
        needless = other & (sums(home.form, len(values), ~other) > 0)[home.form]
        return pooled.take(np.flatnonzero(~needless)) if needless.any() else pooled


def compare_pools(own: Pooled, other: Pooled) -> Comparison | None:
    """Two pools' consensus values, over the forms that pair off and are not of unlike pH."""
    ours = own.forms.take(np.isin(own.forms.substance, other.forms.substance))
    others = other.forms.take(np.isin(other.forms.substance, ours.substance))
    both = joined([ours, replace(others, setup=others.setup + 1)])
    mine, theirs = np.split(provisional_forms(both), [len(ours)])
    order, their_ph = np.argsort(theirs), np.full(len(both), np.nan)
    their_ph[theirs] = others.ph
    like = ~(np.abs(ours.ph - their_ph[mine]) > LIKE_PH + 1e-9)
    return compare_by_form(
        (mine[like], ours.ri[like]), (theirs[order], others.ri[order]), other.typical
    )


def _converted(guest: Pooled, host: Pooled) -> Pooled | None:
    """A pool's values on the host's scale; None without evidence for a conversion."""
    found = compare_pools(guest, host)
    if found is None or not found.converts():
        return None
    y, of_curve = found.convert(guest.y)
    extra = found.slope**2 * guest.values.extra
    # What the pools scatter about the conversion is the guest's, as far as it is not the host's.
    unexplained = found.scatter**2 - min(np.median(host.consensus.u) ** 2, found.scatter**2 / 2)
    flags = guest.flags.take(np.arange(len(y)))
    flags.set(CONVERTED_SCALE)
    return replace(
        guest,
        values=replace(guest.values, ri=found.convert(guest.values.ri)[0], extra=extra),
        y=y,
        variance=np.maximum(found.slope**2 * guest.variance, unexplained + extra) + of_curve,
        common=np.full(len(y), host.common.max()),
        flags=flags,
        conversions={guest.key: found},
    )


def _with_guests(host: Pooled, guests: list[Pooled]) -> Pooled:
    parts = [host, *guests]
    forms = joined([replace(p.forms, setup=p.forms.setup + n) for n, p in enumerate(parts)])
    starts = np.cumsum([0, *(len(part.forms) for part in parts)])
    form = np.concatenate([starts[n] + part.form for n, part in enumerate(parts)])
    values = with_states(joined([part.values for part in parts]), host.typical)
    forms = replace(forms, state=values.state[firsts(form, len(forms))])
    merged = match_forms(forms, forms.ri, forms.u**2)
    return replace(
        host,
        values=replace(values, state=forms.state[form]),
        form=merged[form],
        y=np.concatenate([part.y for part in parts]),
        variance=np.concatenate([part.variance for part in parts]),
        common=np.concatenate([part.common for part in parts]),
        flags=joined_flags([part.flags for part in parts]),
        conversions={key: found for part in guests for key, found in part.conversions.items()},
    )
