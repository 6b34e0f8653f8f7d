"""Checking the names in a report. The values are made up, but for those in the real reports."""

import io

import numpy as np
import openpyxl
import pytest

import ridb
from ridb.core.chromatography.peak_table import Hit, PeakTable
from ridb.core.errors import InputError
from ridb.core.flags import Flags
from ridb.core.inputs import Upload
from ridb.core.records import Record
from ridb.files.records import read_records
from ridb.services.importing.imports import import_records
from ridb.store.library import open_library
from tests.manual import EXAMPLES
from tests.services.identification.conftest import DB5

# Name, formula, and the index on a 5 % phenyl phase and on wax.
OILS = [
    ("Alfa", "C10H16", 930, 1020),
    ("Bravo", "C10H16", 975, 1110),
    ("Charlie", "C10H16", 1017, 1180),
    ("Delta", "C10H16", 1059, 1245),
    ("Echo", "C10H18O", 1100, 1550),
    ("Foxtrot", "C10H16O", 1145, 1515),
    ("Golf", "C10H18O", 1190, 1700),
    ("Hotel", "C10H14O", 1291, 2190),
    ("India", "C12H20O2", 1380, 1755),
    ("Juliett", "C15H24", 1420, 1595),
    ("Kilo", "C15H24", 1480, 1710),
    ("Lima", "C15H24O", 1583, 1990),
]
NAMES, INDICES = [each[0] for each in OILS], [each[2] for each in OILS]
REPORT, LADDER = EXAMPLES / "made-up-oil-report.txt", EXAMPLES / "made-up-oil-ladder.csv"


@pytest.fixture(scope="module")
def oils(tmp_path_factory):
    """Five labs. One of them also calls a later peak Echo, and one has silylated Mike."""
    noise, records = np.random.default_rng(0), []

    def add(lab, name, ri, column="DB-5ms", **rest):
        conditions = ridb.Conditions(lab=lab, column=column).filled_from(DB5)
        ri = round(ri + noise.normal(0, 1), 1)
        records.append(Record(file="made up", name=name, ri=ri, conditions=conditions, **rest))

    for lab in "ABCDE":
        for name, formula, apolar, wax in OILS:
            add(lab, name, apolar, formula=formula, cas="78-70-6" if name == "Echo" else None)
            add(lab, name, wax, "DB-WAX", formula=formula)
    add("A", "Echo", 1160, formula="C10H18O")
    add("A", "November", 2400, "DB-WAX")
    add("B", "Mike", 1310, derivative="2TMS")
    made = open_library(tmp_path_factory.mktemp("verify") / "library.sqlite", empty=True)
    import_records(records, library=made)
    return made


@pytest.fixture
def check(oils):
    def checked(names=NAMES, ri=INDICES, *, conditions=DB5, field="ri", hits=(), **rest):
        table = PeakTable(
            file="run",
            numbers={field: np.array(ri, dtype=float)},
            texts={"name": list(names)},
            flags=Flags(len(ri)),
        )
        if hits:
            table.hits = [hits.get(peak, []) for peak in range(len(ri))]
        return ridb.verify(table, conditions=conditions, library=oils, **rest)

    return checked


def renamed(**changes):
    return [changes.get(name, name) for name in NAMES]


def test_right_names_agree_with_the_value_and_the_number_of_labs(check):
    report = check()
    assert set(report["verdict"]) == {"agrees"} and set(report["basis"]) == {"measured"}
    assert report["library_ri"] == pytest.approx(INDICES, abs=2)
    assert report["n_labs"].tolist() == [5] * 12 and not report.warnings


@pytest.mark.parametrize("offset", [-45, 12, 60])
def test_the_runs_offset_is_learnt_although_a_quarter_of_its_names_are_wrong(check, offset):
    wrong = {"Bravo": "Foxtrot", "Foxtrot": "Hotel", "Hotel": "Juliett"}
    report = check(renamed(**wrong), np.add(INDICES, offset))
    expected = ["rejected" if name in wrong else "agrees" for name in NAMES]
    assert report["verdict"].tolist() == expected
    assert report.summary["run_offset"] == pytest.approx(offset, abs=2)
    assert np.abs(report["delta"][report["verdict"] == "agrees"]).max() < 3


