"""The CSV of INFICON's Micro GC Fusion: a row per run, and a band of compounds per quantity."""

from __future__ import annotations

import re
from itertools import pairwise

from ridb.hookspecs import RawTable, Reader, Source
from ridb_plugins.readers.instruments.building import (
    blank_undetected,
    delimited_rows,
    delimiter_of,
    moved_columns,
    table_of,
    with_peaks,
)
from ridb_plugins.readers.instruments.samples import moment
from ridb_plugins.readers.values import number

_TOP = re.compile(r"^(?=.*\bSample ?Name\b)(?=.*\bRT ?[(\uff08]s).*\n.*\bDetectors\b", re.M | re.I)
_KNOWN = {"rt": ("rts",), "area": ("area",), "name": ("compound",)}
_LABELS = 2  # the run's time and its sample


class FusionReader(Reader):
    name = "inficon-fusion"
    description = "INFICON Micro GC Fusion CSV, one table per run"
    priority = 49

    def recognises(self, source: Source) -> bool:
        return "detectors" in (head := source.text_head()[:8000]).lower() and bool(
            _TOP.search(head)
        )

    def tables(self, source: Source) -> list[RawTable]:
        text = source.text()
        start = found.start() if (found := _TOP.search(text[:8000])) else 0
        lines = text[start:].split("\n")
        rows = delimited_rows(lines, delimiter_of(lines[0]), text.count("\n", 0, start) + 1)
        tables = []
        if len(rows) > 3:
            (top, quantities), (_, detectors), (_, names) = rows[:3]
            if (
                detectors[0].lower() != "detectors"
                or "name" not in "".join(quantities[1:2]).lower()
            ):
                raise moved_columns(source, top, "the Micro GC")
            while names and not names[-1]:
                names.pop()
            bands = {q: at for at, q in enumerate(quantities) if q and at >= _LABELS}
            starts = [*bands.values(), len(names)]
            size = max((end - at for at, end in pairwise(starts)), default=0)
            size = min(size, len(names) - _LABELS)
            bands = {
                q: at for q, at in bands.items() if names[at:][:size] == names[_LABELS:][:size]
            }
            source.check_size(len(rows) * size, len(bands) + 1)
            for line, row in rows[3:]:
                if "RSD" in row[0].upper():
                    continue  # the last row has the relative standard deviations
                row += [""] * (len(quantities) + size - len(row))
                peaks = [
                    (line, [names[_LABELS + n], *(row[at + n] for at in bands.values())])
                    for n in range(size)
                ]
                table = table_of(f"{row[1]} {row[0]}".strip(), ["Compound", *bands], peaks, _KNOWN)
                table.sample, table.acquired = table.name, moment(row[0])
                table.time_unit, table.time_unit_reason = "s", "the header is 'RT(s)'"
                tables.append(_without_undetected(table))
        return with_peaks(tables, source, "Export the runs again.")


def _without_undetected(table: RawTable) -> RawTable:
    """Noise at a compound's expected time may give an area below zero, which is no peak either."""
    if "area" in table.fields:
        at = table.headers.index(table.fields["area"])
        table.columns[at] = ["0" if (number(c, ",") or 0) < 0 else c for c in table.columns[at]]
    blank_undetected(table)
    return table
