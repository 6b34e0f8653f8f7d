"""Brings a run's indices to gamma = 1: with its column's saved k, then with the run's own."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ridb.columns.ageing import AGED_COLUMN, SUSPECT_COLUMN, Verdict
from ridb.columns.history import ColumnState, RunColumn
from ridb.columns.slopes import Slopes
from ridb.columns.wear import LINES_MERGED
from ridb.core.arrays import Floats
from ridb.core.chromatography.peak_table import PeakTable
from ridb.core.flags import Flags, flag
from ridb.core.reference import OWN_COLUMN
from ridb.indexing.gamma import (
    REPEATABILITY,
    TYPICAL_SLOPE,
    borrowed_slope_u,
    load_of,
    unnormalised_u,
)
from ridb.matching.anchoring import Claim
from ridb.matching.run_slope import RunSlope, fit_slope
from ridb.matching.shortlist import Shifts
from ridb.services.identification.candidates import CandidateSource
from ridb.services.identification.placing import PeakPositions
from ridb.services.indexing.index import SEPARATE_LADDER

NOT_NORMALISED = flag(
    "not_normalised",
    "The peak has a gamma but its column has no k, or the reverse: ri0 is the index as measured.",
)


def normalise_run(
    table: PeakTable, placed: PeakPositions, source: CandidateSource
) -> PeakPositions:
    """Bring indices to gamma = 1 with the column's saved k, or widen them for lack of it."""
    if source.axis == "rt":
        return placed
    column, warnings = source.column or RunColumn(""), list(placed.warnings)
    if column.state and column.state.verdict != "healthy":
        warnings.append(column.state.warning(column.label))
    if column.findings:
        warnings.append(" ".join([*column.findings.values(), "Test it with ridb column check."]))
    return replace(_normalised(table, placed, source, None, {}), warnings=warnings)


def renormalise(
    table: PeakTable,
    positions: PeakPositions,
    source: CandidateSource,
    claims: list[Claim],
    warnings: list[str],
) -> PeakPositions:
    """Fit k to the claimed peaks of a normalised run, and normalise it again with that.

    If the run itself shows wear, that is added to ``warnings``. Nothing is saved.
    """
    placed, column = positions.placed, source.column
    if placed is None or column is None or not claims:
        return positions
    saved, own = column.slopes, _own_by_compound(source)
    apart = {
        claim.peak: (own[compound][0] - saved.usual, own[compound][1])
        for claim in claims
        if saved and (compound := int(source.candidates.compound[claim.forms[0]])) in own
    }
    found = fit_slope(
        claims,
        source.candidates,
        placed.measured,
        _noise(placed, source),
        _load(placed, column),
        saved=saved,
        apart={peak: slope for peak, (slope, _u) in apart.items()},
        unit=source.unit,
        gas_solid=column.gas_solid,
    )
    if found is None and not apart:
        return positions
    on_itself = source.reference.flags.has(OWN_COLUMN)[[claim.forms[0] for claim in claims]]
    if found and found.belief.verdict == "healthy" and not saved and on_itself.mean() > 0.5:
        # A worn column agrees with its own earlier values for the same kind of sample.
        found = replace(found, belief=replace(found.belief, verdict="unknown"))
    state = column.state
    if found and not (state and state.slope is not None and state.aged):
        warnings += _warnings(found, column)
    for peak in found.wrong if found else ():
        apart.pop(peak, None)
    return replace(_normalised(table, placed, source, found, apart), warnings=positions.warnings)


