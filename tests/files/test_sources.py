"""Encodings, containers, files that are no table, and limits."""

import gzip
import hashlib
import subprocess
import sys
import tracemalloc

import pytest

from ridb.core.errors import InputError, LimitError
from ridb.core.options.reading import ReadOptions
from ridb.files.opening.sources import file_hash, open_source
from ridb.files.peak_files import read_peaks
from tests.files.common import field, peaks, refusal, upload, zipped

CLEAN = "name,rt\nphenol,5.5\n"


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *[("α-pinène", f"utf-{form}") for form in ("8", "8-sig", "16", "16-le", "16-be", "32")],
        ("Нитробензол", "cp1251"),
        ("фенол", "cp1251"),
        ("2-бутанон", "utf-16-le"),
        ("Essigsäure", "cp1252"),
        ("Größe 5 µm", "cp1252"),
        ("caféine", "cp1252"),
    ],
)  # fmt: skip
def test_encodings(name, encoding):
    found = peaks(f"name,rt\r\n{name},5.5\r\n".encode(encoding))
    assert (found.texts["name"], found.warnings) == ([name], [])


def test_a_code_page_is_found_far_into_a_file():
    content = "name,rt\n" + "phenol,5.5\n" * 8000 + "фенол,6.5\n"
    assert field(content.encode("cp1251"), "name")[-1] == "фенол"


def test_a_doubtful_code_page_names_the_option():
    content = "name,rt\nω,7\n".encode("cp1253")
    assert "`encoding=" in peaks(content).warnings[0]
    assert field(content, "name", encoding="cp1253") == ["ω"]
    assert "`encoding=" in refusal(content, encoding="utf-8")
    for name in ("klingon", "hex", "idna"):
        assert "`encoding=" in refusal(content, encoding=name)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n\r\n", "empty"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "damaged"),
        (b"%PDF-1.7\n1 0 obj\n", "a PDF"),
        (bytes(range(256)) * 8, "binary"),
        (bytes(500), "binary"),
        (b"##TITLE=Limonene\n##JCAMP-DX=4.24\n", "a JCAMP-DX file"),
        (b'<?xml version="1.0"?><mzML>', "XML"),
        (b'{"rows": 5}', "JSON"),
        (zipped({"[Content_Types].xml": "x", "word/document.xml": "x"}), "office document"),
        (zipped({"a.csv": CLEAN, "b.csv": CLEAN}), "a.csv, b.csv"),
        (zipped({"a.csv": CLEAN})[:-30], "damaged"),
        (gzip.compress(CLEAN.encode())[:-6], "damaged"),
        (b"rt,area\n", "no peak table"),
        (b"Dear colleague,\nhere are the data.\n", "no column of retention times"),
        ("Time,Intensity\n" + "".join(f"{i / 300:.3f},{i % 7}\n" for i in range(300)), "trace"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_what_is_no_peak_table_gets_a_clear_message(content, words):
    message = refusal(content)
    assert message.startswith("peaks.csv")
    assert words in message


def test_missing_files_and_folders(write, tmp_path):
    write("sample.csv", CLEAN)
    write("other.csv", CLEAN)
    with pytest.raises(InputError, match=r"no such file. Did you mean .*sample.csv"):
        read_peaks(tmp_path / "sampel.csv")
    with pytest.raises(InputError, match="a folder with 2 files"):
        read_peaks(tmp_path)


def test_a_packed_table_is_read_in_place():
    assert field(gzip.compress(CLEAN.encode())) == [5.5]
    assert field(zipped({"d/a.csv": CLEAN, "__MACOSX/d/._a.csv": "x"})) == [5.5]


def test_members_and_siblings(write, tmp_path):
    files = {"b/Two.txt": "2", "b/one.txt": "1", "a.txt": "0"}
    for name, content in files.items():
        write(f"set/{name}", content)
    for source in (open_source(tmp_path / "set"), open_source(upload(zipped(files)))):
        members = list(source.members())
        assert [member.text() for member in members] == ["0", "2", "1"]
        assert members[2].sibling("TWO.TXT").text() == "2"
        assert members[2].sibling("a.txt") is None
        assert members[2].is_member and not source.is_member


def test_hashes(write, tmp_path):
    path = write("set/a.csv", CLEAN)
    assert file_hash(path) == file_hash(upload(CLEAN)) == hashlib.sha256(CLEAN.encode()).hexdigest()
    write("copy/a.csv", CLEAN)
    assert file_hash(tmp_path / "set") == file_hash(tmp_path / "copy")
    write("copy/a.csv", CLEAN + "b,6\n")
    assert file_hash(tmp_path / "set") != file_hash(tmp_path / "copy")


@pytest.mark.parametrize(
    ("variable", "value", "make"),
    [
        ("RIDB_MAX_FILE_MB", 1, lambda: b"rt\n" + b"5.5\n" * 5_000_000),
        ("RIDB_MAX_FILE_MB", 1, lambda: gzip.compress(b"rt\n" + b"5.5\n" * 5_000_000, 1)),
        ("RIDB_MAX_UNPACKED_MB", 1, lambda: zipped({"a.csv": b"5.5\n" * 5_000_000})),
        ("RIDB_MAX_MEMBERS", 1, lambda: zipped({"a.csv": CLEAN, "b.csv": CLEAN})),
        ("RIDB_MAX_LINE_LENGTH", 1000, lambda: b"rt\n" + b"5" * 20_000_000),
        ("RIDB_MAX_ROWS", 100, lambda: b"rt,name\n" + b"5.5,benzyl alcohol\n" * 1_000_000),
        ("RIDB_MAX_CELLS", 5, lambda: b"rt,a,b\n1,2,3\n4,5,6\n"),
    ],
)  # fmt: skip
def test_past_a_limit_the_refusal_needs_little_memory(monkeypatch, write, variable, value, make):
    path = write("large", make())
    peaks(CLEAN)
    monkeypatch.setenv(variable, str(value))
    tracemalloc.start()
    try:
        with pytest.raises(LimitError, match=variable):
            read_peaks(path)
        assert tracemalloc.get_traced_memory()[1] < 15_000_000
    finally:
        tracemalloc.stop()


def test_a_table_at_the_row_limit_is_read(monkeypatch):
    monkeypatch.setenv("RIDB_MAX_ROWS", "3")
    assert field("rt\n1\n2\n3\n") == [1, 2, 3]
    assert "RIDB_MAX_ROWS" in refusal("rt\n1\n2\n3\n4\n")


def test_options_are_checked():
    with pytest.raises(InputError, match="time_unit"):
        ReadOptions(time_unit="hours")


def test_plain_text_needs_no_heavy_library(write):
    script = (
        "import sys; from ridb.services.indexing.peak_tables import peaks;"
        "from ridb.services.output import save;"
        "save(peaks(sys.argv[1]), sys.argv[1] + '.csv');"
        "print({'duckdb', 'openpyxl', 'charset_normalizer', 'scipy', 'sqlmodel'} & {*sys.modules})"
    )
    command = [sys.executable, "-c", script, write("a.csv", CLEAN)]
    assert subprocess.run(command, capture_output=True, text=True).stdout.strip() == "set()"
