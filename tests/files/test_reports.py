"""Printed reports, lists of hits, and times within headers. All tables are made up."""

from pathlib import Path

import numpy as np
import pytest

from ridb.core.options.reading import ReadOptions
from ridb.files.ladder_files import ladder_tables
from ridb.files.records import read_records
from ridb.files.runs import runs_in_file
from tests.files.common import field, peaks, refusal, upload, values, workbook

AWKWARD = Path(__file__).parents[1] / "fixtures" / "awkward"
PRINTED = (AWKWARD / "printed-report.txt").read_text(encoding="utf-8")
MATRICES = (AWKWARD / "table-per-quantity.csv").read_text(encoding="utf-8")
HITS = (AWKWARD / "further-hits.csv").read_text(encoding="utf-8")


def test_a_printed_table_is_read_by_position():
    found = peaks(PRINTED)
    assert values(found.numbers["rt"]) == [8.123, 9.523, 11.123, 15.623]
    assert values(found.numbers["area"]) == [12345, 2345, 282345, 702965]
    assert values(found.numbers["width"]) == [0.04, 0.05, 0.05, 0.06]
    assert list(found.texts["name"]) == ["C14:0", None, "PCB 28", "C18:1 n9"]
    assert (found.sample, list(found.lines)) == ("oil 1", [8, 9, 10, 11])


def test_printed_reports_one_below_another():
    text = PRINTED + "\n" + PRINTED.replace("oil 1", "oil 2").replace("8.123", "8.125")
    found = {run.sample: run.numbers["rt"][0] for run in runs_in_file(upload(text))}
    assert found == {"oil 1": 8.123, "oil 2": 8.125}


def test_a_printed_row_out_of_line_is_refused():
    row = "   2                   0.2345   9.523    0.000        2345   BB    3.0"
    assert "which number belongs" in refusal(PRINTED.replace(row, " ".join(row.split())))


@pytest.mark.parametrize(
    "text",
    [
        "     RT  Area         Name\n0  5.12  1234      hexanal\n1  7.12  2234  acetic acid\n",
        "Name\t\tRT\t\tArea\nhexanal\t\t5.12\t\t1234\nacetic acid\t7.12\t\t2234\n",
        ",,Name,RT,Area\nsample,peak,,,\na,0,hexanal,5.12,1234\na,1,acetic acid,7.12,2234\n",
    ],
)
def test_tables_that_scripts_and_editors_line_up(text):
    assert (field(text), field(text, "name")) == ([5.12, 7.12], ["hexanal", "acetic acid"])


@pytest.mark.parametrize("again", [(",,", ",,"), ("1,5.12,1234", "3,9.12,8234")])
@pytest.mark.parametrize("rank", ["Hit", "No"])
def test_further_hits_are_no_peaks(again, rank):
    found = peaks(HITS.replace(",,,", "{},").format(*again).replace("Hit", rank))
    assert values(found.numbers["rt"]) == [5.12, 7.12, 9.12]
    assert [(hit.name, hit.cas, hit.score) for hit in found.hits[0]] == [
        ("Hexanal", "66-25-1", 0.95),
        ("Pentanal", "110-62-3", 0.7),
    ]
    assert "lines 3, 6: a further library hit" in found.warnings[0]


def test_compounds_that_elute_together_or_were_not_found_are_no_hits():
    text = "RT,Area,Name,Score\n5.12,1234,urea,90\n5.12,99,glycine,80\n,,serine,\n"
    assert field(text) == [5.12, 5.12, None]


@pytest.mark.parametrize(
    ("top", "names"),
    [
        ("RT5.12,RT6.45,RT7.33", None),
        ("pinene_RT5.12,myrcene (6.45 min),7.33min_limonene", ["pinene", "myrcene", "limonene"]),
    ],
)
def test_times_within_the_headers(top, names):
    first, second = runs_in_file(upload(f"Plant,{top}\nA,120,30,450\nB,150,0,400\n"))
    assert (values(first.numbers["rt"]), first.texts.get("name")) == ([5.12, 6.45, 7.33], names)
    assert values(second.numbers["area"]) == [150, 400]


