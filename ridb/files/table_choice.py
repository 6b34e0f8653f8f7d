"""The one way in which every command reads a table."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain

from ridb.core.contracts.files import RawTable
from ridb.core.errors import InputError
from ridb.core.inputs import FileInput
from ridb.core.options.reading import ReadOptions
from ridb.core.text import counted, listed
from ridb.files.fields.choice import SYNONYMS
from ridb.files.headers import by_words, meanings, means
from ridb.files.layout.collected import cell_text
from ridb.files.layout.hit_rows import one_row_per_peak
from ridb.files.layout.long_tables import with_samples
from ridb.files.layout.matrices import by_titles
from ridb.files.layout.other_rows import peaks_only
from ridb.files.layout.samples import by_signal, in_sections, some_rows, stacked
from ridb.files.layout.side_by_side import phases_side_by_side, side_by_side, times_side_by_side
from ridb.files.layout.turned import peaks_down
from ridb.files.numbers import is_number
from ridb.files.opening.sources import FileSource, open_source
from ridb.files.readers import find_tables, row_count
from ridb.files.table import Table
from ridb.files.volumes import lacks_times, no_flow, with_times

__all__ = ["Table", "pick_table", "read_samples", "read_table"]

# A time named by its place is one sample's, of several side by side.
_BY_PLACE = re.compile(r"\s*rt\s*=\s*(.* #|.*\.|column )?\d+\s*", re.IGNORECASE)


def read_table(
    file: FileInput, reading: ReadOptions | None = None, *, needs: Sequence[str] = ()
) -> Table:
    """Read the table that ``reading.table`` names, or else the first with the fields in ``needs``.

    An item of ``needs`` may offer alternatives, as "rt|ri" does.
    """
    problems: list[str] = []
    source, reader, tables = find_tables(open_source(file, reading), problems)
    table = pick_table(source, reader.name, tables, needs)
    table.warnings[:0] = problems
    return table


def read_samples(
    file: FileInput, reading: ReadOptions | None, *, needs: Sequence[str], every_sheet: bool
) -> list[Table]:
    """As ``read_table``, and then the first table of each further sample that the file states.

    With ``every_sheet``, a table with the same headers is another sample even if it states none.
    """
    problems: list[str] = []
    source, reader, tables = find_tables(open_source(file, reading), problems)
    wanted = [need.split("|") for need in needs]
    fitting = [n for n, raw in enumerate(tables) if _fits(raw, wanted, source.reading.fields)]
    firsts: dict[object, int] = {}
    joined: set[int] = set()
    for number in fitting if source.reading.table is None and len(fitting) > 1 else ():
        raw = tables[number]
        if number in joined:
            continue
        joined |= set(stacked(tables, number, source.name)[1])
        if raw.sample is not None and tables[fitting[0]].sample is not None:
            firsts.setdefault((raw.sample, raw.acquired), number)
        elif every_sheet and raw.headers == tables[fitting[0]].headers:
            firsts[number] = number
    taken = list(firsts.values())
    found = [
        pick_table(source, reader.name, tables, needs, [number, *taken]) for number in taken[1:]
    ]
    found.insert(0, pick_table(source, reader.name, tables, needs, taken))
    found[0].warnings[:0] = problems
    return found


def pick_table(
    source: FileSource,
    reader: str,
    tables: Sequence[RawTable],
    needs: Sequence[str],
    taken: Sequence[int] = (),
    *,
    check: bool = True,
) -> Table:
    """One of a reader's tables, checked for ``needs``, with warnings that name the others.

    A caller that reads several gives their places as ``taken``, this one's first.
    """
    if not tables:
        raise InputError(
            "the file holds no peak table",
            remedy="If it is a chromatogram, integrate it and export the peak table.",
            file=source.name,
        )
    wanted = [[SYNONYMS.get(field, field) for field in need.split("|")] for need in needs]
    reading = source.reading
    if taken:
        number = taken[0]
    elif reading.table is None:
        fitting = (n for n, raw in enumerate(tables) if _fits(raw, wanted, reading.fields))
        volumes = (n for n, raw in enumerate(tables) if _fits(raw, [["volume"]], reading.fields))
        number = next(chain(fitting, volumes if ["rt", "ri"] in wanted else ()), 0)
    else:
        try:
            number = _named(tables, str(reading.table), source.name)
        except InputError:
            if ["rt", "ri"] not in wanted or not (own := _sample(source, tables)):
                raise
            tables, number = [own], 0
    raw, read = tables[number], [number]
    if ["rt", "ri"] in wanted:
        if not any(text.strip().lower().startswith("rt") for text in reading.fields):
            raw, read = by_titles(tables, number, source.name)
        if reading.table is None and raw is tables[number]:
            raw, read = stacked(tables, number, source.name)
        if not any(text.strip().lower().startswith(("rt", "ri")) for text in reading.fields):
            raw = peaks_down(raw, source.name)
        if not any(_BY_PLACE.fullmatch(text) for text in reading.fields):
            raw = side_by_side(raw, source.name)
        raw = in_sections(by_signal(raw, source.name), source.name)
    if not raw.fields and raw.headers == ["column 1"] and any("rt" in need for need in wanted):
        raw.fields = {"rt": "column 1"}
        raw.warnings.append(f"{source.name} has no header: its numbers were read as times.")

    table = Table(raw, source.name, reading, reader)
    if ["rt", "ri"] in wanted:
        table = _by_values(table, reading, ladder=not check)
    if (["rt", "ri"] in wanted or reading.flow) and lacks_times(table):
        if timed := with_times(table, reading.flow):
            table = Table(timed, source.name, reading, reader)
        elif check or table.unit("volume"):
            raise no_flow(table)
    table.warnings[:0] = source.content.warnings
    table.encoding = source.content.encoding_used
    labels = [_label(tables, other) for other in range(len(tables))]
    table.other_tables = [label for at, label in enumerate(labels) if at not in {*read, *taken}]
    for need in wanted if check else ():
        if not any(map(table.has, need)):
            raise table.lacks(need)
    if table.other_tables and reading.table is None:
        table.warn(
            f"{source.name} holds {len(tables)} tables, and {labels[number]} was read. "
            f"`table=` picks another: {listed(table.other_tables)}."
        )
    if raw.declared_rows is not None and raw.declared_rows != len(table):
        table.warn(
            f"{source.name} declares {counted(raw.declared_rows, 'peak')} but has "
            f"{counted(len(table), 'row')}. It may have been cut short or edited."
        )
    return table


def _by_values(table: Table, reading: ReadOptions, *, ladder: bool) -> Table:
    """The table after the steps that need its columns to be known."""
    # A step is passed over where the field that it would find is stated already.
    finding = {phases_side_by_side: "ri", times_side_by_side: "run", with_samples: "run"}
    for step in (one_row_per_peak, peaks_only, *(() if ladder else finding)):
        if step in finding and table.is_stated(finding[step]):
            continue
        if (raw := step(table.raw, table.choices, table.file)) is not table.raw:
            table = Table(raw, table.file, reading, table.reader)
    return table


def _sample(source: FileSource, tables: Sequence[RawTable]) -> RawTable | None:
    """The rows of the sample or batch that ``table`` names, where no table is called so."""
    key = str(source.reading.table).strip().casefold()
    for number in range(len(tables)):
        raw = by_titles(tables, number, source.name)[0]
        if raw is tables[number]:
            raw = stacked(tables, number, source.name)[0]
        for step in (peaks_down, side_by_side, by_signal, in_sections):
            raw = step(raw, source.name)
        with suppress(InputError):  # the stated fields may be another table's
            table = Table(raw, source.name, source.reading, "")
            raw = _by_values(table, source.reading, ladder=False).raw
        if (raw.sample or "").casefold() == key:
            return raw
        for header, cells in zip(raw.headers, raw.columns, strict=True):
            labels = (
                means(header, "run") or means(header, "batch") or header == raw.fields.get("run")
            )
            rows = [
                at
                for at, cell in enumerate(cells if labels else ())
                if cell_text(cell).casefold() == key
            ]
            if rows:
                run = {"run": header} if means(header, "run") else {}
                return replace(some_rows(raw, rows), fields=run | raw.fields)
    return None


def _fits(raw: RawTable, wanted: Sequence[Sequence[str]], stated: Sequence[str]) -> bool:
    """Whether a table has rows and the wanted fields, unlike a workbook's cover sheet."""
    fields = {meaning.field for header in raw.headers for meaning in meanings(header)}
    fields |= {found.field for found in map(by_words, raw.headers) if found}
    fields |= {SYNONYMS.get(field, field) for field in raw.fields}
    headers = {header.casefold() for header in raw.headers}
    for field, _, header in (text.casefold().partition("=") for text in stated):
        if header.strip() in headers or is_number(header):
            fields.add(field.strip())
    return row_count(raw) > 0 and bool(fields) and all(fields.intersection(n) for n in wanted)


def _label(tables: Sequence[RawTable], number: int) -> str:
    name = tables[number].name
    return f"{number + 1}" + (f" ({name})" if name and name != f"table {number + 1}" else "")


def _named(tables: Sequence[RawTable], wanted: str, file: str) -> int:
    """The table with this name, else this number, else the only one whose name contains it."""
    names, key = [table.name.casefold() for table in tables], wanted.strip().casefold()
    numbers = [str(number) for number in range(1, len(tables) + 1)]
    for options in (names, numbers):
        if key in options:
            return options.index(key)
    partial = [number for number, name in enumerate(names) if key in name and not key.isdigit()]
    if len(partial) == 1:
        return partial[0]
    raise InputError(
        f"{len(partial)} tables match {wanted!r}" if partial else f"there is no table {wanted!r}",
        remedy="Give `table=` one of: "
        f"{listed((_label(tables, number) for number in range(len(tables))), 30)}."
        + " A ladder's table is picked by `ladder_table=`."
        * (len(tables) == 1),
        file=file,
        field="table",
    )
