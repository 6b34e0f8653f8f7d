"""A cache never changes an answer, whatever was done to the library and by whichever process."""

import random
import shutil
import subprocess
import sys
from contextlib import suppress
from dataclasses import fields, replace
from functools import partial

import numpy as np
import pytest

from benchmarks import made_up_spectra
from ridb.core.errors import InputError
from ridb.core.inputs import Upload
from ridb.core.options.conditions import Conditions
from ridb.services.curation.compounds import merge_compounds, unmerge_compound
from ridb.services.curation.phases import assign_phase
from ridb.services.identification import library_candidates
from ridb.services.identification.identify import identify
from ridb.services.importing.history import list_imports, restore_import, withdraw_import
from ridb.services.importing.imports import import_files
from ridb.services.pooling import reference as references
from ridb.services.pooling.reference import reference_for
from ridb.services.sql.query import confined_sql, sql
from ridb.store.compounds import grouping
from ridb.store.pooling import current, rows
from ridb.store.sql.views import views, views_read
from ridb_plugins.evidence import similarity, spectrum
from tests.store.children import (
    command_with_every_cache,
    holding_the_cache,
    in_child,
    processes,
    use_every_cache,
)
from tests.store.made_up import EXAMPLES, all_views, empty_library, indices, spectra_into

DB5 = Conditions(column="DB-5ms", scale="alkane")


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    use_every_cache(monkeypatch.setattr)
    monkeypatch.setenv("RIDB_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Call a function with nothing in memory and an empty cache folder."""

    def call(function, *arguments):
        with monkeypatch.context() as patch:
            patch.setenv("RIDB_CACHE", str(tmp_path / "empty"))
            forget(patch)
            found = function(*arguments)
        shutil.rmtree(tmp_path / "empty", ignore_errors=True)
        return found

    return call


def forget(patch):
    """As in a new process."""
    for module, name in (references, "_answers"), (current, "_latest"), (current, "_latest_rows"):
        patch.setattr(module, name, {})


def expected(library):
    """All of the reference, as plain values."""
    found = reference_for(library, DB5)
    plain = {field.name: getattr(found, field.name) for field in fields(found)}
    texts = ("name", "inchikey", "cas", "formula", "derivative", "origin")
    plain |= {name: list(plain[name]) for name in texts}
    return plain | {"flags": found.flags.lists(), "lists": vars(found.lists)}


def change(library, chance):
    """One write of any kind; one that makes no sense is refused."""
    lab = chance.choice(["North", "NORTH", "East", "West"])
    number = chance.choice(list_imports(library=library).rows)["import"]
    one, other = (f"substance {n}" for n in chance.sample(range(8), 2))
    column = chance.choice(["DB-5ms", "HP-5", "DB-Wax", "", "Homemade"])
    more = indices(
        lab, 14, first=chance.randrange(40), offset=chance.choice([0, 3, 60]), column=column
    )
    run = EXAMPLES / "made-up-ring-test.csv"
    writes = [
        *[lambda: import_files(more, library=library)] * 3,
        lambda: import_files(run, library=library),
        lambda: spectra_into(library, lab),
        lambda: withdraw_import(number, library=library),
        lambda: restore_import(number, library=library),
        lambda: merge_compounds(one, other, library=library),
        lambda: unmerge_compound(one, library=library),
        lambda: assign_phase("wax", conditions=Conditions(lab=lab, column=column), library=library),
    ]
    with suppress(InputError):
        chance.choice(writes)()


def test_after_any_writes_the_reference_is_the_fresh_one(filled_library, fresh, monkeypatch):
    chance, whole = random.Random(filled_library.startswith("postgres")), []
    real = rows.read_rows
    monkeypatch.setattr(rows, "read_rows", lambda *a: whole.append(len(a) == 1) or real(*a))
    expected(filled_library)
    patched = 0
    for _ in range(14):
        for _ in range(chance.randint(1, 3)):
            change(filled_library, chance)
        if chance.random() < 0.5:
            forget(monkeypatch)
        whole.clear()
        computed = expected(filled_library)
        patched += whole == [False]
        forget(monkeypatch) if chance.random() < 0.5 else references._answers.clear()
        whole.clear()
        read = expected(filled_library)
        assert not whole
        np.testing.assert_equal(read, computed)
        np.testing.assert_equal(read, fresh(expected, filled_library))
    assert patched >= 5


def test_after_any_writes_a_patched_snapshot_is_the_whole_one(filled_library, cache, fresh):
    chance = random.Random(2 + filled_library.startswith("postgres"))
    twins = b"name,cas,ri\nsubstance 3,64-17-5,900\nsubstance 3,67-56-1,950\nzz,,990\n"
    import_files(Upload("twins.csv", twins), conditions=DB5, library=filled_library)
    query = "SELECT " + ", ".join(f'(SELECT list(v) FROM "{v}" v) AS "{v}"' for v in views())
    sql(query, library=filled_library)
    for _ in range(3):
        for _ in range(4):
            change(filled_library, chance)
        patched = sql(query, library=filled_library).rows
        assert patched == fresh(partial(sql, library=filled_library), query).rows
    assert list(cache.glob("snapshots/*+*"))


def test_a_patch_serves_plain_queries_and_is_passed_by_if_it_is_spoilt(own_copy, cache):
    count = "SELECT count(*) AS n FROM entries"
    sql(count)
    (base,) = cache.glob("snapshots/*")
    import_files(indices("West", 3))
    assert confined_sql(count)["n"] == sql(count)["n"] == 55
    assert len(list(cache.glob("snapshots/*"))) == 2 == len(list(cache.glob(f"*/{base.stem}*b")))
    base.write_bytes(b"spoilt")
    assert sql(count)["n"] == 55
    assert not list(cache.glob("snapshots/*+*"))


@pytest.mark.parametrize(
    ("query", "read"),
    [
        ("from Entries;", {"entries"}),
        ("SELECT * FROM sources", {"sources", "observations", "times"}),
        ("FROM query_table('con' || 'sensus')", None),
        ("SELECT rowid FROM entries", None),
        ("SELECT 1; EXPORT DATABASE 'x'", None),
    ],
)
def test_the_views_that_a_query_reads(query, read):
    found = views_read(query)
    assert (found and set(found)) == read


def test_processes_that_share_a_cache_see_each_others_writes(tmp_path, cache, fresh):
    library = empty_library(tmp_path / "library.sqlite")
    import_files(indices("North", 40), library=library)
    expected(library)
    (table := tmp_path / "East.csv").write_bytes(indices("East", offset=5).data)
    assert in_child(command_with_every_cache, str(cache), "import", table, "--db", library) == 0
    asked = ["identify", "--ri", 1022, "--column", "DB-5ms", "--scale", "alkane", "--db", library]
    outputs = [tmp_path / f"{number}.json" for number in range(3)]
    folders = [str(cache), str(cache), str(tmp_path / "its own")]
    readers = [
        processes.Process(target=command_with_every_cache, args=(folder, *asked, "-o", output))
        for folder, output in zip(folders, outputs, strict=True)
    ]
    for reader in readers:
        reader.start()
    for reader in readers:
        reader.join(120)
    (answer,) = {output.read_text() for output in outputs}
    assert "East" in answer
    np.testing.assert_equal(expected(library), fresh(expected, library))


def test_files_that_another_process_holds_change_nothing_and_go_later(own_copy, cache, fresh):
    def write_and_read(lab):
        import_files(indices(lab, 12), library=own_copy)
        np.testing.assert_equal(expected(own_copy), fresh(expected, own_copy))
        return sql("SELECT count(rowid) AS n FROM entries", library=own_copy)["n"]

    count = write_and_read("first")
    held = [*cache.glob("references/*"), *cache.glob("snapshots/*")]
    barrier = processes.Barrier(2)
    holder = processes.Process(target=holding_the_cache, args=(str(cache), barrier), daemon=True)
    holder.start()
    barrier.wait(120)
    assert [write_and_read(f"lab {n}") - count for n in range(3)] == [12, 24, 36]
    # Only Windows refuses to delete them.
    assert {path.exists() for path in held} == {sys.platform == "win32"}
    barrier.wait(120)
    holder.join(120)
    assert holder.exitcode == 0
    write_and_read("last")
    assert not [path for path in (*held, *cache.glob("*/*.part*")) if path.exists()]


@pytest.mark.parametrize("harm", ["damaged", "swapped", "unwritable"])
def test_a_spoilt_cache_changes_nothing(own_copy, cache, fresh, monkeypatch, harm):
    expected(own_copy)
    import_files(indices("West", 12), library=own_copy)
    expected(own_copy)
    files = sorted(cache.rglob("*.arrays"))
    assert {file.parent.name for file in files} == {"changes", "entries", "pools", "references"}
    contents = [file.read_bytes() for file in files]
    monkeypatch.setenv("RIDB_CACHE", str(spoilt := cache.with_name("spoilt")))
    if harm == "unwritable":
        spoilt.write_text("a file")
    else:
        for file, own, other in zip(files, contents, [*contents[1:], contents[0]], strict=True):
            (copy := spoilt / file.relative_to(cache)).parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(other if harm == "swapped" else own[:8] + b"?" * 8 + own[16:])
    for _ in range(2):
        forget(monkeypatch)
        np.testing.assert_equal(expected(own_copy), fresh(expected, own_copy))
        import_files(indices("South", 12), library=own_copy)


def test_identifying_from_a_file_does_not_load_sqlalchemy(reading):
    code = "import sys, ridb; ridb.identify([1022]); sys.exit('sqlalchemy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_kept_reference_is_shown_alike_without_the_code_that_built_it(tmp_path, cache):
    library = empty_library(tmp_path / "library.sqlite")
    import_files(indices("North", 2001), library=library)
    code = "import sys; from ridb.cli.main import main; main(standalone_mode=False)\n"
    code += "print('ridb.pooling.pools' in sys.modules)"
    asked = ["identify", "--ri", "1022", "--column", "DB-1", "--db", str(library)]
    built, kept = (
        subprocess.run([sys.executable, "-c", code, *asked], capture_output=True, check=True)
        for _ in range(2)
    )
    assert b"Flag wider_class: The run's phase class has no value" in built.stderr
    assert (kept.stdout, kept.stderr) == (built.stdout.replace(b"True", b"False"), built.stderr)
    assert kept.stdout.split()[-1] == b"False"


def test_spectra_are_prepared_once_and_rank_as_they_do_afresh(tmp_path, fresh, monkeypatch):
    library, run = empty_library(tmp_path / "library.sqlite"), tmp_path / "run.msp"
    made_up_spectra.write_run(run, 10, 120)
    for lab, file in made_up_spectra.write_labs(tmp_path, 120).items():
        import_files(file, conditions=replace(DB5, lab=lab), library=library)

    def ranked():
        return identify(run, conditions=DB5, library=library, explain=True).rows

    first = ranked()
    forget(monkeypatch)
    with monkeypatch.context() as patch:
        patch.delattr(library_candidates, "load_spectra")
        assert ranked() == first
    withdraw_import(2, library=library)
    exact = ranked()
    assert first != exact == fresh(ranked)

    # The short cuts for a large library change next to nothing.
    for module in (similarity, spectrum):
        monkeypatch.setattr(module, "LARGE", 10)
    quick, exact = ([row for row in each if row["rank"] == 1] for each in (fresh(ranked), exact))
    assert [row["compound"] for row in quick] == [row["compound"] for row in exact]
    for field in ("probability", "p_unknown"):
        values = ([row[field] or 0 for row in each] for each in (quick, exact))
        assert next(values) == pytest.approx(next(values), abs=0.002)


def test_an_import_resolved_in_parts_gives_the_same_compounds(tmp_path, monkeypatch):
    def imported(name):
        library = empty_library(tmp_path / name)
        files = [EXAMPLES / f"made-up-{each}.csv" for each in ("indices", "terpene-library")]
        reports = [import_files(file, conditions=DB5, library=library) for file in files * 2]
        reports.append(import_files(EXAMPLES / "made-up-ring-test.csv", library=library))
        return [each.warnings for each in reports], all_views(library)

    in_parts = imported("parts.sqlite")
    monkeypatch.setattr(grouping, "_IDENTITIES_AT_ONCE", 10_000)
    assert in_parts == imported("whole.sqlite")
