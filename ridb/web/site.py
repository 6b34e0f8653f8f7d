"""What one server process holds, and the dependency that hands it to a route."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Annotated, ParamSpec, TypeVar

from fastapi import Depends, Request

from ridb.services.remote.shared_view import served_library
from ridb.services.remote.tokens import Caller, authenticate
from ridb.web.batches import Batches
from ridb.web.settings import Settings
from ridb.web.views import SharedViews
from ridb.web.workers import JOBS, Workers

P = ParamSpec("P")
T = TypeVar("T")

_LIGHT_THREADS = 4
# A library takes one writer at a time. PostgreSQL lets the next in at once, so one can prepare or
# report meanwhile; SQLite would make it sleep and try again.
_SERVER_WRITERS = 2


class Site:
    """The library, and a queue for each kind of work, so that no kind holds up another.

    ``await site.compute(function, ...)`` is for files, plots and long lists, ``optimise`` for
    method searches, ``query`` for SQL and exports, ``write`` for changing the library, and
    ``batched`` for identifying a few peaks.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.library = served_library(settings.library)
        writers = Workers(1 if self.library.path else _SERVER_WRITERS, background=False)
        self._queues = [*(Workers(JOBS.value) for _ in range(3)), writers]
        self._batches = Batches(self.library)
        self._tokens = SharedViews(self.library, "tokens")
        self.batched = self._batches.run
        self.compute, self.optimise, self.query, self.write = (each.run for each in self._queues)
        self._threads = ThreadPoolExecutor(_LIGHT_THREADS, "ridb-light")

    async def holder(self, token: str) -> Caller | None:
        """Who holds a token; None if it is unknown or revoked."""
        return await self._tokens.run(partial(authenticate, token, library=self.library))

    async def light(self, function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        """Milliseconds of work, in this process.

        After a write it may wait for the library to be read again, so it keeps off the threads
        that check tokens and answer /health.
        """
        return await asyncio.wrap_future(self._threads.submit(function, *args, **kwargs))

    def close(self) -> None:
        """End the workers and drop idle connections."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._batches.close()
        self._tokens.close()
        for queue in self._queues:
            queue.close()
        self.library.close()


async def site_of(request: Request) -> Site:
    """The site that a request came to."""
    site: Site = request.app.state.site
    return site


TheSite = Annotated[Site, Depends(site_of)]
