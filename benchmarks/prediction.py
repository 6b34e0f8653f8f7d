"""How well an index is predicted from a structure, beside a linear model.

    python -m benchmarks.prediction [--folds N] [--library FILE]

The library is that of ``ridb fetch volatiles``. Each fold holds out whole skeletons, with all their
stereoisomers and on every phase, and learns everything from the rest: the kernels' weights, which
values to distrust, the intervals and the domain. No value is left out of the score.
"""

from __future__ import annotations

import argparse
import csv
import os
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from benchmarks.common import RIDB, command_cost, print_machine, print_table, real_data
from ridb.core.arrays import Floats, Ints, Mask
from ridb.core.options.conditions import Conditions
from ridb.core.records import Record
from ridb.core.reference import EVERYTHING
from ridb.files.records import read_records
from ridb.matching.likelihood import Candidates
from ridb.matching.shortlist import CorrectedIndices
from ridb.matching.verdicts import DOUBTFUL, REJECTED, SCALES, Comparison, Naming, judge
from ridb.prediction.features import Features, describe
from ridb.prediction.model import MOST, Estimates, train
from ridb.prediction.structures import usable_structure
from ridb.services.importing.imports import import_files
from ridb.services.pooling.reference import reference_for
from ridb.services.prediction.examples import examples_for
from ridb.store.library import Library, open_library

T = TypeVar("T")
PHASES = {"5 %-phenyl": "DB-5", "wax": "DB-Wax"}
NEAREST, FARTHEST, DRAWS = 50.0, 300.0, 5
MANY = 10_000


@dataclass
class Data:
    """The examples that ``predict`` learns from for one column; those of ``phase`` 0 are scored."""

    smiles: list[str]
    features: Features
    ri: Floats
    labs: Ints
    phase: Ints

    @classmethod
    def of(cls, library: Library, conditions: Conditions) -> Data:
        examples = examples_for(library, reference_for(library, conditions), EVERYTHING)
        pairs = [(s, e) for e in examples if (s := usable_structure(e.structure, e.derivative))]
        smiles = [text for text, _ in pairs]
        columns = zip(*((each.ri, each.labs, each.phase) for _, each in pairs), strict=True)
        return cls(smiles, describe(smiles), *map(np.array, columns))

    def estimates(self, known: Mask, asked: Features) -> tuple[Estimates, Floats]:
        """By the model, and by least squares on the descriptors and counts of groups."""
        rows = np.flatnonzero(known)
        model = train(
            self.features.take(rows), self.ri[rows], self.labs[rows] > 1, self.phase[rows]
        )
        own = known & (self.phase == 0)
        x = self.features.descriptors[own]
        centre, spread = x.mean(axis=0), np.maximum(x.std(axis=0), 0.5)
        x, mean = (x - centre) / spread, self.ri[own].mean()
        slopes = np.linalg.solve(x.T @ x + np.eye(x.shape[1]), x.T @ (self.ri[own] - mean))
        return model.predict(asked), mean + (asked.descriptors - centre) / spread @ slopes


def cross_validated(data: Data, folds: int, *, every_phase: bool = True) -> dict[str, Floats]:
    """For the scored examples. Without ``every_phase``, their values on other phases stay known."""
    skeleton = np.unique(data.features.skeleton, return_inverse=True)[1]
    fold = np.random.default_rng(0).permutation(skeleton.max() + 1)[skeleton] % folds
    scored = data.phase == 0
    found: dict[str, Floats] = defaultdict(lambda: np.zeros(len(fold)))
    for number in range(folds):
        rows = np.flatnonzero(scored & (fold == number))
        known = (fold != number) | (~scored & (not every_phase))
        estimates, found["linear"][rows] = data.estimates(known, data.features.take(rows))
        found["value"][rows], found["half"][rows] = estimates.value, estimates.half_width
        found["outside"][rows] = estimates.outside
        series = data.features.series[known & scored]
        found["homologue"][rows] = np.isin(data.features.series[rows], series)
    return {name: each[scored] for name, each in found.items()} | {"ri": data.ri[scored]}


