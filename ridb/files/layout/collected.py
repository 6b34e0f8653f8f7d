"""One table's cells as they are gathered, and the totals and titles at its end."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from itertools import chain, pairwise
from typing import Any, TypeAlias

import numpy as np

from ridb.core.contracts.files import RawTable
from ridb.core.text import at_lines
from ridb.files.headers import (
    is_standards_time,
    may_mean,
    meanings,
    means,
    plain_header,
    stated_unit,
    unit_named,
)
from ridb.files.layout.header_row import (
    Row,
    filled,
    numeric_columns,
)
from ridb.files.numbers import is_missing, is_number, rough_values

# A row with its line in the file.
Numbered: TypeAlias = tuple[int, Row]

TOTALS = re.compile(
    r"((grand |sub)?totals?|sum|summe|somme|gesamt|mean|average|median|mittelwert|durchschnitt"
    r"|moyenne|promedio|итого|всего|сумма|среднее)\b",
    re.IGNORECASE,
)
# Such a label may also be a sample's or a lab's, so it counts only below a total or a mean.
_STATISTIC = re.compile(
    r"%? ?(r?sd|cv)( ?\(?%\)?)?|st(an)?d(ard)?\.? ?dev\w*\.?|stabw|standardabweichung"
    r"|sem|min(imum)?|max(imum)?|n|count|ско",
    re.IGNORECASE,
)
_STATISTIC_NOTE = "a row of statistics was left out"
_TOTALS_NOTE = "a totals row was left out"
FOOTER_NOTE = "text below the table was left out"
REPEAT_NOTE = "the header is repeated; the rows below it were read as the same table"
MOST_CLOSING_ROWS = 6
_MOST_TITLES = 50
# The name given to a column that has no header.
UNHEADED = re.compile(r"column \d+")


class Block(list[str]):
    """The cells of consecutive lines, each with ``width`` of them. It stands in for its rows."""

    width: int


@dataclass(eq=False, kw_only=True)
class PlainTable(RawTable):
    """A table found by its shape: the ``titles`` above it, and its columns' ``places`` in them."""

    sheet: str = ""
    titles: list[Row] = field(default_factory=list)
    places: list[int] = field(default_factory=list)
    # The lines at which the header comes again.
    repeats: list[int] = field(default_factory=list)

    def gaps(self) -> list[int]:
        """The columns that have an empty one before them."""
        return [at for at, (a, b) in enumerate(pairwise(self.places), 1) if b > a + 1]


