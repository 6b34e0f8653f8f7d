import importlib.util
import shutil
import socket
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import CheckConstraint, inspect

import ridb_migrations
from ridb.core.errors import LibraryError
from ridb.services.remote.tokens import log_write, write_log
from ridb.store.database import schema
from ridb.store.database.bulk import execute, fetch, insert_columns, insert_rows
from ridb.store.library import Library, open_library
from ridb.store.tables import metadata
from tests.store.helpers import add, query, record

NEW_LAB = "INSERT INTO labs (id, key, name, bundled) VALUES (99, 'x', 'x', false)"


def test_models_and_migrations_agree(any_library):
    with open_library().connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata()) == []
        for table in metadata().sorted_tables:
            declared = {c.name for c in table.constraints if isinstance(c, CheckConstraint)}
            made = {c["name"] for c in inspect(connection).get_check_constraints(table.name)}
            assert made == declared or None in declared, table.name


def test_the_listed_revisions_are_the_migrations():
    files = sorted((Path(ridb_migrations.__file__).parent / "versions").glob("[0-9]*.py"))
    assert tuple(file.name[:4] for file in files) == ridb_migrations.REVISIONS


def test_a_new_library_holds_the_published_entries(any_library):
    rows = query(
        "SELECT k.serial, c.name, e.ri0, e.k, e.normalised, e.aged, l.bundled FROM entries e"
        " JOIN forms f ON f.id = e.form_id JOIN compounds c ON c.id = f.compound_id"
        " JOIN systems s ON s.id = e.system_id JOIN columns k ON k.id = s.column_id"
        " JOIN labs l ON l.id = k.lab_id ORDER BY e.ri0"
    )
    assert [(*row[:2], round(row[2], 1), round(row[3], 1), bool(row[5])) for row in rows] == [
        ("new", "quercetin", 828.7, 1.6, False),
        ("old", "quercetin", 838.1, -13.6, True),
        ("II", "nitrobenzene", 1052.3, 3.3, False),
        ("I", "acetophenone", 1057.9, 12.5, False),
        ("III", "nitrobenzene", 1075.8, 9.0, False),
        ("I", "nitrobenzene", 1114.8, 16.7, False),
    ]
    assert {(row[4], bool(row[6])) for row in rows} == {("fitted", True)}
    assert "Zenkevich" in query("SELECT citation FROM sources")[0][0]


def test_an_empty_library_has_compounds_but_no_measurements():
    assert open_library(empty=True, own_lab="Kew").created
    assert not open_library().created
    assert query("SELECT count(*) FROM observations") == [(0,)]
    assert query("SELECT own_lab FROM library_info") == [("Kew",)]
    assert query("SELECT cas FROM compounds WHERE name = 'caffeine'") == [("58-08-2",)]


def test_eight_at_once_create_one_library(any_library):
    with ThreadPoolExecutor(8) as pool:
        opened = list(pool.map(open_library, [any_library] * 8))
    assert sum(library.created for library in opened) == 1
    assert query("SELECT count(*) FROM imports") == [(1,)]


