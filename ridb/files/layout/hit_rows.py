"""The rows that are further hits of a library search become their peak's hits."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ridb.core.arrays import Floats, Mask
from ridb.core.chemistry.identifiers import clean_cas
from ridb.core.chromatography.peak_table import Hit, score_shares
from ridb.core.contracts.files import RawTable
from ridb.core.text import at_lines
from ridb.files.fields.choice import MOST_GUESSED, Choice
from ridb.files.headers import has_word
from ridb.files.layout.collected import PlainTable
from ridb.files.layout.samples import some_rows
from ridb.files.numbers import is_missing, rough_values
from ridb.files.texts import bare_names, cell_texts

_OF_THE_PEAK = ("rt", "area", "ri", "run", "column", "lab")


def one_row_per_peak(raw: RawTable, chosen: Mapping[str, Choice], file: str) -> RawTable:
    """The table with only each peak's first hit as a row, if it lists more; else itself."""
    if not isinstance(raw, PlainTable) or raw.hits:
        return raw
    if not {"rt", "name"} <= {*chosen} or chosen["rt"].tied:
        return raw
    cells = {field: raw.columns[choice.position] for field, choice in chosen.items()}
    ranks = _ranks(raw)
    if ranks is None and not {"score", "area"} <= {*chosen}:
        return raw
    if (np.abs(np.diff(rough_values(cells["rt"]))) > 0).all():
        return raw  # every row has a time of its own
    scores = rough_values(cells.get("score", [""] * len(cells["rt"])))
    # A peak's own columns stand before its hits'.
    start = min(chosen[field].position for field in ("name", "score") if field in chosen)
    own = [cells[field] for field in _OF_THE_PEAK if field in cells]
    own += [c for c in raw.columns[:start] if _as_ranks(c) is None]
    further = (scores > 0 if ranks is None else ranks > 1) & _of_the_row_above(own)
    if not further.any() or (ranks is None and (np.diff(scores)[further[1:]] > 0).any()):
        return raw
    names = bare_names(cell_texts(cells["name"]))
    numbers = cell_texts(cells.get("cas", [""] * len(names)))
    hits: list[list[Hit]] = []
    for name, cas, score, more in zip(names, numbers, score_shares(scores), further, strict=True):
        hits += [] if more else [[]]
        if name and not is_missing(name):
            share = float(score) if 0 < score <= 1 else None
            hits[-1].append(Hit(name=name, cas=clean_cas(cas), score=share))
    lines = [line for line, more in zip(raw.lines or (), further, strict=True) if more]
    note = (
        f"{at_lines(file, lines, 4)}: a further library hit was read "
        "as a hit of the peak above, and not as a peak."
    )
    peaks = some_rows(raw, np.flatnonzero(~further).tolist())
    return replace(peaks, hits=hits, warnings=[*raw.warnings, note])


def _ranks(raw: RawTable) -> Floats | None:
    """The column that says it counts each peak's hits, and does."""
    headed = zip(raw.headers[:MOST_GUESSED], raw.columns, strict=False)
    found = (_as_ranks(cells) for header, cells in headed if has_word(header, "hit_words"))
    return next((ranks for ranks in found if ranks is not None), None)


def _as_ranks(cells: Sequence[Any]) -> Floats | None:
    """The numbers, if they count up from 1 again and again, or count the rows."""
    ranks = np.nan_to_num(rough_values(cells), nan=1)
    counted = ((ranks[1:] == 1) | (np.diff(ranks) == 1)).all() and (ranks[:1] <= 1).all()
    return ranks if counted and (ranks > 1).any() else None


def _of_the_row_above(columns: Sequence[Sequence[Any]]) -> Mask:
    """The rows whose cells are blank, or those of the last row that has the first, its time."""
    peak: tuple[Any, ...] = ()
    same = []
    for row in zip(*columns, strict=True):
        pairs = zip(row, peak, strict=False)
        same.append(bool(peak) and all(cell == above or is_missing(cell) for cell, above in pairs))
        if not same[-1]:
            peak = () if is_missing(row[0]) else row
    return np.array(same, dtype=bool)
