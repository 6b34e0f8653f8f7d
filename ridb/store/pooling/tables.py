"""Consensus values and trends as tables, for the commands and the SQL views alike."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ridb.core.arrays import Floats, Ints, Mask
from ridb.core.flags import flag, joined_flags
from ridb.core.report import Column
from ridb.core.text import listed
from ridb.pooling.consensus import COVERAGE
from ridb.pooling.forms import first_of_each
from ridb.pooling.groups import grouped, ranks, sizes, sums
from ridb.pooling.placement import PoolKey
from ridb.pooling.pools import PUBLISHED, Pooled, Pools
from ridb.pooling.states import ph_of_forms, systems_of_forms
from ridb.pooling.trends import VARIABLES, fit_trends
from ridb.pooling.values import SYSTEM_NAMES, Values
from ridb.store.pooling.arrays import Dataset, Texts

Arrays: TypeAlias = dict[str, NDArray[Any]]

LINKED_RECORDS = flag(
    "linked_records",
    "Includes values filed under the same name with another stereo layer of the InChIKey.",
)

# Sums differ in their last bits from machine to machine; views must not.
_DECIMALS = 6
_FORM = "compound:O compound_key:O inchikey:O cas:O derivative:O ordinal:i8"
_POOL = "phase_class:O pool:O modifier:O scale:O"
_CONSENSUS = "ri0:f8 ri0_u:f8 ri_low:f8 ri_high:f8 spread:f8 n_labs:i8 n_entries:i8 outliers:O"
_STATE = "ph_low:f8 ph_high:f8 index_system:O"
_TREND = "variable:O slope:f8 slope_u:f8 low:f8 high:f8 centre:f8 ri0:f8 n:i8 one_lab:?"


def consensus_table(data: Dataset, chosen: Sequence[tuple[Pooled, Mask]]) -> dict[str, Column]:
    """One row for each pool's chosen forms, by index."""
    parts, flags = [], []
    for pooled, wanted in chosen:
        rows = np.flatnonzero(wanted)
        rows = rows[np.argsort(pooled.consensus.ri[rows].round(_DECIMALS), kind="stable")]
        ri, u = pooled.consensus.ri, pooled.u
        fields = described(data, pooled.key, pooled.forms, pooled.ordinal) | {
            "ri0": ri,
            "ri0_u": u,
            "ri_low": ri - COVERAGE * u,
            "ri_high": ri + COVERAGE * u,
            "spread": pooled.spread,
            "n_labs": pooled.consensus.labs,
            "n_independent": pooled.consensus.independent,
            "n_entries": sizes(pooled.form, len(ri)),
            "outliers": _outliers(data, pooled),
        }
        fields |= _states(pooled.values, pooled.form, len(ri))
        parts.append({name: column[rows] for name, column in fields.items()})
        marks = pooled.form_flags(pooled.consensus.weight)
        marks.set(LINKED_RECORDS, linked_forms(data, pooled))
        flags.append(marks.take(rows))
    table = stacked(parts, f"{_FORM} {_POOL} {_CONSENSUS}")
    return table | {"flags": joined_flags(flags)} | stacked(parts, f"{_STATE} n_independent:i8")


def shown_forms(pooled: Pooled, gathered: Sequence[Pooled], substances: Ints | None) -> Mask:
    """The forms of these substances (None: all), less published ones that imported ones replace."""
    substance = pooled.forms.substance
    shown = np.full(len(substance), True) if substances is None else np.isin(substance, substances)
    for other in gathered if pooled.flags.has(PUBLISHED).any() else ():
        alike = other.key.phase == pooled.key.phase and other.key.scale in ("", pooled.key.scale)
        if alike and not other.key.published and other.key.modifier in ("", pooled.key.modifier):
            shown &= ~np.isin(substance, other.forms.substance)
    return shown


def linked_forms(data: Dataset, pooled: Pooled) -> Mask:
    """The forms that hold a value of another compound record than the one they are named for."""
    other = data.record[pooled.values.entry] != pooled.values.substance
    return sums(pooled.form, len(pooled.forms), other) > 0


