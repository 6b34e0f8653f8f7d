"""Opening a library, and reading and writing it in transactions."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from ridb.core.chemistry.identifiers import checked_lab
from ridb.core.errors import LibraryError
from ridb.store.database import changes, engines, network, schema
from ridb.store.database.bulk import Connection, execute, fetch_column, next_id
from ridb.store.database.failures import explain
from ridb.store.database.location import (
    default_location,
    file_of,
    file_state,
    frozen_state,
    may_write,
)

if TYPE_CHECKING:
    import sqlalchemy

_MANY_ROWS = 5000


class Library:
    """A SQLite file or a PostgreSQL database. Get one from ``open_library``.

    ``label`` names it without any password. ``path`` is None for PostgreSQL, and ``url`` for
    SQLite. ``created`` and ``backup`` tell whether opening it made it, or upgraded it and where
    the copy of the old format is. It may be shared between threads.
    """

    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.path = file_of(location)
        self.url: sqlalchemy.URL | None = None
        self.created = False
        self.backup: str | None = None
        if self.path is None:
            url = self.url = engines.postgres_url(os.fspath(location))
            self._server = engines.postgres_engine(url)
            self.label = str(
                url.create("postgresql", url.username, None, url.host, url.port, url.database)
            )
        else:
            self.label = str(self.path)

    def __repr__(self) -> str:
        return f"Library({self.label!r})"

    @contextmanager
    def connect(self) -> Iterator[sqlalchemy.Connection]:
        """A connection outside any transaction, whose failures become ``LibraryError``."""
        engine = self._server if self.path is None else engines.sqlite_engine(self.path)
        with self._explained(), engine.connect() as connection:
            yield connection

    @contextmanager
    def _explained(self) -> Iterator[None]:
        frozen = None if self.path is None else frozen_state(self.path)
        try:
            yield
        except Exception as error:
            self._check_unchanged(frozen)
            password = self.url and (self.url.password or self.url.query.get("password"))
            explained = explain(error, self.label, str(password) if password else None)
            if explained is None:
                raise
            raise explained from None
        self._check_unchanged(frozen)

    def _check_unchanged(self, frozen: tuple[int, int] | None) -> None:
        """What was read without locks may be half of one state and half of the next."""
        if frozen and self.path and file_state(self.path) != frozen:
            raise LibraryError(
                "the library was changed while it was being read",
                remedy="Try again. With permission to write to it and its folder, readers and "
                "writers do not disturb each other.",
                file=self.label,
            ) from None

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """One consistent view, whatever others write meanwhile."""
        with self._view() as connection:
            schema.refuse_newer(connection, self.label)
            yield connection

    @contextmanager
    def _view(self) -> Iterator[Connection]:
        if self.path is None:
            with self.connect() as connection:
                engines.begin_read(connection)
                yield connection
        else:
            with self._explained(), engines.read_file(self.path) as plain:
                yield plain

    @contextmanager
    def write(
        self,
        *,
        changes_data: bool = True,
        migrating: bool = False,
        adding: int = 0,
        log_only: bool = False,
    ) -> Iterator[sqlalchemy.Connection]:
        """One transaction, after every other writer's. It is kept whole or not at all.

        ``connection.rollback()`` as the last step discards it and leaves the revision alone.
        So does a write that ``changes_data`` in no view, such as a new token.
        ``adding`` is how many observations at least are coming, where that is known. A server
        takes a write that is ``log_only`` without waiting for those of data.
        """
        with self.connect() as connection:
            check_last = self.path is not None and _outweighs(connection, adding)
            if check_last or (migrating and self.path is not None):
                # Alembic alters a SQLite table by dropping it for a copy, which the keys that refer
                # to it would forbid. They can be switched off only outside a transaction.
                connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
            engines.begin_write(connection, data=not log_only, log=log_only or migrating)
            if not migrating:
                schema.refuse_newer(connection, self.label)
            steps: list[set[int]] = []
            token = changes.noted.set(steps)
            try:
                yield connection
            finally:
                changes.noted.reset(token)
            if check_last and connection.in_transaction():
                schema.check_references(connection, self.label)
            if changes_data and connection.in_transaction():
                revision = secrets.token_hex(16)
                if steps and not migrating:
                    changes.record(read_revision(connection), revision, set().union(*steps))
                execute(connection, "UPDATE library_info SET revision = ?", revision)
            connection.commit()

    def revision(self) -> str:
        """A token that differs whenever the data differ, between libraries too."""
        with self._view() as connection:
            return read_revision(connection)

    def close(self) -> None:
        """Drop idle connections to a server. The library stays usable."""
        if self.path is None:
            self._server.dispose()


LibraryInput: TypeAlias = Library | str | os.PathLike[str] | None


def _outweighs(connection: Connection, adding: int) -> bool:
    """Whether one check of all of a file's references is quicker than one for each new row."""
    return adding >= _MANY_ROWS and next_id(connection, "observations") < 2 * adding


