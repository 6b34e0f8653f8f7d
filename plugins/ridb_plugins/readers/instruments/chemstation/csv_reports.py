"""ChemStation's REPORTnn.CSV: one signal's peaks, with the headers in Report00.CSV."""

from __future__ import annotations

import re

from ridb.hookspecs import InputError, RawTable, Source
from ridb_plugins.readers.instruments.building import (
    Row,
    blank_undetected,
    file_rows,
    in_minutes,
    table_of,
    with_peaks,
)
from ridb_plugins.readers.instruments.chemstation.text_reports import (
    KEY_FILE,
    REMEDY,
    SavedReportReader,
)
from ridb_plugins.readers.instruments.samples import describe
from ridb_plugins.readers.values import base_name, number, plain_key

_FILE = re.compile(r"report(\d\d)\.csv", re.IGNORECASE)
_PEAK = re.compile(r'(?:"?\d+"?[,;\t] *)?"?\d+[.,]\d+"?[,;\t] *"?[BVPMFH]{2}[ A-Z+]{0,3}"?[,;\t]')
_AREA_PERCENT = (
    *("Peak Number", "Retention Time [min]", "Peak Type"),
    *("Peak Width [min]", "Area", "Height", "Area %"),
)
_KNOWN = {
    "rt": ("retentiontimemin", "retentiontime", "rettimemin", "migrationtimemin"),
    "area": ("area",),
    "height": ("height",),
    "width": ("peakwidthmin", "widthmin"),
    "name": ("compoundname", "name"),
}


class ChemStationCsvReader(SavedReportReader):
    name = "chemstation-csv"
    description = "Agilent ChemStation REPORTnn.CSV, with Report00.CSV beside it"
    priority = 50

    def recognises(self, source: Source) -> bool:
        head = source.text_head().lstrip()
        if _is_key(head) or _PEAK.match(head):
            return True
        return bool(_FILE.fullmatch(base_name(source.name)) and source.sibling(KEY_FILE))

    def tables(self, source: Source) -> list[RawTable]:
        if not _is_key(source.text_head()):
            key = source.sibling(KEY_FILE)
            return with_peaks([_table(source, _settings(key) if key else {})], source, REMEDY)
        settings = _settings(source)
        parts = [source.sibling(f"REPORT{signal:02}.CSV") for signal in range(1, 33)]
        tables = [_table(part, settings) for part in parts if part]
        return with_peaks(tables, source, "The peaks are in REPORT01.CSV: put that beside it.")


def _is_key(head: str) -> bool:
    return "Number of Columns" in head and "Number of Signals" in head and "Column 1" in head


def _settings(key: Source) -> dict[str, list[str]]:
    return {row[0]: [*row[1:], "", ""] for _, row in file_rows(key.text())}


def _table(source: Source, settings: dict[str, list[str]]) -> RawTable:
    rows = file_rows(source.text())
    columns = [value for key, value in settings.items() if re.fullmatch(r"Column \d+", key)]
    headers = [
        " ".join(name.split()) + (" [min]" if unit == "min" else "") for name, unit, *_ in columns
    ]
    if not headers and not _is_area_percent(rows):
        raise InputError(
            "this ChemStation table has no headers, and its columns are not the standard ones",
            remedy=f"Put {KEY_FILE} from the same .D folder beside it, or give Report.TXT.",
            file=source.name,
        )
    headers = headers or list(_AREA_PERCENT)
    for line, row in rows:
        if len(row) < len(headers) - 1 or any(row[len(headers) :]):
            raise InputError(
                f"the row has {len(row)} cells, but {KEY_FILE} names {len(headers)} columns",
                remedy="Use both files as they are in one .D folder, or give Report.TXT.",
                file=source.name,
                line=line,
            )
    numbered = _FILE.fullmatch(base_name(source.name))
    signal = settings.get(f"Signal {int(numbered[1])}") if numbered else None
    table = table_of(signal[0].strip(", ") if signal else "peaks", headers, rows, _KNOWN)
    if "rt" not in table.fields and (timed := [name for name in headers if "[min]" in name]):
        table.fields["rt"] = timed[0]
    table.width_kind = "half" if "width" in table.fields else None
    blank_undetected(table)
    describe(table, {plain_key(label): values[0] for label, values in settings.items()})
    return in_minutes(table, "ChemStation")


def _is_area_percent(rows: list[Row]) -> bool:
    """The standard report proves itself: its last column is the fifth as a percentage."""
    if any(len(row) < len(_AREA_PERCENT) or any(row[len(_AREA_PERCENT) :]) for _, row in rows):
        return False
    pairs = [(number(row[4], ",") or 0, number(row[6], ",") or 0) for _, row in rows]
    total = sum(area for area, _ in pairs)
    return total > 0 and all(abs(100 * area / total - share) < 0.01 for area, share in pairs)
