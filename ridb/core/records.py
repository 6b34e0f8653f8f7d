"""What a reader of library files yields."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import Any

from ridb.core.chemistry.spectrum import Spectrum
from ridb.core.options.conditions import Conditions

_UNSTATED = Conditions()
_GATHERED_AT_ONCE = 1000


@dataclass(slots=True, kw_only=True)
class Record:
    """One compound's measurement, as its file states it. None means "not stated".

    Identifiers and ``derivative`` ("3 TMS; 1 MEOX") are passed as written: the import checks and
    normalises them. A record has ``ri``, or ``rt`` (min) and a ``run`` label; the records of one
    run are indexed against the standards among them. ``peak`` tells separate peaks of one
    derivative apart where the file labels them ("major", "2"). ``percent`` is the eluent's
    content of modifier where that has a field of its own. ``warnings`` are faults that do not make
    the record unusable; equal texts are counted together.

    The times of an HPLC run with no standards are kept as they are. Its first record may state its
    ``gradient`` (min:%B, such as "0:5 20:95", or in words), its ``separation`` ("reversed-phase"
    or "hilic") and its dead time ``t0`` (min).
    """

    file: str
    line: int | None = None
    accession: str | None = None
    name: str | None = None
    synonyms: tuple[str, ...] = ()
    inchikey: str | None = None
    cas: str | None = None
    formula: str | None = None
    smiles: str | None = None
    inchi: str | None = None
    derivative: str | None = None
    peak: str | None = None
    ri: float | None = None
    ri_u: float | None = None
    run: str | None = None
    rt: float | None = None
    area: float | None = None
    width: float | None = None
    gamma: float | None = None
    percent: float | None = None
    spectrum: Spectrum | None = field(default=None, repr=False)
    conditions: Conditions = _UNSTATED
    citation: str | None = None
    licence: str | None = None
    warnings: tuple[str, ...] = ()
    gradient: str | None = None
    separation: str | None = None
    t0: float | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Skipped:
    """A record that cannot be imported. Equal ``reason`` texts are counted together."""

    reason: str
    file: str
    line: int | None = None
    name: str | None = None


_DEFAULTS = {each.name: each.default for each in fields(Record)}
_VALUES = attrgetter(*_DEFAULTS)


class Records:
    """Many records, field by field: a large table needs no object for each of its rows.

    >>> two = Records({"file": ["a.csv", "a.csv"], "ri": [1030.0, 1100.0]})
    >>> two.column("name"), two.record(1).ri, len(two.take([0]))
    ([None, None], 1100.0, 1)
    """

    def __init__(self, columns: Mapping[str, Sequence[Any]]) -> None:
        self._columns = columns

    @classmethod
    def of(cls, records: Iterable[Record]) -> Records:
        """These records, of which there is at least one."""
        return cls(dict(zip(_DEFAULTS, zip(*map(_VALUES, records), strict=True), strict=True)))

    @classmethod
    def joined(cls, parts: Sequence[Records]) -> Records:
        """The records of all these parts, in order."""
        columns: dict[str, list[Any]] = {name: [] for part in parts for name in part._columns}
        for part in parts:
            for name, cells in columns.items():
                cells += part.column(name)
        return cls(columns)

    def __len__(self) -> int:
        return len(self._columns["file"])

    def __iter__(self) -> Iterator[Record]:
        return map(self.record, range(len(self)))

    def column(self, name: str) -> Sequence[Any]:
        """One field of every record."""
        return self._columns[name] if name in self._columns else [_DEFAULTS[name]] * len(self)

    def rows(self, *names: str) -> Iterator[tuple[Any, ...]]:
        """These fields of each record."""
        return zip(*map(self.column, names), strict=True)

    def record(self, row: int) -> Record:
        """One of the records."""
        return Record(**{name: cells[row] for name, cells in self._columns.items()})

    def take(self, rows: slice | list[int]) -> Records:
        """Some of the records."""
        if isinstance(rows, slice):
            return Records({name: cells[rows] for name, cells in self._columns.items()})
        return Records({name: [cells[r] for r in rows] for name, cells in self._columns.items()})


def gathered(items: Iterable[Record | Records | Skipped]) -> Iterator[Records | Skipped]:
    """The same items in the same order, with single records put together."""
    singles: list[Record] = []
    for item in items:
        if isinstance(item, (Records, Skipped)):
            yield from [Records.of(singles), item] if singles else [item]
            singles = []
        else:
            singles.append(item)
            if len(singles) == _GATHERED_AT_ONCE:
                yield Records.of(singles)
                singles = []
    if singles:
        yield Records.of(singles)
