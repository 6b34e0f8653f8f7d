"""RepoRT data sets: retention times, with the column and eluent in files beside them."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ridb.hookspecs import Conditions, InputError, RawTable, Reader, Record, Skipped, Source
from ridb_plugins.readers.instruments.building import cells, delimiter_of, file_rows, table_of
from ridb_plugins.readers.values import base_name, number, stated

LICENCE = "CC BY-SA 4.0"

_CANONICAL, _ISOMERIC = "rtdata_canonical_success.tsv", "rtdata_isomeric_success.tsv"
_SET_FILE = re.compile(r"(\d+)_(?:info|metadata|gradient|rtdata|descriptors|fingerprints)\w*\.\w+")
_TIMES = {"id", "name", "rt", "inchikey.std"}
_OTHER_HEADERS = ({"id", "method.type"}, {"id", "column.name"}, {"t [min]", "flow rate [ml/min]"})
_LINES_SEARCHED = 12
_STANDARD = re.compile(r"C\d+-N?APS", re.IGNORECASE)
_KIND_OF_SOURCE = re.compile(r"^(?:Dataset|Publication)\s*[-\u2013\u2014]\s*")
_SEPARATIONS = {"RP": "reversed-phase", "HILIC": "hilic"}
_SOLVENTS = {
    "acn": "acetonitrile",
    "meoh": "methanol",
    "iproh": "isopropanol",
    "acetone": "acetone",
}
_ADDITIVES = {
    "formic": "formic acid",
    "acetic": "acetic acid",
    "trifluoroacetic": "trifluoroacetic acid",
    "phosphor": "phosphoric acid",
    "heptafluorobutyric": "heptafluorobutyric acid",
    "medronic": "medronic acid",
    "nh4ac": "ammonium acetate",
    "nh4form": "ammonium formate",
    "nh4carb": "ammonium carbonate",
    "nh4bicarb": "ammonium bicarbonate",
    "nh4f": "ammonium fluoride",
    "nh4oh": "ammonium hydroxide",
    "trieth": "triethylamine",
    "triprop": "tripropylamine",
    "tribut": "tributylamine",
    "nndimethylhex": "dimethylhexylamine",
}

Row = dict[str, str]


class RepoRTReader(Reader):
    name = "report"
    description = "RepoRT data sets: HPLC times, indexed where there is a NAPS ladder"
    priority = 60

    def recognises(self, source: Source) -> bool:
        headers = _headers(source)
        if headers >= _TIMES:
            return True
        return bool(_set_id(source)) and any(headers >= wanted for wanted in _OTHER_HEADERS)

    def tables(self, source: Source) -> list[RawTable]:
        if not _headers(source) >= _TIMES:
            return []
        (_, headers), *rows = _table_rows(source)
        table = table_of("compounds", headers, rows, {"rt": ["rt"]})
        table.time_unit, table.time_unit_reason = "min", "RepoRT keeps all times in minutes"
        return [table]

    def records(self, source: Source) -> Iterator[Record | Skipped]:
        label = _set_id(source)
        tables = [source.sibling(f"{label}_{end}") for end in (_CANONICAL, _ISOMERIC)]
        present = [table for table in tables if table is not None] if label else []
        # A walk through a folder meets every file of a set; only the first table stands for it.
        if source.is_member and present and _file_name(source) != _file_name(present[0]):
            return
        if not present and not _headers(source) >= _TIMES:
            if source.is_member:
                return
            raise InputError(
                "this part of a RepoRT data set has no retention times",
                remedy=f"Put {label}_{_CANONICAL} beside it.",
                file=source.name,
            )
        yield from _data_set(present or [source])


def _file_name(source: Source) -> str:
    return base_name(source.name).lower()


def _set_id(source: Source) -> str | None:
    found = _SET_FILE.fullmatch(_file_name(source))
    return found[1] if found else None


def _header(source: Source) -> tuple[int, set[str]]:
    """The number of title lines above the header, and its cells. Titles have no known header."""
    lines = source.text_head().split("\n", _LINES_SEARCHED)[:_LINES_SEARCHED]
    for at, line in enumerate(line[:20000].lower() for line in lines):
        if "id" in line or "[min]" in line:
            found = set(cells(line, delimiter_of(line)))
            if len(found - {""}) > 1 and not found.isdisjoint(("id", "t [min]")):
                return at, found
    return 0, set()


def _headers(source: Source) -> set[str]:
    return _header(source)[1]


def _table_rows(source: Source) -> list[tuple[int, list[str]]]:
    titles = _header(source)[0]
    return file_rows("\n" * titles + source.text().split("\n", titles)[-1])


def _rows(source: Source | None) -> list[tuple[int, Row]]:
    rows = _table_rows(source) if source else []
    headers = [cell.lower() for cell in rows[0][1]] if rows else []
    return [(line, dict(zip(headers, row, strict=False))) for line, row in rows[1:]]


def _data_set(tables: list[Source]) -> Iterator[Record | Skipped]:
    """The isomeric table repeats rows of the canonical one, with their stereochemistry."""
    rows: dict[tuple[str, float | None], tuple[str, int, Row]] = {}
    for table in tables:
        for line, row in _rows(table):
            rows[row.get("id") or str(line), number(row.get("rt"), ",")] = table.name, line, row
    label = _set_id(tables[0]) or next(iter(rows), ("",))[0].partition("_")[0]
    info, metadata, gradient = (
        [row for _, row in _rows(tables[0].sibling(f"{label}_{part}.tsv"))]
        for part in ("info", "metadata", "gradient")
    )
    about, method = _own_row(info), _own_row(metadata)
    citation = ", ".join(filter(None, [stated(about.get("authors")), f"RepoRT data set {label}"]))
    has_ladder = any(_STANDARD.fullmatch(row.get("name", "")) for _, _, row in rows.values())
    warnings: tuple[str, ...] = ()
    if not method:
        warnings += (f"{label}_metadata.tsv is absent or empty, so the column is unknown",)
    steps = [row for row in gradient if any(map(stated, _step(row)))]
    if any(number(cell, ",") is None for row in steps for cell in _step(row)):
        steps = []
        warnings += (f"a step in {label}_gradient.tsv is not in numbers, so none was read",)
    conditions = _conditions(about, method, steps, has_ladder)
    programme = _programme(steps)
    for file, line, row in rows.values():
        name, rt = stated(row.get("name")), number(row.get("rt"), ",")
        if rt is None or rt <= 0:
            yield Skipped(reason="no retention time", file=file, line=line, name=name)
            continue
        yield Record(
            file=file,
            line=line,
            accession=stated(row.get("id")),
            name=name,
            inchikey=stated(row.get("inchikey.std")),
            formula=stated(row.get("formula")),
            smiles=stated(row.get("smiles.std")),
            inchi=stated(row.get("inchi.std")),
            run=f"RepoRT {label}",
            rt=rt,
            conditions=conditions,
            citation=citation,
            licence=LICENCE,
            warnings=warnings,
            gradient=programme,
            separation=_SEPARATIONS.get(about.get("method.type", "").strip().upper(), ""),
            t0=_amount(method, "column.t0") or None,
        )


def _own_row(rows: list[Row]) -> Row:
    """A set's one row, though a row of units may stand above it."""
    return next((row for row in rows if number(row.get("id"))), rows[0] if rows else {})


