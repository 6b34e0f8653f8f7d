"""Where each form is expected in a given run, and how surely."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ridb.core.arrays import Floats, Ints, Mask
from ridb.core.chromatography.phases import product_line
from ridb.core.flags import Flags, flag
from ridb.core.reference import OWN_COLUMN
from ridb.pooling.consensus import combine
from ridb.pooling.forms import GATE
from ridb.pooling.groups import grouped, in_order, sizes, sums
from ridb.pooling.pools import LABS_DISAGREE, Pooled, Pools, compare_pools
from ridb.pooling.selection import Kinship, Query, tiers
from ridb.pooling.trends import OTHER_PH, VARIABLES, settings
from ridb.pooling.values import LOOSE_LABELS, Setup, Values

AGED_SOURCE = flag(
    "aged_source", "The library value includes one from an aged column, which counts for less."
)
SAME_PRODUCT = flag(
    "same_product", "The library value was measured on the same HPLC product as this run's column."
)
WIDER_CLASS = flag(
    "wider_class", "The run's phase class has no value, so one from a related class stands in."
)
UNSTATED_ELUENT = flag("unstated_eluent", "From a source that does not state its modifier.")
UNSTATED_SCALE = flag(
    "unstated_scale", "The scale of the run or of the source is not stated, and may differ."
)

# A temperature or content that the run leaves out is taken to lie this far from a stated one.
_UNSTATED_DISTANCE = {"temperature": 10.0, "percent": 2.5}
# Products are told apart only if this many labs have one that another lab has too.
_LEAST_FREEDOM = 3


@dataclass(kw_only=True)
class Part:
    """The forms that one pool gives to a run. ``ri``, ``sd``, ``flags``, ``used`` are per form.

    ``weight`` is each value's part in its form's ``ri``.
    """

    pooled: Pooled
    kinship: Kinship
    ri: Floats
    sd: Floats
    offset_sd: float
    flags: Flags
    weight: Floats
    used: Mask


def expect(pools: Pools, query: Query) -> tuple[list[Part], float]:
    """The parts that make up a run's reference, and the uncertainty of the run's common offset."""
    first = [pools.placer.placed[s].key for s in sorted(query.own)]
    parts: list[Part] = []
    main: Part | None = None
    for kinship, keys in tiers(pools, query):
        gathered = pools.gather(keys, query.asked, query.scale, first)
        gathered = [each for each in gathered if not each.key.apart or each.key in first]
        stated = [each for each in gathered if each.key.scale or each.key in first]
        for tier in stated, [each for each in gathered if not any(each is it for it in stated)]:
            new = [_part(pools.setups, each, kinship, query) for each in tier]
            for part in new:
                _mind_the_scale(part, query, [*parts, *new])
                if main is not None:
                    _stand_in(part, main, parts)
            parts += new
            main = main or max(new, key=lambda p: (p.pooled.key in first, len(p.ri)), default=None)
    parts = [part for part in parts if part.used.any()]
    return parts, main.offset_sd if main else 0.0


def _part(setups: Sequence[Setup], pooled: Pooled, kinship: Kinship, query: Query) -> Part:
    discordant = pooled.consensus.discordant[pooled.form]
    pooled = _split(pooled) if discordant.any() else pooled
    typical, (scatter, offset) = pooled.typical, pooled.home.spreads
    flags = pooled.form_flags(pooled.consensus.weight, AGED_SOURCE)
    flags.set(LABS_DISAGREE, pooled.form[discordant])
    variance = pooled.consensus.u**2 + scatter**2
    common = offset**2 + pooled.common.max() ** 2
    for variable in VARIABLES:
        if variable.of(query.asked) is None:
            known = np.isfinite(settings(variable, setups, pooled.values))
            sd = variable.slope_sd(typical) * _UNSTATED_DISTANCE[variable.name]
            variance += pooled.mean(known * sd**2)
    if not query.asked.mode and any(setups[s].mode for s in pooled.members):
        common += (typical.mode / 2) ** 2
    if not query.scale:
        common += (typical.offset / 2) ** 2
    if bool(pooled.key.modifier) != bool(query.asked.eluent.modifier):
        variance += (typical.scatter / 2) ** 2
        common += typical.offset**2
    if query.phase is None or kinship == "column_unknown":
        variance += typical.scatter**2
        common += typical.wider**2
    if kinship == "family":
        variance += typical.wider**2
        common += typical.wider**2
        flags.set(WIDER_CLASS)
    if kinship == "eluent_unknown":
        flags.set(UNSTATED_ELUENT)
    part = Part(
        pooled=pooled,
        kinship=kinship,
        ri=pooled.consensus.ri.copy(),
        sd=np.sqrt(variance),
        offset_sd=float(np.sqrt(common)),
        flags=flags,
        weight=pooled.consensus.weight,
        used=np.ones(len(flags), dtype=bool),
    )
    if own := [s for s in pooled.members if s in query.own]:
        return _nearer(part, own, OWN_COLUMN, typical.repeat, typical.repeat)
    # In HPLC the products of one class differ far more than two columns of one product do.
    product = [s for s in pooled.members if query.product and setups[s].product == query.product]
    if product and query.technique == "lc":
        sd = np.sqrt(variance - pooled.consensus.u**2 - scatter**2 + (typical.scatter / 2) ** 2)
        common += (typical.offset / 2) ** 2 - offset**2 - pooled.common.max() ** 2
        return _nearer(part, product, SAME_PRODUCT, sd, float(np.sqrt(common)))
    return replace(part, ri=part.ri + _product_offset(setups, pooled, query.product, part.ri))


def _product_offset(setups: Sequence[Setup], pooled: Pooled, product: str, ri: Floats) -> Floats:
    """What the labs with the run's GC product read above the class, as far as products differ.

    Makers' waxes differ by tens of units, and their silicones hardly at all. The pool shows which:
    the offset is shrunk by how much labs differ within a product and between products.
    """
    home, values = pooled.home, pooled.values
    source = dict(zip(values.setup.tolist(), values.source.tolist(), strict=True))
    curves: dict[str, dict[int, Floats]] = defaultdict(dict)
    for place, setup in enumerate(pooled.members.tolist() if product else ()):
        if home.learned[place] and setups[setup].product and setup in source:
            line = product_line(setups[setup].product)
            curves[line].setdefault(source[setup], home.heights[place])
    levels = [np.mean(list(each.values()), axis=1) for each in curves.values()]
    freedom = sum(map(len, levels)) - len(levels)
    theirs = list(curves.get(product_line(product), {}).values())
    if freedom < _LEAST_FREEDOM or len(levels) < 2 or not theirs:
        return np.zeros(len(ri))
    within = sum(len(each) * each.var() for each in levels) / freedom
    between = max(np.concatenate(levels).var(ddof=1) - within, 0.0)
    pull = between / (between + within / len(theirs)) if between else 0.0
    return np.asarray(pull * np.interp(ri, home.knots, np.median(theirs, axis=0)))


def _split(pooled: Pooled) -> Pooled:
    """Forms on which labs disagree, cut at their gaps: a peak is near one value, not their mean."""
    order = in_order(pooled.form, pooled.y)
    form, y, variance = pooled.form[order], pooled.y[order], pooled.variance[order]
    gap = np.diff(y) > GATE / 2 * np.sqrt(variance[1:] + variance[:-1])
    cut = (np.diff(form) > 0) | (gap & pooled.consensus.discordant[form[1:]])
    split = np.empty(len(order), dtype=np.int64)
    split[order] = np.concatenate([[0], np.cumsum(cut)])
    return replace(pooled, form=split)


def _nearer(part: Part, setups: list[int], word: str, sd: Floats | float, offset_sd: float) -> Part:
    """The values of setups closer to the run than the class is, whose scatter from it is ``sd``.

    Where they have none, the consensus is moved to their frame.
    """
    pooled, home = part.pooled, part.pooled.home
    near = np.isin(pooled.values.setup, setups)
    if not near.any():
        return part
    values = pooled.values.take(near)
    measured, form = np.unique(pooled.form[near], return_inverse=True)
    scatter = np.broadcast_to(sd, len(part.ri))[pooled.form[near]]
    found = combine(values, form, pooled.y[near], values.u**2 + values.extra + scatter**2)
    say = sums(np.searchsorted(pooled.members, values.setup), len(pooled.members), found.weight)
    say /= say.sum()
    heights = say @ home.heights
    apart = float(say @ ((home.heights - heights) ** 2).mean(axis=1))
    ri = part.ri.copy()
    ri[measured] = found.ri
    ri += np.interp(ri, home.knots, heights)
    if home.learned[np.argmax(say)]:
        spread = np.sqrt(part.sd**2 - home.spreads[0] ** 2 + say @ home.scatter**2)
    else:
        spread = np.hypot(part.sd, home.spreads[1])
    spread[measured] = found.u
    weight = np.where(np.isin(pooled.form, measured), 0.0, part.weight)
    weight[near] = found.weight
    flags = pooled.form_flags(weight, AGED_SOURCE)
    flags.set(UNSTATED_ELUENT, part.flags.has(UNSTATED_ELUENT))
    flags.set(LABS_DISAGREE, part.flags.has(LABS_DISAGREE))
    flags.set(word, measured)
    offset_sd = float(np.sqrt(offset_sd**2 + apart))
    return replace(part, ri=ri, sd=spread, offset_sd=offset_sd, flags=flags, weight=weight)


def _mind_the_scale(part: Part, query: Query, parts: list[Part]) -> None:
    """Flag and widen values that may be on another scale than the run."""
    scale = part.pooled.key.scale
    scales = {query.scale} if query.scale else {each.pooled.key.scale for each in parts}
    if scales != {scale}:
        part.flags.set(UNSTATED_SCALE)
        part.sd = np.hypot(part.sd, part.pooled.typical.scatter)


def _stand_in(part: Part, main: Part, better: list[Part]) -> None:
    """Keep only what better parts lack, in the main part's frame as far as evidence allows."""
    for each in better:
        # A value at another pH does not take the place of one at the run's.
        listed = each.used & np.isin(each.pooled.forms.substance, part.pooled.forms.substance)
        anywhere, here = (
            _covered(part.pooled.forms, each.pooled.forms.take(which))
            for which in (listed, listed & ~each.flags.has(OTHER_PH))
        )
        part.used &= ~np.where(part.flags.has(OTHER_PH), anywhere, here)
    if not part.used.any():
        return
    related = part.kinship != "column_unknown" and part.pooled.key.scale == main.pooled.key.scale
    found = compare_pools(part.pooled, main.pooled) if related else None
    if found is not None and found.converts():
        part.ri, of_curve = found.convert(part.ri)
        usual = np.median(main.sd) ** 2 + found.scatter**2
        above = np.maximum(part.sd**2 - np.median(part.sd) ** 2, 0)
        part.sd = np.sqrt(usual + above + of_curve)
    else:
        part.sd = np.hypot(part.sd, part.offset_sd)


def _covered(forms: Values, others: Values) -> Mask:
    """Which forms the others have too: the same derivative, or one that may be the same."""
    substance = np.concatenate([forms.substance, others.substance])
    label = np.concatenate([forms.label, others.label])
    theirs = np.arange(len(label)) >= len(forms)

    def among_theirs(group: Ints, count: int, which: Mask) -> Mask:
        return (sizes(group[which], count) > 0)[group]

    loose = label < len(LOOSE_LABELS)
    covered = among_theirs(*grouped(substance, label), theirs)
    covered |= loose & among_theirs(*grouped(substance), theirs)
    return covered[~theirs] | np.isin(forms.substance, others.substance[others.label == 1])
