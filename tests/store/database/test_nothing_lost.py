"""Kills, crowds, full disks and locks leave a library as it was, or complete."""

import sqlite3
import sys
from contextlib import closing

import pytest

from ridb.core.errors import LibraryError
from ridb.services.curation.database import check_library
from ridb.services.importing import imports, report
from ridb.services.importing.imports import import_files
from ridb.services.remote.tokens import create_token
from ridb.store.database import engines
from ridb.store.database.bulk import execute, fetch
from ridb.store.library import Library, open_library
from tests.store import children
from tests.store.children import KILLED, in_child
from tests.store.formats import NEXT, content
from tests.store.made_up import indices

limits_file_size = pytest.mark.skipif(sys.platform == "win32", reason="needs RLIMIT_FSIZE")


@pytest.fixture
def library(filled_library):
    return filled_library


def table_file(write, lab, count, **more):
    upload = indices(lab, count, **more)
    return write(upload.name, upload.data)


def test_a_killed_import_leaves_all_or_nothing(library, write, tmp_path):
    def importing(lab, moment):
        words = ["import", table_file(write, lab, 300), "--db", library]
        return in_child(children.killed_command, words, moment, tmp_path / "tally")

    assert importing("First", None) == importing("Second", None) == 0
    statements = int((tmp_path / "tally").read_text())
    before = content(library)
    for moment in (statements // 4, statements // 2, 3 * statements // 4, statements):
        assert importing("Killed", moment) == KILLED
        assert content(library) == before
    importing("Killed", "in commit")
    assert check_library().summary["entries"] in (640, 940)
    import_files(indices("Killed", 300))
    assert check_library().summary["entries"] == 940


def test_the_lock_is_free_while_an_import_reads_and_compares(library, monkeypatch):
    free = []

    def trying(real):
        def call(*arguments, **options):
            free.append(len(create_token("Meanwhile", library=library)))
            return real(*arguments, **options)

        return call

    monkeypatch.setenv("RIDB_MAX_LOCK_SECONDS", "1")
    monkeypatch.setattr(imports, "read_in_bulk", trying(imports.read_in_bulk))
    monkeypatch.setattr(report, "import_findings", trying(report.import_findings))
    assert import_files(indices("East"), library=library).summary["added"] == 30
    assert free == [1, 1]


def test_a_killed_first_use_leaves_nothing(any_library, tmp_path):
    for moment in (12, 45, 90):
        words = ["db", "init", "--db", any_library]
        assert in_child(children.killed_command, words, moment, tmp_path / "tally") == KILLED
        assert content(any_library) == {}
    assert check_library().summary["entries"] > 0


def test_a_killed_migration_leaves_the_old_format_or_the_new(
    library, next_format, tmp_path, monkeypatch
):
    before, tally = content(library), tmp_path / "tally"
    words = ["db", "upgrade", "--db", library]
    # PostgreSQL takes two statements for the backup of each table.
    moments = iter(range(7, 200, 5 if Library(library).path else 7))
    kills = 0
    while (state := content(library)) == before:
        code = in_child(children.killed_command, words, next(moments), tally, next_format)
        kills += code == KILLED
    assert kills >= 4
    assert (state["alembic_version"], state["notes"]) == ([(NEXT,)], [(1,)])
    assert [row[:-1] for row in state["observations"]] == before["observations"]
    assert all(row[-1] for row in state["observations"])
    children.use_migrations(next_format, monkeypatch.setattr)
    assert check_library().summary["format"] == NEXT


def test_a_backup_precedes_a_migration(ridb, library, next_format, monkeypatch):
    before = content(library)
    children.use_migrations(next_format, monkeypatch.setattr)
    told = ridb.json("db", "upgrade")["summary"]
    assert (told["upgraded"], told["format"], told["entries"]) == (True, NEXT, 40)
    if told["backup"].startswith("schema "):
        kept = f"{library}?options=-csearch_path%3D{told['backup'].removeprefix('schema ')}"
    else:
        kept = told["backup"]
    assert content(kept) == before
    assert not ridb.json("db", "upgrade")["summary"]["upgraded"]


def test_eight_writers_at_once_lose_nothing(any_library, write):
    """They also race to create the library, and all offer one file that must count once."""
    common = table_file(write, "Common", 25)
    barrier = children.processes.Barrier(8)
    writers = []
    for number in range(8):
        own = table_file(write, f"Lab {number}", 25, first=5 * number)
        commands = [["import", file, "--db", any_library] for file in (own, common)]
        writers.append(
            children.processes.Process(target=children.crowded_commands, args=(barrier, commands))
        )
        writers[-1].start()
    for writer in writers:
        writer.join(120)
    assert [writer.exitcode for writer in writers] == [0] * 8
    summary = check_library().summary
    with open_library().read() as connection:
        (made_up,) = fetch(
            connection,
            "SELECT count(*), count(DISTINCT compound_id) FROM observations o "
            "JOIN identities i ON i.id = o.identity_id WHERE i.name LIKE 'substance%'",
        )
    assert (made_up, summary["imports"]) == ((9 * 25, 60), 10)


def test_a_full_disk(ridb, library, write, monkeypatch):
    with open_library().write() as connection:
        if connection.dialect.name == "postgresql":
            connection.exec_driver_sql(
                "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS "
                "'BEGIN RAISE disk_full; END'; "
                "CREATE TRIGGER no_room AFTER INSERT ON entries EXECUTE FUNCTION no_room()"
            )
    real = engines.connect_file

    def cramped(path):
        connection = real(path)
        connection.execute("PRAGMA max_page_count = 1")
        return connection

    monkeypatch.setattr(engines, "connect_file", cramped)
    before = content(library)
    assert "the disk is full" in ridb.error("import", table_file(write, "East", 400))
    assert content(library) == before


@limits_file_size
@pytest.mark.parametrize(
    ("words", "told"),
    [
        ("import {folder}/East.csv", "is full"),
        ("db upgrade", "the backup before upgrading the library failed"),
        ("db backup {folder}/out.sqlite", "out.sqlite: the disk"),
        ("export -o {folder}/out.ridb", "out.ridb: cannot be written"),
        ("export -o {folder}/out.duckdb", "cannot be written"),
    ],
)
def test_a_file_that_cannot_grow(own_copy, write, next_format, tmp_path, words, told):
    table_file(write, "East", 400)
    import_files(indices("West", 5000 if "ridb" in words else 1))
    before = content(own_copy)
    arguments = [*words.format(folder=tmp_path).split(), "--db", own_copy]
    migrations = next_format if "upgrade" in words else None
    assert in_child(children.cramped_command, arguments, 33_000, tmp_path / "log", migrations) == 1
    assert told in (tmp_path / "log").read_text()
    assert content(own_copy) == before
    assert {path.name for path in tmp_path.iterdir()} == {"East.csv", "log", "migrations"}
    assert [path.name for path in own_copy.parent.iterdir()] == [own_copy.name]


def test_a_locked_library_can_be_read_but_not_written(ridb, library, write, monkeypatch):
    monkeypatch.setenv("RIDB_MAX_LOCK_SECONDS", "1")
    with open_library().write() as connection:
        execute(connection, "UPDATE labs SET name = 'unfinished'")
        assert "locked by another program" in ridb.error("import", table_file(write, "East", 3))
        assert ridb.json("db", "check")["summary"]["ok"]
        ridb.json("db", "backup", copy := write("folder/file", "").with_name("copy.sqlite"))
    assert content(copy)["labs"][0][2] == "North"


def test_a_newer_format_is_left_alone(ridb, library, write):
    with open_library().write() as connection:
        execute(connection, "UPDATE alembic_version SET version_num = '9999'")
    before = content(library)
    for words in (["import", table_file(write, "East", 3)], ["sql", "FROM entries"]):
        assert "Upgrade ridb" in ridb.error(*words)
    for action in ("init", "upgrade", "backup", "check"):
        assert "Upgrade ridb" in ridb.error("db", action)
    assert content(library) == before


@pytest.mark.parametrize("damage", ["cut", "header", "pages", "foreign"])
def test_a_damaged_file_gets_a_message(ridb, own_copy, write, tmp_path, damage):
    data = own_copy.read_bytes()
    half = len(data) // 2
    if damage == "foreign":
        own_copy.unlink()
        with closing(sqlite3.connect(own_copy)) as connection:
            connection.execute("CREATE TABLE recipes (name)")
    else:
        spoilt = {"cut": data[:half], "header": b"?" * 16 + data[16:]}
        own_copy.write_bytes(spoilt.get(damage, data[:half] + b"?" * (len(data) - half)))
    before = own_copy.read_bytes()
    told = "not a ridb library" if damage in ("header", "foreign") else "damaged"
    for words in (
        ["import", table_file(write, "East", 3)],
        ["db", "check"],
        ["db", "backup", tmp_path / "copy.sqlite"],
        ["export", "-o", tmp_path / "copy.ridb"],
    ):
        assert told in ridb.error(*words)
    assert own_copy.read_bytes() == before
    assert [path.name for path in tmp_path.iterdir()] == ["East.csv"]


def test_a_server_that_stops_and_starts(postgres_server, postgres_url):
    library = open_library(postgres_url.replace("ridb@", "ridb:secret@"), empty=True)
    with pytest.raises(LibraryError, match="server cannot be used") as caught:  # noqa: SIM117
        with library.write() as connection:
            execute(connection, "UPDATE library_info SET own_lab = 'unfinished'")
            postgres_server.restart()
    assert "secret" not in str(caught.value)
    assert check_library(library=library).summary["lab"] != "unfinished"
