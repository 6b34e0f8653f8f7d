"""The candidates of a run, from a library or from a retention model, and finding them by name."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ridb.columns.history import RunColumn
from ridb.core.arrays import Floats, Ints
from ridb.core.chemistry.derivatives import split_derivative
from ridb.core.chemistry.identifiers import clean_cas, clean_inchikey, name_key
from ridb.core.chemistry.names import NO_STEREO, identified_by, meaning_of, stated_compound
from ridb.core.chemistry.structures import inchikey_of
from ridb.core.chromatography.peak_table import PeakTable
from ridb.core.contracts.evidence import Arrays, FormSpectrum, made_anew
from ridb.core.reference import Reference
from ridb.matching.lessons import Lessons
from ridb.matching.likelihood import LEAST_INDEX_SPAN, Candidates

if TYPE_CHECKING:
    from ridb.services.prediction.predicting import Predicting
    from ridb.store.measurements.history import Credit

_WITH_CAS = re.compile(r"(.+?)[ ,;]+[(\[]?(?:CAS\D{0,6})?(\d{2,7}-\d\d-\d)[)\]]?", re.IGNORECASE)
_STEREO, _INCHI_STEREO = re.compile(r"[/\\]|@.*\].*@"), re.compile(r"/b|/t[^/]*,")


class Named(NamedTuple):
    """A compound as a user's file calls it. ``name`` may also be a CAS number or an InChIKey."""

    name: str | None
    inchikey: str | None = None
    cas: str | None = None
    formula: str | None = None
    smiles: str | None = None
    inchi: str | None = None

    @property
    def label(self) -> str | None:
        return self.name or self.smiles or self.inchi or self.inchikey or self.cas


@dataclass(eq=False)
class _Kept:
    candidates: Candidates
    for_plugins: dict[object, Any] = field(default_factory=dict)


_kept: WeakKeyDictionary[Reference, _Kept] = WeakKeyDictionary()


@dataclass(eq=False, kw_only=True)
class CandidateSource:
    """``reference.ri`` holds indices, or a model's times (min) where ``axis`` is "rt".

    ``compounds`` looks texts up and gives the compound ids of each. ``values`` describes the labs'
    values behind rows, and ``credits`` gives their sources, the weightiest first.
    ``predicted_ri`` are a model's indices, by row. ``unit`` is how much of
    the scale makes one ordinary index unit. ``column`` is what is known of the run's own column;
    a model has none. ``estimated`` gives the basis of those rows of a library
    whose value was not measured. ``derivative`` is the sample's, if stated, and ``own_lab`` the
    lab that made the run. ``predicting`` gives indices for structures, unless that is switched off.
    ``lessons`` gives what a library's labs teach about its probabilities.
    """

    reference: Reference
    compounds: Callable[[Sequence[str]], list[list[int]]]
    axis: Literal["ri", "rt"] = "ri"
    least_span: float = LEAST_INDEX_SPAN
    spectra: Callable[[str], Sequence[FormSpectrum]] = lambda _kind: ()
    stored: Callable[[str, Callable[[], Arrays]], Arrays] = made_anew
    values: Callable[[Sequence[int]], dict[int, str]] = lambda _rows: {}
    credits: Callable[[Sequence[int]], dict[int, list[Credit]]] = lambda _rows: {}
    predicted_ri: Floats | None = None
    unit: float = 1.0
    column: RunColumn | None = None
    summary: dict[str, Any] = field(default_factory=dict)
    derivative: str | None = None
    own_lab: str = ""
    estimated: Mapping[int, str] = field(default_factory=dict)
    predicting: Predicting | None = None
    lessons: Callable[[], Lessons] = Lessons

    @property
    def _prepared(self) -> _Kept:
        if (kept := _kept.get(self.reference)) is None:
            kept = _kept[self.reference] = _Kept(Candidates.of(self.reference, self.least_span))
        return kept

    @property
    def candidates(self) -> Candidates:
        """The reference as the ranking needs it; kept as long as the reference is."""
        return self._prepared.candidates

    @property
    def kept_for_plugins(self) -> dict[object, Any]:
        """Where plugins keep what they prepare from this reference."""
        return self._prepared.for_plugins

    def find(self, compounds: Sequence[Named]) -> list[Ints]:
        """The rows of each compound; of one derivative only, if the name ends in a listed one."""
        wanted = {each: spellings(each) for each in dict.fromkeys(compounds)}
        texts = list({text for ways in wanted.values() for text in ways})
        ids = dict(zip(texts, self.compounds(texts), strict=True)) if texts else {}
        found = {each: self._rows(each, map(ids.__getitem__, wanted[each])) for each in wanted}
        return [found[each] for each in compounds]

    def _rows(self, compound: Named, meanings: Iterable[list[int]]) -> Ints:
        """The rows of the first of these sets of compound ids that has any."""
        reference = self.reference
        rows = np.zeros(0, dtype=np.int64)
        for ids in meanings:
            if ids and not len(rows):
                meant = [reference.same_as.get(each, each) for each in ids]
                rows = np.flatnonzero(np.isin(reference.compound_id, meant))
        derivative = split_derivative(compound.name or "")[1]
        same = [row for row in rows.tolist() if reference.derivative[row] == derivative]
        return np.array(same) if same else rows

    def bases(self, rows: Ints) -> list[str]:
        """What the value of each row rests on; "none" where it has none, and for row -1."""
        usual = "measured" if self.column else "predicted"
        valued = rows >= 0
        valued[valued] = self.candidates.indexed[rows[valued]]
        return [
            self.estimated.get(row, usual) if has_value else "none"
            for row, has_value in zip(rows.tolist(), valued.tolist(), strict=True)
        ]


