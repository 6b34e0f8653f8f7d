"""Reports of the MSD ChemStation and MassHunter GC/MS: RESULTS.CSV, rteres.txt, epatemp.txt."""

from __future__ import annotations

import re

from ridb.hookspecs import InputError, RawTable, Reader, Source
from ridb_plugins.readers.instruments.building import (
    SPAN,
    Row,
    blank_undetected,
    cells,
    column,
    in_minutes,
    name_by_sample,
    set_column,
    table_of,
    with_peaks,
)
from ridb_plugins.readers.instruments.chemstation.text_reports import REMEDY, SavedReportReader
from ridb_plugins.readers.instruments.hits import hits_in_rows, set_hits
from ridb_plugins.readers.instruments.samples import describe, labelled
from ridb_plugins.readers.values import base_name, number

_KNOWN = {
    "rt": ("rt", "rettime"),
    "area": ("area", "response"),
    "height": ("height",),
    "name": ("libraryid", "compound", "name"),
    "cas": ("cas",),
}
_RESULT_LINE = re.compile(r'"?(Header|\d+)="?([,;\t])(.*)')
_SECTION = re.compile(r'"?\[(.+)\]"?[,;\t]*')
_SETTING = re.compile(r"(Data File|Signal) *: *(.*)")
_AREA_HEADER = re.compile(r"peak +R\.T\. +first +max +last")
_AREA_COLUMNS = (
    *("Peak", "R.T.", "First scan", "Max scan", "Last scan", "Type"),
    *("Height", "Area", "% of max", "% of total"),
)
_AREA_END = r" +(.{0,8}?) +(\d+) +(\d+) +([\d.,]+)% *([\d.,]+)%"
_AREA_ROW = re.compile(r"(\d+) +(\d+[.,]\d+) +(\d+) +(\d+) +(\d+)" + _AREA_END)
# A GC detector's signal has no scans, and gives each peak's start and end in minutes.
_GC_HEADER = re.compile(r"peak +R\.T\. +Start +End", re.IGNORECASE)
_GC_COLUMNS = (*_AREA_COLUMNS[:2], "Start", "End", *_AREA_COLUMNS[5:])
_GC_ROW = re.compile(r"(\d+)" + r" +(\d+[.,]\d+)" * 3 + _AREA_END)
_QUANT_HEADER = re.compile(r"R\.T\. +(?:QIon +)?Response +Conc")
_QUANT_COLUMNS = ("Number", "Compound", "R.T.", "Ion", "Response", "Result")
_QUANT_ROW = r"(\d+)\) +(.{{1,60}}?) +(\d+[.,]\d+)f? +{ion}(\d+)[a-zA-Z]? *(.*)"


class MsdResultsReader(Reader):
    name = "chemstation-results"
    description = "Agilent MSD ChemStation RESULTS.CSV"
    priority = 50

    def recognises(self, source: Source) -> bool:
        head = source.text_head()[:2000].lower()
        return "[contents]" in head and "count=" in head

    def tables(self, source: Source) -> list[RawTable]:
        sections: list[tuple[str, list[str], list[Row]]] = []
        title = ""
        rows: list[Row] | None = None
        for at, line in enumerate(map(str.strip, source.text().split("\n")), 1):
            if section := _SECTION.fullmatch(line):
                title, rows = section[1], None
            elif (found := _RESULT_LINE.fullmatch(line)) and found[1] == "Header":
                rows = []
                headers = filter(None, cells(found[3], found[2]))
                sections.append((title, [SPAN if h == "Width" else h for h in headers], rows))
            elif found and rows is not None:
                row = cells(found[3], found[2])
                if any(row[len(sections[-1][1]) :]):
                    raise InputError(
                        "the row has more cells than its header, as when commas mark decimals too",
                        remedy="Give rteres.txt from the same .D folder.",
                        file=source.name,
                        line=at,
                    )
                rows.append((at, row))
        found_tables = [table_of(*section, _KNOWN) for section in sections]
        tables = [in_minutes(t, "ChemStation") for t in found_tables if "rt" in t.fields]
        _name_peaks(tables)
        return with_peaks(tables, source, REMEDY)


