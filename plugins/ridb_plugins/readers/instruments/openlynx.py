"""Waters OpenLynx reports (.rpt): sections in braces, each with a label and a value to a line."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ridb.hookspecs import RawTable, Reader, Source
from ridb_plugins.readers.instruments.building import (
    in_minutes,
    name_by_sample,
    table_of,
    with_peaks,
)
from ridb_plugins.readers.instruments.samples import describe

_START = re.compile(r"\s*\[SAMPLE\]\s*\{\s")
_HEADERS = ("Peak ID", "Time", "AreaAbs", "Area %Total", "Height", "BPM")
_KNOWN = {"rt": ("time",), "area": ("areaabs",), "height": ("height",), "mz": ("bpm",)}


@dataclass
class _Section:
    kind: str
    line: int
    values: dict[str, str] = field(default_factory=dict)
    parts: list[_Section] = field(default_factory=list)

    def having(self, kind: str) -> list[_Section]:
        return [part for part in self.parts if part.kind == kind]


class OpenLynxReader(Reader):
    name = "openlynx"
    description = "Waters OpenLynx reports (.rpt), one table per sample and chromatogram"
    priority = 45

    def recognises(self, source: Source) -> bool:
        return bool(_START.match(source.text_head()[:200]))

    def tables(self, source: Source) -> list[RawTable]:
        found = []
        for sample in _sections(source.text()).having("SAMPLE"):
            own = sample.values
            name = own.get("FileName") or own.get("SampleID") or f"line {sample.line}"
            labels = {"sample": name, "acquired": f"{own.get('Date', '')} {own.get('Time', '')}"}
            found += [(name, describe(table, labels)) for table in _tables(sample)]
        return with_peaks(name_by_sample(found), source, "Process the runs with peak detection.")


def _tables(sample: _Section) -> Iterator[RawTable]:
    """Each chromatogram's peaks, and after them the peaks at which spectra were taken."""
    functions = sample.having("FUNCTION")
    for function in functions:
        for trace in function.having("CHROMATOGRAM"):
            if peaks := trace.having("PEAK"):
                yield _table(trace.values.get("Description") or "chromatogram", peaks)
    for function in functions:
        if spectra := function.having("SPECTRUM"):
            yield _table(f"spectra of function {function.values.get('Function', '')}", spectra)


def _table(name: str, peaks: Sequence[_Section]) -> RawTable:
    headers = [header for header in _HEADERS if any(header in peak.values for peak in peaks)]
    rows = [(peak.line, [peak.values.get(header, "") for header in headers]) for peak in peaks]
    return in_minutes(table_of(name.strip(), headers, rows, _KNOWN), "OpenLynx")


def _sections(text: str) -> _Section:
    opened = [_Section("", 0)]
    for at, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.startswith("[") and line.endswith("]"):
            opened[-1].parts.append(_Section(line[1:-1], at))
            opened.append(opened[-1].parts[-1])
        elif line == "}" and len(opened) > 1:
            opened.pop()
        elif line[:1].isalpha():
            label, _, value = line.partition("\t")
            opened[-1].values.setdefault(label.strip(), value.strip())
    return opened[0]
