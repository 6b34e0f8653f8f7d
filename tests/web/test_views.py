"""Reads that wait together share a view of the library."""

import asyncio
import threading
from functools import partial

from ridb.core.errors import LibraryError
from ridb.services.remote.shared_view import served_library
from ridb.services.remote.tokens import authenticate, create_token, revoke_token
from ridb.web.views import SharedViews


def together(views, jobs, meanwhile):
    """The results of jobs that queue up behind another, after ``meanwhile`` has been called."""
    started, go = threading.Event(), threading.Event()

    async def exercise():
        first = asyncio.create_task(views.run(lambda: (jobs[0](), started.set(), go.wait(30))))
        await asyncio.to_thread(started.wait, 30)
        meanwhile()
        later = [asyncio.create_task(views.run(job)) for job in jobs]
        await asyncio.sleep(0)
        go.set()
        await first
        return await asyncio.gather(*later, return_exceptions=True)

    try:
        return asyncio.run(asyncio.wait_for(exercise(), 60))
    finally:
        views.close()


def test_each_token_gets_its_own_answer_and_a_revoked_one_ends_at_once(private_library):
    library = served_library(private_library)
    east, west = (create_token(lab, library=library).rows[0]["token"] for lab in ("East", "West"))
    jobs = [partial(authenticate, token, library=library) for token in (east, west, "x", west)]
    revoke = partial(revoke_token, east, library=library)
    callers = together(SharedViews(library, "test"), jobs, revoke)
    assert [caller and caller.lab for caller in callers] == [None, "West", None, "West"]


def test_a_library_that_does_not_answer_is_tried_once_for_all_who_wait(
    private_library, monkeypatch
):
    library, tries = served_library(private_library), []

    def refuse():
        tries.append(1)
        raise LibraryError("no answer")

    unplug = partial(monkeypatch.setattr, library, "_view", refuse)
    answers = together(SharedViews(library, "test"), [int] * 3, unplug)
    assert [type(answer) for answer in answers] == [LibraryError] * 3
    assert len(tries) == 1
