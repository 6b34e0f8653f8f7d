"""What a chemist should look at before publishing a batch's table, each in a sentence."""

from __future__ import annotations

from typing import Any

import numpy as np

from ridb.core.options.references import with_flags
from ridb.core.report import Report, Sheet
from ridb.core.text import counted, listed
from ridb.indexing.calibration import FAR_OUTSIDE
from ridb.matching.verdicts import AGREES, DOUBTFUL, REJECTED, UNCHECKED
from ridb.services.identification.batch.naming import (
    NAMED_BY_USER,
    NAMES_DIFFER,
    POOR_MATCH,
    RENAMED,
    Name,
)
from ridb.services.identification.batch.overruling import COMPOUND, INDEX, TIME, UNKNOWN
from ridb.services.identification.batch.printed_table import PrintedTable
from ridb.services.identification.batch.study import IN_BLANK, Study
from ridb.services.identification.verifying.flags import NAME_REPEATED
from ridb.services.identification.verifying.unsound import LADDER_SUSPECT
from ridb.services.identification.verifying.wording import alternative_in_words

_NOTE = (
    "To change a name, type over it in the column of compounds, on this sheet or on Table or "
    "Numbers. Write unknown to take a name away, or blank to leave the peak out of the sums. "
    "Save the workbook, and run ridb again with it as `names=`."
)


def name_doubts(study: Study) -> dict[int, str]:
    """By feature, what is amiss with its name. Features that do not count are passed over."""
    counts = study.amounts.in_table
    doubts = {
        number: _doubt(name) for number, name in enumerate(study.names.each) if counts[number]
    }
    return {number: text for number, text in doubts.items() if text}


def doubts_sheet(study: Study) -> Sheet:
    """Doubtful names, then doubtful cells, then what was left out."""
    samples, rt, ri = study.samples, study.usual("rt"), study.usual("ri")
    found: list[tuple[int, str, str]] = [(n, "all", text) for n, text in name_doubts(study).items()]
    probability, times = study.features.probability(), study.features.numbers("rt")
    for number, run in np.argwhere(study.doubtful).tolist():
        at = f" at {times[number, run]:.3f} min" if np.isfinite(times[number, run]) else ""
        chance = f"{min(round(100 * probability[number, run]), 89)} %"
        found.append(
            (
                number,
                samples[run].name,
                f"The peak{at} may belong in another row: this one is {chance} likely.",
            )
        )
    for number in np.flatnonzero(study.flags.has(IN_BLANK)).tolist():
        marked, size = study.amounts.in_blank[number], study.amounts.size[number]
        if marked.any():
            ratio = np.nanmean(size[marked]) / study.amounts.blank_size[number]
            why = f"Left out: it is only {ratio:.1f} times as large as in the blanks."
        else:
            why = "Left out: only the blanks have it."
        where = listed((samples[run].name for run in np.flatnonzero(marked)), 3)
        found.append((number, "all" if study.blanks_only[number] else where, why))
    printed = {number: place for place, number in enumerate(PrintedTable(study).listed, 1)}
    rows: list[dict[str, Any]] = [
        {
            "No. in Table": printed.get(number),
            COMPOUND: study.names.each[number].compound or UNKNOWN,
            TIME: float(rt[number]),
            INDEX: float(ri[number]),
            "Samples": where,
            "What to look at": text,
            "Feature": number + 1,
        }
        for number, where, text in found
    ]
    notes = [with_flags(_NOTE)]
    if not rows:
        return Sheet("Doubts", Report({}), "No name and no cell is in doubt.", notes)
    fields = [name for name in rows[0] if name not in (TIME, INDEX) or _any(rows, name)]
    table = Report.from_rows(fields, rows, decimals={TIME: 3, INDEX: 0})
    return Sheet(
        "Doubts", table, "To look at before publishing. This sheet is not for the paper.", notes
    )


def _any(rows: list[dict[str, Any]], name: str) -> bool:
    return bool(np.isfinite([row[name] for row in rows]).any())


def _doubt(name: Name) -> str | None:
    row, pooled = name.checked, name.pooled
    if not row:
        return name.suggestion and f"It may be {name.suggestion}."
    votes = sorted(zip(pooled.firsts, pooled.hits, strict=True), key=lambda pair: -pair[0])
    said = listed((f"{hit.name or hit.cas} ({counted(n, 'run')})" for n, hit in votes if n), 4)
    parts = []
    if RENAMED in name.flags and name.verdict == AGREES:
        parts.append(f"The reports say {said}. ridb took {name.compound}, whose index fits better.")
    if NAMED_BY_USER in name.flags and name.verdict == UNCHECKED and row["basis"] == "none":
        parts.append(f"The library has no value for your name, {row['name']}. Check its spelling.")
    if LADDER_SUSPECT in name.flags:
        parts.append("Do not report this index: the run is too far off. Check the ladder.")
    elif FAR_OUTSIDE in name.flags:
        parts.append("Do not report this index: the peak is far outside the ladder.")
    if NAMES_DIFFER in name.flags:
        parts.append(f"The reports say {said}, and there is no index to decide by.")
    if POOR_MATCH in name.flags:
        parts.append(f"The reports say {row['name']}, but its spectrum matches poorly.")
    elif NAME_REPEATED in name.flags:
        parts.append(f"It is named {row['name']}, but that fits another peak better.")
    elif name.verdict in (DOUBTFUL, REJECTED):
        whose = "Your name" if NAMED_BY_USER in name.flags else "The reports' name"
        side = "later" if row["delta"] > 0 else "earlier"
        value = "the library's" if name.is_measured else "the predicted"
        apart = (
            f"{abs(row['delta']):.2f} min {side} than the projected {row['predicted_rt']:.2f}"
            if "predicted_rt" in row
            else f"{abs(row['delta']):.0f} units {side} than expected from {value} "
            f"{row['library_ri']:.0f}"
        )
        parts.append(f"{whose}, {row['name']}, is {name.verdict}: the peak is {apart}.")
    if parts and row["alternative"]:
        parts.append(f"{alternative_in_words(row)} fits better.")
    return " ".join(parts) or None
