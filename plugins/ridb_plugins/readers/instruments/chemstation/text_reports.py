"""Report.TXT of the GC and LC ChemStation: fixed-width tables under a ruler."""

from __future__ import annotations

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field

from ridb.hookspecs import InputError, RawTable, Reader, Record, Skipped, Source
from ridb_plugins.readers.instruments.building import (
    Row,
    blank_undetected,
    in_minutes,
    name_by_sample,
    table_of,
    with_peaks,
)
from ridb_plugins.readers.instruments.samples import describe, labelled
from ridb_plugins.readers.values import base_name, number

KEY_FILE = "Report00.CSV"
REMEDY = "Integrate the signal in ChemStation and print the report again."

_RULER = re.compile(r"^[ \t]*-{2,}(?:\|-+){2,}\|?[ \t]*$", re.MULTILINE)
_BANNER = re.compile(r"^Data File .*\.D\b.*\n(?:.*\n){0,8}? *={40}", re.IGNORECASE | re.MULTILINE)
_SIGNAL = re.compile(r"(?:Signal|Señal|Segnale|Sinal|Сигнал|信号|シグナル) *\d+ *[:\uff1a] *(.*)")
_SAMPLE = re.compile(r"(?:Sample Name|Probenname|样品名称) *: *(.*)")
_DECIMAL = re.compile(r"(?<!\S)\d+[.,]\d+(?:e-?\d+)?(?!\S)")
_END = re.compile(r"Total|Summe|Gesamt|总量|====|\*\*\*")
# Reports are translated, but their units are not.
_FIELDS = {
    "rt": re.compile(
        r"^(?:Meas\. *)?(?:Ret|Mig|R\.?T|T\.? ?R|Temps|Tiempo|Время|保留|保持).*\[", re.I
    ),
    "area": re.compile(r"\* ?s\]|^(?:Area|Fläche|峰面积)(?: \[.*\]| counts\*s)?$"),
    "height": re.compile(r"^(?:Height|Höhe|峰高)(?: [^%]*)?$"),
    "width": re.compile(r"^(?:Width|Breite|峰宽) \["),
    "name": re.compile(r"^(?:(?:Compound )?Name|名称)$"),
}


class SavedReportReader(Reader):
    """A report that ChemStation saves beside another of the same peaks, ``repeats``.

    An import that walks through a folder takes only that other one, so that no run counts twice.
    """

    repeats = KEY_FILE

    def records(self, source: Source) -> Iterator[Record | Skipped] | None:
        is_other = base_name(source.name).lower() != self.repeats.lower()
        return iter(()) if source.is_member and is_other and source.sibling(self.repeats) else None


class ChemStationTextReader(SavedReportReader):
    name = "chemstation-report"
    description = "Agilent ChemStation Report.TXT"
    priority = 50

    def recognises(self, source: Source) -> bool:
        head = source.text_head()
        return bool(("[min]" in head and _RULER.search(head)) or _BANNER.search(head[:2000]))

    def tables(self, source: Source) -> list[RawTable]:
        blocks = _blocks(source.text().split("\n"), source.name)
        tables = name_by_sample([(block.sample, block.table()) for block in blocks])
        return with_peaks(tables, source, REMEDY)


