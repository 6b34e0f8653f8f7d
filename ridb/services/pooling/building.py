"""Builds a run's reference from the library's pools."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from ridb.core.arrays import Floats, Ints, Mask
from ridb.core.chemistry.derivatives import NONE
from ridb.core.chromatography.eluents import eluent_doubt
from ridb.core.chromatography.phases import resolve_phase
from ridb.core.flags import Flags, joined_flags
from ridb.core.options.conditions import Conditions
from ridb.core.reference import LabLists, Origins, Reference, Selection
from ridb.core.report import Report
from ridb.core.sorting import stable_order
from ridb.core.text import counted, listed
from ridb.pooling.expectation import Part, expect
from ridb.pooling.findings import doubts
from ridb.pooling.groups import firsts, grouped, sizes, sums
from ridb.pooling.pools import INFERRED_CLASS
from ridb.pooling.selection import Query, tiers
from ridb.pooling.values import LOOSE_LABELS, Setup, Values
from ridb.services.pooling.query import inferred_class, pool_query, unlike_values
from ridb.services.pooling.values import value_table
from ridb.store.database.bulk import Connection
from ridb.store.measurements.setups import own_lab
from ridb.store.pooling.arrays import Dataset
from ridb.store.pooling.current import Pooling, current_pooling
from ridb.store.pooling.selection import selected
from ridb.store.pooling.tables import LINKED_RECORDS, linked_forms

# A lab's list tells more about what is likely in a run the shorter it is, down to this length.
_SHORT_LIST = 100
_KEPT_CONDITIONS = 8


@dataclass(frozen=True)
class Built:
    """A reference, the condition that it leaves open, and what it was made of."""

    reference: Reference
    open_condition: str | None
    parts: list[Part]
    data: Dataset

    def contributions(self, compound_ids: Collection[int]) -> Report:
        """The labs' values behind these compounds' rows of the reference; ``row`` says which."""
        substances = self.data.substances(compound_ids)
        chosen = [
            (part.pooled, part.weight, part.used & np.isin(part.pooled.forms.substance, substances))
            for part in self.parts
        ]
        table, entry = value_table(self.data, chosen)
        ids = self.data.entry_id[entry]
        return Report({"row": self.reference.entry_row[ids], "entry_id": ids, **table})


_built: WeakKeyDictionary[Pooling, dict[object, Built]] = WeakKeyDictionary()


def build(
    connection: Connection, conditions: Conditions, system: str, selection: Selection
) -> Built:
    """The reference for the state that ``connection`` sees. It is kept as long as its pools are."""
    pooling = current_pooling(connection)
    made = _built.setdefault(pooling, {})
    question = conditions, system, selection, own_lab(connection)
    if (built := made.get(question)) is not None:
        return built
    pooling, warnings = selected(connection, pooling, selection)
    query = pool_query(connection, pooling.pools, conditions, system)
    parts, offset_sd = expect(pooling.pools, query)
    reference = _reference(pooling, parts, offset_sd)
    reference.warnings += warnings
    _qualify(reference, pooling, parts, query, conditions)
    if len(made) >= _KEPT_CONDITIONS:
        made.clear()
    left_open = _open_condition(reference, parts, conditions)
    return made.setdefault(question, Built(reference, left_open, parts, pooling.data))


def _open_condition(reference: Reference, parts: list[Part], conditions: Conditions) -> str | None:
    keys = [part.pooled.key for part in parts]
    if not conditions.column and len({key.name for key in keys}) > 1:
        return None if reference.phase_class else "column"
    if not reference.scale and len({key.scale for key in keys} - {""}) > 1:
        return "scale"
    return "eluent" if len({key.modifier for key in keys} - {""}) > 1 else None


def _reference(pooling: Pooling, parts: list[Part], offset_sd: float) -> Reference:
    """The forms with a comparable index, then those of all other compounds."""
    data, values = pooling.data, pooling.data.values
    none = np.zeros(0, dtype=np.int64)
    behind, row, weight, flags, start = [none], [none], [np.zeros(0)], [], 0
    for part in parts:
        used = part.used[part.pooled.form]
        behind.append(part.pooled.values.entry[used])
        row.append(start + (np.cumsum(part.used) - 1)[part.pooled.form[used]])
        weight.append(part.weight[used])
        part.flags.set(LINKED_RECORDS, linked_forms(data, part.pooled))
        flags.append(part.flags.take(part.used))
        start += int(part.used.sum())
    entry, rows = np.concatenate(behind), np.concatenate(row)
    substance = np.concatenate([none, *(part.pooled.forms.substance[part.used] for part in parts)])
    label = np.concatenate([none, *(part.pooled.forms.label[part.used] for part in parts)])
    row_of = _row_by_label(values, substance, label)

    lacking = np.ones(len(data.compounds), dtype=bool)
    lacking[substance] = False
    others = values.take(lacking[values.substance])
    other_row, count = grouped(others.substance, others.label)
    first = firsts(other_row, count)
    lacking[values.substance] = False
    unmeasured = np.flatnonzero(lacking & (data.standing == np.arange(len(lacking))))
    substance = np.concatenate([substance, others.substance[first], unmeasured])
    label = np.concatenate([label, others.label[first], np.zeros_like(unmeasured)])
    rest = len(substance) - start

    def per_row(columns: list[Floats] | list[Ints], missing: float) -> Floats:
        used = (column[part.used] for column, part in zip(columns, parts, strict=True))
        return np.concatenate([*used, np.full(rest, missing)])

    row_of[entry], row_of[others.entry] = rows, other_row + start
    entry_row = np.full(int(data.entry_id.max(initial=0)) + 1, -1)
    entry_row[data.entry_id] = row_of
    linked = np.flatnonzero(data.standing != np.arange(len(data.standing)))
    # A lab that lists a compound at another pH gives no index, but shows that it is common.
    aside = _at_known_ph(values, parts) & (row_of >= 0)
    aside[entry] = aside[others.entry] = False
    further = np.concatenate([others.entry, np.flatnonzero(aside)])
    listing, listed_rows = np.concatenate([entry, further]), np.concatenate([rows, row_of[further]])
    lists = _lab_lists(data, listing, listed_rows, parts)
    votes = sums(lists.row, len(substance), lists.vote)
    ids, compounds = data.compounds.id, data.compounds.take(substance)
    return Reference(
        compound_id=compounds.id,
        name=compounds.texts["name"].for_reading(),
        inchikey=compounds.texts["inchikey"].for_reading(),
        cas=compounds.texts["cas"].for_reading(),
        formula=compounds.texts["formula"].for_reading(),
        derivative=np.array(["" if x == NONE else x for x in values.labels], object)[
            label
        ].tolist(),
        ordinal=per_row([part.pooled.ordinal for part in parts], 1).astype(np.int64),
        ri=per_row([part.ri for part in parts], np.nan),
        sd=per_row([part.sd for part in parts], np.nan),
        labs=per_row([part.pooled.consensus.independent for part in parts], 0).astype(np.int64),
        origin=_origins(
            data.setups, len(substance), rows, values.setup[entry], np.concatenate(weight)
        ),
        flags=joined_flags([*flags, Flags(rest)]),
        prevalence=np.maximum(votes, 1 / (len(substance) + _SHORT_LIST)),
        lists=lists,
        offset_sd=offset_sd,
        same_as=dict(zip(ids[linked].tolist(), ids[data.standing[linked]].tolist(), strict=True)),
        entry_row=entry_row,
    )


def _at_known_ph(values: Values, parts: list[Part]) -> Mask:
    """The values with a pH that the run's own class of phases holds."""
    setups = [s for part in parts if part.kinship == "same" for s in part.pooled.members.tolist()]
    return np.asarray(np.isfinite(values.ph) & np.isin(values.setup, setups))


