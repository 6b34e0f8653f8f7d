"""Names, samples and areas that only the values point out. All tables are made up."""

import json
import re

import pytest

import ridb
from ridb.core.errors import InputError
from ridb.core.options.reading import ReadOptions
from ridb.files.records import read_records
from ridb.files.runs import runs_in_file
from tests.files.common import field, peaks, refusal, upload, values

TIMES, LATER = [5.12, 7.3, 9.45, 12.08], [5.13, 7.31, 9.46, 12.09]
NAMES, CODES = ["Limonene", "Camphor", "Thymol", "Unknown 4"], ["DDT", "PCB 28", "BHT", "IS"]
AREAS, INDICES = [15200, 250300, 9100, 48000], [1030, 1145, 1290, 1433]


def rows(form, sample="Leaf"):
    """Four peaks: k counts, t is a time and u a later one, n a name, c a code, a an area."""
    own = LATER if sample == "Root" else TIMES
    cells = zip(range(1, 5), own, LATER, NAMES, CODES, AREAS, INDICES, strict=True)
    fixed = {"s": sample, "j": 1 + (sample == "Root")}
    return "".join(
        form.format(**dict(zip("ktuncai", row, strict=True)), **fixed) + "\n" for row in cells
    )


def both(form):
    return rows(form) + rows(form, "Root")


def runs(text, *, batch=False, **reading):
    found = runs_in_file(upload(text), ReadOptions(**reading), every_sheet=batch)
    return {run.sample: values(run.numbers["rt"]) for run in found}


@pytest.mark.parametrize(
    ("header", "form", "names"),
    [
        *((f"{word},RT", "{c},{t}", CODES) for word in ("ID", "Peak", "Species", "FAME", "")),
        ("RT,Best Hit", "{t},{c}", CODES),
        ("RT,Note,Stoff", "{t},see page {k},{n}", NAMES),
        ("Name,RT,Annotation", "M{k}T9,{t},{n}", NAMES),
        ("Metabolite,Compound name,RT", "HMDB000{k},{n},{t}", NAMES),
        ("Molecule List Name,Precursor Name,RT", "terpenes,{n},{t}", NAMES),
        ("| **Compound** | t<sub>R</sub> |", "| *{n}* | {t} |", NAMES),
    ],
)
def test_names(header, form, names):
    assert field(f"{header}\n{rows(form)}", "name") == names


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Notes", "{c}"),
        ("ID", "P{k}"),
        ("X", "C{k}H8O"),
        ("X", "[M+{k}H]+"),
        ("Compound", "{t}_93.1m/z"),
    ],
)
def test_texts_that_are_no_names(header, form):
    assert "name" not in peaks(f"{header},RT\n" + rows(form + ",{t}")).texts


@pytest.mark.parametrize(
    ("header", "form", "read"), [("Seq", "{c}", CODES), ("Counts", "{a}", AREAS)]
)
def test_an_unread_column_is_pointed_out_and_the_remedy_works(header, form, read):
    text = f"RT,{header}\n" + rows("{t}," + form)
    remedy = re.search(r'`fields="([^"]+)"`', peaks(text).warnings[0])[1]
    assert field(text, remedy.partition("=")[0], fields=[remedy]) == read


@pytest.mark.parametrize(
    ("header", "form", "samples"),
    [
        ("ID,Compound,RT", "{s},{n},{t}", ["Leaf", "Root"]),
        ("Name,Compound,RT", "{s},{n},{t}", ["Leaf", "Root"]),
        ("Name,RT", "{s}.D,{t}", ["Leaf.D", "Root.D"]),
        ("Plant,RT", "{s},{t}", ["Leaf", "Root"]),
        ("Vial,Compound,RT", "{j},{n},{t}", ["1", "2"]),
        ("Injection,Sample Name,RT", "1,{s},{t}", ["Leaf", "Root"]),
        ("Sample,Rep,Compound,RT", "Oil,{j},{n},{t}", ["Oil 1", "Oil 2"]),
        ("Compound,RT", "{n},{t}", ["sample 1", "sample 2"]),
        ("Peak,RT", "{k},{t}", ["sample 1", "sample 2"]),
    ],
)
def test_the_samples_of_a_long_table(header, form, samples):
    text = f"{header}\n{both(form)}"
    assert runs(text) == dict(zip(samples, (TIMES, LATER), strict=True))
    assert runs(text, table=samples[1]) == {samples[1]: LATER}
    assert list(runs(text, fields=["run=none"]).values()) == [TIMES + LATER]