def test_opening_a_current_library_loads_neither_alembic_nor_sqlmodel(library):
    code = (
        "import sys; from ridb.store.library import open_library; open_library().revision();"
        "print({'alembic', 'sqlmodel', 'numpy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_transactions_and_the_revision(any_library):
    library = open_library()
    first = library.revision()
    with pytest.raises(ZeroDivisionError), library.write() as connection:
        execute(connection, NEW_LAB)
        execute(connection, "CREATE TABLE extra (a INTEGER)")
        raise ZeroDivisionError
    with library.write() as connection:
        execute(connection, NEW_LAB)
        connection.rollback()
    assert library.revision() == first
    with library.read() as reader:
        assert "extra" not in schema.table_names(reader)
        with library.write() as connection:
            execute(connection, NEW_LAB)
        assert fetch(reader, "SELECT count(*) FROM labs") == [(1,)]
    assert query("SELECT count(*) FROM labs") == [(2,)]
    assert library.revision() != first


def test_bulk_values_arrive_unchanged(any_library):
    names = ['a"b', "c\\d", "e,f", "{g}", "NULL", "50%?", "é\t"]
    with open_library().write() as connection:
        rows = [(10 + n, name, name, n > 2) for n, name in enumerate(names)]
        insert_rows(connection, "labs", ("id", "key", "name", "bundled"), rows)
        assert fetch(connection, "SELECT * FROM labs WHERE key IN ? ORDER BY id", names) == rows
        assert fetch(connection, "SELECT id FROM labs WHERE id IN ?", []) == []


@pytest.mark.parametrize("size", [1, 19, 200, 403])
def test_columns_arrive_whole_whichever_are_constant(any_library, size):
    ids = range(10, 10 + size)
    # The first and the last name are alike, and one between them is not.
    names = ["odd" if n == 12 else "same" for n in ids]
    columns = {"id": ids, "key": list(map(str, ids)), "name": names, "bundled": [False] * size}
    with open_library().write() as connection:
        insert_columns(connection, "labs", columns)
        stored = fetch(connection, "SELECT * FROM labs WHERE id >= 10 ORDER BY id")
    assert stored == list(zip(*columns.values(), strict=True))


def test_a_large_write_has_its_references_checked_at_the_end(library):
    before = query("SELECT system_id FROM entries")
    with pytest.raises(LibraryError, match="missing systems"), library.write(adding=10**6) as write:
        execute(write, "UPDATE entries SET system_id = system_id + 999")
    assert query("SELECT system_id FROM entries") == before


def test_a_server_logs_a_write_while_another_is_made(postgres_url, monkeypatch):
    monkeypatch.setenv("RIDB_MAX_LOCK_SECONDS", "1")
    library = open_library(postgres_url, empty=True)
    with library.write():
        log_write("import", library=library)
    with library.write(migrating=True), pytest.raises(LibraryError, match="locked"):
        log_write("import", library=library)
    assert len(write_log(library=library)) == 1


@pytest.mark.parametrize(
    "statement", ["UPDATE entries SET system_id = 999", "UPDATE entries SET normalised = 'maybe'"]
)
def test_constraints_hold(library, statement):
    with pytest.raises(sqlite3.IntegrityError), library.write() as connection:
        execute(connection, statement)


def test_a_locked_library_says_so(any_library, monkeypatch):
    monkeypatch.setenv("RIDB_MAX_LOCK_SECONDS", "1")
    with open_library().write(), pytest.raises(LibraryError, match=r"locked.*RIDB_MAX_LOCK"):
        add(record("x1", 1000))


def test_a_newer_format_is_refused(any_library):
    with open_library().write() as connection:
        execute(connection, "UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(LibraryError, match=r"format 9999, newer.*Upgrade ridb"):
        open_library()


@pytest.fixture
def next_format(tmp_path, monkeypatch):
    """Installs a made-up second migration that runs the given statements."""

    def install(*statements):
        folder = shutil.copytree(Path(ridb_migrations.__file__).parent, tmp_path / "migrations")
        (folder / "versions" / "9000_next.py").write_text(
            "from alembic import op\n"
            f"revision, down_revision = '9000', '{schema.current_version()}'"
            f"\ndef upgrade():\n    for statement in {statements!r}: op.execute(statement)\n"
        )
        monkeypatch.setattr(ridb_migrations, "__file__", str(folder / "__init__.py"))
        monkeypatch.setattr(ridb_migrations, "REVISIONS", (*ridb_migrations.REVISIONS, "9000"))

    return install


def test_a_backup_precedes_a_migration(any_library, next_format):
    open_library()
    next_format("UPDATE labs SET name = 'changed'")
    library = open_library()
    assert query("SELECT name FROM labs") == [("changed",)]
    if library.path is None:
        kept = query(f"SELECT name FROM {library.backup.split()[1]}.labs")
    else:
        with closing(sqlite3.connect(library.backup)) as copy:
            kept = copy.execute("SELECT name FROM labs").fetchall()
    assert kept[0][0].startswith("Zenkevich")


def test_a_failed_migration_changes_nothing(any_library, next_format):
    library, version = open_library(), schema.current_version()
    next_format("CREATE TABLE extra (a INTEGER)", "DELETE FROM absent")
    with pytest.raises(LibraryError):
        open_library()
    with library.read() as connection:
        assert schema.stored_version(connection, "") == version
        assert "extra" not in schema.table_names(connection)


def test_other_files_are_refused_untouched(tmp_path, write):
    with closing(sqlite3.connect(tmp_path / "other.db")) as other:
        other.execute("CREATE TABLE recipes (name)")
    for path in (tmp_path / "other.db", write("peaks.csv", "rt,area\n1,2\n" * 50)):
        before = path.read_bytes()
        with pytest.raises(LibraryError, match="not a ridb library"):
            open_library(path)
        assert path.read_bytes() == before
    with pytest.raises(LibraryError, match="is a folder"):
        open_library(tmp_path)
    with pytest.raises(LibraryError, match="folder cannot be used"):
        open_library(tmp_path / "peaks.csv" / "library.sqlite")


def test_a_damaged_library_says_so(library, ridb):
    library.path.write_bytes(library.path.read_bytes()[:30_000])
    assert "damaged" in ridb.error("search", "caffeine")


@pytest.mark.parametrize(
    ("pragma", "message"), [("max_page_count = 1", "disk is full"), ("query_only = 1", "read-only")]
)
def test_a_write_that_cannot_be_made_says_why(library, pragma, message):
    with pytest.raises(LibraryError, match=message), library.write() as connection:
        execute(connection, f"PRAGMA {pragma}")
        execute(connection, "UPDATE labs SET name = ?", "x" * 10**6)
    assert query("SELECT length(name) < 99 FROM labs") == [(1,)]


@pytest.mark.skipif(not importlib.util.find_spec("psycopg"), reason="needs ridb[postgres]")
@pytest.mark.parametrize(
    "url",
    [
        "postgresql://ann:s3cret@127.0.0.1:{port}/ri",
        "postgresql://ann@127.0.0.1:{port}/ri?password=s3cret",
        "postgresql://ann:x@s3cret@127.0.0.1:{port}/ri",
        "mysql://ann:s3cret@127.0.0.1:{port}/ri",
    ],
)
def test_no_message_shows_a_password(url, ridb):
    with socket.socket() as held:  # bound and not listening, so a connection is refused
        held.bind(("127.0.0.1", 0))
        message = ridb.error("search", "x", "--db", url.format(port=held.getsockname()[1]))
    assert "--db" in message
    assert "s3cret" not in message


def test_postgresql_without_its_driver_names_the_package(monkeypatch):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    with pytest.raises(LibraryError, match=r"psycopg\[binary\]"):
        Library("postgresql://127.0.0.1/without-a-driver")
