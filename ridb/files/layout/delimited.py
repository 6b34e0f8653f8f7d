"""Lines become rows once their delimiter is known, by the rules of CSV or in spite of them."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Iterator
from itertools import chain, islice, repeat

from ridb.core.errors import InputError
from ridb.files.layout.collected import Block, Numbered
from ridb.files.numbers import is_number

_FIRST_BATCH = 8
_BATCH_CHARACTERS = 30_000


def cells(line: str, delimiter: str) -> list[str]:
    """The cells of one line, unquoted and trimmed."""
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    reader = csv.reader([line.replace("\r", " ")], delimiter=delimiter, skipinitialspace=True)
    try:
        return [cell.strip() for cell in next(reader)]
    except csv.Error:
        return [line]


def quoted_rows(lines: Iterable[str], delimiter: str, first_line: int) -> Iterator[Numbered]:
    """Rows by the rules of CSV, where a quoted cell may span lines."""
    lines, line, size = iter(lines), first_line, _FIRST_BATCH
    while batch := list(islice(lines, size)):
        text = delimiter.join(batch)
        size = max(1, min(4 * size, len(batch) * _BATCH_CHARACTERS // (len(text) + 1)))
        counts = set(map(str.count, batch, repeat(delimiter)))
        if len(counts) == 1 and '"' not in text:
            block = Block(map(str.strip, text.split(delimiter)))
            block.width = counts.pop() + 1
            yield line, block
            line += len(batch)
            continue
        ended = (text + "\n" for text in chain(batch, lines))
        reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=True)
        start = line
        while line < start + len(batch):
            row = next(reader)
            following = start + reader.line_num
            if following > line + 1 and any(_holds_rows(c, delimiter, len(row)) for c in row):
                raise csv.Error("two stray quotes enclose whole rows")
            yield line, list(map(str.strip, row))
            line = following


def _holds_rows(cell: str, delimiter: str, width: int) -> bool:
    """Whether a quoted cell of several lines looks like rows of the table."""
    parts = [line.split(delimiter) for line in cell.split("\n")[:2]]
    texts = [text for part in parts for text in part]
    return len(parts) > 1 and len(texts) > max(width, 2) and any(map(is_number, texts))


def rows_by_line(
    lines: Iterable[str], delimiter: str, first_line: int, file: str
) -> Iterator[Numbered]:
    """Rows of a file whose quotes break the rules of CSV: one line is one row."""
    for number, line in enumerate(lines, first_line):
        parts = [part.strip() for part in line.split(delimiter)]
        if not line.count('"') % 2 or not any(part.startswith('"') for part in parts):
            yield number, cells(line, delimiter)
        elif delimiter == "\t":
            yield number, parts
        else:
            raise InputError(
                "a quotation mark opens a cell and is not closed",
                remedy='Remove it, or close it with another ".',
                file=file,
                line=number,
            )
