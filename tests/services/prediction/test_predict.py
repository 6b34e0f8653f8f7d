"""Predictions from a library of made-up homologues, in every command that uses them."""

import numpy as np
import openpyxl
import pytest

from ridb import registry
from ridb.core.errors import InputError, PluginError
from ridb.core.options.conditions import Conditions
from ridb.core.options.identification import EvidenceOptions
from ridb.core.reference import EVERYTHING
from ridb.hookspecs import Predicted, Predictor
from ridb.prediction import structures
from ridb.services.identification.batch.batch import batch
from ridb.services.identification.identify import identify
from ridb.services.identification.verifying.verify import verify
from ridb.services.importing.imports import import_files
from ridb.services.output import save
from ridb.services.pooling.consensus import consensus
from ridb.services.prediction import examples, learning, predicting
from ridb.services.prediction.examples import examples_for
from ridb.services.prediction.outliers import compound_outliers
from ridb.services.prediction.predict import predict
from ridb.store.database.bulk import execute
from ridb.store.library import open_library
from tests.manual import EXAMPLES

pytest.importorskip("rdkit")

DB5 = Conditions(column="DB-5ms", scale="alkane", mode="programmed")
RUN = """ri,area,name,smiles
1203,10,decanal,
1392,10,2-dodecanone,
1250,10,1-dodecanol,
1403,10,my aldehyde,CCCCCCCCCCCC=O
1900,10,chlorobenzene,Clc1ccccc1
1700,10,unheard-of-ol,
"""


def stocked(path):
    library = open_library(path, empty=True)
    import_files(EXAMPLES / "made-up-homologues.csv", conditions=DB5, library=library)
    return library


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    return stocked(tmp_path_factory.mktemp("prediction") / "library.sqlite")


@pytest.fixture
def install(monkeypatch):
    def add(answer):
        class Own(Predictor):
            name = "own"

            def predict(self, smiles, measured):
                return answer(smiles, measured)

        entry = registry.Registered(Own(), "predictor", "outside")
        monkeypatch.setitem(registry.registry().plugins, ("predictor", "own"), entry)

    return add


def test_every_row_of_a_file_is_answered_in_order(library, write):
    lines = ["name,smiles", "2-dodecanone,", "x,O=CCCCCCCCCC", "salt,CCN.Cl", "y,c1ccsc1", "zzz,"]
    report = predict(write("list.csv", "\n".join(lines)), conditions=DB5, library=library)
    assert report.values("basis") == ["predicted", "measured", "none", "predicted", "none"]
    assert report["ri"][:2] == pytest.approx([1392, 1203], abs=6)
    predicted, measured = (report["ri_high"] - report["ri_low"])[:2]
    assert measured - 1 <= predicted < 1.2 * measured
    assert report.values("flags")[2:] == [["no_structure"], ["outside_domain"], ["no_structure"]]
    assert report["nearest"][0].startswith(("2-undecanone", "2-tridecanone"))
    assert "'CCN.Cl' (line 4): it is a salt" in report.warnings[0]
    assert "'zzz' (line 6): its structure is not known" in report.warnings[1]


def test_a_cas_number_gives_a_structure_and_a_misspelling_a_hint(library):
    pytest.importorskip("chemicals")
    report = predict(name=["120-80-9", "dodecanol-x", "Lynalool"], conditions=DB5, library=library)
    assert report.values("smiles") == ["Oc1ccccc1O", None, None]
    assert "Did you mean Linalool?" in report.warnings[1]


def test_one_geometric_isomer_is_not_given_the_others_measurement(tmp_path, write):
    library = stocked(tmp_path / "library.sqlite")
    more = "name,smiles,ri\nour enol,CCCC/C=C/CCCO,1160\nour ol,CCCCCC[C@H](C)O,1000\n"
    import_files(write("more.csv", more), conditions=DB5, library=library)
    asked = ["OCCC/C=C/CCCC", "OCCC/C=C\\CCCC", "CCCCCC[C@@H](C)O"]
    report = predict(smiles=asked, conditions=DB5, library=library)
    assert report.values("basis") == ["measured", "predicted", "measured"]


def test_derivatives_are_learnt_from_their_parents_structures(tmp_path, write):
    library = stocked(tmp_path / "library.sqlite")
    rows = [f"acid {n},{'C' * n}(=O)O,1TMS,{100 * n + 455}" for n in (6, 7, 8, 9, 11, 12, 13)]
    file = write("acids.csv", "\n".join(["name,smiles,derivative,ri", *rows]))
    import_files(file, conditions=DB5, library=library)
    asked = ["C" * 10 + "(=O)O", "C" * 9 + "(=O)O", "CCCCCCCCCC=O"]
    report = predict(smiles=asked, derivative="tms", conditions=DB5, library=library)
    assert report.values("basis") == ["predicted", "measured", "measured"]
    assert report["ri"] == pytest.approx([1455, 1355, 1203], abs=8)

    # In a silylated sample, a bare name is not held against the free compound's index.
    run = 'ri,name\n1455,"Decanoic acid, TMS derivative"\n1570,1-dodecanol\n'
    tms = EvidenceOptions(derivative="tms")
    found = verify(write("run.csv", run), conditions=DB5, evidence=tms, library=library)
    assert found.values("verdict") == ["agrees", "unchecked"]
    assert found.values("derivative") == ["1TMS", None]


