"""Tables whose headers are no known spelling, and rows that are no peaks. All are made up."""

import re

import pytest

import ridb
from ridb.files.records import read_records
from ridb.files.runs import runs_in_file
from tests.files.common import field, peaks, refusal, upload, workbook

TIMES = [7.1, 9.0, 13.1]
PROGRAMMED = ridb.Conditions(mode="programmed")


def under(header, cells=TIMES):
    return f"No,{header}\n" + "".join(f"{n},{cell}\n" for n, cell in enumerate(cells, 1))


@pytest.mark.parametrize(
    "header",
    [
        *(
            "mean_RT",
            "RT_2025",
            "RT_Query",
            "RT_MS",
            "RT second run",
            "meanRT",
            "ret.time.FID",
            "Measured time (min)",
        ),
        *("Temps de retention moyen", "Tiempo de retencion", "Среднее время удерживания"),
    ],
)
def test_a_time_is_known_by_its_words(header):
    assert field(under(header)) == TIMES


def test_the_choice_is_stated_and_a_unit_among_the_words_applies():
    found = peaks(under("mean_rt_sec_2025", [426, 540]))
    assert found.numbers["rt"].tolist() == [7.1, 9.0]
    assert "rt was read from the column 'mean_rt_sec_2025'" in found.warnings[0]


@pytest.mark.parametrize(
    "header",
    ["RT window", "deltaRT", "RT_pred", "RT start", "Injection time", "Relative RT", "RT sd"],
)
def test_other_words_make_it_something_else(header):
    assert "no column of retention times" in refusal(under(header))


def test_the_values_must_fit_the_words():
    assert "no column" in refusal(under("RT checked", ["yes", "no"]))
    assert field(under("Kovats.on.DB5", [1099, 1146]), "ri") == [1099, 1146]
    assert "no column" in refusal(under("RI hits", [3, 1]))


def test_beside_times_only_the_runs_own_index_is_taken():
    assert "ri" not in peaks("rt,RI_DB5\n7.1,1030\n").numbers
    assert field("rt,mean RI calc\n7.1,1030\n", "ri") == [1030]


@pytest.mark.parametrize(
    "text",
    [
        "RT_front,RT_back\n7.1,7.2\n9.0,9.1\n13.1,13.2\n",
        '"","feature","centre","into"\n"1","F1",7.1,9\n"2","F2",9,5\n"3","F3",13.1,7\n',
        "7.1,900\n9.0,500\n13.1,700\n",
        "Name of peak\tWhen it came out\nfirst peak\t7.1\nsecond one\t9.0\nthe third\t13.1\n",
    ],
)
def test_the_remedy_works_when_followed(text):
    remedy = re.search(r'`fields="([^"]+)"`', refusal(text))[1]
    assert field(text, fields=[remedy]) == TIMES


def test_columns_known_by_their_values_alone():
    rows = ["7.1,9,Limonene,138-86-3", "9.0,5,Camphene,79-92-5", "11.5,5,Borneol,507-70-0"]
    found = peaks("\n".join(["X,Area,What,Code", *rows, "13.1,7,Eugenol,97-53-0"]))
    assert found.headers == {"rt": "X", "area": "Area", "name": "What", "cas": "Code"}
    assert set(peaks("rt,Group,Code\n7.1,Monoterpene,138-86-4\n").headers) == {"rt"}


@pytest.mark.parametrize(
    "text",
    [
        "No.,Name,Retention Time,Area\n,,min,pA*min\nFID_1,FID_1,FID_1,FID_1\n{}",
        "Peak,Library Compound,Ret.Time,Area\nNo.,,min,counts*min\nTIC,TIC,TIC,TIC\n{}",
        "Peak #,Name,Time [min],Area\n{},,,21\n",
    ],
)
def test_detector_rows_and_bare_totals_are_no_peaks(text):
    found = peaks(text.format("1,a,7.1,9\n2,b,9.0,5\n3,c,13.1,7\n"))
    assert found.numbers["rt"].tolist() == TIMES
    assert "left out" in found.warnings[0]


def records(content):
    warnings = []
    return list(read_records(upload(content), warnings=warnings)), " ".join(warnings)


@pytest.mark.parametrize("header", ["lab", "column"])
def test_a_label_written_once_holds_for_the_rows_below(header):
    rows = [[header, "name", "ri"], ["N", "a", 1030], [None, "b", 1099], ["S", "a", 1034]]
    rows.append([None, "b", 1103])
    text = "".join(",".join(str(cell or "") for cell in row) + "\n" for row in rows)
    for content in (text, workbook({"Sheet": rows})):
        found, said = records(content)
        assert [getattr(record.conditions, header) for record in found] == list("NNSS")
        assert "2 empty cells" in said