class Collected:
    """One table's cells as they are gathered, row after row in one flat list."""

    def __init__(self, headers: Row, file: str, titles: list[Row]) -> None:
        self.file = file
        self.titles = titles
        self.written = list(headers)
        self.rename(headers)
        self.cells: list[Any] = []
        self.lines: list[int] = []
        self.short_rows: dict[int, int] = {}
        self.numbered_rows = 0
        self.ends_in_delimiter = False
        # Lone cells after an empty row: a footer or the next table's title, unless data follow.
        self.held: list[Numbered] = []
        self.notes: dict[str, list[int]] = {}

    def rename(self, headers: Row) -> None:
        """Set the headers, while there are no rows."""
        self.headers = [" ".join(cell_text(cell).split()) for cell in headers]
        self.numeric = numeric_columns(self.headers)
        time = self.position("rt")
        # A row with a digit here is data, and needs no closer look.
        self.anchor = time if time is not None else (self.numeric or [len(headers) - 1])[0]

    def note(self, what: str, line: int) -> None:
        """Remember something to warn of; ``what`` is followed by the lines."""
        self.notes.setdefault(what, []).append(line)

    def position(self, field: str) -> int | None:
        """The first column that may hold a field."""
        found = (i for i, text in enumerate(self.headers) if means(text, field))
        worded = (i for i, text in enumerate(self.headers) if may_mean(text, field))
        return next(chain(found, worded), None)

    def column(self, position: int) -> list[Any]:
        return self.cells[position :: len(self.headers)]

    def add_row_names(self) -> None:
        """Put a column before the others, while there are no rows."""
        self.headers.insert(0, "row name")
        self.numeric = [position + 1 for position in self.numeric]
        self.anchor += 1

    def take_block(self, line: int, block: Block) -> bool:
        """Add many rows at once, if all of them are plainly data."""
        if block.width != len(self.headers) or self.held or not self.lines:
            return False
        starts = [cell[:1] for cell in block[self.anchor :: block.width]]
        if len("".join(starts)) < len(starts) or not "".join(starts).isdigit():
            return False
        self.cells += block
        self.lines += range(line, line + len(starts))
        return True

    def take_units(self, row: Row) -> None:
        for position, unit in enumerate(row[: len(self.headers)]):
            unit = unit.strip("()[] ")
            stated = stated_unit(self.headers[position], "rt")
            if not is_missing(unit) and not (stated and stated == unit_named(unit, "time")):
                joined = f"{self.headers[position]} ({unit})"
                # A name stays a name whatever is under it, but an unknown unit is not minutes.
                if meanings(joined) or position in self.numeric:
                    self.headers[position] = joined

    def drop_totals(self) -> None:
        """Leave out totals at the end of the table, and any text below them."""
        width, name = len(self.headers), self.position("name")
        notes: list[str] = []
        for end in range(len(self.cells), 0, -width)[:MOST_CLOSING_ROWS]:
            row = self.cells[end - width : end]
            labels = [*filled(row)[:1], *([] if name is None else [row[name]])]
            labels += filled(row) * (row[self.anchor] == "")
            # "Total area" is a total only where there is no time; a compound might be called so.
            fits = TOTALS.fullmatch if is_number(row[self.anchor]) else TOTALS.match
            texts = [label.strip(" :") for label in labels if isinstance(label, str)]
            if any(map(fits, texts)) or (not notes and self._adds_up(row, name)):
                notes.append(_TOTALS_NOTE)
            elif any(map(_STATISTIC.fullmatch, texts)):
                notes.append(_STATISTIC_NOTE)
            elif any(map(is_number, row)):
                break
            else:
                notes.append(FOOTER_NOTE)
        while notes and notes[-1] != _TOTALS_NOTE:
            notes.pop()
        for note in notes:
            self.note(note, self.lines.pop())
            self.short_rows.pop(len(self.lines), None)
            del self.cells[-width:]

    def _adds_up(self, last: Row, name: int | None) -> bool:
        """Whether the last row has no time and no name, and a number that is its column's sum."""
        if len(self.lines) < 3 or last[self.anchor] != "" or (name is not None and last[name]):
            return False
        columns = (rough_values(self.column(at)) for at, cell in enumerate(last) if is_number(cell))
        sums = [
            own[-1] > 0 and np.isclose(np.nansum(own[:-1]), own[-1], rtol=0.002) for own in columns
        ]
        # Beside text, one sum may be chance: the third row's number is 1 + 2.
        enough = any if len(sums) == len(filled(last)) else all
        return bool(sums and filled(self.column(self.anchor))) and enough(sums)

    def next_titles(self, after_line: int) -> list[Row]:
        """Take from the end the rows that are the next table's titles, and no data.

        They follow the empty line ``after_line``, or else are like this table's own titles.
        """
        if self.held:
            return [row for _, row in self.held]
        width, size = len(self.headers), len(self.lines)
        labels = {filled(row)[0] for row in self.titles}
        widest = max((len(filled(row)) for row in self.titles), default=0)
        numbered = is_number(self.cells[0])
        tail: list[Row] = []
        count = 0
        for at in range(size - 1, max(size - _MOST_TITLES, -1), -1):
            row = self.cells[at * width : (at + 1) * width]
            label = filled(row)[0]
            if is_number(label) or (label not in labels and TOTALS.match(str(label))):
                break
            if is_number(row[self.anchor]) and 0 < widest < len(filled(row)):
                break  # a peak, though it starts as a title does
            tail.insert(0, row)
            apart = self.lines[at] > after_line > self.lines[0]
            like = apart or len(tail) <= len(self.titles)
            known = label in labels or (labels and means(label, "run"))
            if known or (numbered and (apart or labels)):
                count = len(tail)
            elif like and count == len(tail) - 1 and not is_number(row[self.anchor]):
                count += 1
        for _ in range(count):
            self.lines.pop()
            self.short_rows.pop(len(self.lines), None)
            del self.cells[-width:]
        return tail[len(tail) - count :]

    def _titles_over(self, places: list[int]) -> dict[int, str]:
        """The titles over the last columns, if these have no headers and a row names each."""
        end = max(
            (at for at, header in enumerate(self.headers) if header), default=len(self.headers)
        )
        last = [at for at in places if at > end]
        for row in self.titles if len(last) > 1 else ():
            own = {at: cell_text(row[at]) for at in last if at < len(row) and row[at] != ""}
            if len({*own.values()}) == len(last):
                return own
        return {}

    def table(self, name: str, sheet: str = "") -> RawTable:
        found = {at: self.column(at) for at in range(len(self.headers))}
        places = [at for at, own in found.items() if self.headers[at] or any(c != "" for c in own)]
        above = self._titles_over([at for at in places if not self.headers[at]])
        headers = [self.headers[at] or above.get(at) or f"column {at + 1}" for at in places]
        self.cells = []
        warnings = [
            f"{at_lines(self.file, sorted(lines))}: {what}." for what, lines in self.notes.items()
        ]
        return PlainTable(
            name=name,
            headers=headers,
            columns=[found[at] for at in places],
            lines=self.lines,
            warnings=warnings,
            sheet=sheet,
            titles=self.titles,
            places=places,
            repeats=self.notes.get(REPEAT_NOTE, []),
        )


def cell_text(cell: object) -> str:
    """A header or a title as text, though a sheet may hold it as a number."""
    return f"{cell:g}" if isinstance(cell, float) else str(cell)


def tables_apart(table: RawTable) -> list[RawTable]:
    """Unlike tables that stand side by side, with an empty column between; else the one table."""
    if not isinstance(table, PlainTable):
        return [table]
    gaps = table.gaps()
    spans = [slice(*ends) for ends in pairwise([0, *gaps, len(table.headers)])]
    own = [
        {plain_header(header).rstrip("0123456789") for header in table.headers[s]} for s in spans
    ]
    timed = all(
        any(may_mean(h, "rt") or is_standards_time(h) for h in table.headers[s]) for s in spans
    )
    if not gaps or not timed or all(keys <= own[0] for keys in own) or min(map(len, own)) < 2:
        return [table]
    parts: list[RawTable] = []
    for number, span in enumerate(spans, 1):
        rows = [at for at, row in enumerate(zip(*table.columns[span], strict=True)) if filled(row)]
        places = table.places[span]
        above = [filled(row[places[0] : places[-1] + 1]) for row in table.titles[-1:]]
        title = cell_text(above[0][0]) if above and above[0] else f"part {number}"
        parts.append(
            replace(
                table,
                name=f"{table.name} {title}".strip(),
                headers=table.headers[span],
                columns=[[cells[at] for at in rows] for cells in table.columns[span]],
                lines=[(table.lines or ())[at] for at in rows],
                fields={},
                warnings=list(table.warnings),
                titles=[],
                places=places,
            )
        )
    return parts
