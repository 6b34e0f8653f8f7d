"""What calamine does not tell of an xlsx sheet: its size beforehand, errors and number formats.

calamine holds a sheet as a full rectangle, and ends the process if that does not fit in memory.
One cell at XFD1048576 asks for 550 GB. So it is given only parts that were measured here first.
"""

from __future__ import annotations

import datetime as dt
import io
import re
import zipfile
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, reduce
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from ridb.hookspecs import InputError, Source

# The formats that Excel numbers and does not spell out.
BUILT_IN = {"9": "0%", "10": "0.00%", "21": "h:mm:ss", "45": "mm:ss", "46": "[h]:mm:ss"}
BUILT_IN |= {"47": "mm:ss.0"}
_TITLE_ROWS = 60
_LAST_COLUMN = 18_278  # ZZZ
# A sheet may span this many cells however few are filled; a larger one must have 1 in 50 filled.
_FREE_CELLS, _SPARSEST = 5_000_000, 50
_TELLING = re.compile(
    r"(?P<padded>0{2,20})|(?P<percent>.*[^\\]%)"
    r"|[#0.,]+ ?(?P<unit>ms|s|secs?|seconds|mins?|minutes|h)\.?"
    r"|(?:(?P<elapsed>\[mm?\])|(?:\[hh?\]:|hh?:)?mm?):(?P<clock>ss)(?:\.0+)?",
    re.IGNORECASE,
)
_PARTS = re.compile(r"xl/(?!drawings/|charts/|pivotcache/).*\.(?:xml|rels)")
_ROOT = (
    '<Relationships><Relationship Id="a" Target="xl/workbook.xml" Type="http://schemas.'
    'openxmlformats.org/officeDocument/2006/relationships/officeDocument"/></Relationships>'
)
_STRINGS = "xl/sharedstrings.xml"


@dataclass
class Sheet:
    """What a sheet's XML says of its cells. Rows and columns count from 1."""

    last_row: tuple[int, int] = (0, 0)
    last_column: tuple[int, int] = (0, 0)
    filled: int = 0
    shared_characters: int = 0
    uncalculated: bool = False
    errors: list[tuple[int, int, str]] = field(default_factory=list)
    styled: list[tuple[int, int, re.Match[str]]] = field(default_factory=list)

    def show(self, rows: list[list[Any]]) -> None:
        """Put errors in their cells, and write as displayed a value whose format says more."""
        marked: list[tuple[int, int, str | re.Match[str]]] = [*self.styled, *self.errors]
        for row, column, said in marked:
            if 0 < row <= len(rows) and column <= len(cells := rows[row - 1]):
                cell = cells[column - 1]
                cells[column - 1] = said if isinstance(said, str) else shown(cell, said)


class Markup:
    """A workbook whose sheets are within the limits. Damage raises whatever the parser does."""

    def __init__(self, source: Source) -> None:
        members = {member.name[len(source.name) + 1 :]: member for member in source.members()}
        self._spelt = {path.lower(): path for path in members if _PARTS.fullmatch(path.lower())}
        self._parts = {path: members[spelt].data() for path, spelt in self._spelt.items()}
        if any(b"<!DOCTYPE" in xml for xml in self._parts.values()):
            raise ValueError("a part has a document type, which no spreadsheet writes")
        links = self._elements("xl/_rels/workbook.xml.rels", "*")
        targets = {link.get("Id"): link.get("Target", "").lstrip("/").lower() for link in links}
        names = {
            "xl/" + targets.get(sheet.get("id"), "").removeprefix("xl/"): sheet.get("name", "")
            for sheet in self._elements("xl/workbook.xml", "{*}sheets/*")
        }
        self.sheets: dict[str, Sheet] = {}
        characters = 0
        for path, xml in self._parts.items():
            if b"sheetData" in xml:
                name = names.get(path, path)
                self.sheets[name] = sheet = _survey(xml, self._formats, self._string_lengths)
                characters += sheet.shared_characters
                corners = [sheet.last_row, sheet.last_column]
                check_span(name, corners, sheet.filled, characters, source)

    def archive(self) -> io.BytesIO:
        """The measured parts as a workbook."""
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as archive:
            for path, xml in self._parts.items():
                # calamine sets aside room for as many strings as the file claims to hold.
                modest = re.sub(rb"uniqueCount(?=\s*=)", b"claimed", xml)
                archive.writestr(self._spelt[path], modest)
            archive.writestr("_rels/.rels", _ROOT)
        stream.seek(0)
        return stream

    def _elements(self, path: str, where: str) -> list[dict[str, str]]:
        if path not in self._parts:
            return []
        found = ElementTree.fromstring(self._parts[path]).iterfind(where)
        return [{key.rpartition("}")[2]: text for key, text in e.attrib.items()} for e in found]

    @cached_property
    def _string_lengths(self) -> list[int]:
        root = ElementTree.fromstring(self._parts.get(_STRINGS) or "<none/>")
        if any(not item.tag.endswith(("si", "extLst")) for item in root):
            raise ValueError("its list of texts holds something else")
        return [sum(map(len, item.itertext())) for item in root]

    @cached_property
    def _formats(self) -> dict[str, re.Match[str]]:
        """By the number of a cell's style, its format if that changes what the value means."""
        own = self._elements("xl/styles.xml", "{*}numFmts/*")
        codes = BUILT_IN | {f.get("numFmtId", ""): f.get("formatCode", "") for f in own}
        formats = {}
        for number, style in enumerate(self._elements("xl/styles.xml", "{*}cellXfs/*")):
            if found := telling(codes.get(style.get("numFmtId", ""), "")):
                formats[str(number)] = found
        return formats