@pytest.mark.parametrize(
    "text",
    [
        "Adduct,Compound,RT\n" + both("{s},{n},{t}"),
        "Lab,Compound,RT\n" + both("{s},{n},{t}"),
        "Group,RT\n" + rows("acid,{t}") + "base,3.1\nbase,6.2\nbase,8.4\nbase,14\n",
    ],
)
def test_ions_labs_and_classes_are_no_samples(text):
    assert list(runs(text)) == [None]


def test_a_column_of_times_for_each_sample_or_their_mean():
    text = rows("{n},{t},{u}")
    assert runs("Name,RT_Leaf,RT_Root\n" + text) == {"RT_Leaf": TIMES, "RT_Root": LATER}
    assert field("Name,RT a,Mean RT\n" + text) == LATER
    assert "could each be" in refusal("Name,RT_C18,RT_HILIC\n" + rows("{n},{t},{k}.5"))


def test_bands_of_samples_under_each_quantity():
    text = ",RT,,Area,\nCompound,Leaf,Root,Leaf,Root\n" + rows("{n},{t},{u},{a},{a}")
    assert runs(text) == {"Leaf": TIMES, "Root": LATER}


def test_a_block_for_each_compound():
    blocks = zip(NAMES, TIMES, LATER, strict=True)
    text = "".join(f"Component\n{n}\nFilename,RT\nLeaf,{t}\nRoot,{u}\n\n" for n, t, u in blocks)
    assert runs(text) == {"Leaf": TIMES, "Root": LATER}
    assert field(text, "name", table="Root") == NAMES


@pytest.mark.parametrize(
    "text",
    [
        "Name,RT,Area %\n" + rows("{n},{t},{a}"),
        "Name,RT,Leaf.D\n" + rows("{n},{t},{a}"),
        "Name,Retention I (min),Volume\n" + rows("{n},{t},{a}"),
        "Peak,Ret.,Peak\nName,Time,Area\n" + rows("{n},{t},{a}"),
        "Name,RT,Area\n" + rows("{n},{t} ± 0.02,{a}"),
        '"Name,RT,Area"\n' + rows('"{n},{t},{a}"'),
        "\\hline\nName & $t_R$ & Area \\\\\n" + rows("\\textit{{{n}}} & ~{t} & {a} \\\\"),
        "Name,RT,Area\nMonoterpenes,,\n" + rows("{n},{t},{a}") + "Total,,9\nEsters,,4\nPage 1\n",
        "Name,RT,Area,,Notes\n" + rows("{n},{t},{a},,") + ",,,,split 1:20\n",
        "Minutes\tResults\nName\tRT\tArea\n" + rows("{k}\t{n}\t{t}\t{a}") + "Page: 1\n",
    ],
)
def test_four_named_peaks_with_areas(text):
    assert [field(text, name) for name in ("name", "rt", "area")] == [NAMES, TIMES, AREAS]


@pytest.mark.parametrize(
    "text",
    [
        "Name,RT,RI,\n,(min),Exp.,Lit.\n" + rows("{n},{t},{i},1000"),
        "Name,RT,RI_DB5\n" + rows("{n},{t},{i}"),
        "Name,RT,MinRI,MedRI\n" + rows("{n},{t},1000,{i}"),
        "Name,reference_ri\n" + rows("{n},{i}"),
        "Constituents a,RI b,Leaf\n" + rows("{n},{i},tr"),
    ],
)
def test_indices(text):
    assert field(text, "ri") == INDICES


def test_a_compound_at_time_zero_was_not_found():
    assert field("Name,RT,Area\nurea,0,0\nuracil,7.3,500\n") == [None, 7.3]


