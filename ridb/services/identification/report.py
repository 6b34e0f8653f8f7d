"""The report of ``identify``."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import numpy as np

from ridb.core.arrays import Floats, Ints, Mask
from ridb.core.chromatography.peak_table import PeakTable
from ridb.core.flags import Flags, flag
from ridb.core.reference import Reference
from ridb.core.report import Column, Report
from ridb.core.text import counted, listed
from ridb.services.fetching.advice import how_to_fill
from ridb.services.identification.explanation import explained
from ridb.services.identification.kept_columns import kept_columns
from ridb.services.identification.run import CALIBRANT, KNOWN, IdentifiedRun

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NO_CANDIDATE = flag("no_candidate", "No compound of the library fits this peak.")
NO_LIBRARY_INDEX = flag(
    "no_library_index", "The candidate has no comparable index: other evidence put it here."
)
OUTSIDE_INTERVAL = flag("outside_interval", "The peak is outside the candidate's 95 % interval.")
OTHER_FORM = flag(
    "other_form",
    "If the peak is this compound, it is probably a derivative that the library lacks.",
)
ISOMERS = flag("isomers", "The peak's leading candidate and an isomer cannot be told apart.")

# An isomer with this share of the leader's probability is not told from it. At least this many
# candidates are looked at, however few are shown.
_ISOMER_SHARE = 0.2
LEAST_RANKED = 5
_AND_MORE = re.compile(r" and [\d,]+ more$")

_INDEX_NAMES = ("ri", "ri0", "ri_calibrated", "library_ri", "ri_low", "ri_high")
_TIME_NAMES = ("rt", "", "rt_calibrated", "predicted_rt", "rt_low", "rt_high")
_ABOUT_THE_PEAK = ("file", "peak", "rt", "rt_calibrated", "ri", "ri_calibrated", "p_unknown")
_LEAST_SHOWN, _CONFIDENT = 0.0005, 0.9


def run_report(run: IdentifiedRun, earlier: Sequence[str], *, top: int, explain: bool) -> Report:
    """One row for each of the ``top`` candidates of each peak. ``earlier`` warnings lead."""
    ranking, reference, positions = run.ranking, run.source.reference, run.positions
    isomers, isomer_warnings = _isomers(run)
    rows = np.flatnonzero(ranking.rank <= top)
    peak, form = ranking.peak[rows], ranking.form[rows]
    named, standard = form >= 0, positions.is_standard[peak]
    probability = np.where(standard, 1.0, ranking.probability[rows])
    unknown = np.where(positions.is_standard, 0.0, ranking.unknown)
    shown = np.bincount(peak, np.nan_to_num(probability), len(unknown))
    shift = (positions.measured - positions.normalised)[peak]
    corrected = np.where(standard, positions.measured[peak], run.correction.positions.ri[peak])
    corrected -= ranking.shift[rows] + ranking.moved[rows]
    expected = numbers_of(reference.ri, form)
    low, high = (bound[rows] + np.nan_to_num(shift) for bound in (ranking.low, ranking.high))
    measured = positions.measured[peak]

    flags = Flags(len(rows))
    for word in positions.flags.words:
        # These would read as being about the candidate, so only the leader has them.
        due = ranking.rank[rows] == 1 if word in (KNOWN, CALIBRANT) else True
        flags.set(word, positions.flags.has(word)[peak] & due)
    for word in reference.flags.words:
        flags.set(word, named & reference.flags.has(word)[form])
    flags.set(NO_CANDIDATE, ~named & ~standard)
    flags.set(NO_LIBRARY_INDEX, named & np.isnan(expected))
    other_form = ranking.stray[rows] > probability / 2
    flags.set(OUTSIDE_INTERVAL, (measured < low) | (measured > high))
    flags.set(OTHER_FORM, other_form & _derivatised(reference, form, other_form))
    flags.set(ISOMERS, isomers[rows])

    names = _TIME_NAMES if run.source.axis == "rt" else _INDEX_NAMES
    values = (
        measured,
        positions.normalised[peak] - ranking.shift[rows],
        corrected,
        expected,
        low,
        high,
    )
    places = {name: value for name, value in zip(names, values, strict=True) if name}
    columns: dict[str, Column] = {
        "peak": peak + 1,
        "rank": ranking.rank[rows],
        "compound": _compound_names(run, peak, form),
        "inchikey": texts_of(reference.inchikey, form),
    }
    if "rt" in run.table.numbers:
        columns["rt"] = run.table.numbers["rt"][peak]
    columns |= {name: places[name] for name in names[:4] if name}
    columns |= {"delta": corrected - expected, names[4]: low, names[5]: high}
    if run.source.predicted_ri is not None:
        columns["predicted_ri"] = numbers_of(run.source.predicted_ri, form)
    derivatives = texts_of(reference.derivative, form)
    columns |= {
        "probability": probability,
        "p_unknown": unknown[peak],
        "p_other": np.maximum(1 - shown - unknown, 0).round(12)[peak],
        "cas": texts_of(reference.cas, form),
        "formula": texts_of(reference.formula, form),
        "derivative": derivatives,
        "origin": texts_of(reference.origin, form),
        "basis": run.source.bases(form),
        "flags": flags,
    }
    digits = 3 if run.source.axis == "rt" else 1
    where = [names[0], names[3], "delta"] if np.isfinite(measured).any() else ["rt", names[3]]
    if np.isfinite(corrected).any() and np.nanmax(np.abs(corrected - measured)) > 10.0**-digits / 2:
        where = [names[0], names[2], names[3]]
    show = ["peak", "compound", "derivative", *where, "probability", "p_unknown", "flags"]
    if explain:
        columns |= explained(run, rows)
        show = ["peak", "compound", "derivative", "probability", "explanation"]
    if not any(derivatives):
        show.remove("derivative")
    columns |= kept_columns(run.table, peak, columns)
    unmatched = _unmatched(run, peak, ~named & ~standard)
    return Report(
        columns,
        _summary(run, peak, form),
        list(dict.fromkeys([*earlier, *run.warnings, *isomer_warnings, *unmatched])),
        show=show,
        decimals=dict.fromkeys([*places, "delta", "run_offset"], digits)
        | dict.fromkeys(["probability", "p_unknown", "p_other"], 3)
        | {"rt": 3, "k": 1, "column_k": 1, "column_k_u": 1},
    )


def joint_report(reports: Sequence[Report], tables: Sequence[PeakTable]) -> Report:
    """The runs' reports as one, with the first run's figure and every peak's spectrum."""

    def figure() -> Figure:
        from ridb.plots.identification import identification_figure

        return identification_figure(reports[0], tables[0], runs=len(tables))

    files = [table.file for table in tables]
    report = combined(reports, files, ("peaks", "confident"))
    if len(reports) > 1:
        summaries = [each.summary for each in reports]
        evidence = dict.fromkeys(name for each in summaries for name in each["evidence"])
        report.summary["evidence"] = list(evidence)
        report.summary["values_from"] = _sources(each["values_from"] or "" for each in summaries)
    spectra = [each for table in tables for each in table.spectra or [None] * len(table)]
    report.peaks = PeakTable(file=files[0], numbers={}, flags=Flags(len(spectra)), spectra=spectra)
    report.figure, report.for_people = figure, _without_the_improbable
    return report


