"""The samples of a long table that no header points out, found by the peaks that come again."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any, TypeAlias

import numpy as np

from ridb.core.arrays import Floats
from ridb.core.contracts.files import RawTable
from ridb.core.text import listed
from ridb.files.fields.choice import Choice, unique_headers
from ridb.files.fields.values import (
    UNKNOWN,
    are_files,
    chemical_share,
    name_one_peak_each,
    present,
    repeats,
)
from ridb.files.headers import has_word, is_qualified, meanings, without_words
from ridb.files.layout.collected import PlainTable, cell_text
from ridb.files.numbers import is_missing, is_number, rough_values

# A text for each row.
_Labels: TypeAlias = Sequence[str]

_JUDGED_ROWS = 3000
_MOST_COLUMNS = 100
_MOST_LABELS = 4
_LEFT_TWICE = 0.95  # a column that parts runs leaves fewer of the repeated names than this
# Where one of these changes, it is why a compound comes again, and commands read it themselves.
_CONDITIONS = (
    *("percent", "gradient", "temperature", "flow", "gamma", "series", "system", "lab", "column"),
    *("serial", "eluent", "mode", "scale", "citation"),
)


def with_samples(raw: RawTable, chosen: Mapping[str, Choice], file: str) -> RawTable:
    """The table with its runs' labels named as the field ``run``, if it needs that; else itself."""
    if "rt" not in chosen or chosen["rt"].tied or "run" in raw.fields:
        return raw
    if raw.hits and not isinstance(raw, PlainTable):
        return raw
    if any(
        len(set(present(raw.columns[chosen[f].position]))) > 1 for f in _CONDITIONS if f in chosen
    ):
        return raw
    rows = _Rows(raw, chosen)
    if len(rows.times) < 4:
        return raw
    again = rows.named_again([])
    found = rows.parting_names(again) if 3 * again >= rows.named > 0 else rows.parting_times()
    headers = unique_headers(raw.headers)
    own = [chosen["run"].position] if "run" in chosen and any(rows.stated) else []
    blocks = _blocks(raw, chosen) if found == [] else None
    found = found or (blocks and not own and rows.naming(blocks)) or []
    if found:
        labels = _joined([_held(raw.columns[at]) for at in [*own, *found]])
        how = f"by {listed(repr(headers[at]) for at in [*own, *found])}"
    elif blocks:
        labels = _joined([_held(raw.columns[own[0]]) if own else ["sample"] * len(blocks), blocks])
        how = "where the times start again"
    else:
        return raw
    names = list(dict.fromkeys(labels))
    note = (
        f"{file} was read as {len(names):,} samples, parted {how}: {listed(names, 4)}. To change "
        'that, give `fields="run=HEADER"`, or `fields="run=none"` for one sample.'
    )
    raw = replace(raw, warnings=[*raw.warnings, note], sample=None)
    if len(found) == 1 and not own:
        return replace(raw, fields=raw.fields | {"run": raw.headers[found[0]]})
    header = unique_headers([*raw.headers, "sample"])[-1]
    return replace(
        raw,
        headers=[*raw.headers, header],
        columns=[*raw.columns, labels],
        fields=raw.fields | {"run": header},
    )