def trends_table(data: Dataset, pools: Pools) -> dict[str, Column]:
    """One row per form, pool and variable that has a trend."""
    parts = []
    for key in sorted(pools.keys, key=pool_order):
        members = [pools.setups[s] for s in pools.placer.members[key]]
        for variable in VARIABLES:
            if key.published or len({variable.of(each) for each in members} - {None}) < 2:
                continue
            values, home = pools.home(key)
            found = fit_trends(variable, pools.setups, values, home.form, pools.placer.typical(key))
            forms = first_of_each(values, home.form)
            level: Floats = sums(home.form, len(forms), values.ri) / sizes(home.form, len(forms))
            ordinal = ranks(*grouped(forms.substance, forms.label, forms.state), level) + 1
            fields = described(data, key, forms, ordinal) | vars(found) | {"ri0": found.ri}
            fields |= _states(values, home.form, len(forms))
            fields["variable"] = np.full(len(forms), variable.name, dtype=object)
            parts.append({name: each[np.isfinite(found.slope)] for name, each in fields.items()})
    return stacked(parts, f"{_FORM} {_POOL} {_TREND} {_STATE}")


def pool_order(key: PoolKey) -> tuple[bool, PoolKey]:
    """Classes first, then the columns that have none."""
    return not key.phase_class, key


def described(data: Dataset, key: PoolKey, forms: Values, ordinal: Ints) -> Arrays:
    """The fields that say which form and which pool a row is of."""
    own = data.compounds.take(forms.substance).texts
    named = {"compound": "name", "compound_key": "key", "inchikey": "inchikey", "cas": "cas"}
    texts = {
        "phase_class": key.phase_class,
        "pool": key.name,
        "modifier": key.modifier,
        "scale": key.scale,
    }
    return {
        **{name: np.fromiter(own[field], object, len(forms)) for name, field in named.items()},
        "derivative": np.array(forms.labels, dtype=object)[forms.label],
        "ordinal": ordinal,
    } | {name: np.full(len(forms), text or None, dtype=object) for name, text in texts.items()}


def stacked(parts: Sequence[Arrays], fields: str) -> dict[str, Column]:
    """Several tables as one with the given ``name:type`` fields. Texts become lists."""
    table: dict[str, Column] = {}
    for name, kind in (field.split(":") for field in fields.split()):
        column = np.concatenate([np.zeros(0, kind), *(part[name].astype(kind) for part in parts)])
        column = column.round(_DECIMALS) if kind == "f8" else column
        table[name] = column.tolist() if kind == "O" else column
    return table


def entry_states(data: Dataset) -> Iterable[tuple[Any, ...]]:
    """Each entry's id, pH and index system."""
    ph = [None if math.isnan(each) else each for each in data.values.ph.tolist()]
    return zip(data.entry_id.tolist(), ph, system_names(data.values.system).tolist(), strict=True)


def system_names(systems: Ints) -> Texts:
    """Index systems in words."""
    return np.array(SYSTEM_NAMES, dtype=object)[systems]


def _states(values: Values, form: Ints, forms: int) -> Arrays:
    low, high = ph_of_forms(values, form, forms)
    systems = system_names(systems_of_forms(values, form, forms))
    return {"ph_low": low, "ph_high": high, "index_system": systems}


def _outliers(data: Dataset, pooled: Pooled) -> Texts:
    named: dict[int, list[str]] = {}
    rows = np.flatnonzero(pooled.consensus.outlier)
    measured = data.values.ri[pooled.values.entry[rows]]
    for form, s, ri in zip(
        *(each.tolist() for each in (pooled.form[rows], pooled.values.setup[rows], measured)),
        strict=True,
    ):
        named.setdefault(form, []).append(f"{data.setups[s].lab} ({ri:.1f})")
    texts = np.full(len(pooled.forms), None, dtype=object)
    texts[list(named)] = [listed(each, most=20) for each in named.values()]
    return texts
