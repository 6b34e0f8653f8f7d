"""Peaks that run across the rows become a table in which they run down."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ridb.core.contracts.files import RawTable
from ridb.core.text import counted, listed
from ridb.files.fields.choice import unique_headers
from ridb.files.fields.values import (
    are_compounds,
    chemical_share,
    could_hold,
    rises_like_times,
    vary_like_areas,
)
from ridb.files.headers import (
    file_speaks_of,
    may_mean_retention,
    meanings,
    means,
    names_groups,
    stated_unit,
)
from ridb.files.layout.collected import UNHEADED, PlainTable, cell_text
from ridb.files.layout.header_row import Row, filled
from ridb.files.layout.matrices import title_of
from ridb.files.layout.samples import TITLE_LABEL
from ridb.files.numbers import is_missing, is_number, is_zero, number, rough_values
from ridb.files.readers import row_count

_TIME_IN_HEADER = re.compile(
    r"[(\[]?(?:\b|(?<=_))(?:X|(?:RT|tR|peak)[ _=:.]*)?"
    r"(?<![\d.,])(\d{1,3}\.\d+)(?: ?min)?[)\]]?(?![\d.])",
    re.IGNORECASE,
)
_SAYS_TIME = re.compile("RT|tR|min", re.IGNORECASE)
_MOST_CELLS = 1_000_000
_MOST_FIELD_ROWS = 30
_FEWEST_PEAKS = 3


def peaks_down(raw: RawTable, file: str) -> RawTable:
    """The table with a row for each peak, if it has a column for each; else as it is."""
    if not isinstance(raw, PlainTable) or raw.fields or raw.lines is None:
        return raw
    if not 0 < row_count(raw) * len(raw.headers) <= _MOST_CELLS or len(raw.headers) < _FEWEST_PEAKS:
        return raw
    first = raw.headers[0]
    worded = (h for h in raw.headers[1:] if may_mean_retention(h))
    if not all(map(_TIME_IN_HEADER.search, worded)) or (
        may_mean_retention(first) and not is_number(raw.headers[-1])
    ):
        return raw
    rows: list[Row] = list(zip(*raw.columns, strict=True))
    top = ["" if UNHEADED.fullmatch(header) else header for header in raw.headers]
    lines = list(raw.lines)
    if filled(top):
        rows, lines = [top, *rows], [max(lines[0] - 1, 1), *lines]
    above = [[row[at] if at < len(row) else "" for at in raw.places] for row in raw.titles]
    while above and meanings(first) and is_number(top[-1]) and above[-1][-1] != "":
        rows, lines = [above.pop(), *rows], [max(lines[0] - 1, 1), *lines]
    if len(timed := [_label_first(row) for row in above if _gives_times(row)]) == 1:
        rows, lines = [rows[0], *timed, *rows[1:]], [lines[0], max(lines[0] - 1, 1), *lines[1:]]
    by_names = [_names_above_times] * _says_times(raw, file)
    for layout in (_a_row_for_each_field, _times_above_areas, *by_names, _a_row_for_each_run):
        if found := layout(rows, lines):
            headers, cells, how = found
            return replace(
                raw,
                headers=headers,
                columns=[list(column) for column in zip(*(row for _, row in cells), strict=True)],
                lines=[line for line, _ in cells],
                titles=[],
                warnings=[*raw.warnings, f"{file} was read across: {how}."],
            )
    return raw


# The new headers, each new row with its line, and the layout in words.
_Turned = tuple[list[str], list[tuple[int, Row]], str] | None


def _a_row_for_each_field(rows: Sequence[Row], lines: Sequence[int]) -> _Turned:
    """The headers stand down the first column."""
    labels = [cell_text(row[0]) for row in rows]
    timed = [at for at, label in enumerate(labels) if means(label, "rt") or means(label, "ri")]
    if not timed or len(rows) > _MOST_FIELD_ROWS:
        return None
    cells = filled(rows[timed[0]][1:])
    if 2 * sum(map(is_number, cells)) <= len(cells) or len(cells) < 2:
        return None
    if timed == [0] and len(rows) > 1 and not any(map(meanings, labels[1:])):
        return None  # the rows below the times are samples
    if not (labels[0] and not means(labels[0], "run")) and not is_number(rows[0][-1]):
        labels[0] = "name"
    headers = [label or f"column {n}" for n, label in enumerate(labels, 1)]
    peaks = [row for row in list(zip(*rows, strict=True))[1:] if filled(row)]
    peaks = [row for row in peaks if not names_groups(row[0])]
    return headers, [(lines[timed[0]], row) for row in peaks], "a column for each peak"


def _times_above_areas(rows: Sequence[Row], lines: Sequence[int]) -> _Turned:
    """An aligned table: the times head the columns, and each row is a sample."""
    top, words = zip(*(_time_and_words(cell_text(cell)) for cell in rows[0]), strict=True)
    start = next((at for at, cell in enumerate(top) if is_number(cell)), 0)
    named = are_compounds(words[start:])
    if not start or len(rows) < 2 or (any(words[start:]) and not named):
        return None
    # Named peaks need not be in order.
    times = sorted(top[start:], key=lambda cell: number(cell, ".")) if named else top[start:]
    if not rises_like_times(times, _FEWEST_PEAKS):
        return None
    if all(rises_like_times(row[start:], _FEWEST_PEAKS) for row in rows[1:]):
        return None
    own = next((at for at in range(start) if means(top[at], "run")), 0)
    names = unique_headers([cell_text(row[own]) or "unnamed" for row in rows[1:]])
    cells: list[tuple[int, Row]] = [
        (line, (name, time, area, *[compound] * named))
        for line, name, row in zip(lines[1:], names, rows[1:], strict=True)
        for time, area, compound in zip(top[start:], row[start:], words[start:], strict=True)
        if not is_missing(area) and not is_zero(area)
    ]
    unit = stated_unit(top[start - 1], "rt")
    how = f"the top row as times, and the others as the areas of {counted(len(names), 'sample')}"
    headers = ["sample", f"rt ({unit.name})" if unit else "rt", "area", *["name"] * named]
    return (headers, cells, how) if cells else None


def _gives_times(title: Row) -> bool:
    """Whether a row above the header is a label such as "RT", and then numbers to its end."""
    label, *cells = filled(title) or [""]
    return means(label, "rt") and len(cells) > 2 and all(map(is_number, [*cells, title[-1]]))


def _label_first(title: Row) -> Row:
    return [filled(title)[0], *(cell if is_number(cell) else "" for cell in title[1:])]


def _says_times(raw: PlainTable, file: str) -> bool:
    return file_speaks_of(file, "rt") or bool(raw.titles and title_of(raw, "rt"))


def _names_above_times(rows: Sequence[Row], lines: Sequence[int]) -> _Turned:
    """Compounds head the columns, and each row has a run's times."""
    top = [TITLE_LABEL.sub("", cell_text(cell)) for cell in rows[0]]
    start = next((at for at, header in enumerate(top) if chemical_share([header])), 0)
    if len(rows) < 2 or not are_compounds(top[start:]):
        return None
    if not all(could_hold("rt", row[start:]) for row in rows[1:]):
        return None
    own = next((at for at in range(start) if means(top[at], "run")), 0)
    names = unique_headers([cell_text(row[own]) if start else "row" for row in rows[1:]])
    cells: list[tuple[int, Row]] = [
        (line, (name, compound, time))
        for line, name, row in zip(lines[1:], names, rows[1:], strict=True)
        for compound, time in zip(top[start:], row[start:], strict=True)
        if not is_missing(time)
    ]
    return ["sample", "name", "rt"], cells, "each row as the times of a run"


