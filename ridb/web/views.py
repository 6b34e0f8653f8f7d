"""Short reads that are waiting together share one transaction, and the answers to its queries."""

from __future__ import annotations

import asyncio
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

from ridb.core.errors import InputError, LibraryError
from ridb.services.pooling.reference import NotAtHandError
from ridb.services.remote.shared_view import ServedLibrary

T = TypeVar("T")


class SharedViews:
    """One thread. A view begins after the last of its requests came, so it misses no write."""

    def __init__(self, library: ServedLibrary, name: str) -> None:
        self._library = library
        self._thread = ThreadPoolExecutor(1, f"ridb-{name}")
        self._waiting: deque[tuple[Future[Any], Callable[[], Any]]] = deque()

    async def run(self, job: Callable[[], T]) -> T:
        """Call a function that only reads, in the next view."""
        future: Future[T] = Future()
        future.set_running_or_notify_cancel()
        self._waiting.append((future, job))
        self._thread.submit(self._answer_waiting)
        return await asyncio.wrap_future(future)

    def _answer_waiting(self) -> None:
        """Each request brings one call of this, so those left by a failed view get their turn."""
        if not (count := len(self._waiting)):
            return
        (future, job), begun = self._waiting.popleft(), False
        try:
            with self._library.one_view():
                begun = True
                _settle(future, job)
                for _ in range(count - 1):
                    future, job = self._waiting.popleft()
                    _settle(future, job)
        except Exception as error:
            if not future.done():
                future.set_exception(error)
            # Or each would wait in turn for a database that does not answer.
            for _ in range(count - 1) if isinstance(error, LibraryError) and not begun else ():
                self._waiting.popleft()[0].set_exception(error)

    def close(self) -> None:
        """Take no more requests."""
        self._thread.shutdown(wait=False, cancel_futures=True)


def _settle(future: Future[Any], job: Callable[[], Any]) -> None:
    """Bad input is one request's fault. Anything else may have spoilt the view, and ends it."""
    try:
        future.set_result(job())
    except (InputError, NotAtHandError) as error:
        future.set_exception(error)