@pytest.mark.parametrize("offset", [-100, 100, 340])
def test_no_name_agrees_through_a_correction_that_no_lab_needs(check, offset):
    report = check(ri=np.add(INDICES, offset))
    assert set(report["verdict"]) == {"unchecked"}
    assert all("ladder_suspect" in flags for flags in report.values("flags"))
    assert ["Check that the ladder" in text for text in report.warnings] == [True]


def test_an_index_far_outside_the_ladder_confirms_nothing(oils, tmp_path):
    ladder, run = tmp_path / "ladder.csv", tmp_path / "run.csv"
    ladder.write_text("name,rt\nnonane,9\ndecane,10\nundecane,11\ndodecane,12\n")
    lines = (
        f"{name},{ri / 100},5" for name, ri in zip(renamed(Kilo="Bravo"), INDICES, strict=True)
    )
    run.write_text("\n".join(["name,rt,area", *lines]))
    report = ridb.verify(run, ladder=ladder, conditions=DB5, library=oils)
    assert report.values("verdict") == [*["agrees"] * 9, "unchecked", "rejected", "unchecked"]
    assert any("2 names far outside the ladder" in text for text in report.warnings)
    ridb.save(report, path := tmp_path / "names.csv")
    again = ridb.verify(path, conditions=DB5, library=oils)
    assert again.values("verdict") == report.values("verdict")
    assert list(again.columns) == list(report.columns)
    table = ridb.batch([run], ladder=ladder, conditions=DB5, library=oils)
    assert table.values("verdict")[8:] == report.values("verdict")[8:]
    assert "far outside the ladder" in str(
        next(s for s in table.sheets() if s.name == "Doubts").table.rows
    )


@pytest.mark.parametrize(("late", "verdict"), [(6, "agrees"), (15, "doubtful"), (30, "rejected")])
def test_the_verdict_follows_the_distance(check, late, verdict):
    row = check(ri=[ri + late * (ri == 1291) for ri in INDICES]).rows[7]
    assert (row["verdict"], row["delta"]) == (verdict, pytest.approx(late, abs=2))


def test_an_isomer_that_fits_is_named_but_another_formula_is_not(check):
    rows = check(renamed(Delta="Charlie", Foxtrot="Golf")).rows
    assert (rows[3]["verdict"], rows[3]["alternative"]) == ("rejected", "Delta")
    assert (rows[5]["verdict"], rows[5]["alternative"]) == ("rejected", None)
    assert rows[2]["verdict"] == rows[6]["verdict"] == "agrees"


def test_a_lower_hit_that_fits_is_the_alternative(check):
    hits = [Hit(name=name, score=score) for name, score in [("Golf", 0.95), ("Foxtrot", 0.8)]]
    row = check(renamed(Foxtrot=None), hits={5: hits}).rows[5]
    assert (row["name"], row["score"], row["alternative"]) == ("Golf", 0.95, "Foxtrot")


def test_one_name_cannot_agree_at_two_peaks(check):
    rows = check([*NAMES, "Hotel"], [*INDICES, 1299]).rows
    assert (rows[7]["verdict"], rows[12]["verdict"]) == ("agrees", "doubtful")
    assert "name_repeated" in rows[12]["flags"]


def test_one_labs_second_peak_does_not_vouch_for_a_name(check):
    row = check(ri=[1160 if ri == 1100 else ri for ri in INDICES]).rows[4]
    assert (row["verdict"], row["n_labs"]) == ("rejected", 5)


@pytest.mark.parametrize(
    ("name", "flag"),
    [
        ("Zulu", "not_in_library"),
        ("November", "no_library_index"),
        ("Mike", "other_derivative"),
        ("Unknown 3", "no_name"),
        (None, "no_name"),
        ("Cyclohexasiloxane, dodecamethyl-", "column_bleed"),
        ("Methylene chloride", "solvent"),
        ("Dibutyl phthalate", "plasticiser"),
    ],
)
def test_a_name_that_cannot_be_checked_says_why(check, name, flag):
    row = check([*NAMES, name], [*INDICES, 1330]).rows[-1]
    assert (row["verdict"], row["basis"], row["library_ri"]) == ("unchecked", "none", None)
    assert flag in row["flags"]


def test_a_named_derivative_is_checked(check):
    assert (
        check([*NAMES, "Mike, 2TMS derivative"], [*INDICES, 1311]).rows[-1]["verdict"] == "agrees"
    )


