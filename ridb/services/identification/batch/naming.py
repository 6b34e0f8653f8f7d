"""One name for each feature: the runs' hits are pooled, and checked as the peaks of one run."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ridb.core.arrays import Mask
from ridb.core.chemistry.classes import compound_class
from ridb.core.chemistry.identifiers import clean_cas, clean_inchikey
from ridb.core.chemistry.names import display_name
from ridb.core.chromatography.peak_table import PeakTable
from ridb.core.errors import InputError
from ridb.core.flags import Flags, flag
from ridb.core.options.conditions import Conditions
from ridb.indexing.calibration import EXTRAPOLATED, FAR_OUTSIDE
from ridb.matching.verdicts import AGREES, DOUBTFUL, OUTWEIGHS, REJECTED, UNCHECKED
from ridb.services.identification.batch.features import SURE, FeatureTable, median
from ridb.services.identification.batch.votes import Pooled, Votes, meaning
from ridb.services.identification.candidates import Named
from ridb.services.identification.defined import DEFINED
from ridb.services.identification.evidence import ChosenEvidence
from ridb.services.identification.identify import identify
from ridb.services.identification.placing import PeakPositions
from ridb.services.identification.verifying.flags import ISOMER_OPEN, NAME_REPEATED
from ridb.services.identification.verifying.report import (
    VerifiedRun,
    verdict_report,
)
from ridb.services.identification.verifying.verify import verify_run
from ridb.store.library import LibraryInput, open_library

RENAMED = flag("renamed", "The reports' usual name does not fit the index, and another hit does.")
NAMES_DIFFER = flag("names_differ", "The runs' reports name it differently, and no index decides.")
POOR_MATCH = flag("poor_match", "The name rests on a poor spectral match alone, so it is not used.")
NAMED_BY_USER = flag("named_by_user", "The name is the user's own, whatever the verdict.")
NAMED_BY_LIBRARY = flag("named_by_library", "No report names the peak: the library's match does.")

PREDICTED_INDEX, PROJECTED_TIME = "pRI", "pRT"
# Search programs call a match below 700 of 1000 poor.
FAIR_MATCH = 0.7


@dataclass(eq=False)
class Name:
    """What a feature is taken to be. ``compound`` is None if it is unidentified.

    ``checked`` is the row that ``verify`` gives it, and ``form`` its row among the candidates.
    ``evidence`` has "MS", "RI", "pRI" for a predicted index and "pRT" for a projected time, as
    they support the name.
    """

    pooled: Pooled
    checked: dict[str, Any] = field(default_factory=dict)
    form: int = -1
    compound: str | None = None
    compound_class: str | None = None
    evidence: list[str] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)
    suggestion: str | None = None

    @property
    def verdict(self) -> str:
        return str(self.checked.get("verdict", UNCHECKED))

    @property
    def library_ri(self) -> float | None:
        value = self.checked.get("library_ri") if self.compound else None
        return None if value is None else round(float(value), 2)

    @property
    def is_measured(self) -> bool:
        """Whether ``library_ri`` was measured or holds by definition, and is not predicted."""
        return self.checked.get("basis") in ("measured", DEFINED)

    @property
    def tentative(self) -> bool:
        doubted = self.verdict in (DOUBTFUL, REJECTED) or NAMES_DIFFER in self.flags
        by_index = self.evidence in (["RI"], [PREDICTED_INDEX], [PROJECTED_TIME])
        return doubted or (by_index and NAMED_BY_USER not in self.flags)


@dataclass(eq=False)
class Names:
    """A name for each feature, and the check of them all; that is None if nothing has a name."""

    each: list[Name]
    run: VerifiedRun | None = None
    warnings: list[str] = field(default_factory=list)


@dataclass(eq=False)
class Namer:
    """Names the features of one batch. ``table`` and ``positions`` are its usual run."""

    table: PeakTable
    positions: PeakPositions
    pooled: list[Pooled]
    library: LibraryInput
    conditions: Conditions
    chosen: ChosenEvidence

    @classmethod
    def of(
        cls,
        features: FeatureTable,
        votes: Votes,
        library: LibraryInput,
        conditions: Conditions,
        chosen: ChosenEvidence,
    ) -> Namer:
        """Sum the features up as one run."""
        pooled = [votes.pooled(features.members(number)) for number in range(len(features))]
        table = _usual_run(features, pooled)
        return cls(table, _usual_positions(features, table), pooled, library, conditions, chosen)

    def names(self, own: Mapping[int, str | None]) -> Names:
        """``own`` are the user's names by feature, from 0; None leaves a feature unidentified."""
        stated = {n: name for n, name in enumerate(self.table.texts["known"]) if name} | dict(own)
        names = [Name(pooled) for pooled in self.pooled]
        if self.chosen.hits is not None:
            hits = list(self.table.hits)
        else:
            hits = [() if stated.get(n, "") is None else h for n, h in enumerate(self.table.hits)]
        called: list[str | None] = [None] * len(names)
        known = [stated.get(number) for number in range(len(names))]
        table = replace(self.table, texts={"known": known, "name": called}, hits=hits)
        run = self._verified(table)
        if run is not None and (better := _better_hits(run, stated)):
            for number, label in better.items():
                called[number] = label
                names[number].flags.append(RENAMED)
            run = self._verified(table)
        if found := self._identified(table, run, stated, names):
            for number, label in found.items():
                called[number] = label
                names[number].flags.append(NAMED_BY_LIBRARY)
            run = self._verified(table)
        if run is None:
            return Names(names)
        report, repeated = verdict_report([run]), _repeated(run, stated)
        for number, (name, row) in enumerate(zip(names, report.rows, strict=True)):
            if number in run.names.hits and stated.get(number, "") is not None:
                name.checked, name.form = row, int(run.verdicts.form[number])
                if number in repeated and NAME_REPEATED not in row["flags"]:
                    row["flags"].append(NAME_REPEATED)
                    row["verdict"] = DOUBTFUL if row["verdict"] == AGREES else row["verdict"]
                spectrum = bool(table.spectra and table.spectra[number])
                _settle(name, run.names.hits[number][0].compound, stated.get(number), spectrum)
        return Names(names, run, report.warnings)

    def _verified(self, table: PeakTable) -> VerifiedRun | None:
        if not (any(table.hits) or any(map(any, table.texts.values())) or self.chosen.hits):
            return None
        positions = replace(self.positions, flags=self.positions.flags.take(np.arange(len(table))))
        self.library = open_library(self.library)
        return verify_run(table, positions, self.library, self.conditions, self.chosen)

    def _identified(
        self,
        table: PeakTable,
        run: VerifiedRun | None,
        stated: Mapping[int, str | None],
        names: list[Name],
    ) -> dict[int, str]:
        """The library's sure names for features that have none. Less sure ones are suggested."""
        named = set(stated) | set(run.names.hits if run else ())
        searched = any(map(any, table.hits))
        # Where a search of the spectra found nothing, the index alone is too little to go by.
        telling = bool(table.spectra) or "mz" in table.numbers
        indexed = self.positions.basis is not None
        anchors = sum(map(bool, stated.values()))
        if len(named) == len(table) or (searched and not telling):
            return {}
        if not (indexed or telling or anchors > 1):
            return {}
        known = list(table.texts["known"])
        if run is not None:
            for number, hits in run.names.hits.items():
                if run.verdicts.verdict[number] == AGREES:
                    known[number] = hits[0].compound.label
        texts = {"known": known, "formula": self.table.texts["formula"]}
        conditions = replace(self.conditions, scale=self.conditions.scale or self.positions.scale)
        try:
            ranked = identify(
                replace(table, texts=dict(texts), hits=()),
                conditions=conditions,
                evidence=replace(self.chosen.options, hits=None),
                top=1,
                library=self.library,
            )
        except InputError:
            return {}
        found = {}
        for row in ranked.rows:
            number, probability = row["peak"] - 1, row["probability"] or 0
            if number not in named and row["compound"] and probability >= SURE:
                found[number] = row["compound"]
            elif number not in named and row["compound"] and probability >= 0.5:
                names[number].suggestion = f"{row['compound']} (probability {probability:.2f})"
        return found