class _Rows:
    """A table's first rows. Its methods give the columns that part them into runs.

    They give no column if none does, and None if the table is to be left as it is.
    """

    def __init__(self, raw: RawTable, chosen: Mapping[str, Choice]) -> None:
        self.headers, self.chosen = raw.headers, chosen
        self.columns = [cells[:_JUDGED_ROWS] for cells in raw.columns[:_MOST_COLUMNS]]
        cells = {field: raw.columns[c.position][:_JUDGED_ROWS] for field, c in chosen.items()}
        self.times: Floats = rough_values(cells["rt"])
        nothing = [""] * len(self.times)
        self.stated = _joined([nothing, *(_held(cells[f]) for f in ("run", "batch") if f in cells)])
        if len(set(self.stated)) == len(self.stated):
            self.stated = nothing
        self.names = _joined([cells.get("name", nothing)])
        self.taken = {c.position for field, c in chosen.items() if field != "date"}
        # A column headed "Name" may name the samples.
        if not (chemical_share(self.names) or name_one_peak_each(self.names, cells["rt"])):
            self.names = nothing
            self.taken.remove(chosen["name"].position)
        self.named = sum(map(bool, self.names))
        self.names = ["" if UNKNOWN.match(name) and name.isalpha() else name for name in self.names]

    def named_again(self, labels: Sequence[_Labels]) -> int:
        """How many named peaks come a second time within the runs that these labels give."""
        keys = zip(self.names, self.stated, *labels, strict=True)
        rows = zip(keys, self.times.tolist(), strict=True)
        return repeats((key, time) for key, time in rows if key[0] and time > 0)

    def parting_names(self, again: int) -> list[int] | None:
        """The fewest columns within whose groups each compound comes once."""
        labels = self._labels()
        within = [at for at in labels if has_word(self.headers[at], "within_run_words")]
        if "mz" in self.chosen and self.chosen["mz"].position < _MOST_COLUMNS:
            within.append(self.chosen["mz"].position)
        ions = [_joined([self.columns[at]]) for at in within if self._has_groups(at)]
        if 10 * self.named_again(ions) <= again:
            return None
        found: list[int] = []
        left = self._twice(ions)
        while left and len(found) < _MOST_LABELS:
            taken = [*ions, *(labels[at] for at in found)]
            tried = {at: self._twice([*taken, labels[at]]) for at in labels if at not in within}
            best = min(tried, key=lambda at: (tried[at], *self._rank(at)), default=None)
            if best is None or tried[best] > _LEFT_TWICE * left:
                break
            found.append(best)
            left = tried[best]
        parted = 5 * self.named_again([*ions, *(labels[at] for at in found)]) < again
        return sorted(found) if parted else []

    def _twice(self, labels: Sequence[_Labels]) -> int:
        keys = [key for key in zip(self.names, self.stated, *labels, strict=True) if key[0]]
        return len(keys) - len(set(keys))

    def parting_times(self) -> list[int] | None:
        """The column that says it names runs, or whose groups have the same peaks."""
        if any(self.stated):
            return None
        found = [
            at
            for at, labels in self._labels().items()
            if not has_word(self.headers[at], "within_run_words")
            and ((self._names_runs(at) and "ri" not in self.chosen) or self._are_alike(labels))
        ]
        return (
            [min(found, key=lambda at: (-len(set(self.columns[at])), *self._rank(at)))]
            if found
            else []
        )

    def naming(self, blocks: Sequence[int]) -> list[int]:
        """The first column that has one label of its own for each of these blocks of rows."""
        labels = self._labels().items()
        count = len({*blocks})
        own = (at for at, s in labels if len({*zip(s, blocks, strict=True)}) == len({*s}) == count)
        return sorted(own, key=self._rank)[:1]

    def _labels(self) -> dict[int, _Labels]:
        """The unread columns that part the rows into groups, most of which have several times."""
        found: dict[int, _Labels] = {}
        for at, cells in enumerate(self.columns):
            if at in self.taken or not self._has_groups(at):
                continue
            if any(map(is_missing, held := _held(cells))):
                continue
            if any(meaning.field in ("rt", "ri", "area") for meaning in meanings(self.headers[at])):
                continue
            labels = _joined([held])
            groups = self._groups(labels)
            if 2 * sum(len(set(times)) > 1 for times in groups) > len(groups):
                found[at] = labels
        return found

    def _has_groups(self, at: int) -> bool:
        return 1 < len(set(self.columns[at])) <= len(self.times) / 2

    def _groups(self, labels: _Labels) -> list[list[float]]:
        groups = defaultdict(list)
        for label, time in zip(labels, self.times.tolist(), strict=True):
            if time > 0:
                groups[label].append(time)
        return list(groups.values())

    def _names_runs(self, at: int) -> bool:
        header, cells = self.headers[at], self.columns[at]
        if is_qualified(header) or has_word(header, "setting_words"):
            return False
        if not has_word(header, "run_words") or len(without_words(header, "run_words").split()) > 2:
            return are_files(cells)
        # Numbers may count the samples that have a peak, unless they stand in blocks.
        in_blocks = sum(a != b for a, b in pairwise(cells)) < len(set(cells))
        return in_blocks or not any(map(is_number, cells))

    def _rank(self, at: int) -> tuple[bool, bool, int]:
        return not self._names_runs(at), is_number(self.columns[at][0]), len(set(self.columns[at]))

    def _are_alike(self, labels: _Labels) -> bool:
        """Whether the groups are blocks, each with most of its peaks where the one before has."""
        groups = self._groups(labels)
        if self.named or sum(a != b for a, b in pairwise(labels)) >= len(groups):
            return False
        near: list[bool] = []
        for earlier, later in pairwise(groups):
            if len(earlier) < 3 or earlier != sorted(earlier):
                return False
            distances = np.abs(np.subtract.outer(later[:200], earlier)).min(axis=1)
            near += (distances < 0.1 * np.median(np.diff(earlier))).tolist()
        return sum(near) >= 0.6 * len(near) > 0


def _blocks(raw: RawTable, chosen: Mapping[str, Choice]) -> list[int] | None:
    """Each row's run, where the times rise, and then start again with the same peaks or count."""
    cells = raw.columns[chosen["rt"].position]
    if not isinstance(raw, PlainTable) or len(cells) > _JUDGED_ROWS or raw.lines is None:
        return None
    times = rough_values(cells)
    cuts = (np.flatnonzero(np.diff(times) < 0) + 1).tolist()
    spans = [slice(*ends) for ends in pairwise([0, *cuts, len(times)])]
    if not cuts or not (times > 0).all() or any(span.stop - span.start < 3 for span in spans):
        return None
    names = raw.columns[chosen["name"].position] if "name" in chosen else []
    own = [set(present(names[span])) for span in spans]
    if all(own):
        alike = all(2 * len(a & b) > min(len(a), len(b)) for a, b in pairwise(own))
    else:
        counted = all(cell_text(raw.columns[0][span.start]) == "1" for span in spans)
        steps = np.diff(raw.lines)
        alike = counted or all(steps[cut - 1] > steps.min() for cut in cuts)
    return [n for n, span in enumerate(spans, 1) for _ in times[span]] if alike else None


def _held(cells: Sequence[Any]) -> Sequence[Any]:
    """The labels, each in the empty cells below it too, if none is written twice running."""
    if "" not in cells or any(a != "" and a == b for a, b in pairwise(cells)):
        return cells
    return list(accumulate(cells, lambda above, cell: above if cell == "" else cell))


def _joined(columns: Sequence[Sequence[Any]]) -> list[str]:
    """Each row's cells as one label."""
    rows = zip(*columns, strict=True)
    return [" ".join(cell_text(cell) for cell in row if not is_missing(cell)) for row in rows]