def _name_peaks(tables: list[RawTable]) -> None:
    """Give an integration the library hits that a later section lists for the same peaks."""
    for hits in (table for table in tables if "name" in table.fields):
        names = [name.partition("$$")[0].strip() for name in column(hits, "name")]
        set_column(hits, "name", hits.fields["name"], names)
        hits_in_rows(hits, ("qual",), 100)
        for table in tables:
            if "name" not in table.fields and _same_times(column(table, "rt"), column(hits, "rt")):
                for field in ("name", "cas"):
                    if field in hits.fields:
                        set_column(table, field, hits.fields[field], column(hits, field))
                set_hits(table, hits.hits or [()] * len(names))


def _same_times(first: list[str], second: list[str]) -> bool:
    return len(first) == len(second) and all(
        abs((number(one, ",") or 0) - (number(other, ",") or 0)) < 0.011
        for one, other in zip(first, second, strict=True)
    )


class MsdTextReader(SavedReportReader):
    name = "chemstation-msd"
    description = "Agilent MSD ChemStation area percent (rteres.txt) and quantitation reports"
    priority = 55
    repeats = "RESULTS.CSV"

    def recognises(self, source: Source) -> bool:
        head = source.text_head()[:8000]
        if any(header.search(head) for header in (_AREA_HEADER, _GC_HEADER, _QUANT_HEADER)):
            return True
        return "Area Percent Report" in head and "Data Path :" in head and "--|--" not in head

    def tables(self, source: Source) -> list[RawTable]:
        blocks: dict[tuple[str, str], tuple[tuple[str, ...], list[Row]]] = {}
        settings = {"Data File": "", "Signal": ""}
        labels: dict[str, dict[str, str]] = {}
        form, rows = _AREA_ROW, None
        text = source.text()
        for at, line in enumerate(map(str.strip, text.split("\n")), 1):
            sample = base_name(settings["Data File"])
            if setting := _SETTING.match(line):
                settings[setting[1]] = setting[2]
            elif (scans := _AREA_HEADER.match(line)) or _GC_HEADER.match(line):
                form, headers = (_AREA_ROW, _AREA_COLUMNS) if scans else (_GC_ROW, _GC_COLUMNS)
                rows = blocks.setdefault((sample, settings["Signal"]), (headers, []))[1]
            elif _QUANT_HEADER.search(line):
                form = re.compile(
                    _QUANT_ROW.format(ion=r"(?:(\d+|TIC) +)?" if "QIon" in line else "()")
                )
                rows = blocks.setdefault((sample, "compounds"), (_QUANT_COLUMNS, []))[1]
            elif rows is not None and (found := form.fullmatch(line)):
                rows.append((at, [cell.strip() for cell in found.groups("")]))
            elif rows is not None and re.match(r"\d+ +\d+[.,]\d+ |\d+\) .* \d+[.,]\d+ ", line):
                raise InputError(
                    "this peak's line is damaged", remedy=REMEDY, file=source.name, line=at
                )
            elif ":" in line:
                labels.setdefault(sample, {}).update(labelled(line))
        tables = name_by_sample(
            [
                (sample, table_of(signal or "peaks", *block, _KNOWN))
                for (sample, signal), block in blocks.items()
            ]
        )
        for table, (sample, _) in zip(tables, blocks, strict=True):
            blank_undetected(in_minutes(describe(table, labels.get(sample, {})), "ChemStation"))
        if tables and form in (_AREA_ROW, _GC_ROW) and "Sum of corrected areas" not in text:
            tables[-1].warnings.append("The report stops before its sum: peaks may be lost.")
        return with_peaks(tables, source, REMEDY)