def read_revision(connection: Connection) -> str:
    """The revision that this transaction sees."""
    return str(fetch_column(connection, "SELECT revision FROM library_info")[0])


def open_library(
    library: LibraryInput = None, *, empty: bool = False, own_lab: str | None = None
) -> Library:
    """Open a path or a ``postgresql://`` URL; by default ``RIDB_DB``, or the user's own library.

    A library in an older format is backed up and upgraded. One that does not exist is created.

    Args:
        library: A file or a ``postgresql://`` URL. An open ``Library`` is returned as it is.
        empty: Leave the bundled measurements out of a new library.
        own_lab: The lab that runs in a new library belong to when none is named.

    >>> library = ridb.open_library("north.sqlite", empty=True, own_lab="North")
    >>> len(ridb.list_imports(library=library))
    0
    >>> library.close()
    """
    if isinstance(library, Library):
        return library
    opened = Library(library or default_location())
    if opened.path is not None:
        _prepare_folder(opened.path)
    # A library that was copied to a network drive brings its write-ahead log along.
    if opened.path and network.on_network(opened.path) and may_write(opened.path):
        with opened.connect() as connection:
            schema.stored_version(connection, opened.label)  # refuses another program's file
            engines.choose_journal(connection, on_network=True)
    with opened._view() as view:
        version = schema.stored_version(view, opened.label)
    if version != schema.current_version():
        _set_up(opened, empty, None if own_lab is None else checked_lab(own_lab))
    return opened


def _prepare_folder(path: Path) -> None:
    try:
        if path.is_dir():
            raise LibraryError(
                "this is a folder",
                remedy=f"Give `library=` or RIDB_DB a file, such as {path / 'library.sqlite'}.",
                file=str(path),
            )
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise LibraryError(
            f"the library's folder cannot be used ({error.strerror})",
            remedy="Check the path in `library=` or RIDB_DB.",
            file=str(path),
        ) from None


def _set_up(library: Library, empty: bool, own_lab: str | None) -> None:
    """Create or upgrade in one transaction. Another process may have done it meanwhile."""
    from ridb.store.compounds.identities import renew_meanings
    from ridb.store.measurements.derived import rederive_normalised
    from ridb.store.seeding import seed

    if library.path is not None and not network.on_network(library.path):
        with library.connect() as connection:
            engines.choose_journal(connection, on_network=False)
    with library.write(migrating=True) as connection:
        version = schema.stored_version(connection, library.label)
        if version == schema.current_version():
            connection.rollback()
        elif version is None:
            schema.migrate(connection)
            seed(connection, empty=empty, own_lab=own_lab)
            library.created = True
        else:
            library.backup = schema.back_up(connection, library.path, version)
            schema.migrate(connection)
            schema.check_references(connection, library.label)
            renew_meanings(connection)
            rederive_normalised(connection)
