import asyncio
from contextlib import suppress

import pytest

from moderation.connectors import waiting


@pytest.mark.parametrize("turns", range(4))
def test_a_wait_that_ends_as_it_is_cancelled_is_cancelled(turns):
    async def race():
        event = asyncio.Event()

        async def part():
            await waiting.at_most(60, event)
            await asyncio.sleep(1)

        task = asyncio.create_task(part())
        await asyncio.sleep(0.01)
        event.set()
        for _ in range(turns):
            await asyncio.sleep(0)
        task.cancel()
        await asyncio.wait([task])
        return task.cancelled()

    assert asyncio.run(race())


def test_a_task_that_swallows_its_cancellation_is_still_stopped():
    async def stubborn():
        with suppress(asyncio.CancelledError):
            await asyncio.sleep(60)
        await asyncio.sleep(60)

    async def stop():
        task = asyncio.create_task(stubborn())
        await asyncio.sleep(0)
        await waiting.stop([task], grace=0.01)
        return task.cancelled()

    assert asyncio.run(stop())