def _without_the_improbable(report: Report) -> Report:
    """For a terminal: no name at probability 0.000. A peak that is left without one is unknown."""
    likely = report["probability"] >= _LEAST_SHOWN
    rows = np.flatnonzero(likely | (report["rank"] == 1)).tolist()
    columns: dict[str, Column] = {}
    for name in (name for name in report.show if name in report.columns):
        cells, blank = report.values(name), "unknown" if name == "compound" else None
        if name == "flags":
            columns[name] = Flags.from_lists([cells[row] for row in rows])
        else:
            kept = likely | (name in _ABOUT_THE_PEAK)
            columns[name] = [cells[row] if kept[row] else blank for row in rows]
    return Report(columns, report.summary, decimals=report.decimals)


def combined(reports: Sequence[Report], files: Sequence[str], counts: Sequence[str]) -> Report:
    """Several runs' rows after a ``file`` column.

    The summary adds up its ``counts``, and lists what else differs between the runs.
    """
    if len(reports) == 1:
        return reports[0]
    short = [PurePath(file).name for file in files]
    labels = short if len(set(short)) == len(set(files)) else files
    columns: dict[str, Column] = {
        "file": [
            file for file, report in zip(files, reports, strict=True) for _ in range(len(report))
        ]
    }
    for name in dict.fromkeys(chain.from_iterable(report.columns for report in reports)):
        cells: list[Any] = [
            cell
            for report in reports
            for cell in (report.values(name) if name in report.columns else [None] * len(report))
        ]
        columns[name] = Flags.from_lists(cells) if name == "flags" else cells
    summary = {}
    for key in dict.fromkeys(chain.from_iterable(report.summary for report in reports)):
        values = [report.summary.get(key) for report in reports]
        summary[key] = values[0] if all(value == values[0] for value in values) else values
    summary |= {key: sum(report.summary[key] for report in reports) for key in counts}
    show = max((report.show for report in reports), key=len)
    warnings = [
        text if text.startswith(file) or all(text in each.warnings for each in reports)
        else f"{label}: {text}"
        for file, label, report in zip(files, labels, reports, strict=True)
        for text in report.warnings
    ]  # fmt: skip
    return Report(
        columns,
        summary,
        list(dict.fromkeys(warnings)),
        show=["file", *show],
        decimals=reports[0].decimals,
    )


