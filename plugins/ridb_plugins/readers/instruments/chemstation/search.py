"""The Library Search Report of the MSD ChemStation: each peak, and below it its best hits."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from ridb.hookspecs import InputError, RawTable, Reader, Source
from ridb_plugins.readers.instruments.building import (
    in_minutes,
    name_by_sample,
    table_of,
    with_peaks,
)
from ridb_plugins.readers.instruments.hits import hit_of, set_hits
from ridb_plugins.readers.instruments.samples import describe, labelled
from ridb_plugins.readers.values import base_name

_HEADER = re.compile(r"Pk# +RT +Area ?% +Library/ID", re.IGNORECASE)
_FILE = re.compile(r"Data File *: *(.*)")
_PEAK = re.compile(r"(\d+) +(\d+[.,]\d+) +(\d+[.,]\d+)(?: +(.*))?")
_HIT_END = re.compile(r"(?<!\d)\d{1,7} +(\d{1,7}-\d\d-\d) +(\d{1,3})$")
_COLUMNS = ("Pk#", "RT", "Area%", "Library/ID", "CAS#", "Qual")
_KNOWN = {"rt": ("rt",), "area": ("area%",), "name": ("libraryid",), "cas": ("cas",)}
# Names are set in from the margin, and cut off after this many characters.
_INDENT, _NAME_WIDTH = 12, 35
_REMEDY = "Print the library search report again, in the Summary style."


@dataclass
class _Peak:
    line: int
    cells: list[str]
    hits: list[dict[str, str]] = field(default_factory=list)


class LibrarySearchReader(Reader):
    name = "chemstation-search"
    description = "Agilent MSD ChemStation library search reports, with every hit"
    priority = 56

    def recognises(self, source: Source) -> bool:
        return bool(_HEADER.search(source.text_head()[:8000].expandtabs()))

    def tables(self, source: Source) -> list[RawTable]:
        runs: dict[str, list[_Peak]] = {}
        labels: dict[str, dict[str, str]] = {}
        sample, in_table, last_width = "", False, 0
        for at, line in enumerate(source.text().expandtabs().split("\n"), 1):
            text = line.strip()
            peaks = runs.get(sample, [])
            if named := _FILE.match(text):
                sample, in_table = base_name(named[1]), False
            elif _HEADER.match(text):
                in_table = True
                runs.setdefault(sample, [])
            elif not in_table or not text:
                labels.setdefault(sample, {}).update(labelled(text))
                last_width = 0
            elif peak := _PEAK.fullmatch(text):
                peaks.append(_Peak(at, list(peak.groups()[:3])))
                last_width = 0
            elif peaks and (end := _HIT_END.search(text)):
                name = text[: end.start()].rstrip()
                peaks[-1].hits.append({"name": name, "cas": end[1], "qual": end[2]})
                last_width = len(name)
            elif last_width and line.startswith(" " * _INDENT):
                hit = peaks[-1].hits[-1]
                hit["name"] += _joint(hit["name"], last_width, line) + text
                last_width = len(text)
            elif re.match(r"\d+ +\d+[.,]\d", text):
                raise InputError(
                    "this peak's line is damaged", remedy=_REMEDY, file=source.name, line=at
                )
            else:
                last_width = 0
        tables = [
            (sample, describe(_table(peaks), labels.get(sample, {})))
            for sample, peaks in runs.items()
        ]
        return with_peaks(name_by_sample(tables), source, _REMEDY)


def _joint(name: str, width: int, line: str) -> str:
    """A name is cut in mid-word, so a space belongs there only if one fell at the cut."""
    fell_before = width < _NAME_WIDTH and not name.endswith("-")
    return " " if fell_before or len(line) - len(line.lstrip()) > 17 else ""


def _table(peaks: list[_Peak]) -> RawTable:
    hits = [[hit for cells in p.hits if (hit := hit_of(cells, "qual", 100))] for p in peaks]
    rows = []
    for peak, own in zip(peaks, hits, strict=True):
        best = [own[0].name or "", own[0].cas or "", peak.hits[0]["qual"]] if own else []
        rows.append((peak.line, peak.cells + best))
    table = table_of("library search", _COLUMNS, rows, {**_KNOWN, "score": ("qual",)})
    set_hits(table, hits)
    return in_minutes(table, "ChemStation")