def _usual_run(features: FeatureTable, pooled: list[Pooled]) -> PeakTable:
    """A peak for each feature: its medians, its pooled hits and its largest peak's spectrum."""
    samples = features.samples
    numbers = {name: median(features.numbers(name)) for name in ("rt", "area", "mz")}
    if features.axis == "rt":
        numbers["rt"] = features.alignment.position
    for name, part in {"ri": "measured", "ri_u": "u", "gamma": "gamma"}.items():
        numbers[name] = median(features.cells([getattr(s.positions, part) for s in samples]))

    def commonest(name: str) -> list[str | None]:
        cells = [sample.table.texts.get(name) for sample in samples]
        found: list[str | None] = [None] * len(features)
        for number in range(len(features)) if any(cells) else ():
            texts = (own[row] for run, row in features.members(number) if (own := cells[run]))
            counts = Counter(filter(None, texts))
            found[number] = max(sorted(counts), key=counts.__getitem__, default=None)
        return found

    spectra = None
    if any(sample.table.spectra for sample in samples):
        size, spectra = np.nan_to_num(features.numbers("area")), []
        for number in range(len(features)):
            own = [
                (size[number, run], float(spectrum.intensity.sum()), run, spectrum)
                for run, row in features.members(number)
                if (all_of_run := samples[run].table.spectra) and (spectrum := all_of_run[row])
            ]
            spectra.append(max(own, key=lambda each: each[:2])[-1] if own else None)
    return PeakTable(
        file="",
        numbers={name: values for name, values in numbers.items() if np.isfinite(values).any()},
        flags=Flags(len(features)),
        texts={name: commonest(name) for name in ("known", "formula")},
        spectra=spectra,
        hits=[each.hits for each in pooled],
    )


