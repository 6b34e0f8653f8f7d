"""Indices that can check no name, since the ladder does not reach them or suit the run."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ridb.core.arrays import Mask
from ridb.core.flags import flag
from ridb.indexing.calibration import EXTRAPOLATED, FAR_OUTSIDE
from ridb.matching.anchoring import RunCorrection
from ridb.matching.verdicts import REJECTED, UNCHECKED, Verdicts
from ridb.services.identification.candidates import CandidateSource
from ridb.services.identification.placing import PeakPositions
from ridb.services.identification.run import SUSPECT

LADDER_SUSPECT = flag(
    "ladder_suspect", "The run lies much farther from the library than labs do: check the ladder."
)

# In ordinary index units. A correction of this size is allowed however well the library's labs
# agree. It stays clear of 100, which is what a ladder gives that is numbered one carbon off.
_ALWAYS_ALLOWED = 75.0


@dataclass(frozen=True, eq=False)
class Unsound:
    """By peak: ``far`` outside the ladder, or ``shifted`` by more than labs differ.

    ``reach`` are the lowest and the highest index of the peaks within the ladder.
    """

    far: Mask
    shifted: Mask
    reach: tuple[float, float]

    @classmethod
    def of(
        cls, positions: PeakPositions, correction: RunCorrection, source: CandidateSource
    ) -> Unsound:
        """If the usual correction near the ladder is too large, that holds for every peak."""
        far = positions.flags.has(FAR_OUTSIDE)
        shift = np.abs(correction.ri - correction.positions.ri)
        most = max(SUSPECT * source.candidates.offset_sd, _ALWAYS_ALLOWED * source.unit)
        near = [peak for peak in correction.accepted if not far[peak]]
        throughout = bool(near) and bool(np.median(shift[near]) > most)
        shifted = (source.axis == "ri") & np.isfinite(shift) & ((shift > most) | throughout)
        ri = positions.measured
        within = ri[np.isfinite(ri) & ~far & ~positions.flags.has(EXTRAPOLATED)]
        return cls(far, shifted, (within.min(initial=np.inf), within.max(initial=-np.inf)))

    def withhold(self, found: Verdicts, source: CandidateSource) -> Verdicts:
        """Leave these peaks unchecked.

        A peak far outside the ladder is still no compound that elutes within it.
        """
        value = np.append(source.reference.ri, np.nan)[found.form]
        plain = np.where(found.delta > 0, value <= self.reach[1], value >= self.reach[0])
        rejected = np.array([each == REJECTED for each in found.verdict], dtype=bool)
        either = self.far | self.shifted
        out = self.shifted | (self.far & ~(rejected & plain))
        return replace(
            found,
            verdict=[UNCHECKED if no else v for no, v in zip(out, found.verdict, strict=True)],
            delta=np.where(out, np.nan, found.delta),
            tolerance=np.where(out, np.nan, found.tolerance),
            alternative=np.where(either, -1, found.alternative),
            repeated=found.repeated & ~either,
            vague=found.vague & ~either,
        )