@pytest.mark.parametrize(
    "top", ["dose_0.5,dose_1.5,dose_2.5", "Methanol_33.033,Acetone_59.049,Isoprene_69.070"]
)
def test_other_numbers_within_the_headers_are_no_times(top):
    assert "no column of retention" in refusal(f"Plant,{top}\nA,12,30,45\n")


@pytest.mark.parametrize(
    "top",
    [
        "Sample,Time (h),glucose_rt,glucose_area,ethanol_rt,ethanol_area",
        "ID,Day,RT1,Area1,RT2,Area2",
    ],
)
def test_a_row_for_each_sample_of_a_time_course(top):
    found = runs_in_file(upload(f"{top}\na,0,9.12,1234,21.9,34\nb,24,9.13,234,21.91,534\n"))
    assert {run.sample: values(run.numbers["rt"]) for run in found} == {
        "a": [9.12, 21.9],
        "b": [9.13, 21.91],
    }


def test_samples_that_only_a_title_row_names():
    text = ",file id,a01,a02\n,species,rat,rat\nName,RT,,\nurea,7.1,1200,2300\nserine,9.2,91000,8\n"
    found = runs_in_file(upload(text), every_sheet=True)
    assert {run.sample: run.numbers["area"][0] for run in found} == {"a01": 1200, "a02": 2300}


def test_a_sample_without_peaks_does_not_name_the_next():
    block = "Sample Name,{}\nPeak,RT\n1,5.12\n2,6.12\n\n"
    text = block.format("a") + "Sample Name,b\nNo peaks found\n\n" + block.format("c")
    assert [run.sample for run in runs_in_file(upload(text))] == ["a", "c"]


def test_numbered_channels_are_runs_but_standards_wavelengths_are_not():
    text = "Name,{},RT\n{},1,2.12\n{},1,5.12\n{},2,2.15\n{},2,5.15\n"
    assert len(runs_in_file(upload(text.format("CH", *"abab")))) == 2
    assert len(runs_in_file(upload(text.format("Wavelength", *"abcd")))) == 1


def test_a_table_for_each_quantity():
    leaf, root = runs_in_file(upload(MATRICES))
    assert (leaf.sample, values(leaf.numbers["area"])) == ("Leaf", [1, 2, 3])
    assert (values(root.numbers["rt"]), root.texts["name"]) == ([9.22, 16.52], ["Lac", "GM2"])
    assert field(MATRICES, "area", table="Root") == [3, 2]


def test_a_sheet_for_each_quantity():
    top = ["Lipid", "Leaf", "Root"]
    times, areas = [top, ["a", 9.2, 9.3], ["b", 14.1, 14.2]], [top, ["a", 5, 6], ["b", 7, 8]]
    _, root = runs_in_file(upload(workbook({"RT": times, "Area": areas})))
    assert (values(root.numbers["rt"]), values(root.numbers["area"])) == ([9.3, 14.2], [6, 8])


def test_compounds_above_each_runs_times():
    top = "run,hexanal,heptanal,octanal,nonanal,decanal,undecanal\n"
    found = runs_in_file(
        upload("Retention times\n" + top + "a,3.1,4.2,5.5,6.9,8.2,9.4\nb,2.1,3.2,4.5,5.9,7.2,8.4\n")
    )
    assert (found[1].sample, found[1].numbers["rt"][2]) == ("b", 4.5)
    assert "no column of retention" in refusal(top + "a,3.1,4.2,5.5,6.9,8.2,9.4\n")


def test_a_label_names_the_runs_whose_times_start_again():
    text = "Peak,RT,id\n1,2.1,x\n2,4.2,x\n3,6.3,x\n1,1.5,y\n2,3.1,y\n3,9.9,y\n"
    assert [run.sample for run in runs_in_file(upload(text))] == ["x", "y"]


@pytest.mark.parametrize(("cell", "name"), [("18:1", "18:1"), ("Urea $$ Carbamide", "Urea")])
def test_shorthand_and_synonyms(cell, name):
    assert field(f"X,RT\n{cell},5.1\n16:0,4.2\n14:0,3.3\n", "name")[0] == name


