"""Samples in blocks or sections, one below another, become one long table."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, pairwise
from typing import Any, TypeVar

import numpy as np

from ridb.core.arrays import Floats
from ridb.core.contracts.files import RawTable
from ridb.core.text import listed
from ridb.files.fields.choice import unique_headers
from ridb.files.fields.values import are_compounds, chemical_share
from ridb.files.headers import has_word, may_mean, means, names_signal, plain_header
from ridb.files.layout.collected import REPEAT_NOTE, PlainTable, cell_text
from ridb.files.layout.header_row import Row, filled
from ridb.files.numbers import is_missing, is_number, is_zero, rough_values

_Table = TypeVar("_Table", bound=RawTable)
_STACKED = "{} was read as {:,} samples one below another: {}."
TITLE_LABEL = re.compile(
    r"^(?:compound|component|analyte|name)(?: name| \d+)?[:= ]+", re.IGNORECASE
)
_DATA_FILE = re.compile(
    r"Scan (?:\S+=\S+ )*(.{1,200})\.d$", re.IGNORECASE
)  # in MassHunter's titles
_LABELLED = re.compile(r"([^:=]{1,30})[:=]\s*(.+)")


def in_sections(raw: RawTable, file: str) -> RawTable:
    """The long form of a table that lone titles, or its header again, part into samples."""
    if not isinstance(raw, PlainTable) or not raw.lines or "run" in raw.fields:
        return raw
    time = next((at for at, header in enumerate(raw.headers) if may_mean(header, "rt")), None)
    if time is None or len(raw.headers) < 2 or any(means(h, "run") for h in raw.headers):
        return raw
    times = rough_values(raw.columns[time])
    untimed = np.flatnonzero(np.isnan(times)).tolist()
    rows = {row: filled([cells[row] for cells in raw.columns]) for row in untimed}
    stated = {row: name for row, own in rows.items() if (name := stated_sample([own]))}
    titles = stated or {
        row: cell_text(own[0])
        for row, own in rows.items()
        if len(own) == 1 and not is_number(own[0]) and not is_missing(own[0])
    }
    if 0 not in titles and len(times) - 1 not in stated:
        titles = {}
    cuts = sorted(titles) or np.searchsorted(raw.lines, raw.repeats).tolist()
    spans = [range(*ends) for ends in pairwise([0, *cuts, len(times)])]
    parts = [[row for row in span if row not in titles] for span in spans]
    names = list(titles.values()) or [f"sample {n}" for n in range(1, len(parts) + 1)]
    if titles:
        parts = parts[1:] if 0 in titles else parts[:-1]
    if not (stated and titles) and not _start_again(raw, times, parts):
        return raw
    names = unique_headers(names)
    warnings = [text for text in raw.warnings if REPEAT_NOTE not in text]
    if len(names) > 1:
        warnings.append(_STACKED.format(file, len(names), listed(names, 4)))
    return long_table(
        replace(raw, warnings=warnings), [some_rows(raw, own) for own in parts], names
    )


def by_signal(raw: RawTable, file: str) -> RawTable:
    """A table of several detectors' peaks, with each detector's as a run of its own."""
    signal, time, run = (
        next((at for at, header in enumerate(raw.headers) if test(header)), None)
        for test in (names_signal, lambda h: may_mean(h, "rt"), lambda h: means(h, "run"))
    )
    if not isinstance(raw, PlainTable) or signal is None or time is None or "run" in raw.fields:
        return raw
    numbered = any(map(is_number, raw.columns[signal]))
    if (numbered and means(raw.headers[signal], "signal")) or any(
        means(h, "ri") for h in raw.headers
    ):
        return raw
    labels = [raw.columns[at] for at in (run, signal) if at is not None]
    groups: dict[str, list[int]] = {}
    for row, cells in enumerate(zip(*labels, strict=True)):
        groups.setdefault(" ".join(map(cell_text, filled(cells))), []).append(row)
    signals = list(dict.fromkeys(filled(raw.columns[signal])))
    if len(signals) < 2 or "" in raw.columns[signal] or len(groups) == len(raw.columns[signal]):
        return raw
    of_light = has_word(raw.headers[signal], "within_run_words")
    if (numbered or of_light) and not _start_again(
        raw, rough_values(raw.columns[time]), [*groups.values()]
    ):
        return raw  # the wavelength at which each standard is measured
    note = f"{file} has the peaks of {listed(signals, 4)}, and each was read as a run of its own."
    parts = [some_rows(raw, rows) for rows in groups.values()]
    return long_table(replace(raw, warnings=[*raw.warnings, note]), parts, list(groups))


def _start_again(raw: RawTable, times: Floats, parts: Sequence[Sequence[int]]) -> bool:
    """Whether parts are runs: not pages, which follow on, nor classes of compounds."""
    own = [times[list(rows)] for rows in parts]
    own = [values[np.isfinite(values)] for values in own]
    if len(own) < 2 or any(len(values) < 2 for values in own):
        return False
    if any(later.min() >= earlier.max() for earlier, later in pairwise(own)):
        return False
    name = next((at for at, header in enumerate(raw.headers) if may_mean(header, "name")), None)
    if name is None:
        return True
    first, second = ({*filled([raw.columns[name][row] for row in rows])} for rows in parts[:2])
    return not first or not first.isdisjoint(second)


def stacked(tables: Sequence[RawTable], number: int, file: str) -> tuple[RawTable, list[int]]:
    """A table with the like blocks below it, if each has a title; and the tables so joined."""
    first = tables[number]
    if not isinstance(first, PlainTable) or not first.titles:
        return first, [number]
    blocks = {
        at: _in_order(table, first.headers)
        for at, table in enumerate(tables)
        if isinstance(table, PlainTable)
        and table.sheet == first.sheet
        and sorted(map(plain_header, table.headers)) == sorted(map(plain_header, first.headers))
    }
    names = [stated_sample(block.titles) for block in blocks.values()]
    time = next((at for at, header in enumerate(first.headers) if may_mean(header, "rt")), None)
    if not all(names):
        paged = time is not None and follow_on([block.columns[time] for block in blocks.values()])
        titles = _differing([block.titles for block in blocks.values()])
        names = [names[0] or titles[0]] * len(blocks) if paged else titles
    if len(blocks) == 1 or not all(names):
        return replace(first, sample=first.sample or stated_sample(first.titles)), [number]
    warnings = [text for block in blocks.values() for text in block.warnings]
    if not any(stated_sample(block.titles) for block in blocks.values()) and (
        by_compound := _by_compound(
            replace(first, warnings=warnings), [*blocks.values()], names, file
        )
    ):
        return by_compound, list(blocks)
    shown = list(dict.fromkeys(names))
    warnings.append(
        _STACKED.format(file, len(shown), listed(shown, 4))
        if len(shown) > 1
        else f"{file}: {len(blocks):,} blocks of one sample were read as one table."
    )
    whole = replace(first, name=first.sheet, warnings=warnings)
    if len(shown) == 1:
        names = [stated_sample(first.titles) or ""] * len(blocks)
    return long_table(whole, list(blocks.values()), names), list(blocks)


def _by_compound(
    first: PlainTable, blocks: Sequence[PlainTable], titles: Sequence[str | None], file: str
) -> PlainTable | None:
    """The long form of blocks that are a compound each, with a row for each sample."""
    labels = [at for at, h in enumerate(first.headers) if means(h, "run") or means(h, "name")]
    named = [at for at in labels if chemical_share(first.columns[at]) > 0]
    own = [
        at
        for at in labels
        if len({*first.columns[at]}) == len(first.columns[at])
        and all({*block.columns[at]} & {*first.columns[at]} for block in blocks)
        and (means(first.headers[at], "run") or are_compounds(titles))
    ]
    if not own or named or len(set(titles)) < 2:
        return None
    names = [TITLE_LABEL.sub("", title or "") for title in titles]
    whole = long_table(replace(first, name=first.sheet), blocks, names)
    whole.headers[-1] = unique_headers([*first.headers, "compound"])[-1]
    whole.fields = {"name": whole.headers[-1], "run": first.headers[own[0]]}
    whole.warnings.append(f"{file} was read with a block for each compound: {listed(names, 4)}.")
    return whole


def _in_order(table: PlainTable, headers: Sequence[str]) -> PlainTable:
    """The table with its columns in the order of these, its own, headers."""
    own, wanted = (unique_headers([*map(plain_header, row)]) for row in (table.headers, headers))
    columns = dict(zip(own, table.columns, strict=True))
    return replace(table, columns=[columns[header] for header in wanted])


def some_rows(raw: _Table, rows: Sequence[int]) -> _Table:
    """A table of these rows only."""

    def picked(cells: Sequence[Any] | None) -> Any:
        return None if cells is None else [cells[row] for row in rows]

    return replace(
        raw,
        columns=list(map(picked, raw.columns)),
        lines=picked(raw.lines),
        spectra=picked(raw.spectra),
        hits=picked(raw.hits),
        declared_rows=None,
    )


def stated_sample(titles: Sequence[Row]) -> str | None:
    """The value of a title such as "Sample name: Leaf". A sample's name beats its file's."""
    found: dict[str, str] = {}
    for cells in ([cell_text(cell) for cell in filled(row)] for row in titles):
        pairs = [match.groups() for match in map(_LABELLED.fullmatch, cells) if match]
        own = [*pairs, *list(pairwise(cells))[::2]]
        for label, value in own:
            # A second sample's name follows one that had no peaks. A second file is the method.
            again = label in found and "file" in label.casefold()
            if means(label, "run") and not means(value, "run") and not again:
                found[label] = value
    return found[min(found, key=lambda label: "file" in label.casefold())] if found else None


def _differing(titles: Sequence[Sequence[Row]]) -> list[str | None]:
    """Each block's first title that tells it from the others, counting up from the header."""
    texts = [list(map(_title, rows)) for rows in titles]
    depth = min(map(len, texts))
    levels = [[own[level - depth] for own in texts] for level in range(depth)]
    telling = (level for level in levels if len(set(level)) > 1)
    found = next(telling, levels[0] if levels else [])
    files = [match[1] for match in map(_DATA_FILE.search, found) if match]
    return [*(files if len(set(files)) == len(found) else found)] or [None] * len(titles)


