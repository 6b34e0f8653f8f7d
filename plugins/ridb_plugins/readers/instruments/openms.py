"""OpenMS's TextExporter writes rows that start with their kind, and a header for each kind."""

from __future__ import annotations

import re
from pathlib import PureWindowsPath

from ridb.hookspecs import RawTable, Reader, Source
from ridb_plugins.readers.instruments.building import (
    delimited_rows,
    delimiter_of,
    table_of,
    with_peaks,
)

_HEADER = re.compile(r"^#(CONSENSUS|FEATURE)[\t,;]rt(?:_cf)?[\t,;].*", re.MULTILINE)
_KNOWN = {"rt": ("rtcf", "rt"), "mz": ("mzcf", "mz"), "area": ("intensity",)}


class OpenMsReader(Reader):
    name = "openms"
    description = "OpenMS TextExporter's features and consensus features"
    priority = 45

    def recognises(self, source: Source) -> bool:
        head = source.text_head()
        return head.startswith("#") and bool(_HEADER.search(head))

    def tables(self, source: Source) -> list[RawTable]:
        text, tables = source.text(), []
        if top := _HEADER.search(text):
            delimiter = delimiter_of(top[0])
            rows = delimited_rows(text.split("\n"), delimiter)
            maps = (row for _, row in rows if row[0] == "MAP" and len(row) > 2)
            named = {f"intensity_{row[1]}": f"Area {PureWindowsPath(row[2]).name}" for row in maps}
            named["intensity_cf"] = "mean intensity"
            headers = [named.get(header, header) for header in top[0].strip().split(delimiter)[1:]]
            peaks = [(line, row[1:]) for line, row in rows if row[0] == top[1]]
            source.check_size(len(peaks), len(headers))
            tables.append(table := table_of("features", headers, peaks, _KNOWN))
            kinds = {row[0].removeprefix("#") for _, row in rows if row[0].startswith("#")}
            if odd := [line for line, row in rows if row[0].removeprefix("#") not in kinds]:
                table.warnings.append(
                    f"Rows of a kind that has no header were left out, the first at line {odd[0]}."
                )
            table.time_unit, table.time_unit_reason = "s", "OpenMS writes seconds"
        return with_peaks(tables, source, "Export the features again.")