def test_clear_refusals(library, tmp_path, write, monkeypatch):
    with pytest.raises(InputError, match=r"no index for 'CCO\.CC': it is a mixture"):
        predict(smiles="CCO.CC", conditions=DB5, library=library)
    with pytest.raises(InputError, match="0 different structures with an index on wax"):
        predict(smiles="CCO", conditions=Conditions(column="DB-Wax"), library=library)
    two = stocked(tmp_path / "two.sqlite")
    wax = Conditions(column="DB-Wax", scale="alkane")
    import_files(write("wax.csv", "name,ri\ndecanal,1498\n"), conditions=wax, library=two)
    with pytest.raises(InputError, match="Give `column=`"):
        predict(smiles="CCO", library=two)
    monkeypatch.setattr(structures, "installed", lambda _package: False)
    with pytest.raises(Exception, match=r"pip install \"ridb\[chem\]\""):
        predict(smiles="CCO", conditions=DB5, library=library)
    report = verify(write("run.csv", RUN), conditions=DB5, library=library)
    assert "predicted" not in report.values("basis") and "ridb[chem]" in " ".join(report.warnings)


def test_a_model_is_learnt_once_until_its_examples_change(tmp_path, write, monkeypatch):
    monkeypatch.setenv("RIDB_CACHE", str(tmp_path / "cache"))
    library, trained, train = stocked(tmp_path / "library.sqlite"), [], learning.train
    monkeypatch.setattr(learning, "train", lambda *given: trained.append(1) or train(*given))

    def ask():
        predicting._learnt.clear()
        return predict(name="dodecanal", conditions=DB5, library=library).rows

    assert ask() == ask() and len(trained) == 1
    (kept,) = (tmp_path / "cache" / "predictions").iterdir()
    kept.write_bytes(kept.read_bytes()[:500])
    assert ask()[0]["basis"] == "predicted" and len(trained) == 2
    import_files(write("new.csv", "name,ri\nhexadecanal,1803\n"), conditions=DB5, library=library)
    assert ask() and len(trained) == 3


def test_the_examples_are_bounded(library, monkeypatch):
    monkeypatch.setattr("ridb.services.prediction.examples.MOST", 30)
    asked = predicting.Predicting(library, DB5, predicting.Selection())
    assert len(examples_for(library, asked.reference, asked.selection)) == 30


def test_beyond_the_first_names_only_stored_structures_are_examples(tmp_path, write, monkeypatch):
    monkeypatch.setattr("ridb.services.prediction.examples._MOST_NAMES", 0)
    library = open_library(tmp_path / "library.sqlite", empty=True)
    values = "name,ri,smiles\ndecanal,1203,\nmy aldehyde,1403,CCCCCCCCCCCC=O\n"
    import_files(write("two.csv", values), conditions=DB5, library=library)
    with library.write() as connection:  # as an earlier version stored it
        execute(connection, "UPDATE compounds SET smiles = NULL WHERE lower(name) = 'decanal'")
    assert [each.ri for each in predicting.Predicting(library, DB5, EVERYTHING).examples] == [1403]


