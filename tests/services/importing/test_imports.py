import math
from dataclasses import replace

import pytest

from ridb.core.errors import ForbiddenError
from ridb.core.inputs import Upload
from ridb.core.options.conditions import Conditions
from ridb.services.curation.compounds import show_compound
from ridb.services.importing.history import list_imports, restore_import, withdraw_import
from ridb.services.importing.imports import import_files
from ridb.store.library import open_library
from ridb.store.measurements.history import read_measurements
from ridb.store.measurements.ingest import Ingest
from tests.store.helpers import GC, KEY_A, add, entries, query, record

TABLE = "name,cas,ri\nalphol,98-1-1,830\nbetol,0-0-0,900\ngammol,will be added,950\ndeltol,,\n"
KEW = ("--lab", "Kew", "--column", "DB-5", "--scale", "alkane")
LADDER = "name,rt,area\ndecane,5,100\nundecane,7,100\ndodecane,9,300\n"


def counts(report):
    summary = report["summary"] if isinstance(report, dict) else report.summary
    return summary["added"], summary["duplicate"], summary["skipped"]


def test_a_table_is_imported_once_and_its_faults_are_reported(any_library, ridb, write):
    first = ridb.json("import", write("a.csv", TABLE), *KEW, "--licence", "CC0")
    assert counts(first) == (3, 0, 1)
    assert "no retention index (deltol in a.csv, line 5)" in first["warnings"][0]
    assert "1 record: the CAS number is not valid" in first["warnings"][1]
    assert "'will be added' in a.csv, line 4" in first["warnings"][1]
    assert entries("c.cas", "e.ri") == [("98-01-1", 830), (None, 900), (None, 950)]
    revision = open_library().revision()
    assert counts(ridb.json("import", write("renamed.csv", TABLE), *KEW)) == (0, 3, 1)
    assert open_library().revision() == revision
    listed = ridb.json("imports", "list", "--lab", "kew")["rows"]
    assert [(row["label"], row["observations"], row["licences"]) for row in listed] == [
        ("a.csv", 3, "CC0")
    ]


def test_a_long_import_knows_repeats_of_new_and_of_known_labs(library, monkeypatch):
    monkeypatch.setattr("ridb.store.measurements.ingest.BATCH", 3)

    def values(lab):
        return [record(f"a{n}", 900 + 50 * n, conditions=Conditions(lab=lab)) for n in range(4)]

    assert counts(add(*values("Kew"), *values("KEW"))) == (4, 4, 0)
    assert counts(add(*values("Ayr"), *values(" kew"))) == (4, 4, 0)


def test_a_long_table_keeps_its_rows_and_lines_across_parts(library, write, monkeypatch):
    monkeypatch.setattr("ridb.files.records._ROWS_AT_ONCE", 3)
    monkeypatch.setattr("ridb.services.importing.measurements.BATCH", 4)
    values = {n: 900 + 50 * n for n in range(17)} | {0: "", 7: 10**6, 8: "", 16: ""}
    table = "name,ri\n" + "".join(f"a{n},{ri}\n" for n, ri in values.items())
    report = import_files(write("a.csv", table), conditions=GC)
    kept = [(f"a{n}", ri) for n, ri in values.items() if n not in (0, 7, 8, 16)]
    assert (entries("c.name", "e.ri"), counts(report)) == (sorted(kept), (13, 0, 4))
    assert "(a0 in a.csv, line 2; a8 in a.csv, line 10; ...)" in report.warnings[0]
    assert "(a7 in a.csv, line 9)" in report.warnings[1]


def test_synonyms_may_be_a_list(library):
    add(record("a1", 900, synonyms=["b1"]))
    assert query("SELECT place FROM synonyms WHERE name = 'b1'") == [(1,)]


def test_a_dry_run_and_a_failed_import_change_nothing(library, ridb, write):
    good, revision = write("a.csv", TABLE), library.revision()
    assert counts(ridb.json("import", good, *KEW, "--dry-run")) == (3, 0, 1)
    bad = write("b.csv", "name,ri,eluent\nx1,900,\nx2,950,120% methanol\n")
    assert "b.csv, line 3" in ridb.error("import", good, bad, *KEW)
    assert "absent.csv" in ridb.error("import", good, "absent.csv")
    assert "too long" in ridb.error("import", good, "--column", "x" * 3000)
    assert "--lab" in ridb.error("import", good, "--lab", " ")
    assert (library.revision(), entries("e.id")) == (revision, [])


def test_a_run_with_its_own_standards(library, ridb, write):
    run = write("run.csv", LADDER + "alphol,8,100\nUnknown 7,6,5\nlate,30,5\n")
    report = ridb.json("import", run, "--column", "DB-5", "--mode", "programmed")
    assert counts(report) == (1, 0, 5)
    assert report["rows"][0]["lab"] == list_imports().summary["own_lab"]
    assert report["rows"][0]["scale"] == "alkane"
    assert not any("assumed" in text for text in report["warnings"])
    assert query(
        "SELECT o.ri, o.gamma, o.rt, r.label, r.index_system FROM observations o"
        " JOIN runs r ON r.id = o.run_id WHERE o.rt IS NOT NULL"
    ) == [(1150, 0.25, 8, "run.csv", "linear")]


