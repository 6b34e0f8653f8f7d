"""Small identifications that are waiting together are answered from one state of the library.

After each write, a large library takes a second to pool again, and one peak takes milliseconds.
That second is spent in a background process, once for all who need the new state. Meanwhile, labs
that have not written since are answered from the last one.
"""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, ParamSpec, TypeVar

from ridb.services.pooling.reference import NotAtHandError
from ridb.services.remote.shared_view import ServedLibrary, State, in_one_view
from ridb.web.views import SharedViews
from ridb.web.workers import Workers

P = ParamSpec("P")
T = TypeVar("T")


class Batches:
    """Answers in this process from a reference that is at hand, or else in the one that pools."""

    def __init__(self, library: ServedLibrary) -> None:
        self._library = library
        self._views = SharedViews(library, "batch")
        self._pooler = Workers(1)
        self._for_pooler: list[tuple[asyncio.Future[Any], Callable[[], Any]]] = []
        self._pooling: asyncio.Task[None] | None = None
        self._last: State | None = None

    async def run(
        self, lab: str | None, function: Callable[P, T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Call a module-level function that only reads, in the next batch.

        For a ``lab`` it may miss the very latest writes of others; for None it misses none.
        """
        job = partial(function, *args, **kwargs)
        with suppress(NotAtHandError):
            return await self._views.run(partial(self._at_once, job, lab))
        later: asyncio.Future[T] = asyncio.get_running_loop().create_future()
        self._for_pooler.append((later, job))
        self._pooling = self._pooling or asyncio.create_task(self._pool())
        return await later

    def _at_once(self, job: Callable[[], T], lab: str | None) -> T:
        if self._pooling is not None:
            return self._library.without_pooling(job, self._last, lab)
        state, result = self._library.state(), self._library.without_pooling(job)
        self._last = state
        return result

    async def _pool(self) -> None:
        while self._for_pooler:
            (futures, jobs), self._for_pooler = zip(*self._for_pooler, strict=True), []
            try:
                self._last, answers = await self._pooler.run(in_one_view, self._library, jobs)
            except Exception as error:
                answers = [error] * len(jobs)
            for future, answer in zip(futures, answers, strict=True):
                if not future.done():
                    failed = isinstance(answer, Exception)
                    (future.set_exception if failed else future.set_result)(answer)
        self._pooling = None

    def close(self) -> None:
        """Take no more requests."""
        self._views.close()
        self._pooler.close()