def test_a_gap_among_labels_is_not_filled_but_named():
    found, said = records("lab,name,ri\nN,a,1030\nN,b,1099\n,c,1100\n")
    assert [record.conditions.lab for record in found] == ["N", "N", None]
    assert "did not take the value above" in said


@pytest.mark.parametrize("error", ["#REF!", "#NAME?", "#BEZUG!", "#DIV/0!", "#¡VALOR!", "#ЗНАЧ!"])
def test_a_spreadsheets_error_is_no_compound(error):
    found, said = records(f"name,ri\n{error},1030\ncamphor,1146\n")
    assert (found[0].reason, found[1].name) == ("no compound name or identifier", "camphor")
    assert f"line 2: {error!r}" in said


def test_a_column_of_spectra():
    found, said = records("Name,RI,SPECTRUM\na,1146,95:999 41:520\nb,1356,see file 3\n")
    assert (found[0].spectrum.mz.tolist(), found[1].spectrum) == ([41, 95], None)
    assert "line 3: no spectrum was read" in said


def test_of_two_dimensions_the_first_is_the_time():
    assert field("Retention II (sec),Retention I (min)\n5.19,17.69\n") == [17.69]


def test_text_written_as_a_formula_or_in_bold():
    assert field("|rt|name|\n|---|---|\n|7.1|**camphor**|\n", "name") == ["camphor"]
    assert field('rt,name\n7.1,"=""1,8-cineole"""\n', "name") == ["1,8-cineole"]


def test_without_a_header_the_one_column_that_rises_is_the_time():
    text = "Methanol\t9.3\t900\nEthanol\t9.5\t500\nHexane\t10.9\t700\nToluene\t12.6\t800\n"
    assert peaks(text).headers == {"rt": "column 2", "name": "column 1"}
    assert "trace" in refusal("".join(f"{n / 50},{n % 7}\n" for n in range(1, 200)))


def test_bare_numbers_are_not_taken_for_indices_unasked():
    text = "Limonene,1030\nCamphor,1146\n"
    remedy = re.search(r'`fields="([^"]+)"`', refusal(text))[1]
    assert field(text, "ri", fields=[remedy]) == [1030, 1146]


def test_a_total_area_in_excels_format_with_a_second_point():
    found = peaks("Peptide,RT,Total Area\nAGLK,5.1,2.11.E+05\n")
    assert (found.numbers["area"].tolist(), found.texts["name"]) == ([211000], ["AGLK"])
    assert found.columns["Total Area"] == ["2.11E+05"]


def test_of_rising_columns_the_apex_is_the_time():
    rows = "".join(f"{t - 0.1},{t},{t + 0.1},9\n" for t in (*TIMES, 14.2))
    assert field("left_min,time_at_max_min,right_min,prominence\n" + rows) == [*TIMES, 14.2]
    assert "no column" in refusal("Start time,Centre of mass offset,End time,Area\n" + rows)


def test_times_nearly_in_order_are_times_but_two_runs_are_not():
    times = [*TIMES, 14.2, 17.7, 16.5, 19.1]
    assert field("".join(f"{time},900\n" for time in times)) == times
    assert "no column" in refusal("".join(f"{time},900\n" for time in times * 2))


@pytest.mark.parametrize("header", ["IK", "IR calculado", "AI"])
def test_short_words_for_an_index(header):
    assert field(f"Composto,{header}\nLimoneno,1030\n", "ri") == [1030]


@pytest.mark.parametrize("last", [",,,21,seen", ",,,,Total:"])
def test_a_remark_makes_no_peak_of_a_detector_or_a_total(last):
    rows = "1,a,7.1,9,seen\n2,b,9.0,5,seen\n3,c,13.1,7,seen\n"
    assert field(f"No.,Name,RT,Area,Remark\nFID,FID,FID,FID,seen\n{rows}{last}\n") == TIMES


def test_conditions_written_once_go_with_their_lab():
    text = "lab,column,eluent,scale,temperature,name,ri\nN,C18,methanol,phenone,30,a,830\n"
    found, _ = records(text + ",,,,,b,899\nS,C8,acetonitrile,naps,40,a,734\n,,,,,b,803\n")
    first, second, third, fourth = (record.conditions for record in found)
    assert first == second != third == fourth
    assert (second.scale, fourth.temperature) == ("phenone", 40)


