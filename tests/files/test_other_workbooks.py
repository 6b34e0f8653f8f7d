"""Old Excel, OpenDocument, Excel 2003's XML and web pages as input. All values are made up."""

import datetime as dt
import struct
from pathlib import Path

import pytest

from ridb.core.records import Skipped
from ridb.files.records import read_records
from ridb.files.runs import runs_in_file
from ridb.services.identification.batch.gathering import gather
from tests.files.common import field, peaks, refusal, upload, values
from tests.files.other_forms import excel_xml, ods, web_page, xls

FORMATS = Path(__file__).parents[1] / "fixtures" / "formats"
FORMS = [xls, excel_xml, ods, web_page]
ROWS = [["Name", "RT (s)", "Area"], ["\u03b1-pinene", 330, 1200.5], ["a & b", 390, None]]


@pytest.mark.parametrize("form", FORMS)
def test_the_first_sheet_with_peaks_is_read(form):
    found = peaks(form({"Cover": [["Project", 12], ["Vials", 3]], "Day 1": [["Run"], [], *ROWS]}))
    assert found.texts["name"] == ["\u03b1-pinene", "a & b"]
    assert values(found.numbers["rt"]) == [5.5, 6.5]
    assert values(found.numbers["area"]) == [1200.5, None]
    assert "holds 2 tables" in found.warnings[0]


@pytest.mark.parametrize("form", FORMS)
def test_a_vendors_export_is_recognised(form):
    text = next(FORMATS.glob("shimadzu*.txt")).read_text(encoding="utf-8")
    found = peaks(form({"s": [line.split("\t") for line in text.splitlines()]}))
    assert (values(found.numbers["rt"]), found.sample) == (field(text), peaks(text).sample)