def check_span(
    name: str, corners: list[tuple[int, int]], filled: int, characters: int, source: Source
) -> None:
    """Refuse a sheet that spans too much. ``corners`` are its lowest and its furthest cell."""
    rows, columns = corners[0][0], corners[1][1]
    if rows * columns > max(_FREE_CELLS, _SPARSEST * filled):
        from openpyxl.utils import get_column_letter

        cells = (f"{get_column_letter(min(at, _LAST_COLUMN))}{row}" for row, at in corners)
        raise InputError(
            f"the sheet {name!r} is nearly empty, but reaches as far as "
            + " and ".join(dict.fromkeys(cells)),
            remedy="Delete what lies far from the table, or copy the table to a new workbook.",
            file=source.name,
        )
    source.check_size(max(rows - _TITLE_ROWS, 0), columns, characters)


@lru_cache(maxsize=256)
def telling(code: str) -> re.Match[str] | None:
    """A number format's parts, if it changes what the value means."""
    code = code[:100].partition(";")[0]
    # A quoted % is only a label, and does not multiply by 100.
    code = code if code.endswith(('%"', "\\%")) else re.sub(r'["\\]', "", code)
    return _TELLING.fullmatch(code.strip())


def whole(value: float) -> float:
    """A whole number as an ``int``."""
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def _survey(xml: bytes, formats: dict[str, re.Match[str]], lengths: list[int]) -> Sheet:
    """One pass over a sheet. A row or a cell with no address follows the one before."""
    sheet, parser = Sheet(), expat.ParserCreate()
    row = column = rows_begun = highest = formulas = 0
    cell: dict[str, str] = {}
    in_formula = addressed = False

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, rows_begun, highest, formulas, cell, in_formula, addressed
        tag = tag.rpartition(":")[2] if ":" in tag else tag
        parser.CharacterDataHandler = None
        if tag == "c":
            cell, in_formula = attributes, False
            if addressed := "r" in cell:
                letters = cell["r"].rstrip("0123456789")
                row, column = int(cell["r"][len(letters) :]), _column(letters)
            else:
                column += 1
        elif tag == "row":
            row, column = int(attributes.get("r", row + 1)), 0
            rows_begun, highest = rows_begun + 1, max(highest, row)
        elif tag in ("v", "is", "f"):
            sheet.filled += 1
            # Without an address, this is as far down as any way of counting rows can put it.
            reach = row if addressed else highest + rows_begun
            if reach > sheet.last_row[0]:
                sheet.last_row = reach, column
            if column > sheet.last_column[1]:
                sheet.last_column = row, column
            if tag == "f":
                formulas, in_formula = formulas + (cell.get("t") != "str"), True
            elif in_formula or cell.get("t") in ("s", "e"):
                parser.CharacterDataHandler = value
            if formats and tag == "v" and cell.get("s") in formats:
                sheet.styled.append((row, column, formats[cell["s"]]))

    def value(text: str) -> None:
        nonlocal formulas, in_formula
        kind = cell.get("t")
        if text := text.strip():
            formulas, in_formula = formulas - (in_formula and kind != "str"), False
            if kind == "s":
                sheet.shared_characters += lengths[int(text)]
            elif kind == "e":
                sheet.errors.append((row, column, text[:20]))

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.Parse(xml, True)
    sheet.uncalculated = formulas > 0
    return sheet


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError(f"{letters[:20]!r} is no column")
    return reduce(lambda total, letter: 26 * total + ord(letter) - 64, letters.upper(), 0)


def shown(value: Any, form: re.Match[str]) -> Any:
    """7 as 007, 0.4 as 40%, 330 as "330 s", and a part of a day as minutes and seconds."""
    if form["clock"] and isinstance(value, dt.time | dt.timedelta):
        if isinstance(value, dt.time):
            value = dt.datetime.combine(dt.date.min, value) - dt.datetime.min
        minutes, seconds = divmod(value.total_seconds(), 60)
        # 5:30 typed into such a cell is five and a half hours, which must stay in doubt.
        return f"{minutes:.0f}:{seconds:06.3f}" if minutes < 60 or form["elapsed"] else value
    if type(value) not in (int, float):
        return value
    if form["padded"] and type(value) is int:
        return f"{value:0{len(form['padded'])}d}"
    if form["percent"]:
        return f"{100 * value:.12g}%"
    return f"{value:.12g} {form['unit']}" if form["unit"] else value
