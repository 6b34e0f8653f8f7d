"""A library whose reads can be held to one state while others go on writing."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

from ridb.core.errors import InputError
from ridb.core.limits import Limit
from ridb.services.pooling.reference import at_hand
from ridb.store.database.bulk import Connection, Remembering
from ridb.store.library import Library, LibraryInput, open_library, read_revision
from ridb.store.tokens import last_line, wrote_after

T = TypeVar("T")

STALE_SECONDS = Limit(
    "RIDB_MAX_STALE_SECONDS",
    30,
    "seconds",
    "How long other labs' imports may be missed over HTTP while a large library is pooled again.",
)


class State(NamedTuple):
    """A revision, the last line of the log that it covers, and the time when it was current."""

    revision: str
    line: int
    seen: float


class ServedLibrary(Library):
    """Within ``one_view``, all of a thread's reads share one transaction.

    It can be pickled, for another process of the same server: the address goes with its password.
    """

    def __init__(self, location: str) -> None:
        super().__init__(location)
        self._location = location
        self._held = threading.local()

    def __reduce__(self) -> tuple[type[ServedLibrary], tuple[str]]:
        return ServedLibrary, (self._location,)

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """The view that this thread holds, or else a new one."""
        if (held := getattr(self._held, "connection", None)) is not None:
            yield held
        else:
            with super().read() as connection:
                yield connection

    @contextmanager
    def one_view(self) -> Iterator[None]:
        """Hold this thread's reads to the state that the first of them finds."""
        before = getattr(self._held, "connection", None)
        with self.read() as connection:
            self._held.connection = before or Remembering(connection)
            try:
                yield
            finally:
                self._held.connection = before

    def state(self) -> State:
        """The state that this thread reads."""
        with self.read() as connection:
            return State(read_revision(connection), last_line(connection), time.time())

    def without_pooling(
        self, job: Callable[[], T], last: State | None = None, lab: str | None = None
    ) -> T:
        """``job()``, or ``NotAtHandError`` if a large library would have to be pooled for it.

        The ``last`` state will do for a ``lab`` that has not written since, if it is recent.
        """
        with self.read() as connection:
            revisions = [read_revision(connection)]
            recent = last and 0 <= time.time() - last.seen <= STALE_SECONDS.value
            if last and lab and recent and not wrote_after(connection, lab, last.line):
                revisions.append(last.revision)
        token = at_hand.set(revisions)
        try:
            return job()
        finally:
            at_hand.reset(token)


def in_one_view(
    library: ServedLibrary, jobs: Sequence[Callable[[], Any]]
) -> tuple[State, list[Any]]:
    """Each job's result, or else what was wrong with its input, and the state that they read."""
    answers = []
    with library.one_view():
        state = library.state()
        for job in jobs:
            try:
                answers.append(job())
            except InputError as error:
                answers.append(error)
    return state, answers


def served_library(library: LibraryInput) -> ServedLibrary:
    """Open a library, creating or upgrading it as ``open_library`` does."""
    opened = open_library(library)
    url = opened.url
    return ServedLibrary(opened.label if url is None else url.render_as_string(hide_password=False))
