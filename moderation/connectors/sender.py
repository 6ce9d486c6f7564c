"""Carries messages, edits and deletions to the API, in order and in batches.

Those that wait are in memory, and never on disk.
"""

import asyncio
import json
from collections import deque
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from itertools import takewhile

from moderation.common.errors import Refused
from moderation.connectors.client import Client, Reply, pauses
from moderation.connectors.protocol import Json
from moderation.connectors.waiting import at_most

BATCH = 500
CAPACITY = 200_000
GATHER_SECONDS = 0.5
_STRIKES = 3
_DELETIONS = "messages/deletions"
_MAY_NOT_SEND = "UPSTANDER_API_KEY may not send messages. Use a key of the platform scope."


@dataclass(slots=True)
class _Item:
    route: str
    body: bytes
    number: int
    strikes: int = 0
    # How many items had been delivered when this one last failed on its own.
    struck_at: int = -1


@dataclass(slots=True)
class _Checkpoint:
    """What to do once every item up to a number has been delivered."""

    action: Callable[[], Awaitable[None]]
    number: int
    left: int


def route_of(message: Json) -> str:
    return "messages/edits" if "edited_at" in message else "messages"


class Sender:
    """`add` and `delete` never block, and may be called from another thread than `run`."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._waiting: deque[_Item] = deque()
        self._added = 0
        self._size = BATCH
        self._overflowing = False
        self._finishing = asyncio.Event()
        self._checkpoint: _Checkpoint | None = None
        self._next_action: Callable[[], Awaitable[None]] | None = None
        self.delivered = 0
        self.dropped = 0

    @property
    def left(self) -> int:
        return len(self._waiting)

    def add(self, message: Json) -> None:
        """With `edited_at`, it is a new wording."""
        self._queue(route_of(message), message)

    def delete(self, message_ids: Sequence[str]) -> None:
        for each in message_ids:
            self._queue(_DELETIONS, each)

    def after_delivery(self, action: Callable[[], Awaitable[None]]) -> None:
        """Do this once all that waits now has gone. A later action may take its place."""
        self._next_action = action

    def finish(self) -> None:
        """Have `run` return once nothing waits."""
        self._finishing.set()

    async def run(self, client: Client) -> None:
        waits = None
        while True:
            await self._pass_checkpoints()
            if not self._waiting:
                if self._finishing.is_set():
                    return
                await self._rest(GATHER_SECONDS)
                continue
            batch, gathered = self._take(), self._added
            reply = await _post(client, batch)
            if self._settle(batch, reply):
                if waits:
                    self._say("Upstander is back.")
                waits = None
                if reply.ok and self._waiting and self._waiting[0].number > gathered:
                    await self._rest(GATHER_SECONDS if self.left < BATCH else 0)
            else:
                if not waits:
                    self._say(f"Upstander {reply.trouble}. Lines are kept until it is back.")
                waits = waits or pauses()
                # Finishing cuts the pause short, unless the server asked for it.
                least = max(reply.retry_after, next(pauses()))
                await asyncio.sleep(least)
                await self._rest(next(waits) - least)

    async def _rest(self, seconds: float) -> None:
        await at_most(seconds, self._finishing)

    async def _pass_checkpoints(self) -> None:
        if not self._checkpoint and self._next_action:
            self._checkpoint = _Checkpoint(self._next_action, self._added, self.left)
            self._next_action = None
        if self._checkpoint and not self._checkpoint.left:
            passed, self._checkpoint = self._checkpoint, None
            await passed.action()
            if self._finishing.is_set():
                await self._pass_checkpoints()

    def _queue(self, route: str, content: Json | str) -> None:
        full = self.left >= CAPACITY
        if full and not self._overflowing:
            self._say(f"{CAPACITY:,} lines are waiting. New ones are dropped until there is room.")
        self._overflowing = full
        if full:
            self.dropped += 1
        else:
            self._added += 1
            self._waiting.append(_Item(route, json.dumps(content).encode(), self._added))

    def _take(self) -> list[_Item]:
        """The next batch. It stays in the queue until the server has accepted or refused it."""
        first = [self._waiting[at] for at in range(min(self._size, self.left))]
        return list(takewhile(lambda each: each.route == first[0].route, first))

    def _settle(self, batch: list[_Item], reply: Reply) -> bool:
        """Acts on a reply, and says whether the next batch may follow without a pause."""
        if reply.status == 202:
            self._remove(batch)
            self.delivered += len(batch)
            self._size = min(2 * self._size, BATCH)
            return True
        if (invalid := _invalid_items(reply)) and max(invalid) < len(batch):
            self._remove(batch)
            for each in reversed([each for at, each in enumerate(batch) if at not in invalid]):
                self._put_back(each, self._waiting.appendleft)
            self._drop(len(invalid))
            return True
        if reply.status == 403:
            raise Refused(_MAY_NOT_SEND)
        if reply.status in (413, 500):
            # Perhaps one line is to blame. Halving finds it.
            if len(batch) > 1:
                self._size = len(batch) // 2
                return True
            self._requeue_failed(batch[0])
        return False

    def _requeue_failed(self, item: _Item) -> None:
        """Move a failed item to the back. It counts as at fault only if others keep succeeding."""
        self._remove([item])
        item.strikes += self.delivered > item.struck_at
        item.struck_at = self.delivered
        if item.strikes < _STRIKES:
            self._put_back(item, self._waiting.append)
        else:
            self._drop(1)

    def _remove(self, batch: list[_Item]) -> None:
        for _ in batch:
            self._count(self._waiting.popleft(), -1)

    def _put_back(self, item: _Item, put: Callable[[_Item], None]) -> None:
        put(item)
        self._count(item, 1)

    def _count(self, item: _Item, change: int) -> None:
        if self._checkpoint and item.number <= self._checkpoint.number:
            self._checkpoint.left += change

    def _drop(self, count: int) -> None:
        self.dropped += count
        self._say(f"Lines that Upstander will not take were dropped: {count:,}.")


async def verify(client: Client) -> None:
    """Refuses a wrong key or address. A server that is merely away passes."""
    reply = await client.attempt("POST", "messages", {"messages": []})
    if reply.status == 403:
        raise Refused(_MAY_NOT_SEND)
    if not (reply.status == 202 or reply.transient or (reply.status == 400 and reply.error)):
        raise Refused(f"That address is not Upstander's: it answers {reply.status}.")


async def _post(client: Client, batch: list[_Item]) -> Reply:
    route = batch[0].route
    name = b"message_ids" if route == _DELETIONS else b"messages"
    body = b'{"%s": [%s]}' % (name, b",".join(each.body for each in batch))
    return await client.attempt("POST", route, body)


def _invalid_items(reply: Reply) -> set[int]:
    details = reply.error.get("details", ()) if reply.status == 400 else ()
    return {each["index"] for each in details if isinstance(each.get("index"), int)}