def _step(row: Row) -> tuple[str | None, str | None]:
    return row.get("t [min]"), row.get("a [%]")


def _conditions(info: Row, metadata: Row, gradient: list[Row], has_ladder: bool) -> Conditions:
    steps = [{pump: _amount(row, f"{pump} [%]") for pump in "abcd"} for row in gradient] or [
        {pump: _amount(metadata, f"gradient.{end}.{pump}") for pump in "abcd"}
        for end in ("start", "end")
    ]
    pumps = [pump for pump in "abcd" if any(step[pump] for step in steps)]
    constant = all(step == steps[0] for step in steps)
    temperature = _amount(metadata, "column.temperature")
    return Conditions(
        lab=_lab(info, has_ladder),
        column=stated(metadata.get("column.name")),
        eluent=_eluent(metadata, pumps or ["a", "b"], steps[0] if pumps and constant else None),
        mode=None if not pumps else "constant" if constant else "programmed",
        scale="naps" if has_ladder else None,
        temperature=temperature if 0 < temperature <= 500 else None,
    )


def _lab(info: Row, has_ladder: bool) -> str:
    """PredRet collects many labs' sets, and each lab begins its sets' names alike."""
    lab = _KIND_OF_SOURCE.sub("", stated(info.get("source")) or "RepoRT")
    if has_ladder or lab not in ("PredRet", "RepoRT"):
        return lab
    stem = re.split(r"[\s_-]", stated(info.get("name")) or info.get("id", ""))[0]
    return f"{lab} {stem}".strip()


def _programme(gradient: list[Row]) -> str | None:
    """As min:%B, where B is whatever pump A does not deliver."""
    steps = (f"{_amount(row, 't [min]'):g}:{100 - _amount(row, 'a [%]'):g}" for row in gradient)
    return " ".join(steps) or None


def _amount(row: Row, header: str) -> float:
    return number(row.get(header), ",") or 0.0


def _eluent(metadata: Row, pumps: list[str], mixture: dict[str, float] | None) -> str | None:
    """The eluent in words. ``mixture`` is each pump's percentage, if that never changes."""
    shares = {
        name: sum(
            _amount(metadata, f"eluent.{pump}.{key}") * (mixture[pump] / 100 if mixture else 1)
            for pump in pumps
        )
        for key, name in _SOLVENTS.items()
    }
    used = sorted((name for name in shares if shares[name]), key=lambda name: -shares[name])
    if not used:
        return None
    parts = [f"{shares[name]:g}% {name}" for name in used] if mixture else []
    parts = parts or [f"{'/'.join(used)} gradient"]
    for key, name in _ADDITIVES.items():
        for pump in pumps:
            if amount := _amount(metadata, f"eluent.{pump}.{key}"):
                unit = metadata.get(f"eluent.{pump}.{key}.unit", "")
                parts.append(f"{amount:g}{unit if unit == '%' else f' {unit}'.rstrip()} {name}")
                break
    if ph := _amount(metadata, f"eluent.{pumps[0]}.ph"):
        parts.append(f"pH {ph:g}")
    return ", ".join(parts)