def _time_and_words(header: str) -> tuple[str, str]:
    """The time in a header such as "RT5.12" or "myrcene (6.45 min)", and any name beside it."""
    found = _TIME_IN_HEADER.search(header[:200])
    if not found:
        return header.removeprefix("X"), ""  # R puts X before a number
    if found[0] != header and not _SAYS_TIME.search(found[0]):
        return header, ""  # "acetone_59.049" has a mass
    return found[1], (header[: found.start()] + header[found.end() :]).strip(" _@:;,-")


def _a_row_for_each_run(rows: Sequence[Row], lines: Sequence[int]) -> _Turned:
    """No header: a label, then the run's times, alone, with areas, or after compounds' names."""
    start = next((at for at, cell in enumerate(rows[0]) if is_number(cell)), None)
    if start is None:
        return None
    texts = [at for at, cell in enumerate(rows[0]) if not (is_number(cell) or is_missing(cell))]
    named = bool(texts) and texts[-1] > start > 0
    groups = [["rt"], ["rt", "area"]]
    if named:
        width = next(at for at in texts if at > start) - start + 1
        others = [f"value {n}" for n in range(1, width - 1)]
        sizes = ([c for row in rows for c in row[start + n :: width]] for n in range(1, width - 1))
        area = next(
            (at for at, own in enumerate(sizes) if width == 3 or vary_like_areas(own)), None
        )
        others = ["area" if at == area else header for at, header in enumerate(others)]
        groups = [["name", "rt", *others]]
    for group in groups:
        step, first = len(group), start - named
        times = [row[start::step] for row in rows]
        # Named peaks need not be in order.
        ordered = [sorted(own, key=lambda c: number(c, ".")) for own in times] if named else times
        if not all(rises_like_times(own, _FEWEST_PEAKS + (step == 1)) for own in ordered):
            continue
        values = np.array([rough_values(own) for own in times])
        across = np.nanmax(values, axis=1) - np.nanmin(values, axis=1)
        if np.ptp(np.nanmin(values, axis=1)) > np.median(across):
            return None  # one peak's start, apex and end, or its times in several runs
        labels = (" ".join(map(cell_text, filled(row[:first]))) for row in rows)
        names = unique_headers([label or f"row {n}" for n, label in enumerate(labels, 1)])
        cells: list[tuple[int, Row]] = [
            (line, (name, *row[at : at + step], *[""] * (at + step - len(row))))
            for line, name, row in zip(lines, names, rows, strict=True)
            for at in range(first, len(row), step)
            if not all(map(is_missing, row[at : at + step]))
        ]
        return (
            ["sample", *group],
            cells,
            f"each row as a run, with {listed(group, 4)} for each peak",
        )
    return None
