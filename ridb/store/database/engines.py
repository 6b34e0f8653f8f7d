"""Connections to SQLite and PostgreSQL, and their transactions."""

from __future__ import annotations

import functools
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from ridb.core.errors import LibraryError
from ridb.store.database.location import connect_file, lock_seconds

if TYPE_CHECKING:
    from sqlalchemy import URL, Connection, Engine

_DATA_LOCK, _LOG_LOCK = int.from_bytes(b"ridb"), int.from_bytes(b"ridb log")
# A new connection answers its first statements slowly, and a writer would hold the lock meanwhile.
_IDLE_CONNECTIONS = 20
_CONNECT_SECONDS = "10"


def postgres_url(text: str) -> URL:
    """The URL for psycopg. Its text is never quoted in an error: it may hold a password."""
    from sqlalchemy import make_url
    from sqlalchemy.exc import ArgumentError

    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        url = None
    if (
        url is None
        or url.get_backend_name() not in ("postgresql", "postgres")
        or "@" in f"{url.host}{url.database}"
    ):
        raise LibraryError(
            "the library's address is not one that ridb can use",
            remedy="Give `library=` or RIDB_DB a file's path, or "
            "postgresql://user:password@host/name "
            "(write @ in a password as %40).",
            field="library",
        )
    return url.set(drivername="postgresql+psycopg")


@functools.lru_cache(maxsize=8)
def postgres_engine(url: URL) -> Engine:
    """A pool that tests each connection before use, and so survives a restart of the server."""
    from sqlalchemy import create_engine, event

    if "connect_timeout" not in url.query:
        url = url.update_query_dict({"connect_timeout": _CONNECT_SECONDS})
    try:
        engine = create_engine(
            url,
            pool_pre_ping=True,
            pool_size=_IDLE_CONNECTIONS,
            pool_use_lifo=True,
            max_overflow=-1,
            hide_parameters=True,
            client_encoding="utf8",
        )
    except ImportError:
        raise LibraryError(
            "a PostgreSQL library needs psycopg, which is not installed",
            remedy='Install it with: pip install "psycopg[binary]"',
        ) from None
    event.listen(engine, "connect", _ask_for_whole_floats)
    return engine


def _ask_for_whole_floats(driver: Any, _record: object) -> None:
    """A server can be set to round the numbers that it sends, which would alter their digests."""
    driver.execute("SET extra_float_digits = 3")
    driver.commit()


@functools.lru_cache(maxsize=8)
def sqlite_engine(path: Path) -> Engine:
    """An engine that holds the file open only while it is in use."""
    from sqlalchemy import NullPool, create_engine

    return create_engine(
        "sqlite://", creator=lambda: connect_file(path), poolclass=NullPool, hide_parameters=True
    )


@contextmanager
def read_file(path: Path) -> Iterator[SimpleNamespace]:
    """A ``bulk.Connection`` that sees one state of a SQLite file."""
    with closing(connect_file(path)) as driver:
        driver.execute("BEGIN")
        yield SimpleNamespace(dialect=SimpleNamespace(name="sqlite"), connection=driver)


def choose_journal(connection: Connection, *, on_network: bool) -> None:
    """A write-ahead log lets readers work during a write, but only on one computer.

    SQLite does not wait for the lock that a change needs by itself.
    """
    from sqlalchemy.exc import OperationalError

    mode = "DELETE" if on_network else "WAL"
    deadline = time.monotonic() + lock_seconds()
    while True:
        try:
            connection.exec_driver_sql(f"PRAGMA journal_mode = {mode}").all()
        except OperationalError as error:
            if "locked" not in str(error.orig) or time.monotonic() > deadline:
                raise
            time.sleep(0.05)
        else:
            return


def begin_read(connection: Connection) -> None:
    """Start a transaction that sees one state of the library."""
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql("BEGIN")
    else:
        connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")


def begin_write(connection: Connection, *, data: bool, log: bool) -> None:
    """Start the only writing transaction, waiting for the one before.

    A server has one writer of ``data`` and one of the ``log`` of writes.
    """
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql("BEGIN IMMEDIATE")
    else:
        settings = (
            "SET TRANSACTION ISOLATION LEVEL READ COMMITTED",
            f"SET LOCAL lock_timeout = '{lock_seconds()}s'",
            # An import computes between its statements, which a server may take for an idle client.
            "SET LOCAL idle_in_transaction_session_timeout = 0",
            # A foreign key's check is planned once. Planned as a scan while its table is small, it
            # would make the import that fills the table quadratic.
            "SET LOCAL enable_seqscan = off; SET LOCAL jit = off",
        )
        keys = [_DATA_LOCK] * data + [_LOG_LOCK] * log
        locks = (f"SELECT pg_advisory_xact_lock({key})" for key in keys)
        connection.exec_driver_sql("; ".join([*settings, *locks]))