@pytest.mark.parametrize(
    ("top", "form"),
    [
        ("RT,Quant,s1,s2", "{t},11{k},{a}0,{a}0"),
        ("RT,Lib,s1.cdf,s2.cdf", "{t},{i},{a},{a}"),
        ("RT,intensity.s1,intensity.s2", "{t},{a},{a}"),
        (",Normalised abundance,,Raw abundance,\nRT,n1,n2,s1,s2", "{t},1,2,{k},{k}"),
    ],
)
def test_the_samples_of_an_aligned_table(top, form):
    found = runs(f"{top}\n{rows(form)}", batch=True)
    assert [name[:2] for name in found] == ["s1", "s2"]


@pytest.mark.parametrize(
    "text",
    [
        *("Name,RT\n" + rows(label + ",{t}") for label in ("Alk_C1{k}", "C1{k} std", "RI1{k}00")),
        json.dumps({f"C{n}": time for n, time in enumerate(TIMES, 11)}),
        "Name,Current RT,Typical RT\n" + rows("C1{k},{t},2{k}.5"),
        "Alkanes,,,Sample,\nC,RT,,Name,RT\n" + rows("1{k},{t},,{n},2{k}.5"),
    ],
)
def test_ladders(text):
    programmed = ridb.Conditions(mode="programmed")
    report = ridb.index(upload("rt\n7.3\n"), ladder=upload(text), conditions=programmed)
    assert report.rows[0]["ri"] == pytest.approx(1200)


def test_masshunters_lists_are_named_by_their_titles():
    top = "+ TIC Scan {}.D\nPeak,Start,RT,End,Height,Area\n"
    form = "{k},1,{t},20,9,{a}"
    text = top.format("Leaf") + rows(form) + "\n" + top.format("Root") + rows(form, "Root")
    assert runs(text) == {"Leaf": TIMES, "Root": LATER}


def test_an_openlynx_report():
    peak = "[PEAK]\n{{\nPeak ID\t{k}\nTime\t{t}\nAreaAbs\t{a}\n}}"
    top = "[SAMPLE]\n{\nFileName\t%s\nTime\t09:22:47\n[FUNCTION]\n{\n[CHROMATOGRAM]\n{\n"
    text = "".join(top % name + rows(peak, name) + "}\n}\n}\n" for name in ("Leaf", "Root"))
    assert (runs(text), field(text, "area")) == ({"Leaf": TIMES, "Root": LATER}, AREAS)


@pytest.mark.parametrize(
    "text",
    [
        ",urea Results,,Sample\nResp.,RT,Data File,Name\n900,5.1,a.D,first\n",
        ",RT(s),,Area,SampleName,Day\n,tcd,,tcd,,Detectors\nO2,H2,O2,H2,,Time\n60,52,9,8,air,1\n",
    ],
)
def test_an_export_whose_titles_have_left_their_columns_is_refused(text):
    with pytest.raises(InputError, match="columns are not in"):
        peaks(text)


def test_msdials_class_averages_are_no_samples():
    top = ",1,1,Average,Stdev\nAverage Rt(min),s1,s2,ill,ill\n"
    assert list(runs(top + rows("{t},{a},{a},{a},0"), batch=True)) == ["s1", "s2"]


def test_an_aligned_table_is_not_named_after_its_first_file():
    assert peaks("File: s1.cdf\nRT,Area_s1,Area_s2\n" + rows("{t},{a},{a}")).sample is None


def test_a_name_after_its_time():
    text = rows("Name: Rt: {t} (Align ID: {k}) @ {n}\nNum Peaks: 1\n41 999\n")
    assert (field(text), field(text, "name")) == (TIMES, NAMES)


@pytest.mark.parametrize("form", ["{t} {n}", "{n} {t}", "{n}: {t} min", "{n} = {t}"])
def test_a_typed_list_without_a_header(form):
    assert (field(rows(form)), field(rows(form), "name")) == (TIMES, NAMES)


@pytest.mark.parametrize("header", ["t'R,tR", "x,Retention time (n = 3)", "x,RT (mean ± SD)"])
def test_a_papers_headers(header):
    assert field(f"Name,{header}\n" + rows("{n},{u},{t}")) == TIMES