def listed_compounds(reference: Reference) -> Callable[[Sequence[str]], list[list[int]]]:
    """A look-up among the names and identifiers that a small reference itself holds."""
    spelt: dict[str, list[int]] = defaultdict(list)
    meant: dict[str, list[int]] = defaultdict(list)
    for row, number in enumerate(reference.compound_id.tolist()):
        key = reference.inchikey[row]
        for text in filter(None, [reference.name[row], reference.cas[row], key, key and key[:14]]):
            spelt[name_key(text)].append(number)
        meant[meaning_of(reference.name[row]).key].append(number)

    def find(text: str) -> list[int]:
        identifier = clean_inchikey(text) or clean_cas(text)
        meaning = identified_by(identifier) or meaning_of(text)
        return spelt.get(name_key(identifier or text)) or meant.get(meaning.key, [])

    return lambda texts: [find(text) for text in texts]


def stated_compounds(table: PeakTable) -> list[tuple[Named | None, Named]]:
    """By peak, its ``known`` identity if it has one, and what the table's other columns call it.

    The row's CAS number and InChIKey go with the known name, unless they belong to another name.
    """
    blank: Sequence[str | None] = [None] * len(table)
    columns = [table.texts.get(field, blank) for field in ("known", *Named._fields)]
    stated = []
    for known, *cells in zip(*columns, strict=True):
        written = Named(*cells)
        own = written if written.name in (None, "", known) else Named(None)
        stated.append((own._replace(name=known) if known else None, written))
    return stated


def spellings(compound: Named) -> list[str]:
    """What to look up, most exact first. An InChIKey or a CAS number outranks the name.

    A key's first block stands for any stereoisomer, unless it is known which one is meant.
    """
    name, cas = compound.name, clean_cas(compound.cas)
    if name and (both := _WITH_CAS.fullmatch(name)) and clean_cas(both[2]):
        name, cas = both[1], clean_cas(both[2])
    key, parent = clean_inchikey(compound.inchikey or name), split_derivative(name or "")[0]
    key, named = key or inchikey_of(compound.inchi, compound.smiles), meaning_of(parent)
    drawn = _STEREO.search(compound.smiles or "") or _INCHI_STEREO.search(compound.inchi or "")
    if meant := stated_compound(named.key, key, cas) or identified_by(cas):
        flat = key and key not in meant.identifiers and NO_STEREO in key
        names = [] if named.name and named != meant else [name, parent]
        texts = [None if flat else key, cas, meant.name, *names]
    else:
        texts = [key, cas, name, parent, None if named.name or drawn or not key else key[:14]]
    return [text for text in texts if text]
