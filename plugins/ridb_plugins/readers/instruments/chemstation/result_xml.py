"""Result.xml, the XML export of the GC and LC ChemStation."""

from __future__ import annotations

from xml.etree import ElementTree

from ridb.hookspecs import RawTable, Source
from ridb_plugins.readers.instruments.building import in_minutes, table_of, with_peaks
from ridb_plugins.readers.instruments.chemstation.text_reports import REMEDY, SavedReportReader
from ridb_plugins.readers.instruments.samples import describe
from ridb_plugins.readers.instruments.xml_files import parsed_xml
from ridb_plugins.readers.values import number, plain_key

_KNOWN = {
    "rt": ("rettime",),
    "area": ("area",),
    "height": ("height",),
    "width": ("width",),
    "name": ("name",),
}
_COLUMNS = ("RetTime", "Area", "Height", "Width", "AreaPercent", "Symmetry")


class ResultXmlReader(SavedReportReader):
    name = "chemstation-xml"
    description = "Agilent ChemStation Result.xml"
    priority = 55

    def recognises(self, source: Source) -> bool:
        return "<ChemStationResult" in source.text_head()[:2000]

    def tables(self, source: Source) -> list[RawTable]:
        root = parsed_xml(source, "ChemStation")
        names = {
            (_text(peak, "SignalDesc").casefold(), _time(peak, "MeasRetTime")): _text(peak, "Name")
            for peak in root.iterfind(".//{*}ResultsGroup/{*}Peak")
        }
        about = root.iterfind(".//{*}SampleInformation/*")
        labels = {plain_key(item.tag.rpartition("}")[2]): item.text or "" for item in about}
        tables = []
        for signal in root.iterfind(".//{*}Chromatograms/{*}Signal"):
            label = _text(signal, "Description")
            peaks = signal.findall("{*}IntegrationResults")
            columns = {tag: [_text(peak, tag) for peak in peaks] for tag in _COLUMNS}
            columns["Name"] = [
                names.get((label.casefold(), _time(p, "RetTime")), "") for p in peaks
            ]
            columns = {tag: cells for tag, cells in columns.items() if any(cells)}
            rows = list(enumerate(map(list, zip(*columns.values(), strict=True)), 1))
            label = label or f"{_text(signal, 'Detector')} {_text(signal, 'SignalId')}".strip()
            table = in_minutes(table_of(label or "peaks", [*columns], rows, _KNOWN), "ChemStation")
            table.width_kind = "half" if "width" in table.fields else None
            tables.append(describe(table, labels))
        tables = with_peaks(tables, source, REMEDY)
        for table in tables:
            table.lines = None
        return tables


def _text(element: ElementTree.Element, tag: str) -> str:
    return (element.findtext("{*}" + tag) or "").strip()


def _time(element: ElementTree.Element, tag: str) -> float:
    return round(number(_text(element, tag), ",") or 0, 4)
