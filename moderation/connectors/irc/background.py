"""The sender on a thread of its own, since the `irc` library blocks."""

import asyncio
import threading
from collections.abc import Callable

from moderation.common.errors import Refused
from moderation.connectors.client import connected
from moderation.connectors.sender import Sender, verify


class BackgroundSender(Sender):
    def __init__(self, url: str, key: str, say: Callable[[str], None]) -> None:
        super().__init__(say)
        self._url, self._key = url, key
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._work, daemon=True)
        # Why it has given up, if it has.
        self.failure = ""

    def start(self) -> None:
        """Refuses a wrong key or address at once. A server that is merely away is waited for."""
        try:
            self._loop.run_until_complete(self._verify())
        except BaseException:
            self._loop.close()
            raise
        self._task = self._loop.create_task(self._send())
        self._thread.start()

    def stop(self, seconds: float) -> int:
        """Sends what it can in that time, and returns how many messages are left."""
        self._loop.call_soon_threadsafe(self.finish)
        self._loop.call_soon_threadsafe(lambda: self._loop.call_later(seconds, self._task.cancel))
        self._thread.join()
        self._loop.close()
        return self.left

    def _work(self) -> None:
        self._loop.run_until_complete(asyncio.wait([self._task]))

    async def _verify(self) -> None:
        async with connected(self._url, self._key) as client:
            await verify(client)

    async def _send(self) -> None:
        try:
            async with connected(self._url, self._key) as client:
                await self.run(client)
        except Refused as refusal:
            self.failure = str(refusal)
