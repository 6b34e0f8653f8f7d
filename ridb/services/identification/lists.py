"""The lists that come with a run: another program's hits, and the compounds expected."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ridb.core.arrays import Floats, Ints, Mask
from ridb.core.chromatography.peak_table import Hit, PeakTable, score_shares
from ridb.core.errors import InputError
from ridb.core.flags import Flags
from ridb.core.inputs import FileInput, Upload
from ridb.core.options.reading import ReadOptions
from ridb.core.text import counted, listed
from ridb.files.opening.sources import open_source
from ridb.files.table_choice import Table, read_table
from ridb.services.identification.candidates import CandidateSource, Named

_IDENTIFIERS = ("name", "inchikey", "cas", "smiles", "inchi")
# How close a hit must lie to a peak to be about it: minutes, and index units.
_SAME_PEAK = {"rt": 0.02, "ri": 1.0}


class Scored(NamedTuple):
    """A hit and its score from 0 to 1, which is NaN if there is none."""

    compound: Named
    score: float

    @classmethod
    def of(cls, hit: Hit) -> Scored:
        """A reader's hit."""
        score = np.nan if hit.score is None else hit.score
        return cls(
            Named(hit.name, hit.inchikey, hit.cas, hit.formula, hit.smiles, hit.inchi), score
        )


def own_hits(table: PeakTable) -> dict[int, list[Scored]]:
    """The hits that came with each peak, in the report's order."""
    return {peak: list(map(Scored.of, own)) for peak, own in enumerate(table.hits) if own}


@dataclass(frozen=True, eq=False)
class HitList:
    """One row per hit. ``place`` is its ``peak`` number, ``rt`` (min) or ``ri``, as ``by`` says."""

    file: str
    by: str
    place: Floats
    compounds: list[Named]
    score: Floats
    warnings: list[str]

    @classmethod
    def read(cls, file: FileInput, reading: ReadOptions | None) -> HitList:
        """Read a table with a compound, a score and the peak that each row is about."""
        table = read_table(file, for_lists(reading), needs=("score",))
        if table.raw.hits and any(table.raw.hits) and table.has("rt"):
            return cls._of_report(table, table.raw.hits)
        compounds = _compounds(table)
        numbered = [header for header in table.headers if header.strip().lower() == "peak"]
        fields = [field for field in _SAME_PEAK if table.has(field)]
        if compounds is None or not (numbered or fields):
            raise InputError(
                "a hit list must name each hit's compound, and the peak that it is about",
                remedy="Give it a column name, cas or inchikey, and a column peak, rt or ri.",
                file=table.file,
                field="hits",
            )
        if not len(table):
            raise InputError(
                "the hit list has a header, but no hits",
                remedy="Export it again, or leave out `hits=`.",
                file=table.file,
                field="hits",
            )
        by = "peak" if numbered else fields[0]
        if numbered:
            place = table.numbers_under(numbered[0])
        else:
            place = table.times() if by == "rt" else table.numbers("ri")
        score = table.numbers("score")
        if len(wrong := np.flatnonzero((score < 0) | (score > 1000))):
            raise InputError(
                f"{score[wrong[0]]:g} is not a match score",
                remedy="Give scores from 0 up to 1, 100 or 1000, with the best match highest.",
                file=table.file,
                line=int(table.lines[wrong[0]]),
                field="hits",
            )
        return cls(table.file, by, place, compounds, score_shares(score), list(table.warnings))

    @classmethod
    def _of_report(cls, table: Table, hits: Sequence[Sequence[Hit]]) -> HitList:
        """The hits that an instrument's report lists under each of its peaks."""
        place = np.repeat(table.times(), [len(own) for own in hits])
        every = [Scored.of(hit) for own in hits for hit in own]
        compounds = [hit.compound for hit in every]
        score = np.array([hit.score for hit in every], dtype=float)
        return cls(table.file, "rt", place, compounds, score, list(table.warnings))

    def as_peaks(self) -> PeakTable:
        """The peaks that the hits are about, for a hit list that comes without a peak table."""
        if self.by == "peak":
            raise InputError(
                "the hit list gives peak numbers, but no peak table was given",
                remedy="Give the peak table too.",
                file=self.file,
                field="peaks",
            )
        places = np.array(list(dict.fromkeys(self.place[np.isfinite(self.place)].tolist())))
        return PeakTable(file=self.file, numbers={self.by: places}, flags=Flags(len(places)))

    def by_peak(self, peaks: PeakTable, warnings: list[str]) -> dict[int, list[Scored]]:
        """The hits of each of these peaks, the best first. Adds to ``warnings``."""
        warnings += self.warnings
        hits: dict[int, list[Scored]] = defaultdict(list)
        unused = 0
        for row in np.argsort(-self.score, kind="stable").tolist():
            hit = Scored(self.compounds[row], float(self.score[row]))
            found = self._peaks_at(peaks, self.place[row]).tolist()
            if not (found and hit.compound.label and np.isfinite(hit.score)):
                unused += 1
                continue
            for peak in found:
                hits[peak].append(hit)
        if unused:
            warnings.append(
                f"{self.file}: not used, for lack of a compound, a score or a matching {self.by}: "
                f"{counted(unused, 'hit')} of {len(self.score):,}."
            )
        return dict(hits)

    def _peaks_at(self, peaks: PeakTable, place: float) -> Ints:
        if self.by == "peak":
            return np.flatnonzero(np.arange(1, len(peaks) + 1) == place)
        if self.by not in peaks.numbers:
            raise InputError(
                f"the hits are placed by {self.by}, which the peak table does not have",
                remedy="Give the hit list a column peak, with the peaks' numbers from 1.",
                file=self.file,
                field="hits",
            )
        distance = np.abs(peaks.numbers[self.by] - place)
        return np.flatnonzero(distance == np.nanmin(distance, initial=_SAME_PEAK[self.by]))