def test_a_chemstation_table_goes_on_below_a_pages_heading():
    top = (
        "Peak RetTime Type  Width     Area      Height     Area\n"
        "  #   [min]        [min]   [pA*s]      [pA]         %\n"
        "----|-------|----|-------|----------|----------|--------|\n"
    )
    row = "   1   {}.123 BB    0.0312  123.45600   45.67800 50.00000\n"
    text = f"Signal 1: FID1 A\n{top}{row.format(2)}GC 1 today Page 1 of 2\n{top}{row.format(3)}"
    assert field(text + "Totals :\n") == [2.123, 3.123]


def test_a_table_of_times_above_a_better_known_one():
    assert field("Lipid,mean_RT\nLac,9.2\nGM3,14.3\n\nLipid,Area\nLac,12\nGM3,14\n") == [9.2, 14.3]
    assert runs_in_file(upload(MATRICES.replace("Expected time", "Expected")))[0].sample == "Leaf"


@pytest.mark.parametrize(
    "text",
    [
        ",Compound 1: Malic acid,Compound 2: Guanine,Compound 3: Serine\na,11.9,6.7,8.1\n",
        "Malic acid,11.9\nGuanine,6.7\nSerine,8.1\n",
    ],
)
def test_a_files_name_may_say_that_it_holds_times(text):
    (run,) = runs_in_file(upload(text, "RTs.csv"))
    assert values(run.numbers["rt"]) == [11.9, 6.7, 8.1]
    assert list(run.texts["name"]) == ["Malic acid", "Guanine", "Serine"]
    assert "no column of retention" in refusal(text)


def test_names_among_contaminants():
    text = "rt,ID\n" + "".join(f"{n}.5,contaminant\n" for n in range(1, 9)) + "9.5,c8:0\n12,c9:0\n"
    assert field(text, "name")[-1] == "c9:0"


def test_a_library_needs_no_choice_among_its_times():
    text = "Name,RT fast,RT slow,RI\nurea,3.1,7.2,1240\nserine,3.6,8.4,1360\n"
    assert [(r.ri, r.rt) for r in read_records(upload(text))] == [(1240, None), (1360, None)]


def test_a_masshunter_batch_whose_first_line_is_a_comment():
    top = "#Sample,,Urea Results,,Serine Results,\nData File,Name,Area,RT,Area,RT\n"
    (run,) = runs_in_file(upload(top + "a.d,a,12,1.5,14,2.5\n"))
    assert (run.sample, list(run.texts["name"])) == ("a", ["Urea", "Serine"])


def test_an_amdis_component_whose_first_model_is_absent():
    record = "NAME: |SC{}|CN1|MP1-MODN:77(%71)|AM9|RT{}|IS18|OR{}|NT0\nNUM PEAKS: 1\n(55,18 )\n\n"
    models = [(4, 5.5, 2), (40, 5.9, 1), (41, 5.91, 2)]
    assert field("".join(record.format(*own) for own in models)) == [5.5, 5.9]


@pytest.mark.parametrize("gap", [",", ""])
def test_a_ladder_beside_other_peaks_has_its_own_times(gap):
    text = "Compound,RT,{0}n,RT alkane\na,3.2,{0}8,3.1\nb,5.0,{0}9,4.9\nc,7.4,{0}10,7.3\n"
    (ladder,) = ladder_tables(upload(text.format(gap)), ReadOptions())
    assert values(ladder.numbers["rt"]) == [3.1, 4.9, 7.3]


def test_samples_in_brackets_after_each_header():
    text = "Lipid,Rt[c-1],Rt[t-1],Area[c-1],Area[t-1]\nPC,12.1,12.2,5,6\nPE,14.1,14.2,7,8\n"
    found = {run.sample: values(run.numbers["area"]) for run in runs_in_file(upload(text))}
    assert found == {"c-1": [5, 7], "t-1": [6, 8]}


def test_times_above_the_compounds_headers():
    text = ",RT,5.1,6.1,7.1\nSample,Group,hexanal,octanal,nonanal\ns1,a,1,2,3\ns2,b,4,5,6\n"
    assert (field(text), field(text, "name")[0]) == ([5.1, 6.1, 7.1], "hexanal")