def test_systematic_names_are_names_and_no_match_is_none():
    text = 'What,rt\nbutan-2-one,3.3\nNo Match,4\n"pentane-2,3-diol",5.1\noct-1-en-3-ol,8\n'
    assert field(text, "name") == ["butan-2-one", None, "pentane-2,3-diol", "oct-1-en-3-ol"]


def test_an_empty_column_of_indices_hides_no_time_and_no_peak():
    rows = "".join(f"{n},{time},,{n}-hexanol,9\n" for n, time in enumerate(TIMES, 1))
    assert field("AlignID,tmean,RI,Name.1,Area\n" + rows) == TIMES
    assert field("No,Centre,RI,What,Area\n" + rows + "4,14.2,,heptanol,5\n") == [*TIMES, 14.2]
    assert len(peaks("No,Centre,RI,What,Area\n" + rows)) == 3


def test_a_third_peak_with_no_time_is_no_total():
    assert field("No,rt,Note,Area\n1,7.1,a,9\n2,9.0,b,5\n3,,c,4\n") == [7.1, 9.0, None]


def test_a_cell_of_data_that_reads_like_a_header_is_no_header():
    text = "detector,net_mV_s,apex_time_min,top_mV,base_mV\n" + "".join(
        f"{name},30.5,{time},11.5,0.25\n"
        for name, time in zip(["Refractive index", "Temperature", "UV"], TIMES, strict=True)
    )
    assert field(text) == TIMES


@pytest.mark.parametrize(
    "header", ["NAME_MYTOOL", "Name (in-house)", "同定", "성분명", "Zuordnung"]
)
def test_names_that_do_not_look_chemical_are_found_by_their_header(header):
    assert field(f"RT,{header}\n7.1,AB1\n9.0,XY22\n", "name") == ["AB1", "XY22"]


@pytest.mark.parametrize("header", ["Name of plant", "name_file", "Plant name"])
def test_other_names_are_no_compounds(header):
    assert "name" not in peaks(f"RT,{header}\n7.1,AB1\n9.0,XY22\n").texts


def test_a_list_of_standards_may_give_expected_times_but_a_run_may_not():
    assert field("name,Expected RT (s)\nurea,426\nuracil,540\n") == [7.1, 9.0]
    assert field("name,expected_rt,RT\nurea,7,7.1\nuracil,8,9\n") == [7.1, 9.0]
    run = "name,expected_rt,Area\nurea,7.1,500\nuracil,9.0,800\n"
    assert 'fields="rt=expected_rt"' in refusal(run)
    assert field(run, fields=("rt=expected_rt",)) == [7.1, 9.0]


@pytest.mark.parametrize("form", ["C{}_ane_NA", "C{} alkane", "n-Alkane C{}", "alkane_{}"])
def test_a_ladder_labelled_by_chain_length_and_class(form):
    names = [form.format(10), "C11_ene_NA", form.format(11), "C12_ane_3Me", form.format(12)]
    text = "Compound,RT\n" + "".join(f"{name},{5 + at}\n" for at, name in enumerate(names))
    report = ridb.index(upload("rt\n8\n"), ladder=upload(text), conditions=PROGRAMMED)
    assert report.rows[0]["ri"] == pytest.approx(1150)


ALIGNED = "Compound,RT,{}\nlimonene,7.1,52000,0\nlinalool,9.0,800,4100\ncamphor,13.1,,97000\n"


@pytest.mark.parametrize(
    "headers", ["Leaf,Root", "Area_Leaf,Area_Root", "Leaf Peak area,Root Peak area"]
)
def test_an_aligned_table_is_a_run_for_each_sample_or_says_how_to_read_one(headers):
    text = ALIGNED.format(headers)
    runs = runs_in_file(upload(text), every_sheet=True)
    assert [(r.sample, r.numbers["rt"].tolist(), r.numbers["area"].tolist()) for r in runs] == [
        ("Leaf", [7.1, 9.0], [52000, 800]),
        ("Root", [9.0, 13.1], [4100, 97000]),
    ]
    whole = peaks(text)
    assert "area" not in whole.numbers
    remedy = re.search(r'fields="(area=[^"]*)"', whole.warnings[-1])[1]
    assert field(text, "area", fields=(remedy,)) == [52000, 800, None]