@pytest.mark.parametrize("form", FORMS)
def test_a_file_that_is_cut_short_is_refused(form):
    content = form({"s": ROWS * 40})
    assert any(w in refusal(content[: len(content) * 3 // 4]) for w in ("damaged", "cut short"))


@pytest.mark.parametrize("form", [xls, excel_xml])
def test_formats_and_errors(form):
    times = [(330, '0.0 "s"'), (330.6 / 86400, "mm:ss.0"), (3930 / 86400, "[mm]:ss")]
    ids = [(7, "000"), (0.4, "0%"), "#REF!"]
    found = peaks(form({"s": [["id", "rt"], *map(list, zip(ids, times, strict=True))]}))
    assert values(found.numbers["rt"]) == [5.5, 5.51, 65.5]
    assert found.columns["id"] == ["007", "40%", "#REF!"]


def test_times_that_excel_spoilt_in_an_old_workbook():
    for code in ("h:mm", "mm:ss"):
        assert "time of day" in refusal(xls({"s": [["name", "rt"], ["a", (5.5 / 24, code)]]}))
    found = peaks(xls({"s": [["rt"], [5.5], [(dt.date(2024, 3, 5), "d-mmm")]]}))
    assert "made it a date" in found.warnings[0]


def test_chemstations_report_is_read_with_its_hits():
    top = ["Compound number (#)", "RT (min)", "Area (Ab*s)"]
    found = [[1, 5.5, 100], [2, 6.5, 200]]
    hits = [[*top, "Hit Number", "Hit Name", "Quality"], [*found[0], 1, "Limonene", 96]]
    hits += [[None, None, None, 2, "Camphene", 50], [*found[1], 1, "Linalool", 91]]
    assert field(xls({"IntRes": [top, *found], "LibRes": hits}), "name") == ["Limonene", "Linalool"]
    assert field(xls({"IntRes": [top, *found], "LibRes": hits[:3]})) == [5.5, 6.5]


def test_a_repeated_header_that_reaches_beyond_the_sheet():
    rows = [["Leaf", "Root"], ["rt", "area"], [5.5, 10, 6.5], [7.5, 20, 8.5]]
    assert field(xls({"s": rows})) == [5.5, 7.5, 6.5, 8.5]


def test_what_an_open_document_shows():
    def row(kind, value, text):
        stored = "time-value" if kind == "time" else "value"
        cell = f'<t:table-cell o:value-type="{kind}" o:{stored}="{value}"><p>{text}</p>'
        return f"<t:table-row>{cell}</t:table-cell></t:table-row>"

    top = row("string", "", "rt")
    rows = [("float", 330.6, "331 s"), ("time", "PT00H05M30S", "05:30")]
    rows += [("time", "PT01H05M30S", "65:30")]
    assert field(ods({"s": top + "".join(row(*own) for own in rows)})) == [5.51, 5.5, 65.5]
    assert "time of day" in refusal(ods({"s": top + row("time", "PT05H30M00S", "05:30")}))


def test_merged_cells_and_hidden_sheets():
    def change(book):
        book.get_sheet(0).visibility = 1
        book.get_sheet(1).merge(1, 2, 0, 0)

    def cell(text, more=""):
        return f'<Cell {more}><Data ss:Type="String">{text}</Data></Cell>'

    rows = [["lab", "rt"], ["North", 5], [None, 6]]
    hidden = f"<Table><Row>{cell('rt')}</Row><Row>{cell(9)}</Row></Table>"
    hidden += "<WorksheetOptions><Visible>SheetHidden</Visible></WorksheetOptions>"
    down, second = "ss:MergeDown='1'", "ss:Index='2'"
    shown = f"<Table><Row>{cell('lab')}{cell('rt')}</Row><Row>{cell('North', down)}{cell(5)}</Row>"
    shown += f"<Row>{cell(6, second)}</Row></Table>".replace("String", "Number")
    page = "<table><tr><th>lab<th>rt<tr><td rowspan=2>North<td>5<tr><td>6</table>"
    for content in (
        xls({"h": ROWS, "s": rows}, change),
        excel_xml({"h": hidden, "s": shown}),
        page,
    ):
        found = peaks(content)
        assert (found.columns["lab"], values(found.numbers["rt"])) == (["North"] * 2, [5, 6])


def test_a_stray_cell_is_refused():
    far = '<Row ss:Index="65536"><Cell ss:Index="256"><Data>1</Data></Cell></Row>'
    for content in (
        xls({"s": ROWS}, lambda book: book.get_sheet(0).write(65535, 255, 1)),
        excel_xml({"s": f"<Table>{far}</Table>"}),
    ):
        assert "nearly empty, but reaches as far as IV65536" in refusal(content)
    assert field(xls({"s": ROWS}, lambda book: book.get_sheet(0).write(65535, 255))) == [5.5, 6.5]


def test_repeated_cells_count_before_they_are_made(monkeypatch):
    monkeypatch.setenv("RIDB_MAX_ROWS", "1000")
    cell = '<t:table-cell t:number-columns-repeated="50"><p>x</p></t:table-cell>'
    row = f'<t:table-row t:number-rows-repeated="50">{cell}</t:table-row>'
    assert "RIDB_MAX_ROWS" in refusal(ods({"s": row}))
    assert "RIDB_MAX_ROWS" in refusal("<table><tr><td colspan=900 rowspan=9></table>")


def test_compound_files_that_are_no_open_workbook():
    content = xls({"s": ROWS})
    name = "Workbook".encode("utf-16-le")
    assert "raw data" in refusal(content.replace(name, "GCMS Raw".encode("utf-16-le")))
    after_first = 512 + 20
    assert "password" in refusal(content[:after_first] + b"\x2f\0" + content[after_first + 2 :])


def test_texts_that_lead_back_to_themselves():
    first = xls({"s": ROWS})[512:532]
    texts = struct.pack("<iiHBi", 1000, 1000, 0, 4, -7)
    assert "texts overlap" in refusal(first + struct.pack("<HH", 0xFC, len(texts)) + texts)


def test_a_web_pages_titles_name_its_samples():
    table = "<table><tr><th>RT<th>Area<tr><td>{}<td>10<tr><td>9.5<td>20</table>"
    labels = "<table><tr><td>Sample name:<td>{}<tr><td>Vial:<td>3</table>"
    for title in ("<p>Sample name: {}</p>", labels):
        parts = [(title + table).format(*own) for own in (("Leaf", 5.5), ("Root", 6.5))]
        page = f"<!DOCTYPE html><table><tr><td>{''.join(parts)}</td></tr></table>"
        found = runs_in_file(upload(page), None, every_sheet=True)
        assert {run.sample: values(run.numbers["rt"]) for run in found} == {
            "Leaf": [5.5, 9.5],
            "Root": [6.5, 9.5],
        }


def test_a_web_pages_spans_and_footnotes():
    page = """<table><tr><th rowspan=2>Name<th colspan=2>RI<tr><th>Exp.<th>Lit.
    <tr><td><i>p</i>-cymene<td>1024<sup>a</sup><td>1020
    <tr><td>limonene<td><table><tr><td>1030</table><td>1024
    <tr><td colspan=3>a: on<br>DB-5</table>"""
    assert (field(page, "name"), field(page, "ri")) == (["p-cymene", "limonene"], [1024, 1030])
    assert 10242 not in field(page.replace(">a<", ">2<"), "ri")
    assert "no table" in refusal("<html><p>RT 5.5</p></html>")


def test_pages_and_xml_that_lie_in_a_folder(tmp_path):
    peak = "<Peak><Name>a</Name><RT>5.5</RT></Peak>"
    (tmp_path / "help.html").write_text(web_page({"s": ROWS}), encoding="utf-8")
    (tmp_path / "method.xml").write_text(f"<Method>{peak * 2}</Method>")
    assert len(gather([tmp_path], None, ()).runs) == 2
    (tmp_path / "cut.xml").write_text(f"<Method>{peak}")
    (tmp_path / "run.xls").write_text(web_page({"s": ROWS}), encoding="utf-8")
    found = gather([tmp_path], None, ())
    assert [Path(run.file).name for run in found.runs] == ["run.xls"]
    assert all(name in found.warnings[0] for name in ("cut.xml", "help.html", "method.xml"))
    skipped = [Path(r.file).name for r in read_records(tmp_path) if isinstance(r, Skipped)]
    assert skipped == ["cut.xml", "help.html", "method.xml"]


def test_copies_and_settings_among_a_folders_runs(tmp_path):
    page = web_page({"s": [["RT", "Area"], [5.5, 12], [6.5, 14]]})
    files = {
        "alkanes.json": '[{"name": "C9", "rt": 4}, {"name": "C10", "rt": 7}]',
        "config.json": '{"retention_times": {"pinene": 5.5, "myrcene": 7.1, "limonene": 8.3}}',
        "leaf.csv": "RT,Area\n5.5,12\n",
        "leaf.xls": page,
        "root.xls": page,
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    found = gather([tmp_path], None, ())
    assert [Path(run.file).name for run in found.runs] == ["alkanes.json", "leaf.csv", "root.xls"]
    assert "config.json, leaf.xls" in found.warnings[0]


def test_a_folder_of_old_workbooks_with_a_ladder_of_carbon_numbers(tmp_path, ridb):
    folder = tmp_path / "study"
    folder.mkdir()
    (folder / "alkanes.csv").write_text("carbon,rt\n9,4\n10,6\n11,8\n")
    for name in ("leaf", "root"):
        (folder / f"{name}.xls").write_text(web_page({"s": [["RT", "Area"], [5, 1], [7, 3]]}))
    found = ridb.json("batch", folder, "--column", "DB-5", "--mode", "programmed")
    assert [round(row["ri"]) for row in found["rows"] if row.get("ri")] == [950, 1050]