def test_a_run_with_a_separate_ladder(library, ridb, write):
    run = write("run.csv", "name,rt\nalphol,360\nalphol,360.3\n")
    assert "--ladder" in ridb.error("import", run, *KEW)
    options = (*KEW, "--mode", "programmed", "--ladder", write("ladder.csv", LADDER))
    assert "--time-unit s" in ridb.error("import", run, *options)
    ridb.json("import", run, *options, "--time-unit", "s")
    assert entries("e.ri", "e.n") == [(pytest.approx(1050.125), 2)]
    unused = ridb.json("import", write("a.csv", TABLE), *options)
    assert "--ladder was not used" in unused["warnings"][-1]


def test_the_file_prevails_over_options_that_contradict_it(library):
    table = Upload("a.csv", b"name,ri,column,scale\na1,900,DB-17,Kovats\na2,950,,\n")
    report = import_files(table, conditions=GC)
    assert entries("k.name") == [("DB-17",), ("DB-5",)]
    assert [text for text in report.warnings if "was kept" in text] == [
        "1 record: the file's column DB-17 was kept, not `column='DB-5'`."
    ]


@pytest.mark.parametrize(
    ("conditions", "scale", "warning"),
    [
        (Conditions(column="DB-5"), "alkane", "alkane was assumed"),
        (Conditions(column="Luna C18"), "unstated", "HPLC has no usual one"),
        (Conditions(eluent="40% methanol"), "unstated", "HPLC has no usual one"),
        (Conditions(column="DB-5", scale="alcane"), "alcane", "none that ridb knows"),
        (Conditions(column="DB-5", scale="naps"), "naps", "not used on GC columns"),
    ],
)
def test_a_scale_is_never_guessed_silently(library, conditions, scale, warning):
    report = add(record("a1", 900), conditions=conditions)
    assert entries("s.scale") == [(scale,)]
    assert warning in report.warnings[0]


def test_impossible_numbers_are_left_out_and_reported(library):
    bad = [record(f"a{n}", ri) for n, ri in enumerate([0, -5, math.nan, math.inf, 262320])]
    report = add(*bad, record("good\x00", 900, gamma=-1, ri_u=math.inf), record(None, 900))
    assert counts(report) == (1, 0, 6)
    assert sum("negative or out of range" in text for text in report.warnings) == 2
    assert counts(add(bad[4], conditions=replace(GC, scale="fame-fiehn"))) == (1, 0, 0)
    assert counts(add(bad[1], conditions=Conditions(scale="uoa"))) == (1, 0, 0)


def test_a_derivatives_own_identifiers_are_not_given_to_its_parent(library):
    add(record("Benzoic acid, TMS derivative", 1250, inchikey=KEY_A, formula="C10H14O2Si"))
    assert entries("c.cas", "f.derivative") == [("65-85-0", "1TMS")]


def test_withdraw_and_restore(any_library, ridb):
    add(record("a1", 900), record("b1", 1000))
    before = entries("c.name", "e.ri0", "e.n")
    number = add(record("b1", 1002), record("c1", 1100)).summary["import"]
    after = entries("c.name", "e.ri0", "e.n")
    assert ridb.json("imports", "withdraw", number)["summary"] == {"withdrawn": 2}
    assert entries("c.name", "e.ri0", "e.n") == before
    assert "already" in ridb.json("imports", "withdraw", number)["warnings"][0]
    assert ridb.json("imports", "restore", number)["rows"][0]["withdrawn"] is False
    assert entries("c.name", "e.ri0", "e.n") == after
    assert "no import 99" in ridb.error("imports", "restore", 99)


def test_overlapping_imports_keep_what_they_share(library):
    first = add(record("a1", 900), record("b1", 1000)).summary["import"]
    second = add(record("b1", 1000), record("c1", 1100)).summary["import"]
    assert "keeps 1 observation" in withdraw_import(first).warnings[0]
    assert entries("c.name") == [("b1",), ("c1",)]
    withdraw_import(second)
    restore_import(first)
    assert entries("c.name") == [("a1",), ("b1",)]


def test_a_corrected_file_brings_back_its_unchanged_rows(library):
    withdraw_import(add(record("a1", 900), record("b1", 100)).summary["import"])
    assert counts(add(record("a1", 900), record("b1", 1000), licence="CC0")) == (2, 0, 0)
    assert entries("e.ri") == [(900,), (1000,)]
    assert show_compound("a1").rows[0]["licence"] == "CC0"


def test_a_repeated_import_adds_missing_credit_but_replaces_none(any_library):
    add(record("a1", 900))
    again = add(record("a1", 900), licence="CC0")
    assert (counts(again), again.warnings[0][:16]) == ((0, 1, 0), "1 duplicate took")
    assert "and keeps it" in add(record("a1", 900), licence="CC BY").warnings[0]
    assert show_compound("a1").rows[0]["licence"] == "CC0"


