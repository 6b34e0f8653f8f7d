"""A table whose headers are recognised, and whose columns are read on demand."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ridb.core.arrays import Floats, Ints
from ridb.core.chromatography.peak_table import LONG_RUN
from ridb.core.contracts.files import RawTable
from ridb.core.errors import InputError
from ridb.core.options.reading import ReadOptions
from ridb.core.text import counted, listed
from ridb.files import notation
from ridb.files.fields.choice import SYNONYMS, Choice, unique_headers
from ridb.files.fields.choosing import choose_columns
from ridb.files.fields.refusals import missing_error, tie_error
from ridb.files.headers import Unit, field_kinds, is_numeric, may_mean, stated_unit, unit_named
from ridb.files.numbers import MISSING, NumberColumn, Parsed, is_missing
from ridb.files.readers import row_count
from ridb.files.texts import SHEET_ERROR, bare_names, cell_texts
from ridb.files.units import TimeBasis, time_basis


class Table:
    """Numbers come in minutes, mL, mL/min and degrees Celsius, with NaN for what is missing.

    ``warnings`` grows as columns are read, so take it last. ``lines`` has each row's line in
    the file, or its number from 1 where the format has no lines.
    """

    def __init__(self, raw: RawTable, file: str, reading: ReadOptions, reader: str) -> None:
        self.raw = raw
        self.file = file
        self.reader = reader
        self.headers = unique_headers(raw.headers)
        self.other_tables: list[str] = []
        self.encoding: str | None = None
        self.warnings = list(raw.warnings)
        lines = range(1, len(self) + 1) if raw.lines is None else raw.lines
        self.lines: Ints = np.asarray(lines, dtype=np.int64)
        self._reading = reading
        self.choices = choose_columns(raw, reading.fields, file)
        self._columns: dict[int, NumberColumn] = {}
        self._marks: dict[int, str] = {}
        self._numbers: dict[str, Floats] = {}
        self._cell_units: dict[str, Unit] = {}

    def __len__(self) -> int:
        return row_count(self.raw)

    def with_fields(self, fields: Sequence[str], sample: str | None = None) -> Table:
        """The same table with further columns named, each as "signal=HEADER", and a warning."""
        reading = replace(self._reading, fields=(*self._reading.fields, *fields))
        table = Table(
            replace(self.raw, sample=sample or self.raw.sample), self.file, reading, self.reader
        )
        table.warnings = [*self.warnings, f"{self.file} was read as {listed(fields)}."]
        return table

    def without(self, *fields: str) -> Table:
        """The same table, with the columns of these fields left unread."""
        table = copy(self)
        table.choices = {f: choice for f, choice in self.choices.items() if f not in fields}
        return table

    def is_stated(self, field: str) -> bool:
        """Whether the user or the format said which column holds a field."""
        stated = (text.partition("=")[0].strip().lower() for text in self._reading.fields)
        return field in (*self.raw.fields, *stated)

    def is_tied(self, field: str) -> bool:
        """Whether several columns are equally likely to hold a field."""
        return bool(self.choices[field].tied)

    def has_rivals(self, field: str) -> bool:
        """Whether more than one header could stand for a field."""
        return sum(may_mean(header, field) for header in self.raw.headers) > 1

    def has(self, field: str) -> bool:
        """Whether a column holds this field."""
        return SYNONYMS.get(field, field) in self.choices

    def header(self, field: str) -> str:
        """The header of the column that holds a field."""
        return self.headers[self.choice(field).position]

    def choice(self, field: str) -> Choice:
        """The column that holds a field. Refuses where there is none, or no telling which."""
        field = SYNONYMS.get(field, field)
        if field not in self.choices:
            raise self.lacks([field])
        choice = self.choices[field]
        if choice.tied:
            raise tie_error(field, choice, self.file)
        if choice.note:
            self.warn(f"{self.file}: {choice.note}")
        return choice

    def lacks(self, fields: Sequence[str]) -> InputError:
        """The error for having none of these fields."""
        return missing_error(fields, self.raw, self.file, several=bool(self.other_tables))

    def unit(self, field: str) -> Unit | None:
        """The unit that a field's header states."""
        return self.choice(field).meaning.unit

    def time_basis(self) -> TimeBasis:
        """The unit of the retention times in the file, and how that is known."""
        if not self.has("rt"):
            return time_basis(self._reading, self.raw, None, None, None)
        self.numbers("rt")
        return self._time_basis()

    def numbers(self, field: str) -> Floats:
        """A field's numbers. An index of 0 or less, or a time below 0, is missing."""
        if field not in self._numbers:
            self._numbers[field] = self._read(field)
        return self._numbers[field].copy()

    def times(self, field: str = "rt") -> Floats:
        """Times in minutes. A column that states no unit has that of the retention times."""
        return self.numbers(field)

    def times_under(self, header: str) -> Floats:
        """The times under any header in minutes: its unit is the user's, else the header's."""
        basis = time_basis(self._reading, self.raw, header, stated_unit(header, "rt"), None)
        if basis.overruled:
            self.warn(f"{self.file}: {basis.overruled}")
        minutes = basis.unit.to_standard(self.numbers_under(header))
        if not basis.stated:
            self.doubt_minutes(minutes)
        return np.where(minutes < 0, np.nan, minutes)

    def doubt_minutes(self, times: Floats | None = None) -> None:
        """Warn if times (by default ``rt``) that were assumed to be minutes run to hours."""
        if times is None and self.time_basis().stated:
            return
        if ((self.times() if times is None else times) > LONG_RUN).any():
            self.warn(
                f"{self.file} names no time unit and was read as minutes, which makes a run of "
                "over three hours. If it is in seconds, the results are wrong: pass "
                "`time_unit='s'`."
            )

    def texts(self, field: str) -> list[str | None]:
        """A field's text; None where a cell is empty, "NA" or the like."""
        texts = self.texts_under(self.header(field))
        if "#" in "".join(filter(None, texts)):
            texts = self._without_errors(field, texts)
        if field == "name":
            texts = bare_names(texts)
        # Na and Nd are formulas, and a derivative of "none" says that there is none.
        meant = ("none", "None", "NONE") if field == "derivative" else ("Na", "Nd")
        if MISSING.isdisjoint(map(str.casefold, filter(None, texts))):
            return texts
        return [None if is_missing(text) and text not in meant else text for text in texts]

    def labels(self, field: str) -> list[str | None]:
        """A field's text, where a label written once (as in merged cells) holds until the next."""
        texts = self.texts(field)
        blank = [text is None for text in self.texts_under(self.header(field))]
        if not any(blank) or all(blank):
            return texts
        place = f"{self.file}: {counted(sum(blank), 'empty cell')} under {self.header(field)!r}"
        # One lab above empty cells may be an exception to the lab that an option states.
        alone = blank.count(False) == 1 and field in ("lab", "column")
        if blank[0] or alone or any(a is not None and a == b for a, b in pairwise(texts)):
            option = f", or give it as `{field}=`" * (field in ("lab", "column"))
            self.warn(
                f"{place} did not take the value above. If that was meant, fill it in{option}."
            )
            return texts
        self.warn(f"{place} took the value above, as merged cells do. Write NA to state none.")
        for row in np.flatnonzero(blank).tolist():
            texts[row] = texts[row - 1]
        return texts

    def dates(self, field: str = "date") -> list[dt.date | None]:
        """A field's days. Refuses 01/02/2024 unless another row shows which part is the month."""
        texts = self.texts(field)
        readings = {text: notation.date_readings(text) for text in dict.fromkeys(texts) if text}
        orders = {next(iter(found)) for found in readings.values() if len(found) == 1} - {"any"}
        days: dict[str | None, dt.date] = {}
        for text, found in readings.items():
            possible = {day for order, day in found.items() if order in orders} or {*found.values()}
            if len(possible) != 1:
                fault = "could be either of two days" if found else "is not clear"
                raise InputError(
                    f"the date {text!r} {fault}",
                    remedy="Write it as year-month-day, like 2025-03-31.",
                    file=self.file,
                    line=self.line(texts.index(text)),
                )
            days[text] = possible.pop()
        return [days.get(text) for text in texts]

    def cells(self, header: str) -> Sequence[Any]:
        """The cells under any header, as the reader gave them."""
        return self.raw.columns[self._position(header)]

    def numbers_under(self, header: str) -> Floats:
        """The numbers under any header, as written: no unit is converted."""
        position = self._position(header)
        return self._reported(position, self._parse_bare(position, None, "number")[0])

    def texts_under(self, header: str) -> list[str | None]:
        """The text under any header; None where a cell is empty."""
        return cell_texts(self.cells(header))

    def with_points(self, header: str) -> Sequence[Any]:
        """A numeric column's cells as written, but "1.234,5" and "1,234.5" as "1234.5"."""
        position = self._position(header)
        column = self._column(position)
        return column.with_points(self._marks.get(position, "."))

    def line(self, row: int) -> int | None:
        """A row's line in the file, where the format has lines."""
        return None if self.raw.lines is None else int(self.lines[row])

    def warn(self, text: str) -> None:
        """Add a warning, once."""
        if text not in self.warnings:
            self.warnings.append(text)

    def _without_errors(self, field: str, texts: list[str | None]) -> list[str | None]:
        rows = {row for row, text in enumerate(texts) if text and SHEET_ERROR.fullmatch(text)}
        if rows:
            self.warn(
                f"{self.file}, {self._place(min(rows))}: {texts[min(rows)]!r} under "
                f"{self.header(field)!r} is a spreadsheet's error and was taken as empty"
                + (f", like {counted(len(rows) - 1, 'more cell')}." if len(rows) > 1 else ".")
            )
        return [None if row in rows else text for row, text in enumerate(texts)]

    def _place(self, row: int) -> str:
        return f"{'row' if self.raw.lines is None else 'line'} {self.lines[row]}"

    def _position(self, header: str) -> int:
        if header not in self.headers:
            raise InputError(f"there is no column {header!r}", file=self.file)
        return self.headers.index(header)

    def _time_basis(self) -> TimeBasis:
        basis = time_basis(
            self._reading, self.raw, self.header("rt"), self.unit("rt"), self._cell_units.get("rt")
        )
        if basis.overruled:
            self.warn(f"{self.file}: {basis.overruled}")
        return basis

    def _read(self, field: str) -> Floats:
        position, kind = self.choice(field).position, field_kinds().get(field, "number")
        parsed, units = self._parse_bare(position, field, kind)
        if field == "rt" and self.has("time_unit") and not self._reading.time_unit:
            units = self._units_column()
        values = self._reported(position, parsed)
        distinct = [unit for unit in dict.fromkeys(units) if unit]
        if distinct:
            self._cell_units[field] = distinct[0]
        usual = self._time_basis().unit if field == "rt" else self.unit(field)
        if usual is None and len(distinct) == 1:
            usual = distinct[0]
        if usual is None and kind == "time":
            usual = self.time_basis().unit
        converted = usual.to_standard(values) if usual else values
        for unit in distinct:
            rows = np.array([own is unit for own in units])
            converted[rows] = unit.to_standard(values[rows])
        if field == "ri":
            converted[converted <= 0] = np.nan
        elif kind == "time":
            converted[converted < 0] = np.nan
        elif field == "percent" and (converted > 0).any() and not (converted > 1).any():
            if self.choice(field).meaning.loose:
                return np.round(100 * converted, 9)
            self.warn(
                f"{self.file}: contents are read as %B, so none passes 1 %. "
                "Multiply fractions by 100."
            )
        return converted

    def _units_column(self) -> list[Unit | None]:
        texts = self.texts("time_unit")
        units = {text: unit_named(text, "time") for text in set(texts) if text}
        for row, text in enumerate(texts):
            if text and units[text] is None:
                raise InputError(
                    f"{text!r} is not a unit of time",
                    remedy="Write min or s, or give `time_unit=`.",
                    file=self.file,
                    line=self.line(row),
                )
        return [units[text] if text else None for text in texts]

    def _column(self, position: int) -> NumberColumn:
        if position not in self._columns:
            self._columns[position] = NumberColumn(self.raw.columns[position])
        return self._columns[position]

    def _mark_of_times(self) -> str | None:
        if not self.has("rt"):
            return None
        choice = self.choices["rt"]
        times, unit = self._column(choice.position), choice.meaning.unit
        if times.has_only_points:
            return "."
        in_minutes = unit is not None and unit.name == "min"
        if not times.always_has_comma or not (in_minutes or self.raw.delimiter == ";"):
            return None
        self.warn(
            f"{self.file}: every time has a comma, so commas were read as decimal marks. "
            'If they separate thousands, give `decimal="."`.'
        )
        return ","

    def _parse_bare(
        self, position: int, field: str | None, kind: str
    ) -> tuple[Parsed, list[Unit | None]]:
        """A column's numbers and, if they had to be freed of units and marks, each one's unit."""
        parsed = self._parse(position, self._column(position), field)
        if not parsed.unreadable:
            return parsed, []
        bare, units = notation.without_units(self.raw.columns[position], field or "", kind)
        return self._parse(position, NumberColumn(bare), field), units

    def _parse(self, position: int, column: NumberColumn, field: str | None) -> Parsed:
        known = {c.position for name, c in self.choices.items() if is_numeric(name)}
        texts = {c.position for c in self.choices.values()} - known
        hints = notation.Hints(
            self._reading.decimal or self.raw.decimal,
            self.raw.delimiter,
            lambda: map(self._column, known),
            lambda: (c for at, c in enumerate(self.raw.columns) if at not in known | texts),
            self._mark_of_times,
        )
        mark = notation.decimal_mark(column, hints, field)
        if mark is None:
            text = column.doubtful or ""
            whole = text.replace(",", "").replace(".", "")
            raise InputError(
                f"{text} under {self.headers[position]!r} could mean {text.replace(',', '.')} or "
                f"{whole}, and the rest of the file does not settle it",
                remedy='Say which mark is the decimal one: `decimal=","` or `decimal="."`.',
                file=self.file,
                line=self.line(column.row_of(text)),
                field="decimal",
            )
        self._marks[position] = mark
        return column.parse(mark)

    def _reported(self, position: int, parsed: Parsed) -> Floats:
        """The values, having warned of cells that are not numbers, or refused if none is."""
        if not parsed.unreadable:
            return parsed.values
        row, header = parsed.unreadable[0], self.headers[position]
        cell = self.raw.columns[position][row]
        shown = repr(str(cell)[:40])
        if isinstance(cell, dt.date | dt.time | dt.timedelta):
            shown += " (the spreadsheet made it a date or a time of day)"
        if np.isnan(parsed.values).all():
            raise InputError(
                f"the column {header!r} has no numbers: it starts with {shown}",
                remedy="Correct the cells, or name another column with `fields=`.",
                file=self.file,
                line=self.line(row),
            )
        place = self._place(row)
        more = len(parsed.unreadable) - 1
        self.warn(
            f"{self.file}, {place}: {shown} under {header!r} is not a number and was taken as "
            "missing" + (f", like {counted(more, 'more cell')}." if more else ".")
        )
        return parsed.values