@pytest.mark.parametrize("header", ["HP-5MS", "I", "Exp."])
def test_indices_under_a_phase_or_a_symbol(header):
    assert field(f"Name,{header}\n" + rows("{n},{i}"), "ri") == INDICES


@pytest.mark.parametrize(
    "top", ["RT,Area (s1),Area (s2)", "RT,Area,Area\n,s1,s2", ",s1,s2\nRT,Area,Area"]
)
def test_an_area_for_each_sample(top):
    assert list(runs(f"{top}\n" + rows("{t},{a},{a}"), batch=True)) == ["s1", "s2"]


def test_a_label_written_once_under_any_header():
    text = "Oil,Name,RT\nLeaf" + rows(",{n},{t}") + "Root" + rows(",{n},{t}", "Root")
    assert runs(text) == {"Leaf": TIMES, "Root": LATER}


@pytest.mark.parametrize(
    "data",
    [
        [{"name": n, "rt": t, "flags": []} for n, t in zip(NAMES, TIMES, strict=True)],
        {"version": 2, "peaks": {n: {"rt": t} for n, t in zip(NAMES, TIMES, strict=True)}},
        {"name": NAMES, "rt": TIMES},
    ],
)
def test_json(data):
    text = json.dumps(data)
    assert (field(text), field(text, "name")) == (TIMES, NAMES)
    assert "cut short" in refusal(text[:-3])


def test_a_library_with_a_column_for_each_phase():
    text = "Name,DB-5,RI (Wax),DB-5_AI\nlimonene,1030,1200,1020\ncamphor,,1515,1100\nurea,,,900\n"
    said = []
    found = [(r.name, r.conditions.column, r.ri) for r in read_records(upload(text), warnings=said)]
    assert found == [
        ("limonene", "DB-5", 1030),
        ("limonene", "Wax", 1200),
        ("camphor", "Wax", 1515),
    ]
    assert "1 row had no index" in said[0]


def test_the_same_times_in_minutes_and_in_unstated_seconds():
    assert field("RT,RT_min\n307.2,5.12\n438,7.3\n") == [5.12, 7.3]


def test_an_intensity_beside_a_height_is_the_area():
    assert field("rt,height,intensity\n" + rows("{t},{k},{a}"), "area") == AREAS


def test_openms_consensus_features():
    top = "#Consensus\n#MAP,id,filename\n#CONSENSUS,rt_cf,rt_0,intensity_0,rt_1,intensity_1\n"
    text = top + "MAP,0,x/a.mzML\nMAP,1,x/b.mzML\nCONSENSUS,438,437,9,439,8\n"
    assert runs(text, batch=True) == {"a.mzML": [7.3], "b.mzML": [7.3]}
    assert "first at line 7" in peaks(text + "consensus,500,500,1,500,1\n").warnings[0]


def test_a_header_without_spaces_between_its_words():
    assert field("RI,二维保留时间(s),一维保留时间(min)\n" + rows("{i},1.{k},{t}")) == TIMES


def test_a_header_that_is_a_comment_of_matlabs():
    assert field("% Nc rt1 rt2\n" + rows("1{k}\t{t}\t1.{k}")) == TIMES


@pytest.mark.parametrize("names", [["a.mzML", "b.mzML"], ["AQ-II-r01", "AQ-I-r02"]])
def test_samples_whose_names_seem_to_speak_of_a_mass_or_an_index(names):
    assert list(runs(",".join(["RT", *names]) + rows("\n{t},{a},{a}"), batch=True)) == names


def test_the_start_of_a_peak_is_not_its_time():
    text = "rt,rtmin,rtmax,into,maxo,Similarity\n438,430,450,900,20,0.8\n"
    assert (field(text), field(text, "area")) == ([7.3], [900])
    assert "not its apex" in refusal("mz,rtmin,rtmax\n99.1,7.2,7.4\n")


def test_a_spectrum_in_two_columns():
    found = peaks("RT,MZ,Intensity\n7.3,93 41 68 136,999 200 800 50\n")
    assert (found.spectra[0].mz.tolist(), found.warnings) == ([41, 68, 93, 136], [])