def test_a_large_librarys_examples_are_found_once_for_each_state(tmp_path, write, monkeypatch):
    monkeypatch.setenv("RIDB_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr("ridb.services.pooling.reference.LEAST_CACHED", 1)
    library, sought, seek = stocked(tmp_path / "library.sqlite"), [], examples._chosen
    monkeypatch.setattr(examples, "_chosen", lambda *given: sought.append(1) or seek(*given))

    def both():
        asked = predicting.Predicting(library, DB5, EVERYTHING)
        return asked.examples, seek(library, asked.reference, EVERYTHING)

    (first, fresh), (kept, _) = both(), both()
    assert first == kept == fresh and len(sought) == 1
    import_files(write("new.csv", "name,ri\nhexadecanal,1803\n"), conditions=DB5, library=library)
    later, fresh = both()
    assert later == fresh and len(later) == len(first) + 1


def test_verify_falls_back_on_predictions_and_stores_none(library, write):
    before, run = consensus(library=library).rows, write("run.csv", RUN)
    report = verify(run, conditions=DB5, library=library)
    assert report.values("basis") == ["measured", *["predicted"] * 3, "none", "none"]
    assert report.values("verdict") == [
        "agrees",
        "agrees",
        "rejected",
        "agrees",
        *["unchecked"] * 2,
    ]
    assert "outside_domain" in report.values("flags")[4]
    assert report.summary["calibrants"] == 1 and report.values("n_labs")[1] == 0
    off = EvidenceOptions(without=["prediction"])
    bases = verify(run, conditions=DB5, evidence=off, library=library).values("basis")
    assert bases == ["measured", *["none"] * 5] and consensus(library=library).rows == before
    assert "predicted" not in identify([1392], conditions=DB5, library=library).values("basis")


@pytest.mark.parametrize(
    ("error", "basis", "verdict"),
    [(-200, "predicted", "agrees"), (0, "measured", "agrees"), (300, "measured", "rejected")],
)
def test_a_misprint_in_the_library_does_not_reject_a_right_name(
    library, write, error, basis, verdict
):
    (printed,) = consensus("ethyl nonanoate", library=library)["ri0"]
    run = write("run.csv", f"ri,name\n{printed + error},ethyl nonanoate\n1203,decanal\n")
    row = verify(run, conditions=DB5, library=library).rows[0]
    assert (row["basis"], row["verdict"]) == (basis, verdict)
    assert ("stray_value" in row["flags"]) == (basis == "predicted")


def test_a_formula_that_contradicts_the_name_stops_a_prediction(library, write):
    run = write("run.csv", "ri,name,formula\n900,2-dodecanone,C7H8\n1403,dodecanal,C12H24O\n")
    assert verify(run, conditions=DB5, library=library).values("basis") == ["none", "predicted"]


def test_identify_reranks_hits_by_their_predictions(library, write):
    hits = write("hits.csv", "peak,name,score\n1,1-hexadecanol,90\n1,1-dodecanol,88\n")
    evidence = EvidenceOptions(hits=hits)
    first = identify([1470], conditions=DB5, evidence=evidence, library=library).rows[0]
    assert (first["compound"], first["basis"]) == ("1-dodecanol", "predicted")


def test_identify_ranks_only_the_users_candidates(library, write):
    file = write("own.csv", "smiles\nCCCCCCCCCCCCO\nCCCCCCCCCCCC=O\nCCCCCCCCCC=O\n")
    options = {"conditions": DB5, "library": library, "top": 1, "explain": True}
    report = identify([1470, 1203, 1392, 970], candidates=file, known={4: "1-heptanol"}, **options)
    assert report.values("compound") == ["C" * 12 + "O", "decanal", "C" * 12 + "=O", "1-heptanol"]
    assert report.values("basis") == ["predicted", "measured", "predicted", "measured"]
    with pytest.raises(InputError, match=r"line 3: .* it is a salt"):
        identify([1470], candidates=write("bad.csv", "smiles\nCCO\nCCN.Cl\n"), **options)


def test_a_batch_never_calls_a_prediction_literature(library, write, tmp_path):
    run = "ri,area,name\n1203,10,decanal\n1392,20,2-dodecanone\n"
    report = batch([write("a.csv", run), write("b.csv", run)], conditions=DB5, library=library)
    save(report, tmp_path / "table.xlsx")
    book = openpyxl.load_workbook(tmp_path / "table.xlsx")
    rows = {row[1]: row for row in book["Table"].iter_rows(values_only=True)}
    assert (rows["Decanal"][5].split()[0], rows["2-Dodecanone"][5].split()[0]) == ("RI", "pRI")
    assert report["library_ri"][1] not in rows["2-Dodecanone"]
    methods = " ".join(str(cell) for row in book["Methods"].values for cell in row)
    assert "For 1 assignment without a literature value" in methods
    assert "1 had a confirming index; 1 agreed with a predicted index only" in methods


def test_the_planted_misprint_leads_the_outliers(library):
    first = compound_outliers(library=library).rows[0]
    assert first["compound"] == "ethyl nonanoate" and first["delta"] == pytest.approx(200, abs=8)


def test_a_plugins_model_takes_the_place_of_the_librarys(library, install, write):
    def mean(smiles, measured):
        ri = np.full(len(smiles), 1250.0 if measured.phase_class == "5%-phenyl" else np.nan)
        assert len(measured.smiles) == len(measured.ri) == 48
        return Predicted(ri=ri, low=ri - 30, high=ri + 30)

    install(mean)
    own = {"conditions": DB5, "library": library}
    report = predict(name=["dodecanal", "decanal"], predictor="own", **own)
    assert report["ri"] == pytest.approx([1250, 1203], abs=5) and report["nearest"][0]
    found = verify(write("run.csv", RUN), evidence=EvidenceOptions(predictor="own"), **own)
    assert found.values("verdict")[1:3] == ["rejected", "agrees"]
    install(lambda smiles, measured: Predicted(ri=[5.0], low=[6.0], high=[7.0]))
    with pytest.raises(PluginError, match="inside a finite interval"):
        predict(name="dodecanal", predictor="own", **own)