def verdicts(found: dict[str, Floats], peaks: Ints, names: Ints) -> np.ndarray:
    """What ``verify`` says of each peak under each name, by the name's prediction alone."""
    count = len(found["ri"])
    candidates = Candidates(
        compound=np.arange(count),
        ri=np.where(found["outside"] > 0, np.nan, found["value"]),
        sd=found["half"] / SCALES,
        prior=np.full(count, 1 / count),
        offset_sd=0.0,
        span=1500.0,
        missing=0.0,
    )
    positions = CorrectedIndices(found["ri"][peaks], np.zeros(len(peaks)), 1.0)
    namings = {n: Naming(names[[n]], {}, names[:0], str(n)) for n in range(len(peaks))}
    comparison = Comparison(candidates, positions, predicted=np.ones(count, dtype=bool))
    return np.array(judge(comparison, namings).verdict)


def errors(error: Floats) -> str:
    return f"{np.median(np.abs(error)):.1f} / {np.abs(error).mean():.1f}"


def share(marked: Mask) -> str:
    return f"{100 * np.mean(marked):.1f}"


def figures(data: Data, folds: int) -> dict[str, str]:
    """The lines of the first table."""
    found, random = cross_validated(data, folds), np.random.default_rng(1)
    ri, scored = found["ri"], data.phase == 0
    error, everyone, homologue = found["value"] - ri, np.arange(len(ri)), found["homologue"] > 0
    away = np.abs(ri[:, None] - ri)
    wrong = [np.flatnonzero((row >= NEAREST) & (row <= FARTHEST)) for row in away]
    peaks = np.repeat([peak for peak, rows in enumerate(wrong) if len(rows)], DRAWS)
    misnamed = verdicts(found, peaks, np.array([random.choice(wrong[peak]) for peak in peaks]))
    right = verdicts(found, everyone, everyone)
    skeleton = data.features.skeleton
    elsewhere = np.isin(skeleton[scored], skeleton[~scored])
    helped = cross_validated(data, folds, every_phase=False)["value"] - ri
    return {
        "Structures / skeletons": f"{len(ri):,} / {len(set(skeleton[scored].tolist())):,}",
        "Median / mean error": errors(error),
        "The same for a linear model": errors(found["linear"] - ri),
        "Compounds that several labs measured": errors(error[data.labs[scored] > 1]),
        "With a homologue among the examples": errors(error[homologue]),
        "Without one": errors(error[~homologue]),
        "Measured on another phase, that value hidden": errors(error[elsewhere]),
        "The same, that value known": errors(helped[elsewhere]),
        "Inside the interval, %": share(np.abs(error) <= found["half"]),
        "Median half-width": f"{np.median(found['half']):.0f}",
        "Flagged `outside_domain`, %": share(found["outside"] > 0),
        "Wrong names doubtful or rejected, %": share(np.isin(misnamed, (DOUBTFUL, REJECTED))),
        "Right names not rejected, %": share(right != REJECTED),
        "Right names that agree, %": share(right == "agrees"),
    }


def strangers(data: Data, records: list[Record]) -> list[object]:
    """MassBank's pollutants from NILU, by a model of the papers alone."""
    values = defaultdict(list)
    for record in records:
        text = record.smiles or record.inchi
        if "NILU" in (record.conditions.lab or "") and (smiles := usable_structure(text)):
            values[smiles].append(record.ri)
    ri = np.array([np.median(each) for each in values.values()])
    found, linear = data.estimates(np.ones(len(data.ri), dtype=bool), describe(list(values)))
    inside = np.abs(found.value - ri) <= found.half_width
    return [
        *(len(ri), errors(found.value - ri), errors(linear - ri), share(inside)),
        *(f"{np.median(found.half_width):.0f}", share(found.outside)),
        f"{(inside & ~found.outside).sum()} of {(~found.outside).sum()}",
    ]


