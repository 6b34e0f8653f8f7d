"""The main job on a made-up oil, and a worn column from published data."""

from __future__ import annotations

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ridb.core.bundled import bundled_rows, bundled_text, bundled_toml
from ridb.core.inputs import Upload
from ridb.core.options.conditions import Conditions
from ridb.core.options.identification import EvidenceOptions
from ridb.core.records import Record
from ridb.core.report import Report
from ridb.matching.verdicts import AGREES, REJECTED
from ridb.services.columns.check import check_column
from ridb.services.examples.files import example_files
from ridb.services.examples.oils import CONDITIONS, fill_with_oils
from ridb.services.identification.identify import identify
from ridb.services.identification.run import PREDICTION
from ridb.services.identification.verifying.verify import verify
from ridb.services.importing.imports import import_records
from ridb.services.output import save, save_plot
from ridb.store.database.cache import cache_folder
from ridb.store.library import Library, open_library

_SERIES = "published/gamma-series.csv"
_SHOWN = ("peak", "name", "ri", "library_ri", "verdict", "note")


class _Step(NamedTuple):
    step: str
    result: str
    value: float


def demo() -> Report:
    """Check the names of a made-up oil and judge a worn column, in a throw-away library.

    The checked table and its picture are left in the cache folder.
    """
    with tempfile.TemporaryDirectory(prefix="ridb-demo-", ignore_cleanup_errors=True) as folder:
        library = open_library(Path(folder, "demo.sqlite"), empty=True, own_lab="demo")
        try:
            fill_with_oils(library)
            checked = verify(
                example_files("made-up-oil-report.txt"),
                ladder=example_files("made-up-oil-ladder.csv"),
                conditions=CONDITIONS,
                evidence=EvidenceOptions(without=[PREDICTION]),
                library=library,
            )
            steps = [*_oil_steps(checked), *_column_steps(library)]
        finally:
            library.close()
    table, picture = (cache_folder("demo") / f"oil.{kind}" for kind in ("xlsx", "png"))
    save(checked, table)
    save_plot(checked, picture)
    summary = {
        "table": str(table),
        "picture": str(picture),
        "data": "The oil and its library are made up. The columns' values were published by "
        "Zenkevich and others. Your own library was not touched.",
        "next": "ridb serve opens the pages. ridb examples FOLDER gives you files to practise on.",
    }

    def for_people(_report: Report) -> Report:
        said = {step.step: step.result for step in steps} | summary
        names = checked.for_people(checked) if checked.for_people else checked
        return replace(names, summary=said, show=_SHOWN)

    rows = [step._asdict() for step in steps]
    return Report.from_rows(_Step._fields, rows, summary=summary, for_people=for_people)


def _oil_steps(checked: Report) -> list[_Step]:
    wrong = next(row for row in checked.rows if row["verdict"] == REJECTED)
    agree = checked.summary[AGREES]
    return [
        _Step(
            "1. Oil",
            f"A GC-MS report of {len(checked)} peaks went in with its ladder of alkanes. "
            f"{agree} of its names are where other labs find those compounds.",
            agree,
        ),
        _Step(
            "2. Wrong name",
            f"The instrument calls peak {wrong['peak']} {wrong['compound']}, which belongs at "
            f"index {wrong['library_ri']:.0f}. The peak is at {wrong['ri']:.0f}, where "
            f"{wrong['alternative']} fits.",
            wrong["delta"],
        ),
    ]


def _column_steps(library: Library) -> list[_Step]:
    stated = bundled_toml("published/gamma-conditions.toml")["series"]
    new, old = (Conditions(mode="constant", **stated[name]) for name in ("luna-new", "luna-old"))
    points = {
        name: [
            Record(
                file=_SERIES, name=row["compound"], ri=float(row["ri"]), gamma=float(row["gamma"])
            )
            for row in bundled_rows(_SERIES)
            if row["series"] == name
        ]
        for name in ("luna-new", "luna-old")
    }
    import_records(points["luna-new"], conditions=new, library=library)
    file = Upload(_SERIES, bundled_text(_SERIES).encode())
    (sound,) = check_column(file, series="luna-new").rows
    (worn,) = check_column(file, series="luna-old", save=True, conditions=old, library=library).rows
    small, *_, large = sorted(points["luna-old"], key=lambda point: point.gamma or 0)
    best = identify(small.ri, gamma=small.gamma, conditions=old, library=library).rows[0]
    return [
        _Step(
            "3. Worn column",
            f"On an old HPLC column, quercetin's index falls from {small.ri:.0f} to "
            f"{large.ri:.0f} as its peak grows.",
            worn["k"],
        ),
        _Step(
            "4. Warning",
            f"ridb calls that column {worn['verdict']}, and a new one of its kind "
            f"{sound['verdict']}.",
            sound["k"],
        ),
        _Step(
            "5. Correction",
            f"Corrected for its size, the peak at {best['ri']:.0f} reads {best['ri0']:.0f}. "
            f"The new column gives {best['library_ri']:.0f}.",
            best["ri0"],
        ),
    ]
