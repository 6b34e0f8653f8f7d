"""The verdicts on a run's names in plain words, for a terminal."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import PurePath
from typing import Any

from ridb.core.chemistry.contaminants import COLUMN_BLEED, PLASTICISER, SOLVENT
from ridb.core.chemistry.identifiers import name_key
from ridb.core.report import Column, Report
from ridb.core.text import counted
from ridb.indexing.calibration import EXTRAPOLATED, FAR_OUTSIDE
from ridb.matching.verdicts import AGREES, UNCHECKED, VERDICTS
from ridb.pooling.expectation import WIDER_CLASS
from ridb.pooling.pools import LABS_DISAGREE
from ridb.services.identification.predicted import PREDICTED, STRAY_VALUE
from ridb.services.identification.references import NOT_IN_LIBRARY
from ridb.services.identification.report import (
    NO_LIBRARY_INDEX,
)
from ridb.services.identification.run import NO_INDEX
from ridb.services.identification.verifying.flags import (
    ISOMER_OPEN,
    NAME_REPEATED,
    NO_NAME,
    OTHER_DERIVATIVE,
    TOO_UNCERTAIN,
)
from ridb.services.identification.verifying.respelling import MISSPELT
from ridb.services.identification.verifying.unsound import LADDER_SUSPECT
from ridb.services.prediction.predicting import OUTSIDE_DOMAIN
from ridb.services.projection.run import BY_STRUCTURE, POOR_PROJECTION

# What the terminal says for a flag. Of the reasons for an unchecked name it gives the first.
_KINDS = {COLUMN_BLEED: "column bleed", SOLVENT: "solvent", PLASTICISER: "plasticiser"}
_REASONS = {
    "standard": "ladder standard",
    NO_NAME: "no name",
    LADDER_SUSPECT: "check the ladder",
    FAR_OUTSIDE: "far outside the ladder",
    OUTSIDE_DOMAIN: "not measured, and too unusual to predict",
    NOT_IN_LIBRARY: "not in the library",
    OTHER_DERIVATIVE: "library has another derivative",
    NO_LIBRARY_INDEX: "no value for this column",
    NO_INDEX: "no index",
    PREDICTED: "only a rough prediction",
    TOO_UNCERTAIN: "too uncertain",
}
_CAVEATS = {
    PREDICTED: "index predicted from the structure",
    STRAY_VALUE: "the library's one value looks wrong",
    NAME_REPEATED: "name fits another peak better",
    EXTRAPOLATED: "outside the ladder",
    WIDER_CLASS: "value from a similar phase",
    BY_STRUCTURE: "time predicted from the structure",
    POOR_PROJECTION: "the run projects poorly",
    LABS_DISAGREE: "labs disagree",
}
SHOWN = (
    *("file", "peak", "rt", "name", "derivative"),
    *("ri", "library_ri", "predicted_rt", "delta", "n_labs"),
)
MINUTES = ("predicted_rt", "rt_low", "rt_high", "alternative_rt", "delta", "tolerance")


def in_words(report: Report) -> Report:
    """The table for a terminal: whole units, and a note in place of the flags."""
    rows = report.rows
    columns: dict[str, Column] = {
        name: cells
        for name in SHOWN
        if name in report.columns
        and (name == "name" or any(cells := report.values(name)))
        and (cells := report.values(name))
    }
    if "file" in columns:
        columns["file"] = _run_labels(rows)
    if "n_labs" in columns:
        columns["n_labs"] = [row["n_labs"] or None for row in rows]
    columns["name"] = [row["name"] or "unknown" for row in rows]
    columns |= {"verdict": report.columns["verdict"], "note": [_note(row) for row in rows]}
    summary = report.summary
    counts = (f"{summary[word]:,} {'agree' if word == AGREES else word}" for word in VERDICTS)
    said = {"names": ", ".join(counts)}
    said |= {"column": summary["phase_class"], "indices": summary["indices"]}
    if isinstance(offset := summary["run_offset"], float) and abs(offset) >= 0.5:
        suspect = any(LADDER_SUSPECT in row["flags"] for row in rows)
        said["correction"] = (
            f"this run reads {abs(offset):.1f} units {'above' if offset > 0 else 'below'} the "
            f"library, going by {counted(summary['calibrants'], 'name')}; "
            + ("check the ladder" if suspect else "delta allows for that")
        )
    if summary.get("column_verdict", "unknown") != "unknown":
        said |= {key: value for key, value in summary.items() if key.startswith("column_")}
    decimals = {**report.decimals, "rt": 2, "ri": 0, "library_ri": 0, "delta": 0}
    if "projection" in summary:
        said["checked by"] = "other runs' times, projected by the other names; delta is in minutes"
        decimals |= dict.fromkeys(MINUTES, 2)
    return Report(columns, said, decimals=decimals)


def _run_labels(rows: Sequence[dict[str, Any]]) -> list[str | None]:
    """Each run's name, on its first row only. Runs of one file go without the file's name."""
    names = [PurePath(row["file"]).name for row in rows]
    parts = [name.partition(" (") for name in names]
    if len({file for file, _, _ in parts}) == 1 and all(run for _, _, run in parts):
        names = [run.removesuffix(")") for _, _, run in parts]
    return [name if row["peak"] == 1 else None for name, row in zip(names, rows, strict=True)]


def alternative_in_words(row: dict[str, Any]) -> str:
    """A row's likelier compound with its index."""
    if row.get("alternative_rt") is not None:
        return f"{row['alternative']} ({row['alternative_rt']:.2f} min)"
    kind = "predicted " if row["alternative_basis"] == PREDICTED else ""
    return f"{row['alternative']} ({kind}{row['alternative_ri']:.0f})"


def _note(row: dict[str, Any]) -> str:
    flags = row["flags"]
    notes = [words for word, words in _KINDS.items() if word in flags]
    if MISSPELT in flags:
        notes.append(f"read as a misspelling of {row['compound']}")
    elif ISOMER_OPEN in flags:
        notes.append(f"isomer not stated, nearest is {row['compound']}")
    elif row["compound"] and name_key(row["compound"]) not in name_key(row["name"]):
        notes.append(f"taken as {row['compound']}")
    if row["alternative"]:
        notes.append(f"{alternative_in_words(row)} fits better")
    if row["verdict"] != UNCHECKED:
        notes += [words for word, words in _CAVEATS.items() if word in flags]
    elif not _KINDS.keys() & flags:
        notes += [words for word, words in _REASONS.items() if word in flags][:1]
    return "; ".join(notes)
