"""A peak table, read and converted to minutes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

import numpy as np

from ridb.core.arrays import Floats, Ints, Mask
from ridb.core.chemistry.spectrum import Spectrum
from ridb.core.flags import Flags
from ridb.core.inputs import TimeUnit, WidthKind

# Minutes. Later times in a file that states no unit may well be seconds.
LONG_RUN = 180
# A Gaussian peak's width at half height, per unit of each kind of width.
_HALF_PER_SIGMA = math.sqrt(8 * math.log(2))
TO_HALF_HEIGHT = {
    "half": 1.0,
    "base": _HALF_PER_SIGMA / 4,
    "sigma": _HALF_PER_SIGMA,
    "area-height": _HALF_PER_SIGMA / math.sqrt(2 * math.pi),
}


@dataclass(frozen=True, kw_only=True, slots=True)
class Hit:
    """A compound that another program's library search found for a peak. ``score`` is 0 to 1."""

    name: str | None = None
    cas: str | None = None
    formula: str | None = None
    inchikey: str | None = None
    smiles: str | None = None
    inchi: str | None = None
    score: float | None = None


def score_shares(scores: Floats) -> Floats:
    """Match scores as shares of a perfect one, which is 1, 100 or 1000 as the largest allows."""
    largest = np.nanmax(scores, initial=0)
    return scores / next((full for full in (1, 100) if largest <= full), 1000)


@dataclass(eq=False, kw_only=True)
class PeakTable:
    """The peaks of one run, in the file's order. Times are minutes; a missing number is NaN.

    ``numbers`` and ``texts`` hold the recognised fields that the file has, under their standard
    names (``rt``, ``area``, ``width``, ``ri``, ``gamma``, ``mz``, ``carbon_number``; ``name``,
    ``known``, ``cas``, ``inchikey``, ``formula``). ``columns`` are the user's own, as
    written, and ``headers`` says which of them each field came from.
    ``time_unit`` is the unit in the file, and ``time_unit_stated`` is false where it was assumed.
    ``hits`` has each peak's library-search hits in order of rank; a peak may have none.
    ``sample`` and ``acquired`` (by the instrument's clock) are None unless the file states them.
    """

    file: str
    numbers: dict[str, Floats]
    flags: Flags
    texts: dict[str, Sequence[str | None]] = field(default_factory=dict)
    columns: dict[str, Sequence[Any]] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    lines: Ints | None = None
    spectra: Sequence[Spectrum | None] | None = None
    time_unit: TimeUnit = "min"
    time_unit_stated: bool = True
    time_unit_reason: str = "given in minutes"
    width_kind: WidthKind | None = None
    reader: str | None = None
    table: str | None = None
    other_tables: Sequence[str] = ()
    warnings: list[str] = field(default_factory=list)
    hits: Sequence[Sequence[Hit]] = ()
    sample: str | None = None
    acquired: datetime | None = None

    def __post_init__(self) -> None:
        if not any(self.hits):
            self.hits = [()] * len(self)

    def __len__(self) -> int:
        return len(self.flags)

    @property
    def absorbances(self) -> dict[float, Floats]:
        """The areas by wavelength (nm), which ``numbers`` holds as ``a210`` and so on."""
        named = self.numbers.items()
        return {float(name[1:]): x for name, x in named if name[0] == "a" and name[1:].isdecimal()}

    def select(self, rows: Ints | Mask | Sequence[int]) -> PeakTable:
        """The peaks at these positions, or where this mask is true, each with all that it has."""
        kept = np.arange(len(self))[rows if isinstance(rows, np.ndarray) else list(rows)]

        def picked(cells: Sequence[Any]) -> list[Any]:
            return [cells[row] for row in kept.tolist()]

        return replace(
            self,
            numbers={name: values[kept] for name, values in self.numbers.items()},
            flags=self.flags.take(kept),
            texts={name: picked(cells) for name, cells in self.texts.items()},
            columns={header: picked(cells) for header, cells in self.columns.items()},
            lines=None if self.lines is None else self.lines[kept],
            spectra=None if self.spectra is None else picked(self.spectra),
            warnings=list(self.warnings),
            hits=picked(self.hits),
        )
