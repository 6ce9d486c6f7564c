"""Lets requests that come at once share one piece of work, as a database's group commit does."""

import threading
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import Future
from typing import Generic, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


class Batcher(Generic[Item, Result]):
    """One thread at a time works for each key, on all the items that are then waiting."""

    def __init__(self) -> None:
        self._waiting: dict[Hashable, list[tuple[Item, Future[Result]]]] = defaultdict(list)
        self._busy: set[Hashable] = set()
        self._changed = threading.Condition()

    def run(
        self, key: Hashable, item: Item, work: Callable[[Sequence[Item]], Sequence[Result]]
    ) -> Result:
        """`work` gives a result for each item. What it raises, each of their callers does."""
        own: Future[Result] = Future()
        with self._changed:
            self._waiting[key].append((item, own))
            self._changed.wait_for(lambda: own.done() or key not in self._busy)
            if own.done():
                return own.result()
            self._busy.add(key)
            items, futures = zip(*self._waiting.pop(key), strict=True)
        try:
            for future, result in zip(futures, work(items), strict=True):
                future.set_result(result)
        except BaseException as error:
            for future in (each for each in futures if not each.done()):
                future.set_exception(error)
        with self._changed:
            self._busy.remove(key)
            self._changed.notify_all()
        return own.result()
