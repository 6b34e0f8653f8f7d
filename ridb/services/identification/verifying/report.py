"""The report of ``verify``."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ridb.core.chemistry.identifiers import clean_cas
from ridb.core.chemistry.names import identified_by, meaning_of
from ridb.core.chromatography.peak_table import PeakTable
from ridb.core.flags import Flags
from ridb.core.report import Column, Report
from ridb.core.text import counted
from ridb.files.own_results import NAME_CHECKED
from ridb.matching.anchoring import RunCorrection
from ridb.matching.verdicts import AGREES, UNCHECKED, VERDICTS, Naming, Verdicts
from ridb.services.fetching.advice import how_to_fill
from ridb.services.identification.kept_columns import kept_columns
from ridb.services.identification.names import RunNames
from ridb.services.identification.placing import PeakPositions
from ridb.services.identification.references import NOT_IN_LIBRARY, open_isomers
from ridb.services.identification.report import (
    NO_LIBRARY_INDEX,
    combined,
    numbers_of,
    texts_of,
)
from ridb.services.identification.run import NO_INDEX, offset_warnings
from ridb.services.identification.verifying.flags import (
    ISOMER_OPEN,
    NAME_REPEATED,
    NO_NAME,
    OTHER_DERIVATIVE,
    TOO_UNCERTAIN,
)
from ridb.services.identification.verifying.respelling import MISSPELT
from ridb.services.identification.verifying.unsound import LADDER_SUSPECT, Unsound
from ridb.services.identification.verifying.wording import MINUTES, SHOWN, in_words
from ridb.services.prediction.predicting import OUTSIDE_DOMAIN

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DECIMALS = (
    {"rt": 3, "score": 2}
    | dict.fromkeys(
        ("ri", "ri_calibrated", "library_ri", "delta", "tolerance", "alternative_ri", "run_offset"),
        1,
    )
    | {"column_k": 1, "column_k_u": 1}
)
# If fewer than half of at least this many checked names agree, the fault is hardly theirs.
_ENOUGH_TO_SUSPECT = 5
# A public library has more values than this on its usual phases.
_WELL_STOCKED = 200
_PUBLIC = {False: "volatiles", True: "massbank"}  # By whether their values are of derivatives.


@dataclass(eq=False)
class VerifiedRun:
    """A run with the verdicts on its names."""

    table: PeakTable
    positions: PeakPositions
    names: RunNames
    namings: dict[int, Naming]
    correction: RunCorrection
    verdicts: Verdicts
    unsound: Unsound
    warnings: list[str]


def verdict_report(runs: Sequence[VerifiedRun]) -> Report:
    """One row for each peak. The figure is of the first run."""
    reports, files = [_one_run(run) for run in runs], [run.table.file for run in runs]

    def figure() -> Figure:
        from ridb.plots.verdicts import verdict_figure

        return verdict_figure(reports[0], files[0], runs=len(runs))

    report = combined(reports, files, ("peaks", *VERDICTS))
    show = [name for name in (*SHOWN, "verdict", "alternative") if name in report.columns]
    spectra = [each for run in runs for each in run.table.spectra or [None] * len(run.table)]
    peaks = PeakTable(file=files[0], numbers={}, flags=Flags(len(spectra)), spectra=spectra)
    return replace(report, show=[*show, "flags"], figure=figure, for_people=in_words, peaks=peaks)


def _one_run(run: VerifiedRun) -> Report:
    table, found, source = run.table, run.verdicts, run.names.source
    reference, peaks = source.reference, np.arange(len(table))
    called = [own[0] if (own := run.names.hits.get(peak)) else None for peak in peaks.tolist()]
    written = table.texts.get("name", [None] * len(table))
    # A compound with no value to compare is still recognised.
    row = found.form.copy()
    for peak, (rows, *_) in run.names.rows.items():
        row[peak] = rows[0] if row[peak] < 0 else row[peak]
    columns: dict[str, Column] = {
        "peak": peaks + 1,
        "rt": table.numbers.get("rt", np.full(len(table), np.nan)),
        "ri": run.positions.measured,
        "name": [
            hit.compound.label if hit else text for hit, text in zip(called, written, strict=True)
        ],
        "compound": texts_of(reference.name, row),
        "inchikey": texts_of(reference.inchikey, row),
        "cas": _cas_numbers(run, row),
        "basis": source.bases(found.form),
        "library_ri": numbers_of(reference.ri, found.form),
        "n_labs": [int(reference.labs[form]) if form >= 0 else 0 for form in found.form.tolist()],
        "delta": found.delta,
        "verdict": found.verdict,
        "alternative": texts_of(reference.name, found.alternative),
        "flags": _flags(run, row),
        "alternative_ri": numbers_of(reference.ri, found.alternative),
        "alternative_basis": source.bases(found.alternative),
        "tolerance": found.tolerance,
        "ri_calibrated": run.correction.positions.ri,
        "score": np.array([hit.score if hit else np.nan for hit in called]),
        "formula": texts_of(reference.formula, row),
        "derivative": texts_of(reference.derivative, found.form),
        "origin": texts_of(reference.origin, found.form),
    }
    columns[NAME_CHECKED] = columns["name"]
    counts = Counter(found.verdict)
    summary: dict[str, Any] = {"peaks": len(table), **{word: counts[word] for word in VERDICTS}}
    summary |= {
        "scale": reference.scale or run.positions.scale,
        "phase_class": reference.phase_class,
        "indices": run.positions.basis,
        "calibrants": len(run.correction.accepted),
        "run_offset": run.correction.offset or None,
        **run.positions.column,
    }
    warnings = [*run.warnings, *_about_the_ladder(run), *_doubts(run, counts)]
    decimals = _DECIMALS
    if source.axis == "rt":
        columns, summary = _in_minutes(columns), summary | {"indices": None} | source.summary
        decimals = decimals | dict.fromkeys(MINUTES, 2)
    if NAME_CHECKED in table.columns:  # an earlier check gives way to this one
        table = replace(table, columns={h: c for h, c in table.columns.items() if h not in columns})
    columns |= kept_columns(table, peaks, columns)
    return Report(columns, summary, list(dict.fromkeys(warnings)), decimals=decimals)


def _cas_numbers(run: VerifiedRun, row: Any) -> list[str | None]:
    """The report's own number where it names the row's compound, and else the library's.

    The library takes mirror images for one compound, and may hold the number of either.
    """
    reference = run.names.source.reference
    numbers = list(texts_of(reference.cas, row))
    for peak, hits in run.names.hits.items():
        if row[peak] < 0 or not (own := clean_cas(hits[0].compound.cas)):
            continue
        meant = identified_by(own)
        same = (identified_by(numbers[peak]), meaning_of(reference.name[row[peak]]))
        if (meant in same) if meant else not numbers[peak]:
            numbers[peak] = own
    return numbers


def _in_minutes(columns: dict[str, Any]) -> dict[str, Column]:
    """For names that were checked by projected times. The fields of indices stay, empty."""
    expected, allowed = columns["library_ri"], columns["tolerance"]
    none = np.full(len(expected), np.nan)
    return (
        columns
        | dict.fromkeys(("ri", "ri_calibrated", "library_ri", "alternative_ri"), none)
        | {"rt_calibrated": columns["ri_calibrated"]}
        | {"predicted_rt": expected, "alternative_rt": columns["alternative_ri"]}
        | {"rt_low": np.maximum(expected - allowed, 0), "rt_high": expected + allowed}
    )


def _flags(run: VerifiedRun, row: Any) -> Flags:
    found, reference = run.verdicts, run.names.source.reference
    flags = run.positions.flags.take(np.arange(len(run.table)))
    for word in reference.flags.words:
        of = row if word in (NOT_IN_LIBRARY, OUTSIDE_DOMAIN) else found.form
        flags.set(word, (of >= 0) & reference.flags.has(word)[of])
    for peak, kind in run.names.contaminants().items():
        flags.set(kind, peak)
    for peak, naming in run.namings.items():
        if found.form[peak] < 0 and not flags.has(NOT_IN_LIBRARY)[peak]:
            flags.set(NO_LIBRARY_INDEX if len(naming.forms) else OTHER_DERIVATIVE, peak)
        elif isomers := open_isomers(run.names.hits[peak][0].compound):
            taken = meaning_of(reference.name[row[peak]]).key
            if taken in {meaning_of(each).key for each in isomers}:
                flags.set(ISOMER_OPEN, peak)
    flags.set(NO_NAME, (row < 0) & ~run.positions.is_standard)
    flags.set(NO_INDEX, np.isnan(run.positions.measured))
    flags.set(MISSPELT, np.array(run.names.misspelt, dtype=np.int64))
    flags.set(NAME_REPEATED, found.repeated)
    flags.set(TOO_UNCERTAIN, found.vague)
    flags.set(LADDER_SUSPECT, run.unsound.shifted)
    return flags


def _about_the_ladder(run: VerifiedRun) -> list[str]:
    """Why names that have a value went unchecked, or else that the run's offset is large."""
    found, correction = run.verdicts, run.correction
    lost = (found.form >= 0) & np.isnan(found.delta)
    if (shifted := lost & run.unsound.shifted).any():
        apart = np.abs(correction.ri - correction.positions.ri)[shifted].max()
        return [
            f"Left unchecked: {counted(int(shifted.sum()), 'name')}, where the run lies up to "
            f"{apart:.0f} units from the library. Labs do not differ by so much, so do not report "
            "these indices. Check that the ladder was run with the same method and that its "
            "standards are numbered rightly, and then the scale and `column=`."
        ]
    warnings = offset_warnings(correction, run.names.source)
    if far := int((lost & run.unsound.far).sum()):
        warnings.append(
            f"Left unchecked: {counted(far, 'name')} far outside the ladder. Do not report those "
            "indices: use a ladder that covers the peaks, run with the same method."
        )
    return warnings