@dataclass
class _Block:
    """The rows under one ruler, and under its repeats on later pages."""

    sample: str
    signal: str
    headers: list[str]
    bars: list[int]
    fields: dict[str, str]
    labels: dict[str, str]
    margin: int
    rows: list[Row] = field(default_factory=list)
    ended: bool = False

    def take(self, line_number: int, line: str, file: str) -> None:
        """Keep a line if it is a peak and not a page's header or footer."""
        for row in (_cut(text, self.bars) for text in self._placings(line)):
            numeric = [
                row[self.headers.index(self.fields[f])] for f in ("rt", "area") if f in self.fields
            ]
            if number(numeric[0], ",") is not None and not any(" " in cell for cell in numeric):
                self.rows.append((line_number, row))
                return
        if len(_DECIMAL.findall(line)) > 2:
            raise InputError(
                "this peak's numbers are not under their headers",
                remedy="Give the report as ChemStation saved it, with its spaces unchanged.",
                file=file,
                line=line_number,
            )

    def _placings(self, line: str) -> Iterator[str]:
        """The line; and first, if pasting took its leading spaces, with the time at its bar."""
        at = self.headers.index(self.fields["rt"])
        words = list(re.finditer(r"\S+", line))
        if at < min(len(words), len(self.bars)) and words[0].start() == self.margin:
            shift = self.bars[at] - words[at].end()
            if shift > 0 and _DECIMAL.fullmatch(words[at][0]):
                moved = " " * shift + line
                # Its other numbers must then end at their bars too.
                ends = {found.end() for found in _DECIMAL.finditer(moved)}
                if len(ends.intersection(self.bars)) > 2:
                    yield moved
        yield line

    def table(self) -> RawTable:
        table = table_of(self.signal or "peaks", self.headers, self.rows, {})
        table.fields = self.fields
        # The integrator's estimate, from area over height and the inflection points.
        table.width_kind = "half" if "width" in self.fields else None
        blank_undetected(table)
        if not self.ended:
            table.warnings.append(
                "The report stops in the middle of this table: peaks may be lost."
            )
        return in_minutes(describe(table, self.labels), "ChemStation")


def _blocks(lines: list[str], file: str) -> list[_Block]:
    blocks: list[_Block] = []
    current: _Block | None = None
    sample = signal = ""
    labels: dict[str, str] = {}
    for at, line in enumerate(lines):
        text = line.strip()
        labels |= {} if current or len(labels) > 200 else labelled(text)
        if _RULER.fullmatch(line):
            bars = [found.start() for found in re.finditer(r"\|(?=-)", line)]
            headers = _headers(lines[max(at - 6, 0) : at], bars)
            # A page's own heading may stand straight above the headers.
            if (
                current
                and current.bars == bars
                and all(map(str.endswith, headers, current.headers))
            ):
                continue
            if current:
                current.ended = True
            fields = _fields(headers)
            # A calibration table has times too, but lists levels and not peaks.
            peaks = "rt" in fields and "Lvl" not in " ".join(headers)
            block = _Block(sample, signal, headers, bars, fields, {**labels}, line.index("-"))
            current = block if peaks else None
            blocks += [current] if current else []
        elif found := _SAMPLE.match(text):
            sample = found[1]
        elif (found := _SIGNAL.match(text)) or _END.match(text):
            signal = found[1].strip(", ") if found else signal
            if current:
                current.ended, current = True, None
        elif current and text:
            current.take(at + 1, line, file)
    return blocks


def _fields(headers: list[str]) -> dict[str, str]:
    found = {name: next(filter(form.search, headers), None) for name, form in _FIELDS.items()}
    return {name: header for name, header in found.items() if header}


def _headers(above: list[str], bars: list[int]) -> list[str]:
    """Headers take up to three lines: the names, then units."""
    rows: list[list[str]] = []
    for line in reversed(above):
        if _SIGNAL.match(line.strip()) or _END.match(line.strip()):
            break
        if line.strip():
            rows.insert(0, _cut(line, bars))
        elif len(rows) > 1:
            break
    return [" ".join(filter(None, parts)) for parts in zip(*rows[-3:], strict=True)]


def _cut(line: str, bars: list[int]) -> list[str]:
    """Give each word to the column that its middle is in: long numbers overrun the ruler."""
    if not line.isascii():
        wide = ("W", "F")
        line = "".join(c + "\0" * (unicodedata.east_asian_width(c) in wide) for c in line)
    row: list[list[str]] = [[] for _ in range(len(bars) + 1)]
    for word in re.finditer(r"\S+", line):
        row[bisect_left(bars, (word.start() + word.end() - 1) / 2)].append(word[0])
    return [" ".join(words).replace("\0", "") for words in row]
