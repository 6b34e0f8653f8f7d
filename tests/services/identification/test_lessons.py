"""What a library's own labs teach about its probabilities. Every value here is made up."""

from dataclasses import replace

import numpy as np
import pytest

import ridb
from ridb.core.records import Record
from ridb.core.reference import Selection
from ridb.matching.competition import sharpening
from ridb.matching.lessons import Lessons, learn
from ridb.services.identification import library_candidates
from ridb.services.identification.learning import lessons as kept
from ridb.services.importing.imports import import_records
from ridb.services.pooling.reference import reference_for
from ridb.store.library import open_library
from tests.services.identification.conftest import DB5, leaders, peak_table, spectrum_of

TRUE = np.random.default_rng(0).uniform(900, 2400, 150)
COMMON = 1 / np.arange(5, 155)


def list_of_a_lab(seed):
    random = np.random.default_rng(seed)
    compounds = random.choice(150, 40, replace=False, p=COMMON / COMMON.sum())
    return compounds, TRUE[compounds] + random.normal(0, 3) + random.normal(0, 3, 40)


def library_of(folder, labs):
    library = open_library(folder / "library.sqlite", empty=True)
    records = [
        Record(file="made up", name=f"C {each}", ri=ri, conditions=replace(DB5, lab=f"Lab {lab}"))
        for lab in range(labs)
        for each, ri in zip(*list_of_a_lab(lab + 1), strict=True)
    ]
    import_records(records, library=library)
    return library


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    return library_of(tmp_path_factory.mktemp("lessons"), 10)


def test_a_new_labs_probabilities_are_truer_for_the_lessons(many, monkeypatch):
    def too_modest():
        gaps = []
        for seed in range(100, 112):
            compounds, ri = list_of_a_lab(seed)
            report = ridb.identify(ri, conditions=DB5, top=1, library=many)
            right = report["compound"] == np.array([f"C {each}" for each in compounds])
            gaps.append(right.mean() - np.nan_to_num(report["probability"]).mean())
        return np.mean(gaps)

    taught = too_modest()
    monkeypatch.setattr(library_candidates, "lessons_of", lambda *_: Lessons())
    assert abs(taught) < 0.04 < too_modest()


def test_a_run_of_other_compounds_gains_next_to_nothing(many, monkeypatch):
    def named():
        ri = np.random.default_rng(5).uniform(900, 2400, 60)
        return np.nanmean(ridb.identify(ri, conditions=DB5, top=1, library=many)["probability"])

    taught = named()
    monkeypatch.setattr(library_candidates, "lessons_of", lambda *_: Lessons())
    assert taught == pytest.approx(named(), abs=0.02)


def test_two_labs_teach_nothing(tmp_path):
    assert learn(reference_for(library_of(tmp_path, 2), DB5), 1500) == Lessons()


def test_leaving_a_lab_out_gives_what_pooling_without_it_does(many):
    whole = reference_for(many, DB5)
    without = reference_for(many, DB5, selection=Selection(not_from=("Lab 3",)))
    lists, there = whole.lists, dict(zip(without.name, without.ri, strict=True))
    own = (lists.lab == list(lists.labs).index("Lab 3")) & (whole.labs[lists.row] > 1)
    rows = lists.row[own]
    measured = {f"C {each}": ri for each, ri in zip(*list_of_a_lab(4), strict=True)}
    names = [whole.name[row] for row in rows]
    assert whole.ri[rows] + lists.apart[own] == pytest.approx([measured[each] for each in names])
    moved = whole.ri[rows] - [there[each] for each in names]
    assert np.std(moved - lists.pull[own]) < np.std(moved) / 2


def test_lessons_are_read_from_the_cache_and_not_learnt_twice(many, monkeypatch):
    reference = reference_for(many, DB5)
    first = kept.lessons_of(replace(reference), 1500.0)
    monkeypatch.setattr(kept, "learn", None)
    assert kept.lessons_of(replace(reference), 1500.0) == first and first.listed > 0.8


def test_the_explanation_still_multiplies_out(many):
    report = ridb.identify(list_of_a_lab(50)[1], conditions=DB5, top=2, explain=True, library=many)
    product = report["prior"] * report["lr_index"] * report["available"] * report["lr_learnt"]
    assert (report["lr_learnt"] != 1).any()
    assert product[0] / product[1] == pytest.approx(np.divide(*report["probability"][:2]), rel=0.02)
    assert (report["p_other"] + report["p_unknown"] + report["probability"] <= 1 + 1e-9).all()


def test_sharpening_keeps_the_total_and_the_order():
    weight = np.array([[0.4, 0.2, 0.0], [0.0, 0.0, 0.0]])
    sharp = weight * sharpening(weight, np.zeros(2), 2.0)
    assert sharp == pytest.approx(np.array([[0.48, 0.12, 0], [0, 0, 0]]))


def test_a_spectrum_that_other_compounds_share_is_trusted_less(tmp_path):
    """Thirty sugars come in pairs with one spectrum and one index; a further one stands alone."""
    compounds = [(f"Sugar {n}", "sugar", 1000 + 40 * (n // 2)) for n in range(30)]
    compounds += [("Lone sugar", "sugar", 2000)]
    compounds += [(f"Acid {n}", f"acid {n}", 2100 + 20 * n) for n in range(60)]
    library = open_library(tmp_path / "library.sqlite", empty=True)
    records = [
        Record(file="x", name=name, ri=ri, spectrum=spectrum_of(like), conditions=DB5)
        for name, like, ri in compounds
    ]
    import_records(records, library=library)
    run = peak_table([spectrum_of(each, 0.1) for each in ("sugar", "acid 5")], ri=[2000, 2200])
    sugar, acid = leaders(ridb.identify(run, conditions=DB5, library=library))
    assert (sugar["compound"], acid["compound"]) == ("Lone sugar", "Acid 5")
    assert sugar["p_unknown"] > acid["p_unknown"] + 0.1