def test_a_cas_number_outranks_the_name_and_known_outranks_both(oils):
    file = Upload("run.csv", b"name,cas,ri\nAlfa,78-70-6,1100\n")
    assert ridb.verify(file, conditions=DB5, library=oils)["compound"].tolist() == ["Echo"]
    row = ridb.verify(file, conditions=DB5, known={1: "Lima"}, library=oils).rows[0]
    assert (row["compound"], row["verdict"]) == ("Lima", "rejected")


@pytest.mark.parametrize("field", ["ri", "rt"])
@pytest.mark.parametrize(("place", "phase"), [(2, "5%-phenyl"), (3, "wax")])
def test_an_unstated_column_is_told_from_the_names(check, field, place, phase):
    values = np.array([each[place] for each in OILS]) / (100 if field == "rt" else 1)
    report = check(ri=values, field=field, conditions=ridb.Conditions())
    assert (report.summary["phase_class"], report.summary["agrees"]) == (phase, 12)
    assert "No column is stated" in report.warnings[0]


def test_the_wrong_column_is_suspected_before_the_names(check):
    report = check(ri=[each[3] for each in OILS])
    assert report.summary["agrees"] < 6 and any("column=" in text for text in report.warnings)


def test_without_a_ladder_enough_names_check_each_other_and_few_do_not(check):
    times = np.array(INDICES) / 100 - 5
    report = check(renamed(Foxtrot="Lima"), times, field="rt")
    assert np.flatnonzero(report["verdict"] != "agrees").tolist() == [5]
    assert "do not report them" in report.warnings[0]
    few = check(NAMES[:3], times[:3], field="rt")
    assert set(few["verdict"]) == {"unchecked"} and "ladder=FILE" in few.warnings[0]


def test_the_index_cannot_be_switched_off(check):
    with pytest.raises(InputError, match="cannot be switched off"):
        check(evidence=ridb.EvidenceOptions(without=["index"]))


@pytest.mark.parametrize("command", [ridb.verify, ridb.identify])
def test_the_inputs_other_columns_are_kept(oils, command):
    file = Upload("run.csv", b"name,ri,Area,Odour,delta\nAlfa,930,12.5,pine,x\nEcho,1100,80,,y\n")
    rows = command(file, conditions=DB5, library=oils).rows
    first = {row["peak"]: row for row in reversed(rows)}
    assert [first[peak]["area"] for peak in (1, 2)] == [12.5, 80]
    assert (first[1]["Odour"], first[2]["delta_input"]) == ("pine", "y")
    assert abs(first[1]["delta"]) < 3


def test_several_files_are_corrected_each_by_itself(oils):
    def run(offset):
        lines = (f"{name},{ri + offset}" for name, ri in zip(NAMES, INDICES, strict=True))
        return Upload(f"{offset}.csv", "\n".join(["name,ri", *lines]).encode())

    report = ridb.verify([run(-20), run(20)], conditions=DB5, library=oils)
    assert report.summary["agrees"] == 24
    assert report.summary["run_offset"] == pytest.approx([-20, 20], abs=2)


def test_the_plot_has_measured_against_library_index(check):
    figure = check(renamed(Delta="Charlie")).figure()
    agreeing, rejected = (points.get_offsets() for points in figure.axes[0].collections)
    assert len(agreeing) == 11 and rejected.tolist() == [pytest.approx([1017, 1059], abs=2)]
    assert "Better: Delta" in figure.axes[2].texts[0].get_text()
    check(["Zulu"], [1000]).figure().savefig(io.BytesIO(), format="svg")


def test_identify_takes_the_report_as_hits_and_a_far_index_outweighs_a_score(oils):
    hits = Upload("hits.csv", b"peak,name,score\n1,Juliett,97\n2,Zulu,99\n")
    peaks = [1420 - 158, 1330, *INDICES]
    evidence = ridb.EvidenceOptions(hits=hits)
    report = ridb.identify(peaks, conditions=DB5, evidence=evidence, top=20, library=oils)
    far = next(row for row in report.rows if (row["peak"], row["compound"]) == (1, "Juliett"))
    assert far["probability"] < 0.2 < 0.5 < far["p_unknown"]


def test_a_hit_whose_index_was_not_compared_is_not_counted_as_confident(oils):
    names = [*NAMES, "Zulu"]
    lines = (f"{name},{ri},99" for name, ri in zip(names, [*INDICES, 2500], strict=True))
    file = Upload("hits.csv", "\n".join(["name,ri,score", *lines]).encode())
    evidence = ridb.EvidenceOptions(hits=file)
    report = ridb.identify(file, conditions=DB5, evidence=evidence, top=1, library=oils)
    assert report["compound"].tolist() == names and report["probability"].min() > 0.9
    assert report.summary["confident"] == 12


