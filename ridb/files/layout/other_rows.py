"""Rows among the peaks that are no peaks: classes of compounds, their sums, and notes."""

from __future__ import annotations

import re
from collections.abc import Mapping

from ridb.core.contracts.files import RawTable
from ridb.core.text import at_lines
from ridb.files.fields.choice import Choice
from ridb.files.layout.collected import TOTALS, PlainTable
from ridb.files.layout.header_row import filled
from ridb.files.layout.samples import some_rows
from ridb.files.numbers import is_number

_CLASS = re.compile(
    r"(?:[^\W\d]{3}(?:[aei]nes|ols|ones|als|ates|ides|oids|ans|ics|hydes|carbons)"
    r"|\b(?:acids|esters|ethers|compounds|components|others?|derivatives|miscellaneous))"
    r"\W*(?:\(.*\))?$",
    re.IGNORECASE,
)
_NOTE = re.compile(
    r"(?:page\W+\d|printed|report|end of|notes?\b|\*|.{1,30}(?:: | = ))|(?:\S+ ){6}", re.IGNORECASE
)
_MOST_ROWS = 5000


def peaks_only(raw: RawTable, chosen: Mapping[str, Choice], file: str) -> RawTable:
    """The table without such rows, and with a warning that gives their lines; else itself."""
    places = [raw.columns[chosen[field].position] for field in ("rt", "ri") if field in chosen]
    if not isinstance(raw, PlainTable) or not raw.lines or len(raw.lines) > _MOST_ROWS:
        return raw
    timed = [any(str(cell)[:1].isdigit() for cell in row) for row in zip(*places, strict=True)]
    if all(timed) or not any(timed) or len(raw.headers) < 2:
        return raw
    first = timed.index(True)
    last = max(row for row, has_time in enumerate(timed) if has_time)
    read = max(choice.position for choice in chosen.values())
    # Beyond an empty column, a sheet has its margin.
    margin = next((at for at in raw.gaps() if at > read), len(raw.columns))
    # Above rows that start with their number, one that starts with a word is no peak.
    firsts = (cell for cell, has_time in zip(raw.columns[0], timed, strict=True) if has_time)
    numbered = all(map(is_number, firsts)) and all(c.position for c in chosen.values())
    dropped = []
    for row in (row for row, has_time in enumerate(timed) if not has_time):
        cells = filled([column[row] for column in raw.columns[:margin]])
        texts = [cell for cell in cells if not is_number(cell)]
        label = str(texts[0]).strip("*_ ")[:200] if texts and texts[0] is cells[0] else ""
        note = len(cells) == len(texts) and row > last and _NOTE.match(label)
        heading = row < first and numbered and label and raw.columns[0][row] == cells[0]
        if (
            not cells
            or note
            or heading
            or TOTALS.match(label)
            or (len(texts) == 1 and _CLASS.search(label))
        ):
            dropped.append(row)
    if not dropped:
        return raw
    kept = some_rows(raw, sorted(set(range(len(timed))).difference(dropped)))
    kept.warnings = [
        *raw.warnings,
        f"{at_lines(file, [raw.lines[row] for row in dropped])}: "
        "a heading, a sum or a note was left out.",
    ]
    return kept
