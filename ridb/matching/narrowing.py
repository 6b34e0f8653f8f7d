"""Learns, without any identity, whether a run lies closer to the library than was assumed.

If the peaks fall on library values more often than chance would have it, the spread that the
stated conditions called for is too cautious. No index is moved.
"""

from __future__ import annotations

import numpy as np

from ridb.matching.anchoring import MeasuredIndices
from ridb.matching.competition import LISTED
from ridb.matching.likelihood import Candidates
from ridb.matching.shortlist import CorrectedIndices, totals

# Multiples of the assumed offset and scatter, each pair with its prior probability.
_WIDTHS = {(1.0, 1.0): 0.6, (0.4, 1.0): 0.2, (0.1, 0.7): 0.1, (0.05, 0.35): 0.1}
_FEWEST_PEAKS, _MOST_PEAKS = 10, 100


def narrowed(candidates: Candidates, measured: MeasuredIndices) -> CorrectedIndices:
    """The peaks where they were measured, with the spread that best explains them."""
    peaks = np.flatnonzero(np.isfinite(measured.ri))
    # A repeated index would count one coincidence many times.
    peaks = peaks[np.unique(measured.ri[peaks], return_index=True)[1]]
    peaks = peaks[:: 1 + len(peaks) // _MOST_PEAKS]

    def positions(offset: float, scatter: float) -> CorrectedIndices:
        return measured.positions(0.0, (offset * candidates.offset_sd) ** 2, scatter)

    if len(peaks) < _FEWEST_PEAKS or not candidates.indexed.any():
        return positions(1.0, 1.0)
    share = LISTED * candidates.breadth
    score = np.log(list(_WIDTHS.values()))
    spreads = [positions(*width) for width in _WIDTHS]
    for number, (listed, unlisted) in enumerate(totals(candidates, spreads, peaks)):
        score[number] += np.log(share * listed + (1 - share) * unlisted).sum()
    chance = np.exp(score - np.logaddexp.reduce(score))
    # Scales are averaged in the logarithm, as those of a correction are: the tails cover the rest.
    offset, scatter = np.exp(chance @ np.log(list(_WIDTHS)))
    return positions(float(offset), float(scatter))
