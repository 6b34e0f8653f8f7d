"""Work for child processes, which are killed, crowded or short of space while they do it."""

import multiprocessing
import os
import signal
import sys
import threading
from importlib.metadata import entry_points
from pathlib import Path
from types import SimpleNamespace

import duckdb
from sqlalchemy import Engine, event

import ridb_migrations
from ridb.cli.main import main
from ridb.services.pooling import reference
from ridb.store.compounds import grouping
from ridb.store.database import bulk, cache, location, texts
from ridb.store.pooling import cache as pooling_cache
from ridb.store.pooling import rows
from ridb.store.sql import patch as sql_patch

KILLED = -signal.SIGKILL if hasattr(signal, "SIGKILL") else signal.SIGTERM
_HEAVY = (
    *(
        "ridb.services.importing.imports",
        "ridb.services.sql.export",
        "ridb.services.curation.database",
        __name__,
    ),
    *("alembic.command", "sqlalchemy.dialects.sqlite", "sqlalchemy.dialects.postgresql", "psycopg"),
)

if "forkserver" in multiprocessing.get_all_start_methods():
    # Each child is then a copy of one clean process that has paid for the imports.
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload([*_HEAVY, *(e.module for e in entry_points(group="ridb"))])
else:
    processes = multiprocessing.get_context("spawn")


def in_child(work, *arguments):
    """Run ``work`` in another process, and return its exit code."""
    child = processes.Process(target=work, args=arguments)
    child.start()
    child.join(120)
    return child.exitcode


def command(*words):
    return main([str(word) for word in words], standalone_mode=False)


def use_migrations(folder, patch=setattr):
    """Make the migrations in ``folder`` ridb's own."""
    versions = sorted(path.name[:4] for path in Path(folder, "versions").glob("0*.py"))
    patch(ridb_migrations, "__file__", str(Path(folder, "__init__.py")))
    patch(ridb_migrations, "REVISIONS", tuple(versions))


def killed_command(words, moment, tally, migrations=None):
    """Run a command, and be killed at its statement number ``moment``, or "in commit".

    A command that gets to its end writes how many it had made by its last commit to ``tally``.
    """
    if migrations:
        use_migrations(migrations)
    # So small a cache makes SQLite write unfinished work to the disk.
    location._CACHE_KILOBYTES = 16
    statements, real_cursor = 0, bulk._cursor

    def die():
        os.kill(os.getpid(), abs(KILLED))

    def step(*_arguments):
        nonlocal statements
        statements += 1
        if statements == moment:
            die()

    def cursor(connection):
        step()
        return real_cursor(connection)

    bulk._cursor = cursor
    event.listen(Engine, "before_cursor_execute", step)
    event.listen(Engine, "commit", lambda _connection: Path(tally).write_text(str(statements)))
    if moment == "in commit":
        event.listen(Engine, "commit", lambda _connection: threading.Timer(0.0003, die).start())
    command(*words)


def crowded_commands(barrier, commands):
    barrier.wait(60)
    sys.exit(any(command(*words) for words in commands))


def cramped_command(words, most_bytes, messages, migrations=None):
    """Run a command that can make no file larger than ``most_bytes``."""
    import resource

    if migrations:
        use_migrations(migrations)
    resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))
    with Path(messages).open("w") as sys.stderr:
        code = command(*words)
    os._exit(code or 0)


def killed_while_keeping(cache_folder, folder, name):
    """Be killed when half of a file of the cache is written."""
    os.environ["RIDB_CACHE"] = cache_folder
    cache.zlib = SimpleNamespace(crc32=lambda *_: os.kill(os.getpid(), abs(KILLED)))
    cache.keep_arrays(folder, name, {"a": list(range(9000)), "b": [1]})


def holding_the_cache(cache_folder, barrier):
    """Have every file of the cache mapped or open between two meetings, and find none changed."""
    os.environ["RIDB_CACHE"] = cache_folder
    cache._LEAST_MAPPED = 0
    mapped = [
        array
        for path in Path(cache_folder).glob("*/*.arrays")
        # The journal replaces itself, and ridb never leaves it mapped.
        if path.parent.name != "changes"
        for array in cache.kept_arrays(path.parent.name, path.stem).values()
    ]
    snapshots = [
        duckdb.connect(path, read_only=True) for path in Path(cache_folder).glob("*/*.duckdb")
    ]

    def content():
        rows = [each.sql("FROM entries ORDER BY ALL").fetchall() for each in snapshots]
        return [array.tobytes() for array in mapped], rows

    before = content()
    barrier.wait(120)
    barrier.wait(120)
    sys.exit(not all(before) or content() != before)


def command_with_every_cache(cache_folder, *words):
    """Run a command that treats even a small library as a large one."""
    os.environ["RIDB_CACHE"] = cache_folder
    use_every_cache()
    sys.exit(command(*words))


def use_every_cache(patch=setattr):
    patch(pooling_cache, "LEAST_CACHED", 1)
    patch(reference, "LEAST_CACHED", 1)
    patch(sql_patch, "LEAST_PATCHED", 1)
    patch(sql_patch, "MOST_CHANGED", 10)
    patch(grouping, "_IDENTITIES_AT_ONCE", 3)
    patch(rows, "LEAST_KEPT", 1)
    patch(texts, "LONG_LIST", 10)
    patch(cache, "_LEAST_MAPPED", 2000)
