"""A printed report's tables, whose cells and headers are known only by where they stand."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import TypeAlias

from ridb.files.headers import is_unit, may_mean_retention, meanings
from ridb.files.layout.collected import TOTALS
from ridb.files.layout.header_row import filled, is_measurement, numeric_columns
from ridb.files.numbers import is_decimal, is_missing, is_number

_Span: TypeAlias = tuple[int, int]

_WORD = re.compile(r"\S+")
_RULE = re.compile(r"[-=_+| ]*")
_GAP = re.compile(r"\S {2,}\S")
_SETTING = re.compile(r":(?: |$)| = ")
_MOST_HEADER_LINES = 4
_WIDEST = 400


def with_tabs(lines: Sequence[str]) -> list[str] | None:
    """The same lines with tabs between the cells, and each header on the last of its lines.

    None unless the rows of numbers line up under a header that has a time or an index.
    """
    if any(len(line) > _WIDEST or "\t" in line for line in lines):
        return None
    rows = [at for at, line in enumerate(lines) if _is_row(line)]
    headed = [(at, own) for at in rows if (own := _header_lines(lines, at))]
    result = [" ".join(line.split()) for line in lines]
    found = False
    for (first, above), (_, following) in pairwise([*headed, (0, [len(lines)])]):
        body = range(first, following[0])
        table = _until_total(lines, body)
        ink = _spans([lines[at] for at in table if _is_row(lines[at])])
        # A title may stand straight above the headers, and would only spoil them.
        tried = (above[-count:] for count in range(1, len(above) + 1))
        above = max(tried, key=lambda own: _known(_headed(ink, [lines[at] for at in own])[1]))
        spans, headers = _headed(ink, [lines[at] for at in above])
        if not has_retention(headers):
            continue
        cut = {at: cells for at in body if (cells := _cut(lines[at], spans))}
        peaks = [at for at in table if _is_row(lines[at])]
        if not cut.keys() >= {*peaks} or not _fit(headers, [cut[at] for at in peaks]):
            return None
        for at, cells in (cut | {at: [] for at in above} | {above[-1]: headers}).items():
            result[at] = "\t".join(cells)
        found = True
    return result if found else None


def has_retention(headers: Sequence[str]) -> bool:
    """Whether a header may be that of times or of indices."""
    return any(may_mean_retention(header) for header in headers)


def _known(headers: Sequence[str]) -> int:
    """A count of the known headers, in which a specific one counts twice."""
    return sum(2 - own[0].loose for own in map(meanings, headers) if own)


def _fit(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    """Whether each column but a count has a header, and each header of numbers has numbers."""
    numeric = numeric_columns(headers)
    columns = [filled(cells) for cells in zip(*rows, strict=True)]
    numbers = (
        columns[at] and all(is_measurement(cell) or is_missing(cell) for cell in columns[at])
        for at in numeric
    )
    first = next((at for at, header in enumerate(headers) if header), 0)
    counts = ([int(cell) for cell in cells if cell.isdecimal()] for cells in columns[:first])
    counted = all(a < b for count in counts for a, b in pairwise(count))
    return all(numbers) and all(headers[first:]) and counted


def _is_row(line: str) -> bool:
    """Whether a line has a decimal number and more, and is no setting or total."""
    words = line.split()
    decimal = any(is_decimal(word) for word in words)
    setting = _SETTING.search(line) and not (words and is_number(words[0]))
    return decimal and len(words) > 1 and not (setting or TOTALS.match(words[0]))


def _until_total(lines: Sequence[str], body: range) -> range:
    """A table's lines, up to a rule across the page or a total."""
    ends = (
        at
        for at in body
        if TOTALS.match(lines[at].lstrip()) or ("---" in lines[at] and _RULE.fullmatch(lines[at]))
    )
    return range(body.start, next(ends, body.stop))


def _header_lines(lines: Sequence[str], row: int) -> list[int]:
    """The lines of words, with wide gaps between, that stand straight above a row."""
    at = row - 1
    while at >= max(row - 2, 0) and _RULE.fullmatch(lines[at]):
        at -= 1
    found: list[int] = []
    while at >= 0 and len(found) < _MOST_HEADER_LINES and _is_heading(lines[at]):
        found.insert(0, at)
        at -= 1
    return (
        found
        if any(len(lines[at].split()) > 1 for at in found) and (at < 0 or not _is_row(lines[at]))
        else []
    )


def _is_heading(line: str) -> bool:
    plain = not (_SETTING.search(line) or _RULE.fullmatch(line))
    return plain and bool(_GAP.search(line)) and not any(map(is_number, line.split()))


def _spans(rows: Sequence[str]) -> list[_Span]:
    """Where the rows have anything. Words with one space between them are one cell."""
    width = max(map(len, rows), default=0)
    ink = [" "] * width
    for row in rows:
        words = list(_WORD.finditer(row))
        for word in words:
            ink[word.start() : word.end()] = word[0]
        for left, right in pairwise(words):
            decimal = any(is_decimal(w[0]) for w in (left, right))
            if right.start() == left.end() + 1 and not (decimal or is_number(left[0])):
                ink[left.end()] = "_"
    return [found.span() for found in _WORD.finditer("".join(ink))]


def _headed(spans: list[_Span], lines: Sequence[str]) -> tuple[list[_Span], list[str]]:
    """The columns and their headers. Words that are over no cell head an empty column."""
    words: dict[_Span, list[str]] = {span: [] for span in spans}
    for line in lines:
        for phrase in re.finditer(r"\S+(?: \S+)*", line):
            own = [*_WORD.finditer(line, *phrase.span())]
            under = [span for span in words if _overlap(span, phrase.span()) > 0]
            if not under:
                under = [span for span in words if _overlap(span, phrase.span()) == 0]
            for word in own:
                span = max(under, key=lambda s: _overlap(s, word.span()), default=phrase.span())
                words.setdefault(span, []).append(_bracketed(word[0], bool(words.get(span))))
    return sorted(words), [" ".join(words[span]) for span in sorted(words)]


def _bracketed(word: str, follows: bool) -> str:
    return f"({word})" if follows and word.isalpha() and len(word) > 1 and is_unit(word) else word


def _overlap(one: _Span, other: _Span) -> int:
    return min(one[1], other[1]) - max(one[0], other[0])


def _cut(line: str, spans: Sequence[_Span]) -> list[str] | None:
    """A line's words by their columns; None if one is in two, or two numbers are in one."""
    cells: list[list[str]] = [[] for _ in spans]
    for word in _WORD.finditer(line):
        under = [at for at, span in enumerate(spans) if _overlap(span, word.span()) > 0]
        if len(under) != 1:
            return None
        cells[under[0]].append(word[0])
    if any(len(own) > 1 and all(map(is_number, own)) for own in cells):
        return None
    return [" ".join(own) for own in cells]