def test_a_column_of_percentages_is_the_modifiers_content_in_hplc_only(library):
    series = Upload("a.csv", b"name,ri,percent\na1,640,30\na1,636,40\na1,632,50\n")
    where = Conditions(column="Luna C18", eluent="ACN, 0.1% TFA", scale="phenone")
    report = import_files(series, conditions=where)
    assert report.values("eluent") == [f"{n}% acetonitrile, 0.1% TFA" for n in (30, 40, 50)]
    assert "eluent" in report.show
    unnamed = import_files(series, conditions=replace(where, eluent=None))
    assert (len(unnamed), "unnamed modifier" in unnamed.warnings[0]) == (3, True)
    oil = Upload("oil.csv", b"name,rt,percent\ndecane,5,1\nundecane,7,2\nb1,6,97\n")
    assert import_files(oil, conditions=replace(GC, mode="programmed")).values("eluent") == [None]


def test_values_too_far_apart_for_replicates_are_named(any_library):
    assert (
        add(
            record("a1", 900), record("a1", 902), record("b1 2TMS", 950), record("b1 2TMS", 970)
        ).warnings
        == []
    )
    assert "separate peaks: a1 (901, 990)." in add(record("a1", 990)).warnings[0]
    hplc = Conditions(column="Luna C18", scale="phenone")
    assert add(record("c1", 700), record("c1", 708), conditions=hplc).warnings == []


def test_a_formula_that_contradicts_the_inchi_gives_way(library):
    inchi = "InChI=1S/C2H6O/c1-2-3/h3H,2H2,1H3"
    assert (
        "not that of the InChI" in add(record("a1", 500, inchi=inchi, formula="C6H6")).warnings[0]
    )
    assert entries("c.formula") == [("C2H6O",)]


def test_the_same_file_with_other_options_points_to_the_first_import(library):
    table = Upload("a.csv", TABLE.encode())
    first = import_files(table, conditions=GC).summary["import"]
    again = import_files(table, conditions=replace(GC, scale="fame"))
    assert any(f"ridb imports withdraw {first}" in text for text in again.warnings)


def test_a_lab_may_be_confined_to_its_own_data(library):
    theirs = add(record("a1", 900)).summary["import"]
    for refused in (
        lambda: add(record("b1", 900), only_lab="Ghent"),
        lambda: import_files(Upload("a.csv", b"name,ri,lab\nb,9,\nc,9,Kew\n"), only_lab="Ghent"),
        lambda: withdraw_import(theirs, only_lab="Ghent"),
        lambda: restore_import(theirs, only_lab="Ghent"),
    ):
        with pytest.raises(ForbiddenError, match="only those of Ghent"):
            refused()
    mine = add(record("b1", 950), conditions=Conditions(), only_lab="Ghent")
    assert entries("l.name") == [("Kew",), ("Ghent",)]
    assert withdraw_import(mine.summary["import"], only_lab="ghent").summary["withdrawn"] == 1


def test_what_is_read_back_is_what_was_stored(any_library):
    where = Conditions(column="Luna C18", eluent="MeOH 40%", temperature=30.5, scale="phenone")
    item = record("a1 (2TMS)", 900, inchikey=KEY_A, synonyms=("b1",), rt=3.1, area=5, gamma=0.4)
    number = add(item, conditions=where).summary["import"]
    with open_library().write() as connection:
        (stored,) = read_measurements(connection, number)
        assert Ingest(connection).add([stored], label="again") == (0, 1, None)
    assert (stored.identity.synonyms, stored.derivative, stored.area) == (("b1",), "2TMS", 5)
    assert stored.run.conditions.eluent == "40% methanol"


def test_real_libraries(library, real_data):
    folder = real_data / "libraries"
    massbank = import_files(folder / "massbank-subset.zip")
    assert counts(massbank) == (1958 + 22, 0, 114)
    assert massbank.summary["times"] == 22
    by_lab = entries("l.name", "f.ordinal", "e.n")
    assert [row[1:] for row in by_lab if row[0] == "AAFC"] == [(1, 1)] * 149
    assert 31 <= sum(row[:2] == ("RIKEN", 2) for row in by_lab) <= 33
    glucose = [row for row in show_compound("50-99-7").rows if row["lab"] == "RIKEN"]
    assert [(row["ri"], row["ordinal"]) for row in glucose] == [(1881.6, 1), (1902.6, 2)]
    assert show_compound("109-76-2").summary["compound"] == "1,3-Propanediamine"

    pnnl = import_files(folder / "PNNLMetV20191015.msp", conditions=Conditions(lab="PNNL"))
    assert counts(pnnl) == (1283, 1, 0)  # the file holds methyl ferulate's record twice
    warnings = " ".join(pnnl.warnings)
    assert "alkane was assumed" in warnings
    assert "'XBGSDVWAMZHDD-UHFFFAOYSA-N'" in warnings


def test_a_published_run_loses_its_standard_out_of_order(library, real_data):
    report = import_files(real_data / "libraries" / "report" / "processed_data" / "0255")
    assert [(row["lab"], row["scale"]) for row in report.rows] == [("BGC", "naps")]
    assert report.summary["added"] > 50
    assert any("out of order: C20-APS" in text for text in report.warnings)
