"""How well ``verify`` checks the names in open papers, against the papers of other authors.

    python -m benchmarks.verify [--every N] [--library FILE] [--missing N]

Each group of papers that share authors is left out in turn, and each of its lists of indices is
checked as one run, by the printed names alone and without predictions. Then one name in six is
replaced by that of a compound 50 to 200 units away, and the run is checked again.

The second table is about ``identify``: one paper's list serves as a user's own library, alone or
beside MassBank, and the next paper's peaks of those compounds are ranked by index.
"""

from __future__ import annotations

import argparse
import tempfile
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import print_table, real_data
from ridb.core.authors import author_groups
from ridb.core.chemistry.identifiers import name_key
from ridb.core.chemistry.names import structure_of
from ridb.core.chromatography.peak_table import PeakTable
from ridb.core.chromatography.phases import resolve_phase
from ridb.core.flags import Flags
from ridb.core.options.conditions import Conditions
from ridb.core.options.identification import EvidenceOptions
from ridb.core.records import Record
from ridb.files.records import read_records
from ridb.services.identification.identify import identify
from ridb.services.identification.library_candidates import library_source
from ridb.services.identification.verifying.verify import verify
from ridb.services.importing.history import withdraw_import
from ridb.services.importing.imports import import_files, import_records
from ridb.store.library import Library, open_library

Row = dict[str, Any]
PHASES = {"5 %-phenyl": "DB-5", "wax": "DB-Wax"}
ONE_IN, NEAREST, FARTHEST = 6, 50.0, 200.0
# The baseline takes the library's value as it is, with a customary window.
WINDOW = 20.0
PAIRS = 8


@dataclass
class Results:
    """The rows of the runs as printed; and of the altered runs, those kept and those replaced."""

    groups: int = 0
    printed: list[Row] = field(default_factory=list)
    kept: list[Row] = field(default_factory=list)
    replaced: list[Row] = field(default_factory=list)


def held_out(records: Sequence[Record], library: Library, column: str, every: int) -> Results:
    """Check the runs on this column's class of phase, of every ``every``-th group of authors."""
    phase, results = resolve_phase(column).phase_class, Results()
    runs: dict[Conditions, list[Record]] = defaultdict(list)
    for record in records:
        if resolve_phase(record.conditions.column).phase_class == phase:
            runs[record.conditions].append(record)
    groups = author_groups({(each.conditions.lab or "", each.citation): 0 for each in records})
    groups = [labs for labs in groups if any(each.lab in labs for each in runs)]
    for number, labs in list(enumerate(sorted(map(sorted, groups))))[::every]:
        results.groups += 1
        random, others = (
            np.random.default_rng(number),
            EvidenceOptions(not_from=labs, without=["prediction"]),
        )
        for conditions in (each for each in runs if each.lab in labs):
            asked = replace(conditions, lab=None, date=None)
            ri = np.array([record.ri for record in runs[conditions]])
            names = [record.name for record in runs[conditions]]
            results.printed += (printed := _checked(ri, names, asked, others, library))
            reference = library_source(library, asked, None, others).reference
            wrong = random.random(len(ri)) < 1 / ONE_IN
            for peak in np.flatnonzero(wrong).tolist():
                away = np.abs(reference.ri - ri[peak])
                rows = np.flatnonzero((away >= NEAREST) & (away <= FARTHEST)).tolist()
                rows = [row for row in rows if reference.name[row] != printed[peak]["compound"]]
                wrong[peak] = bool(rows)
                names[peak] = reference.name[random.choice(rows)] if rows else names[peak]
            for peak, row in enumerate(_checked(ri, names, asked, others, library)):
                (results.replaced if wrong[peak] else results.kept).append(row)
    return results


def _checked(
    ri: Any, names: list[str | None], asked: Conditions, others: EvidenceOptions, library: Library
) -> list[Row]:
    table = PeakTable(file="run", numbers={"ri": ri}, texts={"name": names}, flags=Flags(len(ri)))
    return verify(table, conditions=asked, evidence=others, library=library).rows


