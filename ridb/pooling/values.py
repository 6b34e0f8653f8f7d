"""What pooling works on: setups, their values, and what is typical of a technique."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields, replace

import numpy as np

from ridb.core.arrays import Floats, Ints, Mask
from ridb.core.chemistry.derivatives import NONE, UNKNOWN
from ridb.core.chromatography.eluents import Eluent
from ridb.core.chromatography.phases import Technique
from ridb.core.chromatography.scales import scales
from ridb.pooling.groups import distinct_counts, extremes

# The first two of any list of derivative labels. They may hide any derivative.
LOOSE_LABELS = (NONE, UNKNOWN)

# Index systems as bits, and their names by those bits. An entry may be the mean of runs in both.
LOG, LINEAR, BOTH_SYSTEMS = 1, 2, 3
SYSTEM_NAMES = (None, "log", "linear", "mixed")


def system_of(name: str, mode: str = "") -> int:
    """The named index system, or else the one that is customary in a mode; 0 if neither tells."""
    customary = {"constant": LOG, "programmed": LINEAR}.get(mode, 0)
    return {"log": LOG, "linear": LINEAR}.get(name, customary)


@dataclass(frozen=True, kw_only=True)
class Setup:
    """One lab's column under one set of conditions. Unstated texts are empty.

    ``product`` is the column's name in the table's spelling. ``basis`` is where ``phase_class``
    comes from: ``Phase.basis``, or "curator". ``authors`` names the group of papers with shared
    authors that the lab is in. ``id`` and ``column_id`` are the library's own and never affect a
    result.
    """

    lab: str
    column: str = ""
    product: str = ""
    serial: str = ""
    eluent: Eluent = Eluent()  # noqa: RUF009
    mode: str = ""
    temperature: float | None = None
    scale: str = ""
    phase_class: str | None = None
    basis: str = "unstated"
    technique: Technique | None = None
    published: bool = False
    authors: str = ""
    id: int = 0
    column_id: int = 0

    @property
    def source(self) -> str:
        """The lab and its kind of column. Setups of one source are not independent evidence."""
        return f"{self.lab} ({self.product})" if self.product else self.lab

    @property
    def label(self) -> str:
        """A description that tells it from the lab's other setups."""
        heat = "" if self.temperature is None else f"{self.temperature:g} C"
        parts = [self.column, self.serial, self.eluent.label, self.mode, heat, self.scale]
        details = ", ".join(filter(None, parts))
        return f"{self.lab} ({details})" if details else self.lab


@dataclass(frozen=True, kw_only=True)
class Values:
    """One row per entry, in an order and with numbers that depend only on the library's content.

    ``entry`` is the row in the whole library's values. ``label`` is the derivative's place in
    ``labels``. ``u`` is the entry's own standard uncertainty, and ``extra`` the variance that is
    added for an aged column or other conditions than those asked for. ``ph`` is NaN and ``system``
    0 where they are unknown. Values of one substance are pooled only within a ``state``.
    Labs that are not independent have one ``voice``.
    """

    entry: Ints
    substance: Ints
    label: Ints
    setup: Ints
    source: Ints
    lab: Ints
    voice: Ints
    ri: Floats
    u: Floats
    extra: Floats
    aged: Mask
    ph: Floats
    system: Ints
    state: Ints
    labels: tuple[str, ...] = LOOSE_LABELS

    def __len__(self) -> int:
        return len(self.ri)

    def take(self, rows: Ints | Mask) -> Values:
        """The given rows. Values are never changed, so all of them need no copy."""
        if len(rows) == len(self) and (rows if rows.dtype == bool else np.diff(rows) > 0).all():
            return self
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        return replace(self, **{name: getattr(self, name)[rows] for name in _ARRAYS})

    def with_voices(self, voice: Ints) -> Values:
        """These values with other voices. The labs of one voice become one source."""
        voices = int(voice.max(initial=-1)) + 1
        several = distinct_counts(voice, voices, self.lab) > 1
        first = extremes(voice, voices, self.source.astype(np.float64))[0][voice].astype(np.int64)
        return replace(self, voice=voice, source=np.where(several[voice], first, self.source))


_ARRAYS = [field.name for field in fields(Values) if field.name != "labels"]


def joined(parts: Sequence[Values]) -> Values:
    """The rows of several parts of one library's values, one after the other."""
    arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _ARRAYS}
    return Values(labels=parts[0].labels, **arrays)


def values_of(
    setups: Sequence[Setup],
    setup: Ints,
    substance: Ints,
    ri: Floats,
    u: Floats,
    *,
    label: Ints | None = None,
    labels: tuple[str, ...] = LOOSE_LABELS,
    aged: Mask | None = None,
    system: Ints | None = None,
) -> Values:
    """Values measured in ``setups``; by default underivatised, and on sound columns.

    A value whose ``system`` is not known has the one that is customary in its setup's mode.
    """
    customary = np.array([system_of("", each.mode) for each in setups], dtype=np.int64)[setup]

    def numbered(names: list[str]) -> Ints:
        places = {name: place for place, name in enumerate(sorted(set(names)))}
        return np.array([places[name] for name in names], dtype=np.int64)[setup]

    lab = numbered([each.lab for each in setups])
    values = Values(
        entry=np.arange(len(ri)),
        substance=substance,
        label=np.zeros(len(ri), dtype=np.int64) if label is None else label,
        setup=setup,
        source=numbered([each.source for each in setups]),
        lab=lab,
        voice=lab,
        ri=ri,
        u=u,
        extra=np.zeros(len(ri)),
        aged=np.zeros(len(ri), dtype=bool) if aged is None else aged,
        ph=np.array([each.eluent.working_ph for each in setups], dtype=float)[setup],
        system=customary if system is None else np.where(system > 0, system, customary),
        state=np.zeros(len(ri), dtype=np.int64),
        labels=labels,
    )
    if any(each.authors for each in setups):
        return values.with_voices(numbered([each.authors or each.lab for each in setups]))
    return values


@dataclass(frozen=True)
class Typical:
    """Standard deviations in index units, assumed until the library shows its own.

    docs/pooling.md gives the reason for each.
    """

    repeat: float  # a compound on one column, from day to day
    scatter: float  # a compound in one lab, about that lab's smooth offset
    offset: float  # a lab's smooth offset from its class
    wider: float  # a compound between two classes of one family
    mode: float  # a compound between constant and programmed conditions
    aged: float  # a compound on an aged column
    per_degree: float  # dRI/dT among compounds
    per_percent: float  # dRI/dC among compounds
    far: float  # an offset beyond this is taken for another scale


_GC = Typical(1.5, 5.0, 10.0, 25.0, 10.0, 10.0, 0.3, 0.0, 100.0)
_LC = Typical(4.0, 15.0, 40.0, 50.0, 30.0, 10.0, 0.6, 4.0, 200.0)


def typical_of(technique: Technique | None, scale: str) -> Typical:
    """What is typical of a technique (GC, if that is unknown), in the units of ``scale``."""
    known = scales().get(scale)
    unit = 1.0 if known is None else known.unit
    return Typical(*(each * unit for each in astuple(_LC if technique == "lc" else _GC)))


def technique_of(phase: Technique | None, eluent: Eluent, scale: str | None) -> Technique | None:
    """GC or HPLC, as the phase tells, or else the eluent, or else the scale."""
    if phase is not None:
        return phase
    if eluent.gas or eluent.modifier:
        return "gc" if eluent.gas else "lc"
    known = scales().get(scale or "")
    return None if known is None else "lc" if known.technique == "lc" else "gc"
