"""Tables exported from Agilent MassHunter: Unknowns Analysis, Qualitative and Quantitative."""

from __future__ import annotations

from itertools import chain, pairwise
from pathlib import PureWindowsPath
from typing import ClassVar

from ridb.hookspecs import RawTable, Reader, Source
from ridb_plugins.readers.instruments.building import (
    SPAN,
    Headers,
    cells,
    delimited_rows,
    delimiter_of,
    in_minutes,
    moved_columns,
    table_of,
    with_peaks,
)
from ridb_plugins.readers.instruments.delimited import DelimitedReader
from ridb_plugins.readers.instruments.hits import hits_in_rows, keyed_rows, one_row_per_peak
from ridb_plugins.readers.instruments.samples import describe, describe_by_columns
from ridb_plugins.readers.values import plain_key

_RESULTS = " results"
# An export of all hits repeats these cells for each hit of a component.
_COMPONENT = ("filename", "samplename", "componentrt", "componentarea", "basepeakmz")


class MassHunterReader(DelimitedReader):
    name = "masshunter"
    description = "Agilent MassHunter Unknowns Analysis components and Qualitative peak lists"
    known: ClassVar[Headers] = {
        "rt": ("componentrt", "rt", "centerx"),
        "ri": ("componentri",),
        "area": ("componentarea", "area", "basepeakarea"),
        "height": ("componentheight", "height"),
        "width": ("fwhm",),
        "name": ("compoundname", "name"),
        "cas": ("cas",),
        "mz": ("basepeakmz",),
    }

    def is_header(self, keys: set[str]) -> bool:
        peak_list = keys >= {"peak", "start", "rt", "end", "height", "area"}
        centred = keys >= {"peak", "centerx", "area"}
        return "componentrt" in keys or peak_list or centred or keys >= {"cpd", "rt"}

    def complete(self, table: RawTable) -> None:
        table.time_unit, table.time_unit_reason = "min", "MassHunter reports times in minutes"
        table.width_kind = "half" if "width" in table.fields else None
        keys = [plain_key(header) for header in table.headers]
        if "width" in keys:
            table.headers[keys.index("width")] = SPAN
        describe_by_columns(table)
        # An export of several files starts every row with the file's path, the header too.
        if "peak" in keys[1:2] and table.headers[0].lower().endswith(".d"):
            table.name = table.sample = PureWindowsPath(table.headers[0]).stem
            table.headers[0] = "Path"
        hits_in_rows(table, ("matchfactor", "scorelib", "score"), 100)
        if "componentrt" in keys:
            rows = keyed_rows(table)
            one_row_per_peak(table, [tuple(map(row.get, _COMPONENT)) for row in rows])


class MassHunterBatchReader(Reader):
    """The batch table has a row per sample, and a group of columns per compound."""

    name = "masshunter-batch"
    description = "Agilent MassHunter Quantitative Analysis batch tables, one table per sample"
    priority = 45

    def recognises(self, source: Source) -> bool:
        head = source.text_head()[:20000]
        return _RESULTS in head.lower() and _groups_at(head.split("\n")) is not None

    def tables(self, source: Source) -> list[RawTable]:
        lines = source.text().split("\n")
        start = _groups_at(lines) or 0
        rows = delimited_rows(lines[start:], delimiter_of(lines[start]), start + 1)
        (_, groups), (_, headers), *samples = rows
        if plain_key(groups[0]) != "sample":
            raise moved_columns(source, start + 1, "MassHunter")
        compounds: dict[str, dict[str, int]] = {}
        group = ""
        for at, header in enumerate(headers):
            group = (groups[at] if at < len(groups) else "") or group
            if group.lower().endswith(_RESULTS) and not group.lower().startswith("qualifier"):
                compounds.setdefault(group[: -len(_RESULTS)], {}).setdefault(header, at)
        names = list(dict.fromkeys(filter(None, chain.from_iterable(compounds.values()))))
        keys = [plain_key(header) for header in headers]
        label = next((keys.index(key) for key in ("name", "datafile") if key in keys), 0)
        known = {**MassHunterReader.known, "area": ("area", "resp")}
        source.check_size(len(samples) * len(compounds), len(names))
        dated = keys.index("acqdatetime") if "acqdatetime" in keys else len(headers)
        dates = " ".join(" ".join(row[dated : dated + 1]) for _, row in samples[:500])
        tables = []
        for line, row in samples:
            row += [""] * (len(headers) - len(row))
            peaks = [
                (line, [compound, *(row[at[name]] if name in at else "" for name in names)])
                for compound, at in compounds.items()
            ]
            table = table_of(row[label] or f"line {line}", ["Compound Name", *names], peaks, known)
            table.width_kind = "half" if "width" in table.fields else None
            date = "".join(row[dated : dated + 1])
            describe(table, {"sample": row[label], "acquired": date, "dates": dates})
            tables.append(in_minutes(table, "MassHunter"))
        return with_peaks(tables, source, "Add the RT column to the compounds' results.")


def _groups_at(lines: list[str]) -> int | None:
    """The line that names the groups of columns, above the one that has RT among the headers."""
    written = [(at, line) for at, line in enumerate(lines[:12]) if line.strip()]
    for (at, upper), (_, lower) in pairwise(written):
        groups, headers = (cells(line.lower(), delimiter_of(upper)) for line in (upper, lower))
        if "sample" in map(plain_key, groups) and "rt" in headers and _RESULTS in upper.lower():
            return at
    return None