def test_targetlynx_xml():
    peak = '<COMPOUND name="{n}"><PEAK predrt="1" foundrt="{t}" area="{a}"/></COMPOUND>'
    body = "".join(f'<SAMPLE name="{s}">{rows(peak, s)}</SAMPLE>' for s in ("Leaf", "Root"))
    text = f"<QUANDATASET><SAMPLELISTDATA>{body}</SAMPLELISTDATA></QUANDATASET>"
    assert (runs(text), field(text, "name")) == ({"Leaf": TIMES, "Root": LATER}, NAMES)


def test_mwtab():
    amounts = "MS_METABOLITE_DATA_START\nSamples\ts1\ts2\n" + rows("{n}\t{a}\t{k}")
    named = "METABOLITES_START\nmetabolite_name\tretention_time\n" + rows("{n}\t{t}")
    text = f"#METABOLOMICS WORKBENCH\n{amounts}MS_METABOLITE_DATA_END\n{named}METABOLITES_END\n"
    assert runs(text, batch=True) == {"s1": TIMES, "s2": TIMES}


@pytest.mark.parametrize("pair", ["RT.I,RT.II", "1tR,2tR", "First dim RT,Second dim RT"])
def test_of_two_dimensions_the_first(pair):
    assert field(f"{pair}\n" + rows("{t},1.{k}")) == TIMES


SHARES = (
    "Limonene,5.12,45.2,40.1\nCamphor,7.3,30.1,tr\nThymol,9.45,12.1,50.2\nNerol,12.08,0.4,1.2\n"
)


@pytest.mark.parametrize("names", [["Leaf", "Root"], ["Leaf (%)", "Root (%)"]])
def test_a_papers_table_of_percentages(names):
    found = runs(",".join(["Name", "RT", *names]) + "\n" + SHARES, batch=True)
    assert found == {names[0]: TIMES, names[1]: [5.12, 9.45, 12.08]}


def test_the_one_column_of_percentages_and_the_first_of_two_kinds_of_area():
    assert field("Name,RT,Content (%),Odd\n" + SHARES, "area") == [45.2, 30.1, 12.1, 0.4]
    assert field("RT,Quant area,Qual area\n" + rows("{t},{a},{k}"), "area") == AREAS


def test_a_summary_with_a_band_of_compounds_for_each_quantity():
    top = "Sample,RT,RT,Area,Area\n,FID,FID,FID,FID\n,Limonene,Camphor,Limonene,Camphor\n"
    text = top + "Leaf,5.12,7.3,900,800\nRoot,5.13,7.31,700,600\n"
    assert runs(text) == {"Leaf": TIMES[:2], "Root": LATER[:2]}
    assert field(text, "area") == [900, 800, 700, 600]


def test_the_samples_own_times_beside_their_mean():
    text = ",mean_RT,335,342\n" + rows("P{k},{t},{t},{u}").replace("7.31", "0")
    assert field(text) == TIMES
    assert runs(text, batch=True) == {"335": TIMES, "342": [5.13, 9.46, 12.09]}


def test_a_table_dressed_as_mzmines():
    found = peaks("row ID,row m/z,row retention time,a Peak area\nActivity,,,68\n1,99.1,1698,500\n")
    assert (len(found), found.time_unit_stated) == (1, False)


def test_a_name_without_golms_code():
    name = "M000001_A100001-101-xxx_NA_1000.5_{}_VAR5_ALK_Urea (2TMS)"
    assert field(f"RT,Name\n7.3,{name.format('TRUE')}\n", "name") == ["Urea (2TMS)"]
    record = f"Name: {name}\nRI: 1000.5\nNum Peaks: 1\n41 999\n\n"
    measured, predicted = read_records(upload(record.format("TRUE") + record.format("PRED")))
    assert (measured.name, measured.ri) == ("Urea (2TMS)", 1000.5)
    assert "predicted" in predicted.reason


def test_a_row_of_units_is_no_second_header_though_the_rows_end_in_a_separator():
    found = peaks("RT,Area,Height,\nmin,pA*min,pA,\n" + rows("{t},{a},{k},"))
    assert list(found.headers.values()) == ["RT (min)", "Area (pA*min)", "Height (pA)"]


