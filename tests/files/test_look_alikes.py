"""Tables that resemble a special layout, and are not one. All are made up."""

import json

import pytest

from ridb.core.errors import InputError
from ridb.core.options.reading import ReadOptions
from ridb.files.ladder_files import ladder_tables
from ridb.files.records import read_records
from ridb.files.runs import runs_in_file
from tests.files.common import field, peaks, refusal, upload, values, workbook


@pytest.mark.parametrize("other", ["RT (n+1)", "RT old ladder", "RT SD (n=3)", "RT alkane"])
def test_a_ladders_own_times_come_first(other):
    text = f"Alkane,RT,{other}\nC9,4.5,6.9\nC10,6.9,9.6\nC11,9.6,12.2\n"
    assert values(ladder_tables(upload(text), ReadOptions())[0].numbers["rt"]) == [4.5, 6.9, 9.6]


@pytest.mark.parametrize(
    "text",
    [
        "Retention time  Area  Height\n(min)  (counts)  (uV)\n5.12  12000  300\n7.80  45000  800\n",
        "RT     Name       Area\nmin               counts\n5.12   Pinene     12000\n"
        "7.80   Eucalyptol 45000\n",
        "Peak     RT       Area      Name\nNo.      min      counts\n"
        "1        5.12     12000     Pinene\n2        7.80     45000     Unknown: m/z 93\n",
    ],
)
def test_columns_of_spaces(text):
    assert (field(text), field(text, "area")) == ([5.12, 7.8], [12000, 45000])


def test_headers_that_are_not_above_their_numbers():
    text = "Retention time  Area  Height\n5.12  12000  300\n7.80  45000\n9.10  18000  200\n"
    assert "which number belongs" in refusal(text)


@pytest.mark.parametrize(
    "text",
    [
        "RT,Area,Name,Score\n7.8,45,Camphene,60\n7.8,45,Limonene,93\n",
        "Name,RT,RI,Area,Score\nLimonene,7.8,1024,45,93\nEucalyptol,7.8,1026,,92\n",
        "Name,RT,Area,Score\nLimonene,7.8,45,93\nEucalyptol,,,0\n",
        "Plant,RT,Area,Name,Score\nLeaf,5.1,12,Pinene,95\nRoot,5.1,,Pinene,91\n",
    ],
)
def test_rows_that_are_no_further_hits(text):
    assert len(peaks(text)) == 2


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("Retention indices.csv", "Run,Pinene,Myrcene,Limonene\na,932,988,1024\n"),
        ("sugars_HPLC-RI.csv", "glucose,1200\nxylose,800\nacetate,2400\n"),
        ("RT_library.csv", "Name,logP\nurea,1.1\nphenol,1.5\ntoluene,2.7\n"),
        ("kovats.csv", "Name,MF\nlimonene,930\nlinalool,880\ncamphor,910\n"),
        ("a.xlsx", workbook({"RT": [["Day", "A", "B"], ["x", 1.2, 1.3], ["y", 4.1, 4.2]]})),
        ("list.csv", "Sample,Time\na,09:15:32\nb,09:45:10\n"),
    ],
    ids=range(6),
)
def test_numbers_that_are_no_times_or_indices(name, text):
    with pytest.raises(InputError):
        list(read_records(upload(text, name)))


@pytest.mark.parametrize("last", ["shoulder", "18.5"])
def test_a_last_cell_with_no_header_moves_no_column(last):
    assert "which number belongs" in refusal(f"ID\tRT\tArea\n1\t5.12\t12\t\n2\t7.8\t45\t{last}\n")


def test_close_peaks_are_still_each_samples():
    text = "Name,RT_Old,Area_Old,RT_New,Area_New\nurea,25.1,1,27.0,2\nserine,25.5,3,27.4,4\n"
    assert [run.sample for run in runs_in_file(upload(text))] == ["Old", "New"]


@pytest.mark.parametrize(
    "text",
    [
        "Name,Wavelength,RT\nurea,210 nm,2.1\nrutin,360 nm,5.2\nserine,210 nm,7.3\n",
        "Sample,RT\nm-Xylene,7.01\np-Xylene,7.05\nEthylbenzene,6.9\n",
    ],
)
def test_lists_of_standards_are_one_run(text):
    assert len(runs_in_file(upload(text))) == 1


def test_two_published_indices_that_agree():
    text = "Name,KI (Adams),AI (Adams)\nPinene,939,932\nLimonene,1029,1024\n"
    assert field(text, "ri") == [939, 1029]


@pytest.mark.parametrize(
    "settings",
    [
        {"duration": 1800, "unit": "s"},
        {"oven": {"hold_times": [2, 5], "ramp_times": [50]}},
        {"gradient": [{"time": 0, "b": 5}, {"time": 10, "b": 50}]},
    ],
)
def test_settings_in_json_are_no_data(settings):
    own = [{"name": "Pinene", "rt": 5.12}, {"name": "Limonene", "rt": 7.8}]
    assert field(json.dumps({"run": settings | {"compounds": own}})) == [5.12, 7.8]


def test_spectra_in_json_are_no_table():
    text = json.dumps([{"name": n, "ri": 900, "peaks": [[41, 9], [43, 5]]} for n in "ab"])
    assert not peaks(text).other_tables


def test_a_web_pages_cells_join_no_numbers():
    cells = ["450<br>300", '<span style="display:none">0008</span>800']
    rows = "".join(f"<tr><td>Urea<sup>a</sup><td>5.1<td>{cell}" for cell in cells)
    text = f"<html><table><tr><th>Name<th>RT<th>Area{rows}</table></html>"
    assert (field(text, "area"), field(text, "name")) == ([None, 800], ["Urea", "Urea"])


def test_a_heading_that_names_the_samples_again_starts_no_table():
    text = "Name,RT,Leaf,Stem\nurea,5.1,1,2\nserine,6.1,3,4\n\nSugars,,Leaf,Stem\nxylose,7.1,5,6\n"
    assert field(text)[-1] == 7.1


def test_a_gradient_above_the_peaks():
    text = "Time,%B\n0,5\n10,50\n20,95\n\nPeak\tRT\tArea\n" + "1\t5.1\t12\n" * 4
    assert field(text) == [5.1] * 4


@pytest.mark.parametrize(
    "text",
    [
        "Sample,RT\nF,5.1\nF,6.1\nNF,5.1\nNF,6.1\n",
        "mz,mzmin,mzmax,rt,rtmin,rtmax,npeaks,sample\n"
        + "".join(f"9,8,9,300,200,400,2,{name}\n" for name in ("F", "F", "NF", "NF")),
    ],
)
def test_labels_of_samples(text):
    assert [run.sample for run in runs_in_file(upload(text))] == ["F", "NF"]


@pytest.mark.parametrize("header", ["Centroid m/z", "Vial position", "Location (km)"])
def test_other_positions_are_no_times(header):
    assert "no column of" in refusal(f"{header},Area\n12.5,1\n41.5,2\n57.5,3\n")


def test_an_index_at_a_heating_rate():
    assert field("Name,RI 3 C/min\nlimonene,1030\ncamphor,1145\n", "ri") == [1030, 1145]


def test_a_run_with_indices_on_two_columns():
    assert "could each be" in refusal(
        "Name,RI apolar,RI polar,Area\nurea,930,1025,5\na,990,1160,6\n"
    )


def test_a_wavelength_for_each_compound():
    text = "Name,Wavelength,RT\nurea,UV 280,2.1\nrutin,UV 360,5.2\nserine,UV 280,7\nPCB,UV 360,8\n"
    assert len(runs_in_file(upload(text))) == 1
