"""Samples that stand side by side become one long table."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ridb.core.contracts.files import RawTable
from ridb.core.text import counted, listed
from ridb.files.fields.choice import MOST_GUESSED, Choice, unique_headers
from ridb.files.fields.values import are_compounds, are_labels, are_phases, could_hold
from ridb.files.headers import (
    has_word,
    is_qualified,
    may_mean,
    meanings,
    means,
    phase_in,
    stated_unit,
)
from ridb.files.layout.collected import PlainTable, cell_text
from ridb.files.layout.header_row import filled
from ridb.files.layout.samples import follow_on, is_padding, long_table, some_rows, stated_sample
from ridb.files.numbers import is_missing, is_number, rough_values

# What R, pandas and spreadsheets add to a repeated header, and the name of a column with none.
_COPY = re.compile(r"(?<=\D)(?:\.{1,3}| ?[_#]| )?\d{1,3}$|^column \d+$")
_JOINT = re.compile(r"[\s_.:|-]+")
_BRACKETED = re.compile(r"([^(\[]+?) ?[(\[]([^)\]]+)[)\]]")
_SAME_METHOD = 0.05  # how far a time may differ between runs, as a share of it


def side_by_side(raw: RawTable, file: str) -> RawTable:
    """The long form of a table whose columns repeat for each sample; else the table itself.

    Columns before the first sample's, such as a compound's name, go with every sample.
    """
    if not isinstance(raw, PlainTable) or raw.lines is None or "rt" in raw.fields:
        return raw
    blocks: Sequence[Sequence[int]] = _repeats(raw.headers)
    stems = [_COPY.sub("", raw.headers[at]) or raw.headers[at] for at in next(iter(blocks), ())]
    names = _names_above(raw, blocks) if blocks else None
    if blocks and (below := _names_below(raw, blocks)):
        names, raw = below, some_rows(raw, range(1, len(raw.lines)))
    if names is None and (labelled := _labelled_headers(raw.headers)):
        stems = list(next(iter(labelled.values())))
        names, blocks = list(labelled), [[own[s] for s in stems] for own in labelled.values()]
    if not blocks or (names is None and len(blocks[0]) == 1):
        return raw
    return long_form(raw, blocks, stems, names, file)


def times_side_by_side(raw: RawTable, chosen: Mapping[str, Choice], file: str) -> RawTable:
    """The long form of named peaks with nearly the same times under "RT_Leaf" and "RT_Root"."""
    if not isinstance(raw, PlainTable) or "rt" not in chosen or "name" not in chosen:
        return raw
    headers, time = unique_headers(raw.headers), chosen["rt"]
    if "area" in chosen or "run" in chosen:
        return raw
    places = [at for at, header in enumerate(headers) if header in time.tied]
    if len(places) < 2 or len({stated_unit(headers[at], "rt") for at in places}) > 1:
        return raw
    if any(has_word(headers[at], "detector_words") for at in places):
        return raw  # one run, of which only the user knows which times go with the ladder
    times = np.array([rough_values(raw.columns[at]) for at in places])
    both = (times > 0).all(axis=0)
    if not both.any() or not np.allclose(times[:, both], times[0, both], rtol=_SAME_METHOD):
        return raw
    unit = time.meaning.unit
    stem = f"rt ({unit.name})" if unit else "rt"
    return long_form(raw, [[at] for at in places], [stem], [headers[at] for at in places], file)


def phases_side_by_side(raw: RawTable, chosen: Mapping[str, Choice], file: str) -> RawTable:
    """The long form of a library with a column of indices for each phase."""
    if not isinstance(raw, PlainTable) or "ri" not in chosen or {"rt", "column"} & {*chosen}:
        return raw
    headers = unique_headers(raw.headers)
    if not phase_in(headers[chosen["ri"].position]):
        return raw
    named = enumerate(map(phase_in, headers[:MOST_GUESSED]))
    phases = {at: phase for at, phase in named if phase and could_hold("ri", raw.columns[at])}
    if len(phases) < 2:
        return raw
    if "area" in chosen and not all(are_phases([phase]) for phase in phases.values()):
        return raw  # a run, of which only the user knows whether it was on the "polar" column
    shared = [at for at in range(len(headers)) if at not in phases]
    parts = []
    for at in phases:
        own = replace(raw, columns=[raw.columns[place] for place in [*shared, at]])
        parts.append(
            some_rows(own, [n for n, c in enumerate(raw.columns[at]) if not is_padding(c)])
        )
    note = f"{file} was read as indices on {len(phases)} phases: {listed(phases.values())}."
    if empty := len({*(raw.lines or ())}.difference(*(part.lines or () for part in parts))):
        note += f" {counted(empty, 'row')} had no index on any of them."
    whole = replace(raw, headers=[*(headers[at] for at in shared), "ri"], fields={})
    whole = long_table(whole, parts, list(phases.values()))
    whole.headers[-1] = "column"
    return replace(whole, fields={}, warnings=[*raw.warnings, note])


def long_form(
    raw: PlainTable,
    blocks: Sequence[Sequence[int]],
    stems: list[str],
    names: list[str] | None,
    file: str,
) -> RawTable:
    """The columns of each block, one block below another, under the headers ``stems``."""
    continued = names is None and follow_on(
        [
            raw.columns[at]
            for b in blocks
            for at in b
            if may_mean(_COPY.sub("", raw.headers[at]), "rt")
        ]
    )
    titled = names is not None
    names = unique_headers(names or [f"sample {n}" for n in range(1, len(blocks) + 1)])
    shared = sorted(set(range(len(raw.headers))).difference(*blocks))
    shared = [at for at in shared if not all(map(is_missing, raw.columns[at]))]
    parts = []
    for block in blocks:
        own = zip(*(raw.columns[at] for at in block), strict=True)
        rows = [row for row, cells in enumerate(own) if not all(map(is_padding, cells))]
        columns: list[Sequence[Any]] = [
            [raw.columns[at][row] for row in rows] for at in [*shared, *block]
        ]
        lines = [(raw.lines or ())[row] for row in rows]
        parts.append(replace(raw, columns=columns, lines=lines, warnings=[]))
    headers = [raw.headers[at] for at in shared] + stems
    labelled = titled or any(means(header, "name") for header in headers)
    if (not labelled and _one_time_each(raw, blocks, stems)) or (
        not continued and _rows_are_runs(raw, shared, stems, names)
    ):
        whole = long_table(replace(raw, headers=headers), parts, names)
        return _by_row(whole, len(shared), file, named=titled and are_labels(names))
    note = f"{file} was read as {len(names):,} samples side by side: {listed(names, 4)}."
    if continued:
        note = (
            f"{file}: the blocks side by side follow one another in time, and were read as one run."
        )
        names = [""] * len(names)
    return long_table(replace(raw, headers=headers, warnings=[*raw.warnings, note]), parts, names)


def _one_time_each(raw: RawTable, blocks: Sequence[Sequence[int]], stems: Sequence[str]) -> bool:
    """Whether each block has nearly one time in all its rows, and not the first block's."""
    place = next((at for at, stem in enumerate(stems) if may_mean(stem, "rt")), 0)
    times = [rough_values(raw.columns[block[place]]) for block in blocks]
    times = [own[own > 0] for own in times if (own > 0).sum() > 1]
    spread = np.median([np.ptp(own) / own.min() for own in times] or [1])
    apart = np.ptp([np.log(own[0]) for own in times]) if times else 0
    return bool(spread < _SAME_METHOD < apart and not any(means(stem, "run") for stem in stems))


