"""What a library, or a retention model, expects of each candidate in a given run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ridb.core.arrays import Floats, Ints
from ridb.core.flags import Flags, flag
from ridb.core.lazy_texts import LazyTexts
from ridb.core.text import listed

OWN_COLUMN = flag("own_column", "The library value was measured on the very column of this run.")


@dataclass(frozen=True)
class Selection:
    """``only_from`` and ``not_from`` name labs or sources. ``derivative`` is the sample's."""

    only_from: tuple[str, ...] = ()
    not_from: tuple[str, ...] = ()
    derivative: str | None = None


EVERYTHING = Selection()


@dataclass(frozen=True, eq=False)
class LabLists:
    """Who lists which form: ``labs[lab[i]]`` gives ``vote[i]`` to ``row[i]`` of a reference.

    The lab's own index lies ``apart`` from the row's, which it has moved by ``pull``.
    ``apart`` is NaN where the lab has no comparable value.
    """

    row: Ints
    lab: Ints
    vote: Floats
    apart: Floats
    pull: Floats
    labs: Sequence[str]

    def renumbered(self, new: Ints) -> LabLists:
        """For a reference in which each row has become ``new[row]``, or is gone if that is -1."""
        kept = new[self.row] >= 0
        row, lab, vote = new[self.row[kept]], self.lab[kept], self.vote[kept]
        return LabLists(row, lab, vote, self.apart[kept], self.pull[kept], self.labs)


@dataclass(eq=False, kw_only=True)
class Reference:
    """One row per form (one peak of one compound), brought to the conditions asked for.

    A peak of form i is expected at ``ri[i] + offset(ri[i]) + e``. ``e`` is heavy-tailed with
    scale ``sd[i]``: the value's own uncertainty, the scatter between labs and the mismatch in
    conditions. ``offset`` is smooth and common to the whole run, so known peaks can remove it; its
    prior standard deviation is ``offset_sd``. ``ri`` is NaN for a form with no comparable index.
    ``compound_id`` is the library's; forms of one compound share it. ``labs`` counts the
    independent labs behind a value, and ``origin`` names them and their columns in a few words.

    ``prevalence`` is proportional to the form's prior chance of being in a run. Where the
    conditions leave several phase classes or scales open, a form has a row for each. ``same_as``
    maps a compound that has no rows, because it is another record of the same substance, to the
    compound whose rows hold its values. ``entry_row[id]`` is the row of the form that the library's
    entry ``id`` (hence its spectrum) belongs to, or -1. ``lists`` are the votes behind a library's
    ``prevalence``.
    """

    compound_id: Ints
    name: Sequence[str]
    inchikey: Sequence[str | None]
    cas: Sequence[str | None]
    formula: Sequence[str | None]
    derivative: Sequence[str]
    ordinal: Ints
    ri: Floats
    sd: Floats
    labs: Ints
    origin: Sequence[str]
    flags: Flags
    prevalence: Floats
    offset_sd: float
    scale: str | None = None
    phase_class: str | None = None
    same_as: Mapping[int, int] = field(default_factory=dict)
    entry_row: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    lists: LabLists | None = None
    warnings: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.ri)


@dataclass(eq=False)
class Origins(LazyTexts):
    """The sources behind each row, the weightiest first: ``setup`` from ``starts[row]`` on."""

    sources: list[str]
    starts: Ints
    setup: Ints

    def __post_init__(self) -> None:
        super().__init__(len(self.starts) - 1, self._text)

    def _text(self, row: int) -> str:
        own: list[int] = self.setup[self.starts.item(row) : self.starts.item(row + 1)].tolist()
        if len(own) == 1:
            return self.sources[own[0]]
        return listed(dict.fromkeys(self.sources[s] for s in own), most=3)
