"""Writes a library, or a selection of it, as a bundle."""

from __future__ import annotations

import functools
import json
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from ridb.core.chemistry.spectrum import Spectrum
from ridb.core.measurements import Identity, Measurement, Run, digest
from ridb.core.progress import Advance, progress
from ridb.store.bundle import format as layout
from ridb.store.compounds.identities import load_identities
from ridb.store.database.bulk import Connection, fetch, fetch_column
from ridb.store.measurements.history import ImportInfo, list_imports, read_measurements
from ridb.store.measurements.ingest import import_key, with_keys
from ridb.store.measurements.merges import Merge, read_merges
from ridb.store.models import read_decisions
from ridb.store.sql.column_fields import key_of_column
from ridb.store.sql.selection import Selection

# A part ends at this weight: an observation weighs 100, and each peak of its spectrum 1.
_PART_WEIGHT = 500_000


@dataclass
class Written:
    """What a bundle holds. ``credit`` counts observations by lab, citation and licence."""

    credit: Counter[tuple[str | None, ...]] = field(default_factory=Counter)
    counts: dict[str, int] = field(default_factory=dict)
    identities: set[Identity] = field(default_factory=set)
    columns: set[str] = field(default_factory=set)


def write_bundle(connection: Connection, path: Path, selection: Selection) -> Written:
    """Write everything that is neither derived from other data nor this library's own affair."""
    written = Written()
    imports = list_imports(connection)
    total = sum(info.observations for info in imports)
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive,
        progress("Writing observations", total) as advance,
    ):
        archive.writestr(layout.MARK, _json({"format": layout.FORMAT}))
        listed: list[dict[str, Any]] = []
        for info in imports:
            chosen = _chosen(read_measurements(connection, info.id), selection, written, advance)
            keys: list[str] = []
            for number, part in enumerate(_parts(chosen), 1):
                archive.writestr(layout.part_name(len(listed) + 1, number), _json(_part(part)))
                keys += [key for key, _ in with_keys(part)]
            if keys:
                listed.append(_import(info, keys, number))
        contents = {"imports": listed, **_rest(connection, selection, written)}
        archive.writestr(layout.CONTENTS, _json(contents))
        archive.writestr(layout.CREDIT, _credit(written))
    written.counts = {name: len(items) for name, items in contents.items()}
    return written


def _chosen(
    measurements: Iterable[Measurement], selection: Selection, written: Written, advance: Advance
) -> Iterator[Measurement]:
    key_of = functools.cache(key_of_column)
    for item in measurements:
        advance(1)
        where, source = item.run.conditions, item.source
        column = key_of(where.lab, where.column, where.serial)
        if (
            (selection.columns is None or column in selection.columns)
            and selection.scale in (None, where.scale)
            and (selection.licences is None or source.licence in selection.licences)
        ):
            written.credit[where.lab, source.citation, source.licence] += 1
            written.identities.add(item.identity)
            written.columns.add(column)
            yield item


def _parts(measurements: Iterable[Measurement]) -> Iterator[list[Measurement]]:
    part, weight = [], 0
    for item in measurements:
        part.append(item)
        weight += 100 + (len(item.spectrum.mz) if item.spectrum else 0)
        if weight >= _PART_WEIGHT:
            yield part
            part, weight = [], 0
    if part:
        yield part


def _part(measurements: list[Measurement]) -> dict[str, Any]:
    identities: dict[Any, int] = {}
    runs: dict[Any, int] = {}
    sources: dict[Any, int] = {}
    observations = [
        (
            identities.setdefault(item.identity, len(identities)),
            runs.setdefault(item.run, len(runs)),
            sources.setdefault(item.source, len(sources)),
            *item[3:-1],
            item.spectrum and _spectrum(item.spectrum),
        )
        for item in measurements
    ]
    return {
        "identities": [identity._asdict() for identity in identities],
        "runs": [_run(run) for run in runs],
        "sources": [source._asdict() for source in sources],
        "observations": observations,
    }


def _run(run: Run) -> dict[str, Any]:
    fields = asdict(run)
    date = run.conditions.date
    return {**fields.pop("conditions"), "date": date and date.isoformat(), **fields}


def _spectrum(spectrum: Spectrum) -> dict[str, Any]:
    return {
        "mz": spectrum.mz.tolist(),
        "intensity": spectrum.intensity.tolist(),
        "kind": spectrum.kind,
        "scan_range": spectrum.scan_range,
    }


def _import(info: ImportInfo, keys: list[str], parts: int) -> dict[str, Any]:
    return {
        "key": import_key(keys),
        "label": info.label,
        "created": info.created,
        "withdrawn": info.withdrawn,
        "changed": info.changed or None,
        "observations": len(keys),
        "parts": parts,
    }


def _rest(connection: Connection, selection: Selection, written: Written) -> dict[str, list[Any]]:
    """What is not an observation. A selection takes only what bears on its own columns."""
    by_column_only = selection.scale is None and selection.licences is None
    columns = selection.columns if by_column_only else written.columns
    merges, models, listed = read_merges(connection), read_decisions(connection), []
    if selection.everything:
        ids = fetch_column(connection, "SELECT id FROM identities WHERE listed")
        listed = [item.identity._asdict() for item in load_identities(connection, ids)]
    else:
        merges = _merges_among(connection, merges, written.identities)
        by_lab_only = by_column_only and selection.phase_class is None
        models = [m for m in models if by_lab_only and m.lab in (selection.labs or ())]
    return {
        "listed_compounds": listed,
        "merges": [
            m._asdict() | {"source": m.source._asdict(), "target": m.target._asdict()}
            for m in merges
        ],
        **{
            table: [
                row
                for row in _column_rows(connection, table)
                if columns is None or key_of_column(*list(row.values())[:3]) in columns
            ]
            for table in layout.COLUMN_TABLES
        },
        "retention_models": [model._asdict() for model in models],
    }


def _merges_among(
    connection: Connection, merges: list[Merge], identities: set[Identity]
) -> list[Merge]:
    if not merges:
        return []
    compound_of: dict[str, int] = dict(fetch(connection, "SELECT key, compound_id FROM identities"))
    compounds = {compound_of[digest(*identity)] for identity in identities}
    return [m for m in merges if compounds & {compound_of[digest(*side)] for side in m[:2]}]


def _column_rows(connection: Connection, table: str) -> list[dict[str, Any]]:
    kind = layout.COLUMN_TABLES[table]
    own = ", ".join(f"t.{name}" for name in layout.own_fields(kind))
    rows = fetch(
        connection,
        f"SELECT l.name, nullif(c.name, ''), nullif(c.serial, ''), {own} FROM {table} t"
        " JOIN columns c ON c.id = t.column_id JOIN labs l ON l.id = c.lab_id",
    )
    named = (dict(zip(kind.model_fields, row, strict=True)) for row in rows)
    # Checks found from imports are derived.
    return [row for row in named if row.get("origin") != "imports"]


def _credit(written: Written) -> str:
    lines = {
        f"{lab}: {citation or 'no citation stated'} ({licence or 'no licence stated'})\n"
        for lab, citation, licence in written.credit
    }
    return "The observations in this ridb bundle come from:\n\n" + "".join(sorted(lines))


def _json(content: object) -> str:
    return json.dumps(content, separators=(",", ":"), allow_nan=False)