def figures(results: Results) -> dict[str, str]:
    """The lines of the table."""

    def share(flags: Sequence[bool]) -> str:
        return f"{100 * np.mean(flags):.1f}"

    def near(row: Row) -> bool:
        return bool(abs(row["ri"] - row["library_ri"]) <= WINDOW)

    found = [row for row in results.printed if row["basis"] == "measured"]
    kept = [row for row in results.kept if row["basis"] == "measured"]
    replaced = results.replaced
    return {
        "Groups of authors / peaks": f"{results.groups} / {len(results.printed):,}",
        "Peaks with a measured reference, %": f"{100 * len(found) / len(results.printed):.1f}",
        "Peaks with none, but with a structure to predict from, %": share(
            [r["basis"] != "measured" and bool(structure_of(r["name"])) for r in results.printed]
        ),
        "Median difference, as printed": (
            f"{np.median([abs(row['ri'] - row['library_ri']) for row in found]):.1f}"
        ),
        "Median difference, after the run's correction": (
            f"{np.median([abs(row['delta']) for row in found]):.1f}"
        ),
        "Printed names with a reference that agree, %": share(
            [row["verdict"] == "agrees" for row in kept]
        ),
        "Printed names with a reference that are rejected, %": share(
            [row["verdict"] == "rejected" for row in kept]
        ),
        "All printed names that agree, %": share([r["verdict"] == "agrees" for r in results.kept]),
        "Replaced names that are doubtful or rejected, %": share(
            [row["verdict"] in ("doubtful", "rejected") for row in replaced]
        ),
        f"A plain +-{WINDOW:.0f} window: printed names inside, %": share(list(map(near, kept))),
        f"A plain +-{WINDOW:.0f} window: replaced names outside, %": share(
            [row["library_ri"] is not None and not near(row) for row in replaced]
        ),
    }


def beside_massbank(records: Sequence[Record], folder: Path) -> list[list[str]]:
    """How often the right compound is first, over pairs of the longest lists on 5 %-phenyl."""
    column = Conditions(column="DB-5", scale="alkane", mode="programmed")
    phase = resolve_phase(column.column).phase_class
    lists: dict[str | None, dict[str, Record]] = defaultdict(dict)
    for record in records:
        if resolve_phase(record.conditions.column).phase_class == phase:
            lists[record.conditions.lab].setdefault(name_key(record.name or ""), record)
    longest = sorted(lists.values(), key=len)[-2 * PAIRS :]
    massbank = real_data() / "libraries" / "massbank-subset.zip"
    import_files(massbank, library=(both := open_library(folder / "both.sqlite", empty=True)))
    alone = open_library(folder / "alone.sqlite", empty=True)
    cases = {
        "The user's library alone": (alone, EvidenceOptions()),
        "Beside MassBank, each peak by itself": (both, EvidenceOptions(without=["competition"])),
        "Beside MassBank, by default": (both, EvidenceOptions()),
        "Beside MassBank, `--from own`": (both, EvidenceOptions(only_from=["own"])),
    }
    right: dict[str, list[bool]] = defaultdict(list)
    for own, run in zip(longest[::2], longest[1::2], strict=True):
        mine = [Record(file="own", name=r.name, ri=r.ri, conditions=column) for r in own.values()]
        numbers = [import_records(mine, library=each).summary["import"] for each in (alone, both)]
        shared = [key for key in run if key in own]
        for case, (library, evidence) in cases.items() if shared else ():
            ri = [run[key].ri or 0.0 for key in shared]
            ranked = identify(ri, conditions=column, evidence=evidence, top=1, library=library)
            first = ranked.values("compound")
            named = [own[key].name for key in shared]
            truth = _checked(np.array(ri), named, column, EvidenceOptions(), library)
            right[case] += [row["compound"] == name for row, name in zip(truth, first, strict=True)]
        for number, library in zip(numbers, (alone, both), strict=True):
            withdraw_import(number, library=library)
    return [[case, f"{sum(each)} of {len(each)}"] for case, each in right.items()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, help="hold out only every Nth group")
    parser.add_argument("--library", type=Path, help="keep the imported papers in this file")
    parser.add_argument("--missing", type=int, default=0, help="list N names with no reference")
    asked = parser.parse_args()
    papers = real_data() / "libraries" / "essential-oil-papers.zip"
    records = [each for each in read_records(papers) if isinstance(each, Record) and each.ri]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = asked.library or Path(folder) / "papers.sqlite"
        if not path.exists():
            import_files(papers, library=open_library(path, empty=True))
        library = open_library(path)
        results = [held_out(records, library, column, asked.every) for column in PHASES.values()]
        mixed = beside_massbank(records, Path(folder))
    columns = [figures(each) for each in results]
    print_table(["", *PHASES], ([line, *(each[line] for each in columns)] for line in columns[0]))
    print_table(["Library", "Right compound first"], mixed)
    missing = Counter(row["name"] for row in results[0].printed if row["basis"] != "measured")
    for name, count in missing.most_common(asked.missing):
        print(count, name)


if __name__ == "__main__":
    main()