def _usual_positions(features: FeatureTable, table: PeakTable) -> PeakPositions:
    none = np.full(len(table), np.nan)
    placed = [sample.positions for sample in features.samples if sample.positions.basis]
    basis = min((str(each.basis) for each in placed), default=None)
    usual = PeakPositions.at(
        table, table.numbers.get("ri", none), table.numbers.get("ri_u", none), basis
    )
    first = min(placed, key=lambda each: str(each.basis), default=features.samples[0].positions)
    usual.scale, usual.mode, usual.system = first.scale, first.mode, first.system
    for word in (EXTRAPOLATED, FAR_OUTSIDE):
        outside = [sample.positions.flags.has(word) for sample in features.samples]
        usual.flags.set(word, mostly(features, outside))
    return usual


def mostly(features: FeatureTable, marks: list[Mask]) -> Mask:
    """The features most of whose peaks are marked. There is a mask for each sample."""
    return median(features.cells([mask.astype(float) for mask in marks])) > 0.5


def _better_hits(run: VerifiedRun, stated: Mapping[int, str | None]) -> dict[int, str]:
    """Where the index prefers another of a feature's own hits, that hit. A mere isomer is none.

    A feature whose name another one has a better claim to takes its next hit that fits and is free.
    """
    found, ri = run.verdicts, run.correction.positions.ri
    repeated, taken = _repeated(run, stated), set(found.form.tolist())
    better = {}
    for number, rows in run.names.rows.items():
        forms = {int(found.alternative[number])}
        if number in repeated and found.alternative[number] < 0:
            near = np.abs(run.names.source.reference.ri - ri[number]) <= found.tolerance[number]
            forms = set(np.flatnonzero(near).tolist()) - taken
        for hit, own in zip(run.names.hits[number], rows, strict=True):
            if number not in stated and hit.compound.label and forms.intersection(own.tolist()):
                better[number] = hit.compound.label
                taken.update(own.tolist())
                break
    return better


def _repeated(run: VerifiedRun, stated: Mapping[int, str | None]) -> set[int]:
    """The features whose name belongs to another: the user's, the nearest, or else the largest."""
    found, area = run.verdicts, run.table.numbers.get("area", np.zeros(len(run.table)))
    distance = np.nan_to_num(np.abs(found.delta), nan=np.inf)
    holders: dict[object, int] = {}
    repeated = set()
    for number in sorted(run.names.hits, key=lambda n: (n not in stated, distance[n], -area[n])):
        form = int(found.form[number])
        key = form if form >= 0 else meaning(run.names.hits[number][0].compound).key
        holder = holders.setdefault(key, number)
        fits = distance[number] <= found.tolerance[number]
        if fits and holder not in stated and area[number] > OUTWEIGHS * area[holder]:
            holders[key] = number
            repeated.add(holder)
        elif holder != number and number not in stated:
            repeated.add(number)
    return repeated - set(run.names.contaminants())


def _settle(name: Name, called: Named, stated: str | None, spectrum: bool) -> None:
    """Decide whether the checked name goes into the table, and how it is written there."""
    row, meant, pooled = name.checked, meaning(called), name.pooled
    keys = [meaning(Named(hit.name, hit.inchikey, hit.cas)).key for hit in pooled.hits]
    place = keys.index(meant.key) if meant.key in keys else None
    name.flags += row["flags"]
    if stated is not None:
        name.flags.append(NAMED_BY_USER)
    elif name.verdict != AGREES and place is not None:
        if pooled.best[place] < FAIR_MATCH:
            name.flags.append(POOR_MATCH)
        elif name.verdict == UNCHECKED and 2 * pooled.firsts[place] <= sum(pooled.firsts):
            name.flags.append(NAMES_DIFFER)
    unfit = name.verdict == REJECTED or {NAME_REPEATED, POOR_MATCH}.intersection(name.flags)
    if stated is None and unfit:
        return
    known = meaning(Named(row["compound"], row["inchikey"], row["cas"]))
    if stated and not (clean_cas(stated) or clean_inchikey(stated)):
        name.compound = stated
    elif ISOMER_OPEN in name.flags:
        name.compound = meant.name or display_name(row["name"])
    else:
        name.compound = meant.name or known.name or display_name(row["compound"])
    name.compound_class = compound_class(
        meant.smiles or known.smiles,
        row["formula"] or meant.formula or called.formula,
        name.compound,
    )
    searched = place is not None and not np.isnan(pooled.best[place])
    if searched or (spectrum and NAMED_BY_LIBRARY in name.flags):
        name.evidence.append("MS")
    if name.verdict == AGREES and "predicted_rt" in row:
        name.evidence.append(PROJECTED_TIME)
    elif name.verdict == AGREES:
        name.evidence.append("RI" if name.is_measured else PREDICTED_INDEX)