def other_scales(folder: Path, folds: int) -> list[list[object]]:
    """Silyl derivatives and an HPLC scale, each learnt from MassBank."""
    library = open_library(folder / "massbank.sqlite", empty=True)
    import_files(real_data() / "libraries" / "massbank-subset.zip", library=library)
    cases = {
        "5 %-phenyl, mostly silyl derivatives": Conditions(column="DB-5", scale="alkane"),
        "C18, NAPS scale": Conditions(column="C18", scale="naps"),
    }
    rows: list[list[object]] = []
    for name, conditions in cases.items():
        found = cross_validated(Data.of(library, conditions), folds)
        error, linear = found["value"] - found["ri"], found["linear"] - found["ri"]
        inside = share(np.abs(error) <= found["half"])
        rows.append([name, len(error), errors(error), errors(linear), inside])
    return rows


def timed(work: Callable[[], T]) -> tuple[T, str]:
    start = time.process_time()
    return work(), f"{time.process_time() - start:.1f}"


def speed(data: Data, library: Path, folder: Path) -> list[list[str]]:
    """CPU seconds. The many structures are the library's own with longer and longer chains."""
    longer = ("C" * size + text for size in range(1, 30) for text in data.smiles)
    usable = filter(None, map(usable_structure, longer))
    many = [next(usable) for _ in range(MANY)]
    model, training = timed(
        lambda: train(describe(data.smiles), data.ri, data.labs > 1, data.phase)
    )
    # A library of any size is learnt from at most so many. Their values are the model's own.
    most = model.predict(describe(many[:MOST])).value
    with (folder / "many.csv").open("w", newline="") as file:
        csv.writer(file).writerows([["smiles"], *([text] for text in many)])
    os.environ["RIDB_CACHE"] = str(folder / "cache")
    command = [*RIDB, "predict", "--column", "DB-5", "--db", library]
    commands = {
        "`ridb predict`, one structure, first use": [*command, "--smiles", many[0]],
        "The same again": [*command, "--smiles", many[0]],
        f"`ridb predict`, {MANY:,} structures": [*command, folder / "many.csv", "--format", "csv"],
    }
    return [
        [f"Training on {len(data.ri):,} structures", training],
        [f"Training on {MOST:,}, the most", timed(lambda: train(describe(many[:MOST]), most))[1]],
        [f"{MANY:,} predictions from SMILES", timed(lambda: model.predict(describe(many)))[1]],
        *([name, f"{command_cost(each).cpu_seconds or 0:.1f}"] for name, each in commands.items()),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folds", type=int, default=10)
    parser.add_argument("--library", type=Path, help="keep the imported papers in this file")
    asked, files = parser.parse_args(), real_data() / "libraries"
    print_machine()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        path = asked.library or Path(name, "papers.sqlite")
        if not path.exists():
            import_files(files / "essential-oil-papers.zip", library=open_library(path, empty=True))
        library = open_library(path)
        data = [Data.of(library, Conditions(column=c, scale="alkane")) for c in PHASES.values()]
        found = [figures(each, asked.folds) for each in data]
        print_table(["", *PHASES], ([line, *(each[line] for each in found)] for line in found[0]))
        records = [r for r in read_records(files / "massbank-subset.zip") if isinstance(r, Record)]
        header = ["Structures", "Median / mean error", "Linear model", "Inside the interval, %"]
        print_table(
            [*header, "Median half-width", "Flagged, %", "Inside, of those not flagged"],
            [strangers(data[0], [record for record in records if record.ri])],
        )
        print_table(["MassBank", *header], other_scales(Path(name), asked.folds))
        print_table(["Work", "CPU seconds"], speed(data[0], path, Path(name)))


if __name__ == "__main__":
    main()
