"""The library's values that only one lab reports and that their structure speaks against."""

from __future__ import annotations

from typing import Any

import numpy as np

from ridb.core.options.conditions import Conditions
from ridb.core.options.prediction import OUTLIERS
from ridb.core.reference import EVERYTHING
from ridb.core.report import Report
from ridb.pooling.expectation import WIDER_CLASS
from ridb.pooling.trends import OTHER_PH
from ridb.prediction.structures import need_rdkit, usable_structure
from ridb.services.prediction.examples import conditions_of, stocked_phases
from ridb.services.prediction.predicting import Predicting, TooFewStructuresError
from ridb.services.prediction.structures import structures_of
from ridb.store.library import LibraryInput, open_library

_FIELDS = (
    *("compound", "derivative", "phase_class", "scale", "ri", "predicted_ri", "ri_low", "ri_high"),
    *("delta", "origin", "inchikey", "smiles"),
)


@OUTLIERS.checked
def compound_outliers(
    *, conditions: Conditions | None = None, library: LibraryInput = None
) -> Report:
    """Values with no second source that lie outside their prediction's interval, the worst first.

    Each is predicted without its own skeleton. With no column, every phase is looked at.
    """
    need_rdkit()
    opened, conditions = open_library(library), conditions or Conditions()
    asked = [conditions]
    if not conditions.column and (keys := stocked_phases(opened)):
        asked = list(dict.fromkeys(conditions.filled_from(conditions_of(key)) for key in keys))
    rows: list[dict[str, Any]] = []
    checked, problems = 0, []
    for each in asked:
        try:
            found, count = _outliers(Predicting(opened, each, EVERYTHING))
        except TooFewStructuresError as error:
            problems.append(error)
        else:
            rows, checked = rows + found, checked + count
    if len(problems) == len(asked):
        raise problems[0]
    rows.sort(key=lambda row: -abs(row["delta"]) / (row["ri_high"] - row["ri_low"]))
    label = ["derivative"] if any(row["derivative"] for row in rows) else []
    return Report.from_rows(
        _FIELDS,
        rows,
        summary={"checked": checked, "outliers": len(rows)},
        warnings=[f"Not checked: {error.cause}." for error in problems],
        show=["compound", *label, "phase_class", "ri", "predicted_ri", "delta", "origin"],
        decimals=dict.fromkeys(("ri", "predicted_ri", "ri_low", "ri_high", "delta"), 0),
    )


def _outliers(predicting: Predicting) -> tuple[list[dict[str, Any]], int]:
    """The rows for one phase, and how many values could be checked."""
    predicting.check()
    reference, model = predicting.reference, predicting.model
    lone = (reference.labs == 1) & np.isfinite(reference.ri)
    lone &= ~(reference.flags.has(WIDER_CLASS) | reference.flags.has(OTHER_PH))
    expected, half = np.full((2, len(reference)), np.nan)
    learnt = np.array([predicting.learnt.examples[each].row for each in model.own.tolist()])
    residual, width, strange = model.held_out()
    expected[learnt] = reference.ri[learnt] - residual
    half[learnt] = np.where(strange, np.nan, width)

    rows = np.flatnonzero(lone).tolist()
    texts = dict(zip(rows, structures_of(predicting.library, reference, rows), strict=True))
    rest = {
        row: smiles
        for row in rows
        if np.isnan(expected[row])
        and (smiles := usable_structure(texts[row], reference.derivative[row]))
    }
    if rest:
        found = predicting.predict(list(rest.values()))
        expected[list(rest)] = found.ri
        half[list(rest)] = np.where(found.outside, np.nan, found.high - found.ri)
    delta = reference.ri - expected
    return [
        {
            "compound": reference.name[row],
            "derivative": reference.derivative[row] or None,
            "phase_class": reference.phase_class,
            "scale": reference.scale,
            "ri": reference.ri[row],
            "predicted_ri": expected[row],
            "ri_low": expected[row] - half[row],
            "ri_high": expected[row] + half[row],
            "delta": delta[row],
            "origin": reference.origin[row],
            "inchikey": reference.inchikey[row],
            "smiles": usable_structure(texts[row]),
        }
        for row in np.flatnonzero(lone & (np.abs(delta) > half)).tolist()
    ], int((lone & np.isfinite(half)).sum())