def _summary(run: IdentifiedRun, peak: Ints, form: Ints) -> dict[str, Any]:
    ranking, positions, reference = run.ranking, run.positions, run.source.reference
    # A hit whose index was not compared has only the other program's word for it.
    compared = run.correction.positions.ri[ranking.peak] - numbers_of(reference.ri, ranking.form)
    unchecked = np.isnan(compared) & np.isin(ranking.peak, list(run.case.hits))
    summary = {
        "peaks": len(run.table),
        "confident": int(((ranking.probability >= _CONFIDENT) & ~unchecked).sum()),
        "candidates": int(run.source.candidates.indexed.sum()),
        **run.source.summary,
    }
    if run.source.axis == "ri":
        summary |= {
            "scale": reference.scale or positions.scale,
            "phase_class": reference.phase_class,
            "indices": positions.basis,
            "k": positions.slope,
            **positions.column,
        }
    leading = form[(np.diff(peak, prepend=-1) > 0) & (form >= 0)][:200]
    sources = _sources(reference.origin[row] for row in leading.tolist())
    return summary | {
        "evidence": list(run.weighing.used),
        "resembles": ranking.resembles,
        "calibrants": len(run.correction.accepted),
        "run_offset": run.correction.offset or None,
        "values_from": None if run.source.summary else sources,
    }


def _sources(origins: Iterable[str]) -> str | None:
    """The distinct sources that these texts list, as one text."""
    names = (each for text in origins for each in _AND_MORE.sub("", text).split(", ") if each)
    return listed(dict.fromkeys(names), 5) or None


def _unmatched(run: IdentifiedRun, peak: Ints, lost: Mask) -> list[str]:
    numbers = (peak[lost & np.isfinite(run.positions.measured[peak])] + 1).tolist()
    reference = run.source.reference
    if not run.source.candidates.indexed.any() and run.source.axis == "ri":
        result = "No candidate" if lost.all() else "The indices were not used"
        return [
            f"{result}: the library has no index that can be compared with these conditions. "
            + how_to_fill(reference.phase_class)
        ]
    if not numbers:
        return []
    which = (
        "" if len(run.table) == 1 else f" for {counted(len(numbers), 'peak')}: {listed(numbers)}"
    )
    return [f"No candidate was found{which}."]


def _isomers(run: IdentifiedRun) -> tuple[Mask, list[str]]:
    """The rows that are a peak's leader and its close isomers, and a warning that names them."""
    ranking, reference = run.ranking, run.source.reference
    leader = np.arange(len(ranking.peak)) - (ranking.rank - 1)
    expected = numbers_of(reference.ri, ranking.form)
    apart = np.abs(expected - expected[leader]) > ranking.high - ranking.low
    close = (ranking.rank > 1) & (ranking.rank <= LEAST_RANKED) & ~apart
    close &= ranking.probability >= _ISOMER_SHARE * ranking.probability[leader]
    flagged = np.zeros(len(leader), dtype=bool)
    groups: dict[int, list[int]] = {}
    forms, leaders = ranking.form.tolist(), leader.tolist()
    for row in np.flatnonzero(close).tolist():
        if _are_isomers(reference, forms[row], forms[first := leaders[row]]):
            flagged[[row, first]] = True
            groups.setdefault(first, [first]).append(row)
    # Where even together they are unlikely, the flag says enough.
    told = [rows for rows in groups.values() if ranking.probability[rows].sum() >= 0.25]
    texts = [
        f"peak {ranking.peak[rows[0]] + 1} ("
        + " or ".join(reference.name[form] for form in ranking.form[rows].tolist())
        + ")"
        for rows in told
    ]
    return flagged, [f"Isomers that cannot be told apart: {listed(texts, 4)}."] if texts else []


def _are_isomers(reference: Reference, one: int, other: int) -> bool:
    formula, key = reference.formula[one], reference.inchikey[one]
    same_skeleton = key is not None and key[:14] == (reference.inchikey[other] or "")[:14]
    return same_skeleton or (formula is not None and formula == reference.formula[other])


def _derivatised(reference: Reference, form: Ints, wanted: Mask) -> Mask:
    found = np.zeros(len(form), dtype=bool)
    found[wanted] = [reference.derivative[row] not in ("", "none") for row in form[wanted].tolist()]
    return found


def _compound_names(run: IdentifiedRun, peak: Ints, form: Ints) -> list[str | None]:
    names = texts_of(run.source.reference.name, form)
    for row in np.flatnonzero(run.positions.is_standard[peak]).tolist():
        own = (
            run.table.texts[key][peak[row]] for key in ("known", "name") if key in run.table.texts
        )
        names[row] = next(filter(None, own), "ladder standard")
    return names


def texts_of(column: Sequence[str | None], form: Ints) -> list[str | None]:
    """A reference's texts for these rows; row -1 has none."""
    return [column[row] or None if row >= 0 else None for row in form.tolist()]


def numbers_of(column: Floats, form: Ints) -> Floats:
    """A reference's numbers for these rows; row -1 has none."""
    values = np.full(len(form), np.nan)
    values[form >= 0] = column[form[form >= 0]]
    return values
