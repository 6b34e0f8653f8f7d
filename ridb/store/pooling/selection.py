"""Part of a library's values: those of some labs or sources, or of one kind of derivative."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ridb.core.arrays import Mask
from ridb.core.chemistry.derivatives import NONE, UNKNOWN, reagent_of
from ridb.core.chemistry.identifiers import lab_key
from ridb.core.errors import InputError
from ridb.core.reference import EVERYTHING, Selection
from ridb.core.text import counted, listed
from ridb.pooling.pools import Pools
from ridb.store.database.bulk import Connection, fetch, fetch_column
from ridb.store.measurements.setups import own_lab
from ridb.store.pooling.arrays import Dataset
from ridb.store.pooling.cache import cached_harmonise
from ridb.store.pooling.current import Pooling

_OWN = "own"
_ENTRIES = "SELECT DISTINCT e.entry_id FROM entry_observations e JOIN"


def selected(
    connection: Connection, pooling: Pooling, selection: Selection
) -> tuple[Pooling, list[str]]:
    """The pools as they would be in a library that held nothing else, and warnings about that."""
    if selection == EVERYTHING:
        return pooling, []
    data = pooling.data
    warnings: list[str] = []
    named = _from(connection, data, selection.only_from, "only_from", warnings)
    kept = ~_from(connection, data, selection.not_from, "not_from", warnings)
    if selection.only_from:
        kept &= named
    if selection.derivative:
        possible, unsure = _in_sample(data, selection.derivative)
        if len(left := np.unique(data.values.setup[kept & unsure & ~named])):
            setups = [data.setups[each] for each in left.tolist()]
            silent = (each.lab for each in setups if each.technique != "hplc")
            if labs := listed(dict.fromkeys(silent), 3):
                warnings.append(
                    f"Left out, since they list no {selection.derivative.upper()} derivative: "
                    f"{labs}. If a lab lists derivatives under the parents' names, pass "
                    "`derivative='any'`."
                )
        kept &= possible | (unsure & named)
    part = _part(data, kept)
    pools = Pools(part.setups, part.values, cached_harmonise)
    return replace(pooling, data=part, pools=pools), warnings


def _of_lab(data: Dataset, lab: str) -> Mask:
    key = lab_key(lab)
    return np.array([lab_key(each.lab) == key for each in data.setups], bool)[data.values.setup]


def _from(
    connection: Connection, data: Dataset, texts: Sequence[str], field: str, warnings: list[str]
) -> Mask:
    """The values of the labs with these names, or else of whatever has such words in its name."""
    found = np.zeros(len(data.values), dtype=bool)
    for text in texts:
        these = _of_lab(data, text)
        if not these.any() and lab_key(text) == _OWN:
            these = _of_lab(data, own_lab(connection))
        elif not these.any() and lab_key(text):
            these = _mentioning(connection, data, text)
            setups = np.unique(data.values.setup[these]).tolist()
            warnings.append(
                f"`{field}={text!r}` names no lab, so it was taken as words of a source. They fit "
                f"{counted(int(these.sum()), 'value')}, of "
                f"{listed(dict.fromkeys(data.setups[each].lab for each in setups), 3)}."
            )
        if not these.any():
            labs = listed(dict.fromkeys(each.lab for each in data.setups), 6)
            raise InputError(
                f"the library has no values from a lab or source called {text!r}",
                remedy=f"Give `{field}=` a lab, or words from a citation or from the name of a "
                f"file that ridb imports lists. The labs are: {labs or 'none yet'}.",
                field=field,
            )
        found |= these
    return found


def _mentioning(connection: Connection, data: Dataset, text: str) -> Mask:
    words = re.compile(rf"(?<!\w){re.escape(lab_key(text))}(?!\w)")

    def matching(query: str) -> list[int]:
        rows = fetch(connection, query)
        return [row[0] for row in rows if any(words.search(lab_key(x or "")) for x in row[1:])]

    entries = fetch_column(
        connection,
        f"{_ENTRIES} observations o ON o.id = e.observation_id WHERE o.source_id IN ?",
        matching("SELECT id, citation, file FROM sources"),
    )
    entries += fetch_column(
        connection,
        f"{_ENTRIES} import_observations i ON i.observation_id = e.observation_id"
        " WHERE i.import_id IN ?",
        matching("SELECT id, label FROM imports WHERE NOT withdrawn"),
    )
    labs = np.array([bool(words.search(lab_key(each.lab))) for each in data.setups], dtype=bool)
    return np.asarray(labs[data.values.setup] | np.isin(data.entry_id, entries))


def _in_sample(data: Dataset, reagent: str) -> tuple[Mask, Mask]:
    """The values that a sample can show after this reagent, and those that do not say.

    What the reagent leaves unchanged is known from the labs that use it.
    """
    values = data.values
    reagents = np.array([reagent_of(label) for label in values.labels])[values.label]
    if reagent == NONE:
        return reagents == NONE, np.zeros(len(values), dtype=bool)
    loose = np.isin(reagents, (NONE, UNKNOWN))
    using = np.isin(values.lab, values.lab[reagents == reagent])
    silent = ~np.isin(values.lab, values.lab[~loose])
    return (reagents == reagent) | (loose & using), silent


def _part(data: Dataset, kept: Mask) -> Dataset:
    values = data.values.take(kept)
    setups, setup = np.unique(values.setup, return_inverse=True)
    present = np.isin(data.standing, values.substance)
    place = np.cumsum(present) - 1
    return replace(
        data,
        compounds=data.compounds.take(present),
        standing=place[data.standing[present]],
        setups=[data.setups[each] for each in setups.tolist()],
        values=replace(
            values, entry=np.arange(len(values)), substance=place[values.substance], setup=setup
        ),
        entry_id=data.entry_id[kept],
        record=place[data.record[kept]],
    )