@pytest.mark.parametrize(
    "text",
    [
        ALIGNED.format("Area mean,Area SD"),
        ALIGNED.format("Area 210 nm,Area 254 nm"),
        ALIGNED.format("Area,Root"),
        "RT,DB5,Wax\n7.1,1030,1200\n9.0,1100,1550\n13.1,1145,1520\n",
        "RT,logP,bp\n7.1,4.5,176\n9.0,2.9,198\n13.1,0.1,209\n",
    ],
)
def test_other_columns_of_numbers_are_no_samples(text):
    assert len(runs_in_file(upload(text), every_sheet=True)) == 1


def test_names_are_preferred_to_numbers_and_a_found_time_to_a_plain_one():
    text = "Component,NAME,foundRT,tR\n131,urea,7.1,7\n15,uracil,9.0,9.2\n"
    found = peaks(text)
    assert list(found.texts["name"]) == ["urea", "uracil"]
    assert found.numbers["rt"].tolist() == [7.1, 9.0]
    assert 'fields="rt=tR"' in found.warnings[0]
    assert field(text, fields=("rt=tR",)) == [7, 9.2]


def test_a_symbol_may_follow_a_header():
    found = peaks("tR (min),Base width W (s),Peak area A,Height h\n7.1,6,500,20\n")
    assert [found.numbers[name][0] for name in ("width", "area", "height")] == [0.1, 500, 20]
    assert found.width_kind == "base"


@pytest.mark.parametrize("row", ["Group,,ill,well", "class,NA,1,2", "group,rt,c(1, 1, 2),rt"])
def test_a_row_of_the_samples_groups_is_no_peak(row):
    header, *rows = ALIGNED.format("Leaf,Root").splitlines()
    runs = runs_in_file(upload("\n".join([header, row, *rows])), every_sheet=True)
    assert [run.numbers["rt"].tolist() for run in runs] == [[7.1, 9.0], [9.0, 13.1]]
    assert "line 2: a row that gives the samples' groups" in runs[0].warnings[0]


def test_times_added_to_an_xcms_table_are_not_taken_for_its_seconds():
    found = peaks("RT,mzmin,mzmax,rtmin,rtmax,rt\n426,99,100,420,430,7.1\n,,,,,9.0\n")
    assert found.numbers["rt"].tolist() == [7.1, 9.0]
    assert "not from 'RT'" in found.warnings[0]


def test_a_table_between_bars_is_not_split_at_the_spaces_in_its_headers():
    header = "| Peak # | RT (min) | Area | Height | Width (min) | % Area | RT Start | RT End |\n"
    assert field(header + "| 1 | 7.1 | 500 | 20 | 0.1 | 100 | 7.0 | 7.2 |\n") == [7.1]


def test_a_refusal_names_the_real_columns_though_a_header_has_spaces():
    text = "Title,a: RT Info,b: RT Info\nurea,,7.1: 0.02\nuracil,9.0: 0.03,9.1: 0.04\n"
    assert "the headers are: Title, a: RT Info, b: RT Info" in refusal(text)


def test_the_name_of_a_best_match():
    text = "RT,Compound (Top Match)\n7.1,Limonene\n9.0,Linalool\n"
    assert field(text, "name") == ["Limonene", "Linalool"]


@pytest.mark.parametrize("header", ["Replicate", "raw_data_filename", "Replicate Name"])
def test_a_long_table_is_parted_by_its_files_or_named_replicates(header):
    text = f"feature_id,{header},RT\nPC 32:1,a,7.1\nPC 32:1,b,7.2\nCE 18:1,a,9.0\nCE 18:1,b,9.1\n"
    runs = runs_in_file(upload(text))
    assert [(run.sample, run.numbers["rt"].tolist()) for run in runs] == [
        ("a", [7.1, 9.0]),
        ("b", [7.2, 9.1]),
    ]
    assert list(runs[0].texts["name"]) == ["PC 32:1", "CE 18:1"]
    assert "name" not in peaks("feature_id,RT\nFT001,7.1\nFT002,9.0\n").texts


@pytest.mark.parametrize("nothing", ["0", ""])
def test_a_ladder_whose_rows_are_padded_from_the_first_carbon(nothing):
    times = [*[nothing] * 9, 5.0, 7.0, 9.0, 10.9]
    text = "Index,Day1\n" + "".join(f"{n},{time}\n" for n, time in enumerate(times, 1))
    report = ridb.index(upload("rt\n8\n"), ladder=upload(text), conditions=PROGRAMMED)
    assert report.rows[0]["ri"] == pytest.approx(1150)
