"""The results of NIST's AMDIS."""

from __future__ import annotations

import re
from itertools import compress
from typing import ClassVar

import numpy as np

from ridb.hookspecs import InputError, RawTable, Reader, Source
from ridb_plugins.readers.instruments.building import (
    Headers,
    Row,
    column,
    in_minutes,
    set_column,
    table_of,
)
from ridb_plugins.readers.instruments.delimited import DelimitedReader
from ridb_plugins.readers.instruments.hits import hits_in_rows, keyed_rows, one_row_per_peak
from ridb_plugins.readers.spectra import spectrum
from ridb_plugins.readers.values import base_name, number, plain_key

_COMPONENT = re.compile(r"^[ \t]{0,9}NAME: ?(?=[^\n]{0,500}\|SC\d)(.*\|RT.*)", re.M | re.I)
_CODE = re.compile(r"\|([A-Z]{2})([^|]*)")
_COUNT = re.compile(r"NUM PEAKS: *(\d{1,9})", re.IGNORECASE)
# A letter after the abundance marks an ion that may not belong to the component.
_ION = re.compile(r"\( *(\d{1,5})[, ] *(\d{1,9})(?: ?([A-Z])[\d.,]{0,9})? *\)")
_SAME_SCANS = 5  # about a peak's width, within which its models have their apexes
_COLUMNS = {
    "RT": "RT",
    "RI": "RI",
    "IS": "Integrated signal",
    "SC": "Scan",
    "SN": "S/N",
    "PC": "Purity",
    "WD": "Scans across",
}
_KNOWN = {"rt": ("rt",), "ri": ("ri",), "area": ("integratedsignal",)}


class AmdisComponentsReader(Reader):
    """Each record's NAME line holds its values, as in "|SC700|...|RT7.1000|...|IS282600"."""

    name = "amdis-components"
    description = "AMDIS deconvolved components (.ELU and .FIN), with spectra"
    priority = 65

    def recognises(self, source: Source) -> bool:
        return bool(_COMPONENT.search(source.text_head()[:20000]))

    def tables(self, source: Source) -> list[RawTable]:
        text = source.text()
        starts = list(_COMPONENT.finditer(text))
        rows: dict[tuple[str, str], Row] = {}
        spectra, other_models, miscounted = [], 0, []
        line, counted = 1, 0
        coded = [dict(reversed(_CODE.findall(found[1]))) for found in starts]
        further = _further_models(coded)
        ends = [*(found.start() for found in starts[1:]), len(text)]
        for found, end, codes, again in zip(starts, ends, coded, further, strict=True):
            line, counted = line + text.count("\n", counted, found.start()), found.start()
            if not (count := _COUNT.search(text, found.end(), end)):
                raise InputError(
                    "this component has no spectrum: the file is damaged or cut short",
                    remedy="Copy it again, or have AMDIS analyse the run again.",
                    file=source.name,
                    line=line,
                )
            key = codes.get("SC", ""), codes.get("RT", "")
            if key in rows or again:
                other_models += 1
                continue
            rows[key] = line, [codes.get(code, "").strip() for code in _COLUMNS]
            ions = _ION.findall(text[count.end() : end].partition("NAME:")[0])
            miscounted += [line] * (len(ions) < int(count[1]))
            sure = [ion[:2] for ion in ions[: int(count[1])] if not ion[2]]
            spectra.append(spectrum(np.array(sure, dtype=float).reshape(-1, 2), "ei"))
        used = [any(row[at] for _, row in rows.values()) for at in range(len(_COLUMNS))]
        kept = [(line, list(compress(row, used))) for line, row in rows.values()]
        table = table_of("components", list(compress(_COLUMNS.values(), used)), kept, _KNOWN)
        table.spectra = spectra
        if other_models:
            table.warnings.append(
                f"{other_models} of the {len(starts)} records are further models or hits of a "
                "component, and were left out."
            )
        if miscounted:
            table.warnings.append(f"The spectrum at line {miscounted[0]} is cut short.")
        if source.name.lower().endswith(".fin"):
            table.warnings.append(
                "The names in a .FIN file are not read. For names and hits, give the text file "
                "that AMDIS writes with File > Generate Report."
            )
        return [in_minutes(table, "AMDIS")]


def _further_models(records: list[dict[str, str]]) -> list[bool]:
    """Which records are a second or later model of a component whose first is there too."""
    scans = [round(number(codes.get("SC")) or 0) for codes in records]
    later = [(number(codes.get("OR")) or 1) > 1 for codes in records]
    firsts = {scan for scan, own in zip(scans, later, strict=True) if not own}
    return [
        own and not firsts.isdisjoint(range(scan - _SAME_SCANS, scan + _SAME_SCANS + 1))
        for scan, own in zip(scans, later, strict=True)
    ]


class AmdisReportReader(DelimitedReader):
    """The report has a row for each hit, so a component may take several."""

    name = "amdis-report"
    description = "AMDIS reports (Generate Report), with every hit"
    known: ClassVar[Headers] = {
        "rt": ("rt",),
        "ri": ("ri",),
        "area": ("area", "intgrsignal"),
        "name": ("name",),
        "cas": ("cas",),
        "run": ("filename",),
    }

    def is_header(self, keys: set[str]) -> bool:
        return keys >= {"filename", "name", "rt"} and len(keys & {"purity", "model", "net"}) > 1

    def complete(self, table: RawTable) -> None:
        in_minutes(table, "AMDIS")
        # "?" marks a doubtful match, and ">" one from the NIST library.
        names = [name.lstrip("?> ") for name in column(table, "name")]
        set_column(table, "name", table.fields["name"], names)
        table.headers = ["Scans across" if plain_key(h) == "width" else h for h in table.headers]
        hits_in_rows(table, ("net", "weighted"), 100)
        one_row_per_peak(table, [(row["filename"], row["rt"]) for row in keyed_rows(table)])
        if len(runs := set(filter(None, column(table, "run")))) == 1:
            table.sample = re.sub(r"(?i)\.(?:fin|elu)$", "", base_name(runs.pop()))
