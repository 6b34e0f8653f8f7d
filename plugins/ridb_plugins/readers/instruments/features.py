"""Feature tables of MS-DIAL, mzmine, xcms and apLCMS."""

from __future__ import annotations

from statistics import median
from typing import ClassVar

from ridb.hookspecs import RawTable
from ridb_plugins.readers.instruments.building import Headers, column
from ridb_plugins.readers.instruments.delimited import DelimitedReader
from ridb_plugins.readers.values import number, plain_key

_TOO_LONG = 300  # minutes


class MsDialReader(DelimitedReader):
    name = "msdial"
    description = "MS-DIAL peak lists and alignment results, with spectra"
    known: ClassVar[Headers] = {
        "rt": ("averagertmin", "rtmin"),
        "ri": ("averageri", "retentionindex", "ri"),
        "area": ("integratedarea", "area", "modelionarea"),
        "height": ("integratedheight", "height", "modelionheight"),
        "name": ("metabolitename", "name", "title"),
        "mz": ("averagemz", "precursormz", "quantmass", "modelionmz"),
        "inchikey": ("inchikey",),
        "formula": ("formula",),
    }
    spectra: ClassVar[dict[str, str | None]] = {
        "eispectrum": "ei",
        "spectrum": "ei",
        "spectra": "ei",
        "msmsspectrum": "msms",
    }

    def is_header(self, keys: set[str]) -> bool:
        marks = {"modelmasses", "rtleftmin", "modelionmz", "reversedotproduct"}
        return "averagertmin" in keys or (
            "rtmin" in keys and "rtmax" not in keys and not keys.isdisjoint(marks)
        )

    def complete(self, table: RawTable) -> None:
        table.time_unit, table.time_unit_reason = "min", "MS-DIAL writes minutes"


class MzmineReader(DelimitedReader):
    name = "mzmine"
    description = "mzmine 2, 3 and 4 feature lists"
    known: ClassVar[Headers] = {
        "rt": ("rowretentiontime", "rt"),
        "mz": ("rowmz", "mz"),
        "area": ("area",),
        "height": ("height",),
        "name": (
            *("preferredannotationcompoundname", "spectraldbmatchescompoundname"),
            *("compounddbidentitycompoundname", "rowidentitymainid", "rowidentity"),
        ),
        "formula": ("preferredannotationmolformula", "spectraldbmatchesmolformula"),
    }

    def is_header(self, keys: set[str]) -> bool:
        modular = "rt" in keys and not keys.isdisjoint(("rtrangemin", "mzrangemin"))
        return modular or "rowretentiontime" in keys

    def complete(self, table: RawTable) -> None:
        # Other programs' tables are often dressed as mzmine's, with their seconds.
        if max((number(time, ",") or 0 for time in column(table, "rt")), default=0) < _TOO_LONG:
            table.time_unit, table.time_unit_reason = "min", "mzmine writes minutes"
        # Each sample has columns of its own. They are the peaks' only if there is one sample.
        for field, end in (("area", "peakarea"), ("height", "peakheight"), ("width", "fwhm")):
            own = [header for header in table.headers if plain_key(header).endswith(end)]
            if len(own) == 1:
                table.fields.setdefault(field, own[0])
        table.width_kind = "half" if "width" in table.fields else None


class XcmsReader(DelimitedReader):
    name = "xcms"
    description = "xcms peak and feature tables"
    known: ClassVar[Headers] = {
        "rt": ("rt", "rtmed"),
        "mz": ("mz", "mzmed"),
        "area": ("into",),
        "height": ("maxo",),
    }

    def is_header(self, keys: set[str]) -> bool:
        own = keys >= {"mzmin", "mzmax"} or keys >= {"into", "maxo"}
        return own and keys >= {"rtmin", "rtmax"} and not keys.isdisjoint(("rt", "rtmed"))

    def complete(self, table: RawTable) -> None:
        _in_seconds(table, "xcms")
        # After "npeaks", each group of samples heads a count. With no groups, that is "sample".
        if {"npeaks", "sample"} <= {*table.headers}:
            counts = table.columns[at := table.headers.index("sample")]
            if all(str(cell).isdecimal() for cell in counts):
                table.headers[at] = "npeaks of samples"


def _in_seconds(table: RawTable, program: str) -> None:
    if [plain_key(header) for header in table.headers].count("rt") > 1:
        table.fields.pop("rt", None)  # someone has added times, in a unit of their own
    elif _looks_converted(table):
        table.warnings.append(
            f"{program} writes seconds, but these times are so small that they seem to have been "
            "converted to minutes. `time_unit=` settles it."
        )
    else:
        table.time_unit, table.time_unit_reason = "s", f"{program} writes seconds"


def _looks_converted(table: RawTable) -> bool:
    """Galaxy can convert a table to minutes. No run in seconds is this short and this sharp."""
    last = max((number(time, ",") or 0 for time in column(table, "rt")), default=0)
    keys = [plain_key(header) for header in table.headers]
    spans = []
    if last <= 120 and {"rtmin", "rtmax"} <= set(keys):
        starts, ends = (table.columns[keys.index(key)] for key in ("rtmin", "rtmax"))
        for start, end in zip(starts, ends, strict=True):
            if (span := (number(end, ",") or 0) - (number(start, ",") or 0)) > 0:
                spans.append(span)
    return median(spans) < 0.5 if spans else last <= 60


class ApLcmsReader(DelimitedReader):
    name = "aplcms"
    description = "apLCMS feature tables"
    priority = 35
    known: ClassVar[Headers] = {"rt": ("rt", "time", "pos"), "mz": ("mz",), "area": ("area",)}

    def is_header(self, keys: set[str]) -> bool:
        ranged = keys >= {"mz", "mzmin", "mzmax"} or keys >= {"mz", "sd1", "sd2"}
        return ranged and not keys.isdisjoint(self.known["rt"])

    def complete(self, table: RawTable) -> None:
        _in_seconds(table, "apLCMS")