def _row_by_label(values: Values, substance: Ints, label: Ints) -> Ints:
    """For values of any pool, the one row with their substance and known derivative, or -1."""
    group, count = grouped(np.r_[substance, values.substance], np.r_[label, values.label])
    of_row, of_value = np.split(group, [len(substance)])
    row = np.full(count, -1)
    row[of_row] = np.arange(len(of_row))
    row[sizes(of_row, count) > 1] = -1
    return np.where(values.label == LOOSE_LABELS.index("unknown"), -1, row[of_value])


def _origins(setups: list[Setup], rows: int, row: Ints, setup: Ints, weight: Floats) -> Origins:
    """From the row, the setup and the weight of each value."""
    used = np.flatnonzero(weight > 1e-6)
    used = used[stable_order(row[used] - weight[used] / 2)]
    starts = np.append(0, np.cumsum(sizes(row[used], rows)))
    return Origins([each.source for each in setups], starts, setup[used])


def _lab_lists(data: Dataset, entry: Ints, row: Ints, parts: list[Part]) -> LabLists:
    """Each lab spreads one vote over the forms that it lists. The parts' values come first."""
    first = firsts(*(pair := grouped(row, data.values.lab[entry])))
    own, harmonised, weight = np.full((3, len(row)), np.nan)
    start = 0
    for part in parts:
        pooled, used = part.pooled, part.used[part.pooled.form]
        centre, place = pooled.consensus.ri[pooled.form], slice(start, start := start + used.sum())
        own[place], harmonised[place] = (pooled.values.ri - centre)[used], (pooled.y - centre)[used]
        weight[place] = pooled.consensus.weight[used]
    others = np.maximum(1 - sums(*pair, np.nan_to_num(weight)), 1e-6)
    pull = sums(*pair, np.nan_to_num(weight * harmonised)) / others
    lab, count = grouped(data.values.lab[entry[first]])
    setups = data.values.setup[entry[first[firsts(lab, count)]]]
    names = [data.setups[each].lab for each in setups.tolist()]
    vote = 1 / (np.bincount(lab)[lab] + _SHORT_LIST)
    return LabLists(row[first], lab, vote, own[first], pull, names)


