"""Folders and Parquet files of which a part has been through a spreadsheet."""

import shutil

import duckdb
import pytest

from ridb.files.peak_files import read_peaks
from ridb.files.records import read_records
from tests.plugins.readers.conftest import FIXTURES


@pytest.fixture
def report_set(tmp_path):
    def changed(part, change):
        folder = shutil.copytree(FIXTURES / "report/9001", tmp_path / "9001")
        file = folder / f"9001_{part}.tsv"
        file.write_text(change(file.read_text()), encoding="utf-8")
        return list(read_records(folder))

    return changed


@pytest.mark.parametrize("step", ["5 min\t50", "\t50", "5\t#DIV/0!", "5\tNA"])
def test_a_gradient_is_not_read_without_one_of_its_steps(report_set, step):
    first = report_set("gradient", lambda text: text.replace("\n10", f"\n{step}\t50\n10"))[0]
    assert first.gradient is None
    assert "9001_gradient.tsv is not in numbers" in first.warnings[0]


@pytest.mark.parametrize(
    ("part", "change"),
    [
        ("gradient", lambda text: text + "NA\tNA\n"),
        ("info", lambda text: text.replace(" - ", " \u2013 ")),
        ("metadata", lambda text: text.replace("\n", "\n\t\t°C\t%\n", 1)),
        ("metadata", lambda text: "x" * 600 + "\t" + text.replace("\n", "\n0\t", 1)),
    ],
)
def test_a_report_set_keeps_its_conditions(report_set, part, change):
    found, clean = (
        [(record.conditions, record.gradient, record.warnings) for record in records]
        for records in (report_set(part, change), read_records(FIXTURES / "report/9001"))
    )
    assert found == clean


def test_a_damaged_report_in_a_data_folder_is_named(tmp_path):
    folder = shutil.copytree(FIXTURES / "gc.D", tmp_path / "gc.D")
    (folder / "REPORT01.CSV").write_text("sep=,\n1,5.012\n")
    found = read_peaks(folder)
    assert found.numbers["rt"].tolist() == [5.012, 7.25, 10.5]
    assert any("REPORT01.CSV, line 1" in w and "Report.TXT was read" in w for w in found.warnings)


@pytest.mark.parametrize("time", ["12.75", "NULL"])
def test_a_total_in_parquet_is_no_peak(tmp_path, time):
    path = tmp_path / "peaks.parquet"
    rows = f"('a', 5.5, 10), ('b', 7.25, 30), ('Total', {time}, 40)"
    duckdb.connect().execute(f"COPY (FROM (VALUES {rows}) t(name, rt, area)) TO '{path}'")
    found = read_peaks(path)
    assert found.numbers["area"].tolist() == [10, 30]
    assert "a totals row was left out" in found.warnings[0]