def test_a_second_header_that_is_wider_than_the_first():
    assert field("Name,Area,Area,RT\n,a,b,,c\nurea,1,2,7.3\n")[-1] == 7.3


def test_peaks_within_samples_in_json():
    def own(times):
        return [{"name": n, "rt": t} for n, t in zip(NAMES, times, strict=True)]

    samples = [{"name": "Leaf", "peaks": own(TIMES)}, {"name": "Root", "peaks": own(LATER)}]
    text = json.dumps({"samples": samples})
    assert (runs(text), field(text, "name")) == ({"Leaf": TIMES, "Root": LATER}, NAMES * 2)
    by_name = {n: {"ri": i, "all": [i, i]} for n, i in zip(NAMES, INDICES, strict=True)}
    assert field(json.dumps(by_name), "ri") == INDICES


def test_two_detectors_times_are_no_samples():
    assert "could each be" in refusal("Name,RT FID,RT MS [min]\n" + rows("{n},{t},{u}"))
    assert "could each be" in refusal("Name,RT FID,RT ECD\n" + rows("{n},{t},{u}"))


@pytest.mark.parametrize("word", ["Q", "Level ", "Ref"])
def test_numbered_columns_that_are_no_samples(word):
    text = f"RT,{word}1,{word}2,{word}3\n" + rows("{t},0.{k},{k}0,{k}00")
    assert list(runs(text, batch=True)) == [None]


def test_a_micro_gcs_rows_may_end_in_a_separator():
    top = "Day,SampleName,Area,,RT(s),,\nDetectors,,tcd,,tcd,,\nTime,,H2,O2,H2,O2,\n"
    assert field(top + "1,air,9,8,30,60,\n") == [0.5, 1]


@pytest.mark.parametrize("header", ["minute,Area", "Center,Area", "Position (min),Height"])
def test_times_under_other_words(header):
    assert field(f"Share,{header}\n" + rows("{k}.5,{t},{a}")) == TIMES


def test_times_under_the_empty_corner_of_an_aligned_table():
    assert runs(",S1,S2\n" + rows("{t},{a},{a}"), batch=True) == {"S1": TIMES, "S2": TIMES}


@pytest.mark.parametrize(
    ("header", "told"),
    [
        ("Retention (ml),Note", "need the run's flow"),
        ("Reaction time,Note", "no column of retention"),
        ("KI min,KI max", "no column of retention"),
    ],
)
def test_what_is_no_time_and_no_index(header, told):
    form = "{n},{i},{i}" if "KI" in header else "{n},{t},x"
    assert told in refusal(f"Name,{header}\n" + rows(form))


def test_a_published_index_is_not_the_peaks_own():
    assert "ri" not in peaks("RT,RI (Adams),Area\n" + rows("{t},{i},{a}")).numbers
    assert field("RT,RI (Adams)\n" + rows("{t},{i}"), "ri") == INDICES


def test_a_second_kind_of_index_is_pointed_out():
    assert "not from 'AI'" in peaks("RT,AI,KI\n" + rows("{t},{i},{i}.5")).warnings[0]


def test_a_files_name_may_say_that_it_holds_indices():
    text = rows("{n},{i}")
    assert [r.ri for r in read_records(upload(text, "kovats_db5.csv"))] == INDICES
    assert "no header row" in refusal(text)


@pytest.mark.parametrize("phases", [("nonpolar", "polar"), ("semi_std_np", "std_polar")])
def test_phases_by_their_polarity(phases):
    text = "Name,RI_{},RI_{}\n".format(*phases) + rows("{n},{i},2{k}00")
    assert {r.conditions.column for r in read_records(upload(text))} == {*phases}


def test_the_column_that_names_a_phase():
    text = "Name,Column type,Active phase,RI\n" + rows("{n},Capillary,DB-5,{i}")
    assert {r.conditions.column for r in read_records(upload(text))} == {"DB-5"}