def _qualify(
    reference: Reference, pooling: Pooling, parts: list[Part], query: Query, conditions: Conditions
) -> None:
    """Say which class and scale the reference is for, and what had to be assumed."""
    keys = [part.pooled.key for part in parts]
    scales = sorted({key.scale for key in keys} - {""})
    reference.scale = query.scale or (scales[0] if len(scales) == 1 else None)
    reference.phase_class = (query.phase[0] or None) if query.phase else None
    named, warnings = resolve_phase(conditions.column), reference.warnings
    if named.basis == "name" and named.phase_class == reference.phase_class:
        reference.flags.set(INFERRED_CLASS)
        warnings += inferred_class(conditions.column)
    if doubt := eluent_doubt(conditions.eluent):
        warnings.append(f"{doubt[0].upper()}{doubt[1:]}.")
    if query.phase is None and len(phases := sorted({key.name for key in keys})) > 1:
        warnings.append(
            f"No column is stated, so candidates come from every phase: {listed(phases)}. "
            "Give `column=` to compare like with like."
        )
    if len(modifiers := sorted({key.modifier for key in keys} - {""})) > 1:
        warnings.append(f"Candidates come from eluents with {listed(modifiers)}. Give `eluent=`.")
    if not query.scale and len(scales) > 1:
        warnings.append(f"Candidates come from the scales {listed(scales)}. Give `scale=`.")
    warnings += unlike_values(reference.flags)
    used = {*keys, *(key for part in parts for key in part.pooled.conversions)}
    placer = pooling.pools.placer
    warnings += doubts(placer, sorted(used))
    for kinship, comparable in tiers(pooling.pools, query):
        for key in comparable:
            foreign = key.apart or (query.scale and key.scale not in ("", query.scale))
            if kinship == "same" and foreign and key not in used and not key.published:
                labs = listed(dict.fromkeys(placer.setups[s].lab for s in placer.members[key]), 3)
                entries = sum(len(placer.rows[s]) for s in placer.members[key])
                scale = "a scale in doubt" if key.apart else f"the {key.scale} scale"
                warnings.append(
                    f"Left out: {counted(entries, 'value')} of {labs} on {scale}. "
                    "Shared compounds give no conversion."
                )