def test_a_vendors_report_in_the_terminal(ridb):
    ridb("import", EXAMPLES / "made-up-oil-library.csv", "--scale", "alkane")
    arguments = (REPORT, "--ladder", LADDER, "--column", "DB-5ms")
    shown = " ".join(ridb("verify", *arguments).out.split())
    assert "10 agree, 0 doubtful, 1 rejected, 2 unchecked" in shown and "column bleed" in shown
    own = ridb.json("identify", *arguments, "--top", 1)["rows"]
    given = ridb.json("identify", *arguments, "--top", 1, "--hits", REPORT)["rows"]
    assert own[4]["compound"] == given[4]["compound"] == "gamma-terpinene"
    lines = ridb("identify", *arguments, "--top", 9).out.split("\n\n")[0].splitlines()
    assert "library_ri" in lines[0] and not any(" 0.000 " in line[:75] for line in lines)
    assert "unknown" in ridb("identify", "--ri", 5000, "--column", "DB-5ms").out.splitlines()[2]


@pytest.mark.parametrize(
    ("file", "peaks", "named"),
    [
        ("shimadzu/gcms_MC_A_1.txt", 18, 10),
        ("shimadzu/gcms_11_compounds_batch.txt", 176, 176),
        ("agilent/masshunter_unknowns_uafR_standard_data.csv", 63, 63),
        ("agilent/RAU-R505-00.D", 2, 0),
        ("agilent/001F0101.D", 3, 0),
    ],
)
def test_real_reports_go_through_unedited(real_data, oils, file, peaks, named):
    rows = ridb.verify(real_data / "exports" / file, conditions=DB5, library=oils).rows
    assert (len(rows), sum("no_name" not in row["flags"] for row in rows)) == (peaks, named)
    assert all(row["area"] is not None for row in rows)


def test_alkanes_that_a_search_named_serve_as_a_ladder_only_with_a_warning(check):
    names, times = ["Decane", "Echo", "Dodecane", "Tetradecane"], [6, 8, 10, 14]
    report = check(names, times, field="rt")
    assert report["ri"][1] == pytest.approx(1100)
    assert any("served as the ladder" in text for text in report.warnings)


@pytest.mark.parametrize(
    ("name", "ri", "verdict"),
    [("Lynalool", 1101, "agrees"), ("Lynalool", 1130, "unchecked"), ("Linalal", 1101, "unchecked")],
)
def test_a_misspelling_counts_only_where_the_index_agrees(check, name, ri, verdict):
    row = check(renamed(Echo=name), [ri if each == 1100 else each for each in INDICES]).rows[4]
    assert (row["name"], row["verdict"]) == (name, verdict)
    assert ("misspelt" in row["flags"]) == (row["cas"] == "78-70-6") == (verdict == "agrees")


def test_times_that_tell_no_column_get_the_commonest(check):
    report = check(["November", "Alfa"], [30.0, 5.0], field="rt", conditions=ridb.Conditions())
    assert any("of which the library has the most" in each for each in report.warnings)


def test_a_name_that_leaves_the_isomer_open_is_compared_with_each(tmp_path):
    values = {"neral": 1240, "geranial": 1270, "(Z)-2-hexenal": 841, "(E)-2-hexenal": 853}
    library = open_library(tmp_path / "library.sqlite", empty=True)
    records = [Record(file="made up", name=n, ri=ri, conditions=DB5) for n, ri in values.items()]
    import_records(records, library=library)
    run = tmp_path / "run.csv"
    run.write_text(
        "ri,area,name,cas\n853,1,2-Hexenal,\n1240,1,Citral,\n1270,1,x,5392-40-5\n1400,1,Citral,\n"
        "1500,1,Citral,106-26-3\n"
    )
    report = ridb.verify(run, conditions=DB5, library=library)
    assert report.values("verdict") == ["agrees"] * 3 + ["rejected"] * 2
    assert report.values("library_ri") == pytest.approx([853, 1240, 1270, 1270, 1240])
    assert ["isomer_open" in each for each in report.values("flags")] == [True] * 4 + [False]
    # A paper's table does not claim more than the name did.
    assert ridb.batch([run], conditions=DB5, library=library)["compound"][0] == "2-Hexenal"


