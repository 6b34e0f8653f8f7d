"""Telling apart files that come all at once."""

import io
import zipfile

import pytest

from ridb import Conditions, IndexOptions, ReadOptions, Upload
from ridb.services.remote.dropped import Correction, Sorter
from tests.conftest import ROOT

RUN = "rt,area,name\n5.5,100,limonene\n7.2,50,linalool\n"
NAMED = "name,rt\ndecane,5.0\nundecane,6.5\ndodecane,8.0\n"


def sorted_files(files, *, study=False, **said):
    sorter = Sorter(Conditions(), IndexOptions(), ReadOptions(), study)
    uploads = [
        Upload(name, data if isinstance(data, bytes) else data.encode())
        for name, data in files.items()
    ]
    return sorter.sorted(uploads, lambda name: said.get(name.partition(".")[0], Correction()))


@pytest.mark.parametrize(
    ("text", "role"),
    [
        (NAMED, "ladder"),
        ("carbon_number,rt\n10,5.0\n11,6.5\n12,8.0\n", "ladder"),
        ("ri,rt\n1000,5.0\n1100,6.5\n1200,8.0\n", "ladder"),
        ("C10,C11,C12,C13\n5.0,6.5,8.0,9.4\n", "ladder"),
        ("ri,rt\n1031,5.0\n1100,6.5\n1254,8.0\n", "run"),
        (NAMED + "limonene,5.5\nlinalool,6.4\n", "run"),
    ],
)
def test_a_ladder_is_known_by_what_it_holds(text, role):
    assert [each.role for each in sorted_files({"a.csv": RUN, "b.csv": text})] == ["run", role]


def test_samples_of_alkanes_are_runs_where_there_is_no_other():
    files = {"wax1.csv": NAMED, "wax2.csv": NAMED, "alkanes.csv": NAMED}
    assert [each.role for each in sorted_files(files)] == ["run", "run", "ladder"]


def test_an_unnamed_ladder_is_known_by_its_files_name_and_says_what_it_needs():
    _, ladder = sorted_files({"a.csv": RUN, "C8-C20.csv": "rt,area\n3,9\n5,9\n7,9\n"})
    assert ladder.role == "ladder" and "`first=" in str(ladder.error)


def test_the_user_has_the_last_word():
    said = {"a": Correction("unused"), "b": Correction("run", time_unit="s")}
    first, second = sorted_files({"a.csv": RUN, "b.csv": NAMED}, **said)
    assert (first.tables, second.tables[0].numbers["rt"][0]) == ([], pytest.approx(5 / 60))


def test_an_archive_gives_one_run_for_each_of_an_instruments_folders():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("study/sheet.csv", "file,group\none,A\ntwo,A\n")
        for folder in ("one", "two"):
            archive.write(
                ROOT / "tests/fixtures/formats/msd.D/RESULTS.CSV", f"study/{folder}.D/RESULTS.CSV"
            )
            archive.writestr(f"study/{folder}.D/acq.txt", "Oven: 50 C\n")
    found = sorted_files({"study.zip": packed.getvalue()}, study=True)
    assert [(each.file.name.rpartition("/")[2], each.role, each.error) for each in found] == [
        ("sheet.csv", "sheet", None),
        ("one.D", "run", None),
        ("two.D", "run", None),
    ]


def test_a_web_page_among_an_archives_runs_is_not_used():
    page = "<table><tr><th>rt<th>area<tr><td>5.5<td>100<tr><td>7.2<td>50</table>"
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("a.csv", RUN)
        archive.writestr("a.html", page)
    found = sorted_files({"study.zip": packed.getvalue(), "b.html": page})
    assert [each.role for each in found] == ["run", "unused", "run"]
