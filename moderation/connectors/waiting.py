"""Waits with a limit. Python 3.11's `asyncio.wait_for` can swallow a cancellation."""

import asyncio
from collections.abc import Awaitable, Collection
from contextlib import suppress
from typing import TypeVar

T = TypeVar("T")


async def within(seconds: float, work: Awaitable[T]) -> T:
    """The work has a task of its own, so that what a library does to its task stays there."""
    async with asyncio.timeout(seconds):
        return await asyncio.ensure_future(work)


async def at_most(seconds: float, event: asyncio.Event) -> None:
    with suppress(TimeoutError):
        await within(seconds, event.wait())


async def stop(tasks: Collection[asyncio.Future[None]], grace: float = 3) -> None:
    """Cancels them until they have all ended, since a platform's library may use `wait_for`."""
    while running := [task for task in tasks if not task.done()]:
        for task in running:
            task.cancel()
        await asyncio.wait(running, timeout=grace)
    await asyncio.gather(*tasks, return_exceptions=True)
