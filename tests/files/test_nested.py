"""Tables in JSON and XML, of any shape. All values are made up."""

import json

import pytest

from ridb.core.options.reading import ReadOptions
from ridb.files.ladder_files import ladder_tables
from ridb.files.records import read_records
from ridb.files.runs import runs_in_file
from tests.files.common import field, peaks, refusal, upload, values

NAMES, TIMES, AREAS = ["limonene", "linalool", "camphor"], [5.12, 6.5, 7.25], [1200, 340, 56]
HEADERS = ["name", "rt", "area"]
ROWS = [list(row) for row in zip(NAMES, TIMES, AREAS, strict=True)]
RECORDS = [dict(zip(HEADERS, row, strict=True)) for row in ROWS]
COLUMNS = dict(zip(HEADERS, (NAMES, TIMES, AREAS), strict=True))
ALKANES = {8: 3.12, 9: 4.92, 10: 7.4, 11: 10.05}


def text(data):
    return data if isinstance(data, str) else json.dumps(data)


def runs(data):
    found = runs_in_file(upload(text(data)), None, every_sheet=True)
    return {run.sample: values(run.numbers["rt"]) for run in found}


def ladder(data):
    (found,) = ladder_tables(upload(text(data)), ReadOptions())
    carbons = found.numbers["carbon_number"].tolist()
    return dict(zip(carbons, values(found.numbers["rt"]), strict=True))


def measured(value, unit):
    return {"value": value, "unit": unit}


@pytest.mark.parametrize(
    "data",
    [
        "\n".join(map(json.dumps, RECORDS)) + "\n\n",
        "\n".join(map(json.dumps, [HEADERS, *ROWS])),
        [HEADERS, *ROWS],
        {"columns": HEADERS, "index": [0, 1, 2], "data": ROWS},
        {"name": "Leaf oil", "tags": ["a", "b"], "peaks": COLUMNS},
        {"operator": "A", "notes": ["a"], **COLUMNS},
        {header: dict(enumerate(cells)) for header, cells in COLUMNS.items()},
        {header: dict(zip(NAMES, COLUMNS[header], strict=True)) for header in ("rt", "area")},
        {"schema": {"fields": [{"name": h} for h in HEADERS]}, "data": RECORDS},
        {"oven": [{"time": 0, "to": 40}, {"time": 30, "to": 280}], "a": {"b": {"peaks": RECORDS}}},
        [{"compound": {"name": n}, "retention": {"time": t}, "area": a} for n, t, a in ROWS],
        [own | {"peaks": [{"mz": 41, "i": 9}, {"mz": 43, "i": 5}]} for own in RECORDS],
        [own | {"mz": [41, 43], "intensity": [9, 5]} for own in RECORDS],
        {"time_unit": "s", "peaks": [own | {"rt": 60 * own["rt"]} for own in RECORDS]},
        {"unit": "s", "peaks": [{"name": n, "rt_min": t, "area": a} for n, t, a in ROWS]},
        {"units": {"rt": "s"}, "peaks": [own | {"rt": 60 * own["rt"]} for own in RECORDS]},
        [own | {"rt": measured(60 * own["rt"], "s")} for own in RECORDS],
        [
            own | {"rt": measured(*time)}
            for own, time in zip(RECORDS, [(307.2, "s"), (6.5, "min"), (435, "s")], strict=True)
        ],
    ],
    ids=range(18),
)
def test_peaks_in_json(data):
    assert [field(text(data), header) for header in HEADERS] == [NAMES, TIMES, AREAS]


@pytest.mark.parametrize(
    "data",
    [
        list(ALKANES.items()),
        ALKANES,
        {"column": "DB-5", "alkanes": ALKANES},
        {"about": {"by": "A"}, "retention_times": ALKANES},
        {"column": "DB-5", "ladder": list(ALKANES.items())},
        {"carbon_numbers": [*ALKANES], "retention_times": [*ALKANES.values()], "column": "DB-5"},
        {"unit": "seconds", "alkanes": {n: 60 * time for n, time in ALKANES.items()}},
        {n: {"rt": time} for n, time in ALKANES.items()},
    ],
    ids=range(8),
)
def test_ladders_in_json(data):
    assert ladder(data) == ALKANES


def test_an_object_in_a_record_is_further_columns():
    data = [{"name": "alpha-pinene", "ri": {"DB-5": 932, "DB-WAX": 1025}}]
    data += [{"name": "limonene", "ri": {"DB-5": 1024}}]
    found = [(r.name, r.conditions.column, r.ri) for r in read_records(upload(text(data)))]
    assert sorted(found) == [
        ("alpha-pinene", "DB-5", 932),
        ("alpha-pinene", "DB-WAX", 1025),
        ("limonene", "DB-5", 1024),
    ]


def test_a_compound_keeps_its_name_in_the_table_within_it():
    data = [{"name": n, "values": [{"column": "C18", "rt": t}]} for n, t, _ in ROWS]
    assert field(text(data), "name") == NAMES
    data = [{"name": n, "injections": [{"rt": t}]} for n, t, _ in ROWS]
    assert field(text(data), "name") == NAMES