def _rows_are_runs(
    raw: RawTable, shared: Sequence[int], stems: Sequence[str], titles: Sequence[str]
) -> bool:
    """Whether the blocks side by side are a peak each, and not a sample each."""
    if any(means(raw.headers[at], "name") for at in shared):
        return False
    if any(means(raw.headers[at], "run") for at in shared):
        return not any(means(stem, "run") for stem in stems)
    return are_compounds(titles) and not any(means(stem, "name") for stem in stems)


def _by_row(long: PlainTable, shared: int, file: str, *, named: bool) -> RawTable:
    """The blocks' long table, run by run. Its last column, their titles, names the peaks."""
    lines = long.lines or ()
    own = [at for at in range(shared) if means(long.headers[at], "run")]
    own = own or [at for at in range(shared) if not meanings(long.headers[at])]
    labels = [cell_text(cell) for cell in long.columns[own[0]]] if own else [""] * len(lines)
    runs = {line: label or f"line {line}" for line, label in zip(lines, labels, strict=True)}
    runs = dict(sorted(runs.items()))
    runs = dict(zip(runs, unique_headers(list(runs.values())), strict=True))
    kept = [at for at in range(len(long.headers) - 1) if at not in own[:1]]
    named = named and not any(means(long.headers[at], "name") for at in kept)
    headers = unique_headers([*(long.headers[at] for at in kept), *["name"] * named, "sample"])
    table = replace(
        long,
        headers=headers,
        columns=[
            *(long.columns[at] for at in kept),
            *long.columns[-1:] * named,
            [runs[line] for line in lines],
        ],
        fields={"run": headers[-1]},
        warnings=[*long.warnings, f"{file} was read with a row for each sample, peaks across."],
    )
    return some_rows(table, sorted(range(len(lines)), key=lines.__getitem__))