def test_a_public_library_is_offered_only_while_its_kind_of_value_is_lacking(check, monkeypatch):
    def advice():
        return " ".join(check(["Oscar", "Papa", "Alfa"], [700, 800, 930]).warnings)

    assert "fetch volatiles" in advice() and "fetch massbank" in advice()
    monkeypatch.setattr("ridb.services.identification.verifying.report._WELL_STOCKED", len(OILS))
    assert "fetch volatiles" not in advice() and "fetch massbank" in advice()


@pytest.fixture
def checked_oil(tmp_path):
    """The example report's result as a workbook, and the library that checked it."""
    library = open_library(tmp_path / "library.sqlite", empty=True)
    ridb.import_files(EXAMPLES / "made-up-oil-library.csv", conditions=DB5, library=library)
    report = ridb.verify(REPORT, ladder=LADDER, conditions=DB5, library=library)
    ridb.save(report, path := tmp_path / "names.xlsx")
    return path, library


def imported(path, library):
    mine = ridb.Conditions(lab="mine").filled_from(DB5)
    report = ridb.import_files(path, conditions=mine, library=library, dry_run=True)
    return report.summary["added"], " ".join(report.warnings)


def test_an_import_leaves_out_what_the_check_found_wrong(checked_oil):
    added, said = imported(*checked_oil)
    assert added == 10
    assert "rejected the name (.alpha.-Phellandrene" in said and "bleed (Cyclopenta" in said


def test_an_import_leaves_out_the_indices_of_a_wrong_ladder(check, oils, tmp_path):
    ridb.save(check(ri=np.add(INDICES, 100)), path := tmp_path / "names.csv")
    added, said = imported(path, oils)
    assert added == 0 and all(name in said for name in NAMES)


def test_candidates_are_not_imported_as_measurements(oils, tmp_path):
    ridb.save(ridb.identify([930, 975], conditions=DB5, library=oils), path := tmp_path / "id.csv")
    with pytest.raises(InputError, match="candidates and not measurements"):
        imported(path, oils)


def test_a_name_typed_over_the_checked_one_wins(checked_oil):
    path, library = checked_oil
    book = openpyxl.load_workbook(path)
    book.worksheets[0]["D6"] = "gamma-terpinene"
    book.save(path)
    row = ridb.verify(path, conditions=DB5, library=library).rows[4]
    assert (row["compound"], row["verdict"]) == ("gamma-terpinene", "agrees")
    record = list(read_records(path))[4]
    assert (record.name, record.cas, record.inchikey) == ("gamma-terpinene", None, None)
    added, said = imported(path, library)
    assert added == 11 and "taken unchecked: gamma-terpinene" in said


def test_the_reports_own_cas_number_is_kept_for_the_same_compound(tmp_path):
    library = open_library(tmp_path / "library.sqlite", empty=True)
    values = [("alpha-pinene", "7785-70-8", 932), ("geranial", "141-27-5", 1270)]
    records = [Record(file="made up", name=n, cas=c, ri=ri, conditions=DB5) for n, c, ri in values]
    import_records(records, library=library)
    run = Upload("run.csv", b"ri,name,cas\n932,alpha-pinene,80-56-8\n1270,citral,5392-40-5\n")
    report = ridb.verify(run, conditions=DB5, library=library)
    assert report.values("cas") == ["80-56-8", "141-27-5"]


def test_a_standard_of_the_scale_has_its_index_by_definition(tmp_path):
    library = open_library(tmp_path / "library.sqlite", empty=True)
    values = {"undecane": 1102, "limonene": 1030}
    records = [Record(file="made up", name=n, ri=ri, conditions=DB5) for n, ri in values.items()]
    import_records(records, library=library)
    run = Upload("run.csv", b"ri,area,name\n1030,1,limonene\n1101,1,Undecane\n1299,1,Tridecane\n")
    rows = ridb.verify(run, conditions=DB5, library=library).rows
    found = [(row["library_ri"], row["basis"], row["verdict"]) for row in rows[1:]]
    assert found == [(1100, "defined", "agrees"), (1300, "defined", "agrees")]
    table = ridb.batch([run], conditions=DB5, library=library)
    assert table.values("library_ri") == [1030, 1100, 1300]
    pytest.importorskip("rdkit")
    asked = {"name": ["undecane", "2-methyldecane"], "smiles": ["C" * 14]}
    report = ridb.predict(**asked, conditions=DB5, library=library)
    assert report.values("ri") == report.values("ri_high") == [1400, 1100, None]