def expected_forms(
    expected: FileInput | Sequence[str], source: CandidateSource, reading: ReadOptions | None
) -> tuple[Mask, list[str]]:
    """Which forms belong to the expected compounds, and a warning about those not found."""
    if isinstance(expected, str | os.PathLike | Upload):
        compounds = compounds_in(expected, for_lists(reading)).compounds
    else:
        compounds = [Named(text) for text in expected]
    compounds = [compound for compound in compounds if compound.label]
    if not compounds:
        raise InputError(
            "the list of expected compounds is empty",
            remedy="Give one compound on each line, or leave out `expected=`.",
            field="expected",
        )
    mask = np.zeros(len(source.reference), dtype=bool)
    absent = []
    for compound, forms in zip(compounds, source.find(compounds), strict=True):
        mask[forms] = True
        if not len(forms):
            absent.append(compound.label)
    warning = f"Expected, but not among the candidates: {listed(absent)}."
    return mask, [warning] if absent else []


class CompoundList(NamedTuple):
    """The compounds of a file, with the line of each."""

    file: str
    compounds: list[Named]
    lines: list[int]
    warnings: list[str]


def compounds_in(file: FileInput, reading: ReadOptions | None) -> CompoundList:
    """The compounds of a table, or of a bare list with a name on each line."""
    try:
        table = read_table(file, reading)
    except InputError:
        if reading and (reading.table or reading.fields):
            raise
    else:
        if (compounds := _compounds(table)) is not None:
            return CompoundList(table.file, compounds, table.lines.tolist(), list(table.warnings))
    source = open_source(file, reading)
    lines = {n: line.strip().strip('"') for n, line in enumerate(source.text().split("\n"), 1)}
    names = {number: Named(text) for number, text in lines.items() if text}
    return CompoundList(source.name, list(names.values()), list(names), [])


def _compounds(table: Table) -> list[Named] | None:
    if not any(table.has(field) for field in _IDENTIFIERS):
        return None
    columns = [
        table.texts(field) if table.has(field) else [None] * len(table) for field in Named._fields
    ]
    return [Named(*row) for row in zip(*columns, strict=True)]


def for_lists(reading: ReadOptions | None) -> ReadOptions | None:
    """What the user said about reading, less what belongs to the peak table alone."""
    return reading and replace(reading, table=None, fields=())