def _repeats(headers: Sequence[str]) -> list[range]:
    """The columns of each sample: the widest run of headers that comes again round each time."""
    keys = [_COPY.sub("", header).casefold() for header in headers]
    times = [at for at, key in enumerate(keys) if may_mean(key, "rt")]
    times = [at for at in times if keys[at] == keys[times[0]]]
    if len(times) < 2:
        return []
    step = min(later - earlier for earlier, later in pairwise(times))

    def alike(offset: int) -> bool:
        places = [at + offset for at in times]
        return places[0] >= 0 and places[-1] < len(keys) and len({keys[at] for at in places}) == 1

    before = next(n for n in range(step) if n == step - 1 or not alike(-n - 1))
    after = next(n for n in range(1, step + 1) if n == step - before or not alike(n))
    return [range(at - before, at + after) for at in times]


def _labelled_headers(headers: Sequence[str]) -> dict[str, dict[str, int]]:
    """Each sample's columns, where headers such as "RT_Leaf" and "Leaf: Area" carry its name."""
    if any(own.field == "rt" and not own.loose for h in headers for own in meanings(h)):
        return {}
    bracketed = [_BRACKETED.fullmatch(header) for header in headers[:MOST_GUESSED]]
    if labels := {own[2] for own in bracketed if own and means(own[1], "rt")}:
        plain = (own and own[2] in labels and f"{own[1]}_{own[2]}" for own in bracketed)
        headers = [new or old for new, old in zip(plain, headers, strict=False)]
    samples: dict[str, dict[str, int]] = {}
    for at, header in enumerate(headers):
        cuts = [(header[: m.start()], header[m.end() :]) for m in _JOINT.finditer(header[:200])]
        readings = [cut for cut in [*cuts, *(cut[::-1] for cut in cuts)] if meanings(cut[0])]
        readings = [cut for cut in readings if not meanings(cut[0])[0].loose and cut[1]]
        if readings and not meanings(header):
            stem, label = max(readings, key=lambda cut: len(cut[0]))
            samples.setdefault(label, {})[stem] = at
    compounds = are_compounds(list(samples))
    whole = {
        label: own
        for label, own in samples.items()
        if any(means(s, "rt") for s in own)
        and (compounds or any(means(s, "area") or means(s, "height") for s in own))
    }
    # "RT mean, Area mean, RT SD, Area SD" describe one run.
    if len(whole) < 2 or any(
        label.isalpha() and len(label) > 1 and is_qualified(label) for label in whole
    ):
        return {}
    return whole if len({frozenset(own) for own in whole.values()}) == 1 else {}


def _names_above(raw: PlainTable, blocks: Sequence[Sequence[int]]) -> list[str] | None:
    """The samples' names, from the nearest title row that has one above each, or one for each."""
    starts = [raw.places[block[0]] for block in blocks]
    for row in reversed(raw.titles):
        spans = pairwise([*starts, 2 * starts[-1] - starts[-2]])
        above = [[cell_text(cell) for cell in filled(row[start:end])] for start, end in spans]
        if all(above):
            return [stated_sample([cells]) or " ".join(dict.fromkeys(cells)) for cells in above]
        if len(names := filled(row)) == len(blocks) and not stated_sample([row]):
            return list(map(cell_text, names))
    return None


def _names_below(raw: RawTable, blocks: Sequence[Sequence[int]]) -> list[str] | None:
    """The samples' names, if the first row has just one word for each, and no number."""
    cells = [{*filled([c for at in block for c in raw.columns[at][:1]])} for block in blocks]
    names = [cell for own in cells if len(own) == 1 for cell in own]
    words = all(not is_number(name) and not is_missing(name) for name in names)
    return list(map(cell_text, names)) if words and len(set(names)) == len(blocks) else None