@pytest.mark.parametrize("top", ["Counts,x", "area_tic,area_eic"])
def test_more_headers_of_areas(top):
    assert field(f"RT,Name,{top}\n5.1,hexanal,120,3\n6.1,octanal,80,2\n", "area") == [120, 80]


def test_every_file_of_a_masshunter_list():
    block = (
        '"{0}.d","EIC of {0}.d"\n"{0}.d",Peak,Start,RT,End,Height,Area\n"{0}.d",1,3,3.{1},4,7,9\n\n'
    )
    text = "".join(block.format(name, 9 - n) for n, name in enumerate("abcd"))
    assert [run.sample for run in runs_in_file(upload(text))] == list("abcd")


def test_one_compound_in_each_of_several_samples():
    assert len(runs_in_file(upload("file,rt\na,4.65\nb,4.66\nc,4.64\n"))) == 3
    assert len(runs_in_file(upload("file,rt\na,4.65\nb,5.66\nc,2.64\n"))) == 1


def test_several_systems_are_pointed_out():
    text = "system,name,rt\nlong,urea,31\nlong,serine,26\nshort,valine,12\nshort,lysine,15\n"
    assert 'fields="run=system"' in runs_in_file(upload(text))[0].warnings[0]
    found = runs_in_file(upload(text), ReadOptions(fields=["run=system"]))
    assert [run.sample for run in found] == ["long", "short"]


def test_areas_in_two_units_are_no_two_samples():
    assert field("rt,area_signal_min,area_signal_s\n5.1,10,600\n6.1,900,54000\n", "area") == [
        10,
        900,
    ]


def test_xcms_counts_under_sample_part_no_runs():
    top = "mzmed,mzmin,mzmax,rtmed,rtmin,rtmax,npeaks,sample,a.mzXML,b.mzXML\n"
    text = top + "".join(f"89,88,90,{t},200,700,9,{t // 400},8366,14884\n" for t in (240, 300, 600))
    found = runs_in_file(upload(text), every_sheet=True)
    assert {run.sample: len(run) for run in found} == {"a.mzXML": 3, "b.mzXML": 3}


def test_a_targetlynx_summary_saved_as_a_workbook():
    rows = [["Quantify Compound Summary Report"], []]
    for n, name in enumerate(("CAT", "CQA"), 1):
        rows += [[f"Compound {n}:  {name}"], [], [None, "#", "Name", "RT", "Area"]]
        rows += [[1, 1, "Leaf", n + 0.5, 10], [2, 2, "Root", n + 0.6, 20], []]
    _, root = runs_in_file(upload(workbook({"Sheet": rows})))
    assert (root.sample, root.reader, list(root.texts["name"])) == ("Root", "xlsx", ["CAT", "CQA"])


def test_samples_times_with_three_decimals_after_a_comma():
    text = "mean_RT;a;b\n4,1295;4,129;4,130\n4,3935;4,404;4,383\n"
    found = runs_in_file(upload(text), every_sheet=True)
    assert [run.numbers["rt"][1] for run in found] == [4.404, 4.383]


@pytest.mark.parametrize("mark", ["\t", ";"])
@pytest.mark.parametrize("top", ["", "Lipids of 2021\n\n"])
@pytest.mark.parametrize("width", [0, 4])
def test_a_table_for_each_quantity_saved_again(mark, top, width):
    rows = [line.split(",") for line in (top + MATRICES).split("\n")[:-3]]
    text = "".join(mark.join(row + [""] * (width - len(row))) + "\n" for row in rows)
    assert values(runs_in_file(upload(text))[0].numbers["area"]) == [1, 2, 3]


def test_an_absurd_carbon_number_overflows_nothing():
    with np.errstate(all="raise"):
        assert ladder_tables(upload("carbons,rt\n8,3\n9,5\n1e308,7\n"), ReadOptions())


def test_row_numbers_beside_hits_or_an_empty_last_column():
    numbered = enumerate(HITS.splitlines(keepends=True), -1)
    assert field("".join(f"{n if n >= 0 else ''},{line}" for n, line in numbered))[1] == 7.12
    assert field("Name\tm/z\tRT\tNote\n1\turea\t60\t5.1\t\n2\tserine\t74\t6.2\t\n") == [5.1, 6.2]
