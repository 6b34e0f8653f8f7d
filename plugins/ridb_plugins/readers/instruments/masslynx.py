"""The summaries of Waters' QuanLynx and TargetLynx: XML, or a block per compound or sample."""

from __future__ import annotations

import re
from collections import Counter

from ridb.hookspecs import InputError, RawTable, Reader, Source
from ridb_plugins.readers.instruments.building import (
    blank_undetected,
    delimited_rows,
    delimiter_of,
    in_minutes,
    table_of,
    with_peaks,
)
from ridb_plugins.readers.instruments.samples import moment
from ridb_plugins.readers.instruments.xml_files import parsed_xml

_BANNER = re.compile(r'\s*"?Quantify (?:Compound|Sample) Summary Report')
_HEADER = re.compile(r'^.*[,;\t]"?(?:Name|RT)"?(?:[,;\t].*)?$', re.MULTILINE)
_COMPOUND = re.compile(r"Compound \d+: *(.*)")
_SAMPLE = re.compile(r"Sample Name: *(.*?)(?:[ ,;\t]Sample ID:.*)?")
_KNOWN = {"rt": ("rt",), "area": ("area",), "height": ("height",), "name": ("compound",)}

_ROOT = "<QUANDATASET"
_ATTRIBUTES = {"RT": "foundrt", "Area": "area", "Height": "height"}

_Peak = tuple[int, dict[str, str]]


class MassLynxReader(Reader):
    name = "masslynx"
    description = "Waters QuanLynx and TargetLynx summaries, one table per sample"
    priority = 49

    def recognises(self, source: Source) -> bool:
        head = source.text_head()[:200]
        return bool(_BANNER.match(head)) or _ROOT in head

    def tables(self, source: Source) -> list[RawTable]:
        if _ROOT in source.text_head()[:200]:
            return _from_xml(source)
        text = source.text()
        delimiter = delimiter_of(found[0]) if (found := _HEADER.search(text[:20_000])) else "\t"
        # By sample, and by which injection of it: a name may come twice.
        samples: dict[tuple[str, int], list[_Peak]] = {}
        compound, sample, headers, seen = "", "", list[str](), Counter[str]()
        for line, row in delimited_rows(text.split("\n"), delimiter):
            title = delimiter.join(filter(None, row))
            if found := _COMPOUND.fullmatch(title):
                compound, sample, headers, seen = found[1], "", [], Counter()
            elif found := _SAMPLE.fullmatch(title):
                sample, headers = found[1].strip(), []
                seen[sample] += 1
            elif not row[0] and not headers:
                headers = row
            elif headers and row[0].isdigit():
                if any(row[len(headers) :]):
                    raise InputError(
                        "the row has more cells than the header",
                        remedy="Export the summary again, with its tabs.",
                        file=source.name,
                        line=line,
                    )
                cells = {header: cell for header, cell in zip(headers, row, strict=False) if header}
                # "Name" is the compound's in a sample's block, and the sample's in a compound's.
                name = cells.pop("Name", "")
                if not sample:
                    name = name or cells.get("Sample Text") or f"sample {row[0]}"
                    seen[name] += 1
                own, peak = (sample, name) if sample else (name, compound)
                samples.setdefault((own, seen[own]), []).append((line, {"Compound": peak, **cells}))
        tables = [_table(sample, peaks, source) for (sample, _), peaks in samples.items()]
        return with_peaks(tables, source, "Show the RT column, and export the summary again.")


def _from_xml(source: Source) -> list[RawTable]:
    tables = []
    for sample in parsed_xml(source, "MassLynx").iterfind(".//SAMPLELISTDATA/SAMPLE"):
        when = {"Acq.Date": sample.get("createdate", ""), "Acq.Time": sample.get("createtime", "")}
        peaks = [
            (0, {"Compound": compound.get("name", ""), **cells, **when})
            for compound in sample.iterfind("COMPOUND")
            for peak in compound.iterfind("PEAK")
            for cells in [{header: peak.get(key, "") for header, key in _ATTRIBUTES.items()}]
        ]
        tables += [_table(sample.get("name", ""), peaks, source)] if peaks else []
    tables = with_peaks(tables, source, "Process the samples, and export them again.")
    for table in tables:
        table.lines = None
    return tables


def _table(sample: str, peaks: list[_Peak], source: Source) -> RawTable:
    headers = list(dict.fromkeys(header for _, cells in peaks for header in cells))
    source.check_size(len(peaks), len(headers))
    rows = [(line, [cells.get(header, "") for header in headers]) for line, cells in peaks]
    table = table_of(sample, headers, rows, _KNOWN)
    blank_undetected(table)
    first = peaks[0][1]
    table.sample = sample
    table.acquired = moment(f"{first.get('Acq.Date', '')} {first.get('Acq.Time', '')}")
    return in_minutes(table, "MassLynx")