def _title(row: Row) -> str:
    """A title's text, without a label that follows it, as in "Leaf, Sample name"."""
    cells = filled(row)
    return " ".join(
        map(cell_text, cells[:1] if len(cells) == 2 and means(cells[1], "run") else cells)
    )


def follow_on(times: Sequence[Sequence[Any]]) -> bool:
    """Whether each column of times starts where the one before ends, as on a printed page."""
    values = rough_values([cell for cells in times for cell in cells if not is_padding(cell)])
    return len(values) > 2 * len(times) and bool((values[1:] > values[:-1]).all())


def is_padding(cell: object) -> bool:
    """Whether a cell only fills out a sample that has fewer peaks than its neighbours."""
    return is_missing(cell) or is_zero(cell)


def long_table(
    whole: PlainTable, parts: Sequence[RawTable], names: Sequence[str | None]
) -> PlainTable:
    """The parts' rows one below another, with a last column that names each one's sample."""
    labels = [name for name, part in zip(names, parts, strict=True) for _ in part.lines or ()]
    columns: list[Sequence[Any]] = [
        list(chain.from_iterable(cells)) for cells in zip(*(p.columns for p in parts), strict=True)
    ]
    header = unique_headers([*whole.headers, "sample"])[-1]
    return replace(
        whole,
        headers=[*whole.headers, header],
        columns=[*columns, labels],
        lines=[line for part in parts for line in part.lines or ()],
        fields={f: h for f, h in whole.fields.items() if h in whole.headers} | {"run": header},
        sample=None,
        titles=[],
    )
