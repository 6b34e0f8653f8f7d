"""Tables whose columns are separated by spaces, aligned or not."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from itertools import islice, pairwise

from ridb.files.headers import meanings
from ridb.files.layout.collected import Numbered
from ridb.files.numbers import is_missing, is_number

_TOKEN = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
_GAP = re.compile(r"\s{2,}|\t")
_NUMBER_LIKE = re.compile(r"[-+]?\d[\d.,]*")
_DECIMAL = re.compile(r"(?<!\S)\d+[.,]\d+(?!\S)")
_MOST_HEADER_WORDS = 6
_MOST_JOINED_WORDS = 2000


def header_cells(line: str) -> list[str]:
    """A line's words, with "Retention time (min)" and the like kept as one."""
    words, start = _words(line), 0
    cells: list[str] = []
    while start < len(words):
        size = 1
        if start < _MOST_JOINED_WORDS and not _NUMBER_LIKE.fullmatch(words[start]):
            sizes = range(min(_MOST_HEADER_WORDS, len(words) - start), 1, -1)
            size = next((n for n in sizes if _is_one_header(words[start : start + n])), 1)
        cell = " ".join(words[start : start + size])
        if cells and (cell[:1] in ("(", "[") or cell == "%"):
            cells[-1] += f" {cell}"
        else:
            cells.append(cell)
        start += size
    return cells


def rows(
    lines: Callable[[], Iterator[str]], first_line: int, *, headed: bool
) -> Iterator[Numbered]:
    """The rows from the header on, cut at gutters where columns are aligned, else at spaces."""
    top = next(lines())
    if not headed:
        width = len(_bare_cells(top, None))
        yield from enumerate((_bare_cells(line, width) for line in lines()), first_line)
        return
    headers = header_cells(top)
    if headers[0] in "#%" and not _starts_with_count(lines, len(headers)):
        headers = headers[1:]  # a commented header, as NumPy or MATLAB has it
    spaced = _GAP.split(top.strip())
    cuts = None
    if len(spaced) > 1 and spaced[0].startswith(headers[0]) and '"' not in top:
        headers = headers if any(map(_hides_field, spaced)) else spaced
        cuts = _gutters(lines, top, headers)
    for number, line in enumerate(lines(), first_line):
        aligned = _cut(line, cuts) if cuts else None
        yield number, headers if line == top else aligned or _split(line, len(headers))


def _bare_cells(line: str, width: int | None) -> list[str]:
    """The cells of a line under no header: its numbers, and the words between them as one."""
    if '"' in line:
        return _words(line)
    if len(spaced := _GAP.split(line.strip())) == width:
        return spaced
    cells: list[str] = []
    for word in (word.rstrip(":=") for word in _words(line)):
        if _is_text(word) and cells and (word in ("min", "s") or _is_text(cells[-1])):
            cells[-1] += f" {word}"
        elif word:
            cells.append(word)
    # One cell too many may be the number in "PCB 28".
    ends = [
        at for at in range(1, len(cells)) if cells[at].isdigit() and not is_number(cells[at - 1])
    ]
    if len(cells) - 1 == width and len(ends) == 1 and len(cells[ends[0]]) < 3:
        cells[ends[0] - 1 : ends[0] + 1] = [" ".join(cells[ends[0] - 1 : ends[0] + 1])]
    return cells


def _is_text(cell: str) -> bool:
    return not (is_number(cell) or is_missing(cell) or cell.endswith((" min", " s")))


def _split(line: str, width: int) -> list[str]:
    """The cells between wide gaps, if they are the right number; else the words."""
    cells = _GAP.split(line.strip())
    return cells if len(cells) == width and '"' not in line else _words(line)


def _starts_with_count(lines: Callable[[], Iterator[str]], width: int) -> bool:
    """Whether the first row has a peak number to stand under the header "#"."""
    first = next((words for words in map(_words, islice(lines(), 1, None)) if words), [])
    return len(first) >= width and first[0].isdigit()


def _cut(line: str, cuts: list[int]) -> list[str] | None:
    """The cells between gutters; None if the line is not aligned with them."""
    if '"' in line or any(line[cut : cut + 1].strip() for cut in cuts):
        return None
    cells = [line[start:end].strip() for start, end in pairwise([0, *cuts, len(line)])]
    return None if any(" " in cell and _DECIMAL.search(cell) for cell in cells) else cells


def _words(line: str) -> list[str]:
    if '"' not in line:
        return line.split()
    return [quoted.replace('""', '"') or bare for quoted, bare in _TOKEN.findall(line)]


def _is_one_header(words: list[str]) -> bool:
    text = " ".join(words)
    opened = text.count("(") + text.count("[")
    # Brackets may hold anything, so "Area (a) Height (b)" must not pass for an area.
    if words[0] == "#" or opened > 1 or opened != text.count(")") + text.count("]"):
        return False
    return all(re.search(r"[\w%#]", word) for word in words) and bool(meanings(text))


def _hides_field(cell: str) -> bool:
    """Whether words with single spaces between them are several headers that ridb knows."""
    return sum(bool(meanings(part)) for part in header_cells(cell)) > 1


def _gutters(lines: Callable[[], Iterator[str]], top: str, headers: list[str]) -> list[int] | None:
    """Where to cut between each pair of headers, if every row of numbers has a space there."""
    spans, end = [], 0
    for header in headers:
        found = re.compile(r"\s+".join(map(re.escape, header.split()))).search(top, end)
        if not found:
            return None
        spans.append(found.span())
        end = found.end()
    free = [set(range(left[1], right[0])) for left, right in pairwise(spans)]
    for line in lines():
        if any(map(is_number, line.split())):
            free = [{at for at in gap if line[at : at + 1] in ("", " ")} for gap in free]
        if not all(free):
            return None
    return [_middle_of_widest(gap) for gap in free]


def _middle_of_widest(gap: set[int]) -> int:
    """Of several gutters, the widest: a narrow one may be the space within a name."""
    runs: list[list[int]] = []
    for at in sorted(gap):
        if runs and runs[-1][-1] == at - 1:
            runs[-1].append(at)
        else:
            runs.append([at])
    widest = max(reversed(runs), key=len)
    return widest[len(widest) // 2]