def test_allotrope():
    def injection(sample, later):
        found = [
            {
                "identifier": str(number),
                "written name": name,
                "peak start": measured(60 * time - 4, "s"),
                "retention time": measured(60 * (time + later), "s"),
                "peak area": measured(area, "mAU.s"),
                "relative peak area": measured(area / 15.96, "%"),
            }
            for number, (name, time, area) in enumerate(ROWS, 1)
        ]
        measurement = {
            "measurement time": "2024-05-06T10:00:00Z",
            "sample document": {"sample identifier": "x", "written name": sample},
            "chromatogram data cube": {"data": {"dimensions": [[0, 1]], "measures": [[3, 4]]}},
            "processed data document": [{"peak list": {"peak": found}}],
        }
        return {"analyst": "A", "aggregate": {"measurement document": [measurement]}}

    data = {"aggregate": {"document": [injection("Leaf", 0), injection("Root", 1)]}}
    assert runs(data) == {"Leaf": TIMES, "Root": [6.12, 7.5, 8.25]}
    assert (field(text(data), "name"), field(text(data), "area")) == (NAMES * 2, AREAS * 2)


@pytest.mark.parametrize(
    "own",
    [
        {"peaks": [{"rt": t, "area": a} for _, t, a in ROWS]},
        {"rt": TIMES, "area": AREAS},
        {"columns": ["rt", "area"], "data": [row[1:] for row in ROWS]},
    ],
)
def test_samples_are_never_joined_nor_taken_for_compounds(own):
    data = [{"name": name, "time": 12} | own for name in ("Leaf", "Root")]
    assert runs(data) == runs({"Leaf": own, "Root": own}) == {"Leaf": TIMES, "Root": TIMES}
    assert "name" not in peaks(text(data)).texts
    assert runs([own, own]) == {"sample 1": TIMES, "sample 2": TIMES}


def test_json_that_is_refused():
    assert "line 2" in refusal('{"rt": 5}\n{"rt": \n'.strip())
    assert "no table" in refusal(text({"scans": [{"rt": 1.1}, {"rt": 1.3}]}))
    assert "one unit" in refusal(text([{"rt": 5, "unit": "min"}, {"rt": 400, "unit": "s"}]))
    assert "no table" in refusal('{"a":' * 200 + "1" + "}" * 200)
    assert "'rt' has 3 values" in refusal(text(COLUMNS | {"name": NAMES[:2]}))


def elements(pattern, rows=ROWS):
    return "".join(pattern.format(*row) for row in rows)


CHILDREN = "<Peak><Name>{}</Name><RetTime>{}</RetTime><Area>{}</Area></Peak>"


@pytest.mark.parametrize(
    "peak",
    [
        CHILDREN,
        '<peak name="{}" rt="{}" area="{}"/>',
        '<x:Row xmlns:x="x" x:Name="{}"><x:RT Unit="min">{}</x:RT><Area value="{}"/></x:Row>',
        '<Row><F name="Compound">{}</F><F name="RT (min)">{}</F><F name="Area" value="{}"/></Row>',
        '<Peak name="{}" rt="{}" area="{}"><Hit name="x" rt="1"/><Hit name="y" rt="2"/></Peak>',
    ],
    ids=range(5),
)
@pytest.mark.parametrize("top", ["", '<?xml version="1.0"?>\n<!DOCTYPE Report>\n<!-- <a> -->'])
def test_peaks_in_xml(top, peak):
    xml = f"{top}<Report><Name>Oil</Name><Time>12</Time><List>{elements(peak)}</List></Report>"
    assert [field(xml, header) for header in HEADERS] == [NAMES, TIMES, AREAS]


def test_samples_and_ladders_in_xml():
    own = [("Leaf", elements(CHILDREN)), ("Root", elements(CHILDREN, ROWS[:1]))]
    samples = elements('<Sample name="{}"><Peaks>{}</Peaks></Sample>', own)
    assert runs(f"<Batch>{samples}</Batch>") == {"Leaf": TIMES, "Root": TIMES[:1]}
    for alkane in ('<alkane carbons="{}" rt="{}"/>', '<alkane n="{}">{}</alkane>'):
        assert ladder(f"<ladder>{elements(alkane, ALKANES.items())}</ladder>") == ALKANES
    named = elements('<alkane name="C{}">{}</alkane>', ALKANES.items())
    (found,) = ladder_tables(upload(f"<ladder>{named}</ladder>"), ReadOptions())
    assert (found.texts["name"][0], values(found.numbers["rt"])) == ("C8", [*ALKANES.values()])


def test_scans_are_no_peaks():
    scans = elements('<scan retentionTime="{1}"><peaks n="1">AAAA</peaks></scan>')
    assert "raw mzML" in refusal(f'<?xml version="1.0"?><mzXML><msRun>{scans}<cut')
    assert "no table" in refusal(f"<Acquisition>{scans}</Acquisition>")


def test_no_entity_is_expanded():
    xml = f'<!DOCTYPE r [<!ENTITY e "limonene">]><rows>{elements(CHILDREN, [("&e;", 5, 1)])}</rows>'
    assert "document type" in refusal(f'<?xml version="1.0"?>{xml}')
    assert "document type" in refusal(xml)
