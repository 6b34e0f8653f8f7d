"""LECO ChromaTOF peak tables, from GC and from GCxGC."""

from __future__ import annotations

import re
from typing import ClassVar

from ridb.hookspecs import RawTable
from ridb_plugins.readers.instruments.building import Headers, column, set_column
from ridb_plugins.readers.instruments.delimited import DelimitedReader
from ridb_plugins.readers.instruments.hits import (
    hit_of,
    hits_in_rows,
    keyed_rows,
    one_row_per_peak,
    set_hits,
)
from ridb_plugins.readers.values import plain_key

_FIRST = ("1stdimensiontimes", "x1stdimensiontimes", "1stdimensiontimemin")
_CLOCK = ("rtminsec", "rthms")
_TIMES = (*_FIRST, "rts", "rtsec", "rtmin", "rtminutes", *_CLOCK)
_MARKS = ("spectra", "spectrum", "quantmasses", "uniquemass", "quantsn", "peaksn", "similarity")
_RANKED = re.compile(r"hit(\d{1,2})name")
_FULL_SCORE = 1000
_BOTH = re.compile(r"([\d.,:]+) ?, +([\d.,]+)|([\d:]+(?:\.\d+)?),(\d+\.\d+)")
_CLOCK_TIME = re.compile(r"(?:(\d{1,3}):)?(\d{1,4}):(\d\d?)([.,]\d+)?")


class ChromaTofReader(DelimitedReader):
    name = "chromatof"
    description = "LECO ChromaTOF peak tables, with spectra"
    priority = 35
    known: ClassVar[Headers] = {
        "rt": _TIMES,
        "ri": ("retentionindex", "ri"),
        "area": ("area",),
        "height": ("height",),
        "width": ("fwhhs", "fullwidthathalfheight"),
        "name": ("name",),
    }
    spectra: ClassVar[dict[str, str | None]] = {"spectra": "ei", "spectrum": "ei"}

    def is_header(self, keys: set[str]) -> bool:
        if "rtmax" in keys:
            return False  # its "rtmin" is where a peak starts
        return not keys.isdisjoint(_FIRST) or not (
            keys.isdisjoint(_TIMES) or keys.isdisjoint((*_MARKS, "hit1similarity"))
        )

    def complete(self, table: RawTable) -> None:
        if (header := table.fields.get("rt")) is None:
            return
        _read_hits(table)
        key = plain_key(header)
        table.time_unit = "min" if key.endswith(("min", "minutes")) else "s"
        table.time_unit_reason = f"ChromaTOF's header is {header!r}"
        times = column(table, "rt")
        both = [_BOTH.fullmatch(time.strip()) for time in times]
        if any(both) or key in _CLOCK:
            times = [(b[1] or b[3]) if b else time for b, time in zip(both, times, strict=True)]
            derived = f"First-column time ({table.time_unit})"
            set_column(table, "rt", derived, [_seconds(time) for time in times])
        if any(both) or key in _FIRST:
            table.warnings.append("This is a GCxGC table: rt is the time on the first column.")
            # The width is the peak's on the second column, which says nothing of the first.
            if width := table.fields.pop("width", None):
                table.headers[table.headers.index(width)] = f"Second-column {width}"
        if width := table.fields.get("width"):
            table.width_kind = "half"
            if not plain_key(width).endswith("s"):
                table.fields["width"] = table.headers[table.headers.index(width)] = f"{width} (s)"


def _read_hits(table: RawTable) -> None:
    """Further hits are in columns ("Hit 2 Name"), or in rows that repeat the peak's number."""
    hits_in_rows(table, ("similarity",), _FULL_SCORE)
    keys = [plain_key(header) for header in table.headers]
    if ranks := sorted({int(found[1]) for found in map(_RANKED.fullmatch, keys) if found}):
        hits = []
        for at, row in enumerate(keyed_rows(table)):
            ranked = (
                {key.removeprefix(f"hit{rank}"): row[key] for key in row if key.startswith("hit")}
                for rank in ranks
            )
            found = [hit for cells in ranked if (hit := hit_of(cells, "similarity", _FULL_SCORE))]
            first = table.hits[at] if table.hits and ranks[0] > 1 else ()
            hits.append([*first, *found])
        set_hits(table, hits)
    elif "peak" in keys and "hit" in keys:
        peaks = zip(table.columns[keys.index("peak")], column(table, "rt"), strict=True)
        one_row_per_peak(table, list(peaks))


def _seconds(time: str) -> str:
    """A time written as "9:05.2" in seconds; any other as it is."""
    if not (found := _CLOCK_TIME.fullmatch(time.strip())):
        return time
    hours, minutes, seconds = (int(part or 0) for part in found.groups()[:3])
    return f"{3600 * hours + 60 * minutes + seconds}{found[4] or ''}"