def _normalised(
    table: PeakTable,
    placed: PeakPositions,
    source: CandidateSource,
    found: RunSlope | None,
    apart: Mapping[int, tuple[float, float]],
) -> PeakPositions:
    """``apart`` gives, by peak, how its compound's saved k differs from the usual, with a u."""
    column, unit = source.column or RunColumn(""), source.unit
    saved, load, u = column.slopes, _load(placed, column), _noise(placed, source)
    slopes = found.slopes if found and (saved or _matters(found, unit)) else saved
    slope, shift_u = np.full((2, len(load)), np.nan)
    own = np.zeros(len(load), dtype=bool)
    if slopes is not None:
        slope[:] = slopes.usual
        shift_u = borrowed_slope_u(slopes.usual, slopes.spread) * load
        if found:
            # An error of k moves the anchors too, and the run's correction takes that part up.
            between2 = max(slopes.spread**2 - found.belief.u**2, 0.0)
            shift_u = np.sqrt(between2 * load**2 + (found.belief.u * (load - found.centre)) ** 2)
            for peak, (k, k_u) in found.own.items():
                slope[peak], shift_u[peak], own[peak] = k, k_u * load[peak], True
        for peak, (k, k_u) in apart.items():
            slope[peak], own[peak] = slopes.usual + k, True
            shift_u[peak] = np.hypot(shift_u[peak], borrowed_slope_u(k, k_u) * load[peak])
    ri0 = placed.measured - slope * load
    done = np.isfinite(ri0)

    flags = Flags(len(done))
    for word in placed.flags.words:
        flags.set(word, placed.flags.has(word) & (done | (word != SEPARATE_LADDER)))
    # Areas give most tables a gamma, which is worth a flag only where it matters: where the user
    # stated it (a model has no use for it) and nothing is known of k, or where there is a slope.
    stated = table.numbers.get("gamma", np.nan) if source.column and not found else np.nan
    matters = np.isfinite(stated) | (slopes is not None)
    flags.set(NOT_NORMALISED, matters & ~done & np.isfinite(placed.measured) & ~placed.is_standard)
    verdict = _verdict(column, found)
    if verdict == "aged" or (column.state and column.state.aged):
        flags.set(AGED_COLUMN)
    elif verdict == "suspect":
        flags.set(SUSPECT_COLUMN)
    for word in column.findings:
        flags.set(word)

    state = column.state or ColumnState("unknown", None, None, None)
    shown = (found.belief.slope, found.belief.u) if found else (state.slope, state.slope_u)
    size = np.hypot(*slopes.typical) / unit if slopes else None
    gamma = np.where(placed.gamma > 0, placed.gamma, np.nan)
    return replace(
        placed,
        normalised=np.where(done, ri0, placed.measured),
        u=np.where(done, np.hypot(u, shift_u), u),
        allowance=np.where(done, 0.0, unit * unnormalised_u(size, gamma)),
        slope=slopes.usual if slopes and done.any() else None,
        flags=flags,
        placed=placed,
        shifts=_shifts(source, slopes, np.where(done & ~own, load, 0.0)) if slopes else None,
        column={"column_verdict": verdict, "column_k": shown[0], "column_k_u": shown[1]},
    )


def _shifts(source: CandidateSource, slopes: Slopes, load: Floats) -> Shifts | None:
    """How the candidates' k differ from the usual: as the run shows, and as was saved."""
    saved = source.column.slopes if source.column else None
    groups, own = slopes if slopes.share or not saved else saved, _own_by_compound(source)
    if not (groups.share or own):
        return None
    doubt = groups.other_spread
    if groups.share and groups == saved:
        doubt = float(borrowed_slope_u(groups.other, doubt))
    per_form = np.tile(
        [groups.share, groups.other - groups.usual, doubt], (len(source.reference), 1)
    )
    compounds = source.candidates.compound
    for form in np.flatnonzero(np.isin(compounds, list(own))) if saved else ():
        k, k_u = own[compounds[form]]
        apart = k - (saved.usual if saved else 0.0)
        per_form[form] = 1.0, apart, borrowed_slope_u(apart, k_u)
    return Shifts(load, *per_form.T)


def _own_by_compound(source: CandidateSource) -> dict[int, tuple[float, float]]:
    own, same_as = source.column.own if source.column else {}, source.reference.same_as
    return {same_as.get(compound, compound): value for compound, value in own.items()}


def _matters(found: RunSlope, unit: float) -> bool:
    """A small k that cannot be told from none leaves the indices as they were measured."""
    size = min(2 * found.belief.u, TYPICAL_SLOPE * unit)
    return bool(found.slopes.share) or abs(found.belief.slope) >= size


def _verdict(column: RunColumn, found: RunSlope | None) -> Verdict:
    """The worst that the run, the last check or the efficiency maps say: columns do not heal."""
    state = column.state
    said = {
        found and found.belief.verdict,
        state and not state.named_by and state.verdict,
        LINES_MERGED in column.findings and "suspect",
    }
    worst_first: tuple[Verdict, ...] = ("aged", "suspect", "healthy")
    return next((verdict for verdict in worst_first if verdict in said), "unknown")


def _warnings(found: RunSlope, column: RunColumn) -> list[str]:
    verdict = found.belief.verdict
    if verdict not in ("aged", "suspect"):
        return []
    finding = ColumnState(verdict, found.belief.slope, None, None, slopes=found.slopes).finding
    advice = (
        "replace the column, and confirm close calls with a standard"
        if verdict == "aged"
        else "test the column with ridb column check"
    )
    name = " ".join(filter(None, ["The column", column.label]))
    return [
        f"{name} was found {verdict} in this run: of {found.anchors} identified peaks, the small "
        f"ones elute late ({finding}). The indices allow for that, but {advice}."
    ]


def _load(placed: PeakPositions, column: RunColumn) -> Floats:
    return load_of(np.where(placed.gamma > 0, placed.gamma, np.nan), column.form)


def _noise(placed: PeakPositions, source: CandidateSource) -> Floats:
    return np.where(np.isfinite(placed.u), placed.u, REPEATABILITY * source.unit)
