"""Whatever happens to a plain table, reading gives a result or an InputError."""

import contextlib
import gzip
import random
import zipfile
from io import BytesIO

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ridb.core.chromatography.phases import resolve_phase
from ridb.core.errors import InputError
from ridb.core.inputs import Upload
from ridb.core.report import Report
from ridb.files.records import read_records
from ridb.services.indexing.peak_tables import peaks
from ridb.services.output import report_bytes
from tests.conftest import ROOT
from tests.files.common import field, upload, workbook, zipped

TABLE = (
    'id,Name,RT (s),Area,RI,date\n007,"2,4-D",330.5,"1,200",1050,2024-01-02\n8,фенол,390,5,NA,\n'
)
RUSSIAN = "Отчёт\r\n\r\nИмя;Время;Площадь\r\n;мин;\r\nфенол;5,5;1 200\r\nИтого;;1 200\r\n"
ROWS = [["Run 1"], ["name", "rt", "area"], ["a", 5.5, 10], ["b", "6,5", None], ["Total", None, 10]]
SEEDS = {
    "commas": TABLE.encode(),
    "utf-16": TABLE.encode("utf-16"),
    "semicolons": RUSSIAN.encode("cp1251"),
    "spaces": b"# RT [min] Area Name\n1 5.25 1200 PCB 28\n2 7.5 830\n",
    "aligned": b"name      rt   area\n------  ----  -----\nPCB 28  5.25\nb       7.50    830\n",
    "two tables": b"rt\tname\twidth\n5:30\ta\t1\n\nri\tname\tRI\n1000\tb\t1000\n",
    "one column": b"5,25\n7,5\n",
    "gzip": gzip.compress(TABLE.encode(), mtime=0),
    "zip": zipped({"d/a.csv": TABLE}),
}  # fmt: skip
NOISE = [*(bytes([byte]) for byte in b"\n\r,;\t\" .-:#(|\0\xff\xd0"), b"", b"\n\n", b"  ", b"1e999",
         b"9" * 400, b"rt", b"name", b"Total", b"min", "²٣".encode()]  # fmt: skip
EXAMPLES = sorted((ROOT / "seeds" / "ridb_seeds" / "examples").glob("*.csv"))
FIXTURES = sorted(path for path in (ROOT / "tests" / "fixtures").rglob("*") if path.is_file())


def mutated(data, chance):
    for _ in range(chance.randint(1, 4)):
        at, other = (chance.randrange(len(data) + 1) for _ in range(2))
        data = chance.choice(
            [
                data[:at] + chance.choice(NOISE) + data[at + chance.randrange(4) :],
                data[:at] + chance.choice(NOISE) + data[at:],
                data[:at] + chance.randbytes(1) + data[at + 1 :],
                data[:at] + data[other:],
                data.replace(chance.choice(NOISE[:14]), chance.choice(NOISE)),
            ]
        )[:20_000]
    return data


def survives(data):
    """Whether the data can still be read. Anything but an InputError fails the test."""
    file = Upload("mutated", data)
    warnings = []
    with contextlib.suppress(InputError):
        list(read_records(file, warnings=warnings))
    try:
        report = peaks(file)
    except InputError:
        report = None
    else:
        warnings += report.warnings
        assert not np.isinf(report["rt"]).any()
        assert b"\x1b" not in report_bytes(report, "table") + report_bytes(report, "csv")
    assert not [text for text in warnings if text.startswith("The reader")], data
    return report is not None


@pytest.mark.parametrize("name", SEEDS)
def test_plain_tables(name):
    chance = random.Random(name)
    assert survives(SEEDS[name])
    outcomes = {survives(mutated(SEEDS[name], chance)) for _ in range(80)}
    assert False in outcomes


def test_every_fixture_and_example():
    outcomes = set()
    for path in [*FIXTURES, *EXAMPLES]:
        chance = random.Random(path.name)
        outcomes |= {survives(mutated(path.read_bytes(), chance)) for _ in range(3)}
    assert outcomes == {True, False}


def test_the_parts_of_a_workbook():
    archive = zipfile.ZipFile(BytesIO(workbook({"s": ROWS})))
    parts = {name: archive.read(name) for name in archive.namelist()}
    chance = random.Random(1)
    assert survives(zipped(parts))
    for name in ["xl/worksheets/sheet1.xml"] * 20 + sorted(parts):
        survives(zipped({**parts, name: mutated(parts[name], chance)}))


def test_parquet():
    data, chance = report_bytes(peaks(upload(TABLE)), "parquet"), random.Random(2)
    assert survives(data)
    for _ in range(6):
        survives(mutated(data, chance))


@given(st.lists(st.text(st.characters(codec="utf-8"), max_size=8), min_size=1, max_size=5))
def test_no_name_moves_a_number_through_our_own_csv(names):
    times = [5.25 + row for row in range(len(names))]
    assert field(report_bytes(Report({"name": names, "rt": times}), "csv")) == times


@pytest.mark.parametrize(
    ("target", "start", "piece"),
    [
        ("words", b"DB", b"-"),
        ("words", b"0:5, 10:", b"9"),
        ("words", b"", b"n-C"),
        ("words", b"3 TMS; 1", b" "),
        ("plain", b"R.T. Response", b" C"),
        ("plain", b"peak,name", b",SI"),
    ],
)
def test_long_repeats_that_the_fuzzer_found(target, start, piece):
    """Each once took over five seconds, and some grew as the square of their length."""
    fuzz = pytest.importorskip("tests.fuzz", reason="it needs POSIX")
    fuzz.attempt(target, start + piece * (fuzz.STRETCH // len(piece)) + b"x\n5.1 900\n")
    assert resolve_phase("DB-5" + " " * fuzz.STRETCH + "ms").name == "DB-5ms"


def test_a_programs_tables_side_by_side_each_have_their_own_fields():
    data = b"mz,mzmin,mzmax,rt,rtmin,rtmax,into,,name,rt\n57,56,58,300,294,312,120,,decane,330\n"
    assert field(data, "area") == [120]


def test_a_programs_field_goes_with_its_column_when_samples_are_stacked():
    header = b"mz,mzmin,mzmax,rt,rtmin,rtmax," * 2 + b"into\n"
    assert survives(header + b"57,56,58,300,294,312,57,56,58,301,295,313,\n")