def _doubts(run: VerifiedRun, counts: Counter[str]) -> list[str]:
    """What to do about a result that says little, or that blames nearly every name."""
    checked = len(run.table) - counts[UNCHECKED]
    if not run.names.hits:
        return [
            "No peak has a name, so there is nothing to check. Export the report with its library "
            "search, or use ridb identify to find candidates."
        ]
    if run.names.source.axis == "rt":
        return []
    if 2 * (run.verdicts.form >= 0).sum() < len(run.names.hits):
        lacking = len(run.names.hits) - int((run.verdicts.form >= 0).sum())
        return [
            f"The library has no index under these conditions for {lacking:,} of "
            f"{counted(len(run.names.hits), 'name')}. {_where_to_get_more(run)}"
        ]
    if checked >= _ENOUGH_TO_SUSPECT and 2 * counts[AGREES] < checked:
        return [
            f"Only {counts[AGREES]:,} of the {checked:,} checked names agree. Before doubting "
            "them, check `column=`, and that the ladder was run with the same method."
        ]
    return []


def _where_to_get_more(run: VerifiedRun) -> str:
    """A public library is offered only if this one has few values of its kind."""
    source = run.names.source
    measured = np.flatnonzero(source.candidates.indexed & (source.reference.labs > 0))
    stock = Counter(bool(source.reference.derivative[row]) for row in measured.tolist())
    stocked = [_PUBLIC[derived] for derived, count in stock.items() if count >= _WELL_STOCKED]
    return how_to_fill(source.reference.phase_class, stocked)
