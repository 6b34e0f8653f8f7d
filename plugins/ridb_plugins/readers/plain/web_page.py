"""The tables of a web page, which is also what many programs write as ".xls"."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from html.parser import HTMLParser

from ridb.hookspecs import InputError, RawTable, Reader, Source
from ridb_plugins.readers.plain.sheets import Merged, Page, laid_out, page_tables

_START = re.compile(
    r"(?:\s*<[?!](?!doctype html)[^<>]*>)*+\s*"
    r"<(?:!doctype html|html|head|meta|body|style|div|h[1-6]|table(?=.*<(?:t[dhr]|col)\b))[\s>]",
    re.IGNORECASE | re.DOTALL,
)
_BREAKS = frozenset({"p", "div", "br", "li", "caption", *(f"h{n}" for n in range(1, 7))})
_UNSEEN = frozenset({"script", "style", "title", "xml"})
_BETWEEN_NUMBERS = re.compile(r"(?<=\d) ?\0[\s\0]*(?=\d)")  # else "450 300" would be one
_HIDDEN = re.compile(r"display: ?none")
_SPAN = re.compile(r"\s*([1-9]\d{0,4})")
_WIDEST, _MOST_TITLES = 1000, 20
# A few bytes can span many columns, so each counts as this many rows towards the limit.
_SPAN_COST = 3


class WebPageReader(Reader):
    name = "html"
    description = "The tables of a web page, which programs often call .xls"
    priority = -450

    def recognises(self, source: Source) -> bool:
        return bool(_START.match(source.text_head()[:8000])) and not is_stray(source)

    def tables(self, source: Source) -> list[RawTable]:
        parser = _Parser(source)
        try:
            parser.feed(source.text())
        except AssertionError as error:  # how html.parser refuses a marked section
            raise _refusal("this web page is damaged", source) from error
        if parser.open and not parser.has_ended:
            raise _refusal("this web page is cut short within a table", source)
        found = [table for table in parser.found if any(own for *_, own in table.cells)]
        if not found:
            raise _refusal("this web page holds no table", source)
        tables = page_tables(_pages(found, source), source, alone=len(found) == 1)
        for number, table in enumerate(tables, 1):
            table.name = f"table {number}" if table.name == "table" else table.name
        return tables


def is_stray(source: Source) -> bool:
    """Whether a web page or an XML file merely lies in a folder, as help and settings do."""
    return source.is_member and not source.name.lower().endswith(".xls")


def _refusal(cause: str, source: Source) -> InputError:
    return InputError(cause, remedy="Export the table again, as CSV or xlsx.", file=source.name)


@dataclass
class _Table:
    """``cells`` have their row, their column and the pieces of their text."""

    titles: list[str]
    cells: list[tuple[int, int, list[str]]] = field(default_factory=list)
    merged: Merged = field(default_factory=list)
    # For each column, the last row that a cell from above covers.
    covered: dict[int, int] = field(default_factory=dict)
    row: int = -1
    column: int = 0
    in_row: bool = False
    in_cell: bool = False

    def start_row(self) -> None:
        self.row, self.column, self.in_row, self.in_cell = self.row + 1, 0, True, False

    def start_cell(self, down: int, across: int) -> int:
        """Gives the number of further columns that the cell took or passed over."""
        if not self.in_row:
            self.start_row()
        start = at = self.column
        while self.covered.get(at, -1) >= self.row:
            at += 1
        self.cells.append((self.row, at, []))
        self.column, self.in_cell = at + across, True
        if down * across > 1:
            self.merged.append(((self.row, at), (self.row + down - 1, at + across - 1)))
        if down > 1:
            self.covered |= dict.fromkeys(range(at, at + across), self.row + down - 1)
        return self.column - start - 1


class _Parser(HTMLParser):
    """Finds each table, with the lines of text that came since the one before."""

    def __init__(self, source: Source) -> None:
        super().__init__()
        self.found: list[_Table] = []
        self.open: list[_Table] = []
        self.has_ended = False
        self._source, self._spanned = source, 0
        self._text: list[str] = []
        self._unseen = self._raised = self._hidden = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._unseen = tag in _UNSEEN or (self._unseen and tag not in ("body", "table"))
        self._raised |= tag == "sup"
        if tag in ("span", "td", "th"):  # a key for sorting may be hidden before a number
            self._hidden = tag == "span" and bool(_HIDDEN.search(dict(attrs).get("style") or ""))
        if tag == "table":
            self.found.append(table := _Table(_lines(self._text)))
            self.open.append(table)
        elif tag == "tr" and self.open:
            self.open[-1].start_row()
        elif tag in ("td", "th") and self.open:
            spans = (_SPAN.match(dict(attrs).get(key) or "") for key in ("rowspan", "colspan"))
            down, across = (int(found[1]) if found else 1 for found in spans)
            self._spanned += self.open[-1].start_cell(down, min(across, _WIDEST))
            self._source.check_size(_SPAN_COST * self._spanned, 1)
            self._raised = False
        elif tag in _BREAKS:
            self.handle_data("\0")

    def handle_endtag(self, tag: str) -> None:
        self._unseen &= tag not in _UNSEEN
        self._raised &= tag != "sup"
        self._hidden &= tag != "span"
        self.has_ended |= tag in ("body", "html")
        if tag in _BREAKS:
            self.handle_data("\0")
        elif tag in ("td", "th", "tr") and self.open:
            self.open[-1].in_cell = False
            self.open[-1].in_row &= tag != "tr"
        elif tag == "table" and self.open:
            table = self.open.pop()
            table.titles += _lines(self._text)
            if not (self.open and self.open[-1].in_cell):
                return
            around = self.open[-1].cells[-1][2]
            if table.row < 1:  # it only arranges its cell's text
                around.append(" ".join("".join(pieces) for *_, pieces in table.cells))
                table.cells = []
            else:
                table.titles += _lines(around)

    def handle_data(self, data: str) -> None:
        if self._unseen or self._hidden:
            return
        pieces = self.open[-1].cells[-1][2] if self.open and self.open[-1].in_cell else self._text
        if self._raised and data.strip():
            # A footnote's mark must not become a further digit.
            is_mark = not any(map(str.isdigit, data))
            data = data if not pieces else "" if is_mark else f"^{data}"
        pieces.append(data)


def _lines(pieces: list[str]) -> list[str]:
    """Take the lines of text out of ``pieces``."""
    lines = map(_joined, "".join(pieces).split("\0"))
    pieces.clear()
    return list(filter(None, lines))


def _joined(text: str) -> str:
    return " ".join(_BETWEEN_NUMBERS.sub("; ", text).replace("\0", " ").split())


def _pages(tables: list[_Table], source: Source) -> Iterator[Page]:
    """Each table below its titles. A small table of labels, such as "Sample:", is titles too."""
    above: list[list[str]] = []
    for table in tables:
        above = [*above, *([title] for title in table.titles)][-_MOST_TITLES:]
        cells = [(row, at, text) for row, at, own in table.cells if (text := _joined("".join(own)))]
        labels = (text for _, at, text in cells if at == 0)
        is_small = table.row < _MOST_TITLES and table is not tables[-1]
        if is_small and (table.row == 0 or 2 * sum(t.endswith(":") for t in labels) > table.row):
            above += laid_out("table", cells, source)
            continue
        top = len(above)
        cells = [(row + top, at, text) for row, at, text in cells]
        cells += (
            (r, at, text) for r, row in enumerate(above) for at, text in enumerate(row) if text
        )
        merged = [((a + top, b), (c + top, d)) for (a, b), (c, d) in table.merged]
        yield Page("table", laid_out("table", cells, source), merged, is_text=True)
        above = []
