"""Lets requests that come at once share one piece of work, as a database's group commit does."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Generic, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass
class _Queue(Generic[Item, Result]):
    waiting: list[tuple[Item, Future[Result]]] = field(default_factory=list)
    busy: bool = False
    # How many callers there were when the last batch ended, and how long to wait for them.
    expected: int = 0
    until: float = 0


class Batcher(Generic[Item, Result]):
    """One thread at a time works for each key, on all the items that are then waiting.

    Busy callers come straight back, so a batch waits for those of the last one: from its end, up
    to `patience` seconds for each of them. A lone caller never waits.
    """

    def __init__(self, patience: float) -> None:
        self._patience = patience
        self._queues: dict[Hashable, _Queue[Item, Result]] = defaultdict(_Queue)
        self._changed = threading.Condition()

    def run(
        self, key: Hashable, item: Item, work: Callable[[Sequence[Item]], Sequence[Result]]
    ) -> Result:
        """`work` gives a result for each item. What it raises, each of their callers does."""
        own: Future[Result] = Future()
        with self._changed:
            queue = self._queues[key]
            queue.waiting.append((item, own))
            if not self._take_turn(queue, own):
                return own.result()
            items, futures = zip(*queue.waiting, strict=True)
            queue.waiting, queue.busy = [], True
        try:
            for future, result in zip(futures, work(items), strict=True):
                future.set_result(result)
        except BaseException as error:
            for future in (each for each in futures if not each.done()):
                future.set_exception(error)
        with self._changed:
            queue.busy, queue.expected = False, len(items) + len(queue.waiting)
            queue.until = time.monotonic() + self._patience * queue.expected
            self._changed.notify_all()
        return own.result()

    def _take_turn(self, queue: _Queue[Item, Result], own: Future[Result]) -> bool:
        """Wait until this thread is to do the work. False if another has done it meanwhile."""
        while not own.done():
            left = queue.until - time.monotonic()
            if not queue.busy and (left <= 0 or len(queue.waiting) >= queue.expected):
                return True
            self._changed.wait(None if queue.busy else left)
        return False
