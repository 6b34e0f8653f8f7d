"""While a large library is pooled again, only those who have written need to wait."""

import asyncio
from functools import partial

from ridb.core.options.conditions import Conditions
from ridb.services.identification.identify import identify
from ridb.services.importing.imports import import_files
from ridb.services.remote.shared_view import STALE_SECONDS, served_library
from ridb.services.remote.tokens import authenticate, create_token
from ridb.services.remote.writes import add_files
from ridb.store.database.cache import LEAST_CACHED
from ridb.web.batches import Batches
from tests.store.made_up import empty_library, indices

DB5 = Conditions(column="DB-5ms", scale="alkane")


def test_a_lab_sees_its_own_import_and_need_not_wait_for_another(private_library, monkeypatch):
    size = LEAST_CACHED + 1
    import_files(indices("North", size), library=empty_library(private_library))
    library = served_library(private_library)
    east = authenticate(create_token("East", library=library).rows[0]["token"], library=library)
    batches = Batches(library)
    pool = batches._pooler.run

    async def candidates(lab):
        report = await batches.run(lab, partial(identify, 1200, conditions=DB5, library=library))
        return report.summary["candidates"] - size

    async def exercise():
        assert await candidates("West") == 0
        add_files(east, [indices("East", 3, first=size)], conditions=Conditions(), library=library)
        begun, go = asyncio.Event(), asyncio.Event()

        async def slowly(*job):
            begun.set()
            await go.wait()
            return await pool(*job)

        monkeypatch.setattr(batches._pooler, "run", slowly)
        waiting = [asyncio.create_task(candidates("West"))]
        await begun.wait()
        waiting += [asyncio.create_task(candidates(lab)) for lab in ("EAST", None)]
        await asyncio.sleep(0)
        assert await candidates("West") == 0
        batches._last = batches._last._replace(seen=batches._last.seen - STALE_SECONDS.value)
        waiting.append(asyncio.create_task(candidates("West")))
        await asyncio.sleep(0)
        await batches.run(None, int)
        assert not any(task.done() for task in waiting)
        go.set()
        assert await asyncio.gather(*waiting) == [3] * 4
        assert await candidates("West") == 3

    try:
        asyncio.run(asyncio.wait_for(exercise(), 120))
    finally:
        batches.close()