@pytest.mark.parametrize("form", ["{i}±3 (995)", "{i}a"])
def test_indices_as_papers_print_them(form):
    assert [r.ri for r in read_records(upload("Name,RI\n" + rows("{n}," + form)))] == INDICES


def test_times_of_over_an_hour():
    assert field("RT\n00:45:30\n01:02:15\n") == [45.5, 62.25]


@pytest.mark.parametrize(
    "text",
    [
        "name,rt\n正辛烷,3\n正壬烷,5\n正癸烷,7\n",
        "name,rt\nオクタン,3\nノナン,5\nデカン,7\n",
        "name,rt\nOctane C8H18,3\nNonane C9H20,5\nDecane C10H22,7\n",
        "carbons,value\n8,3\n9,5\n10,7\n",
        "800 180.0\n900 300.0\n1000 420.0\n",
    ],
)
def test_more_ways_to_write_a_ladder(text):
    run = upload("rt (min)\n6\n")
    unit = "s" if text[0] == "8" else None
    found = ridb.index(
        run,
        ladder=upload(text, "ladder.csv"),
        conditions=ridb.Conditions(mode="programmed"),
        options=ridb.IndexOptions(ladder_time_unit=unit),
    )
    assert found.to_dict()["rows"][0]["ri"] == pytest.approx(950)


def test_an_exp_rt_may_be_the_expected_one():
    assert field("Name,Exp. RT,RT\n" + rows("{n},{u},{t}")) == TIMES


def test_areas_under_no_header():
    assert field(rows("{k},{t},{a}"), "area") == AREAS


def test_standards_in_no_order_under_a_unit_alone():
    assert field("pigment,minutes\nlutein,18.4\nperidinin,9.1\nneoxanthin,12.2\n")[1] == 9.1


def test_a_final_name_comes_before_a_hit():
    assert field("RT,NIST hit,Final ID\n" + rows("{t},{k}-Nonanol,{n}"), "name") == NAMES


def test_samples_percentages_with_their_deviations():
    text = "Name,RT,Leaf,Root\nurea,5,9 ± 1,6 ± 1\nserine,6,8 ± 1,22 ± 2\nvaline,7,62 ± 3,70 ± 1\n"
    found = runs_in_file(upload(text), every_sheet=True)
    assert values(found[1].numbers["area"]) == [6, 22, 70]


def test_seconds_after_other_words():
    assert field("UV_RT-s\n90\n120\n") == [1.5, 2]


def test_codes_under_a_word_for_compounds():
    assert field("peptide_id,RT\n" + rows("PEP-00{k},{t}"), "name")[0] == "PEP-001"


@pytest.mark.parametrize("top", ["Name\tRT_2022\tNote", "Compound name\tRT\tNote"])
def test_row_numbers_as_r_writes_them(top):
    text = f"{top}\n" + rows("{k}\t{n}\t{t}\tsee page {k}")
    assert (field(text), field(text, "name")) == (TIMES, NAMES)


def test_a_last_column_with_no_header_is_no_sign_of_row_numbers():
    assert "which number belongs" in refusal("Peak\tRT\tArea\n" + rows("{k}\t{t}\t{a}\t{i}"))


def test_a_footer_below_a_few_rows():
    assert (
        field("Which,Mean RT,How much\n" + rows("{n},{t},{a}") + "\nSaved by me in 2021\n") == TIMES
    )


def test_an_empty_line_after_every_row_parts_no_runs():
    text = "RT,Area\n\n" + "".join(f"{t},5\n\n" for t in (5.1, 6.2, 7.3, 1.5, 3.9, 9.9))
    assert len(runs(text)) == 1


def test_json_records_that_share_few_keys():
    own = [{"DB-5": 1030}, {"DB-5": 1145}, {"Wax": 2180}, {"DB-1": 1400}]
    text = json.dumps({"compounds": dict(zip(NAMES, own, strict=True))})
    assert [r.ri for r in read_records(upload(text))] == [1030, 1145, 2180, 1400]


def test_json_injections_by_their_names():
    own = [{"injection name": name, "peaks": [{"rt": t} for t in TIMES]} for name in "ab"]
    assert list(runs(json.dumps({"injections": own}))) == ["a", "b"]
