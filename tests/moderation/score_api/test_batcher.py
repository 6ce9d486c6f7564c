import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from moderation.score_api.check.batcher import Batcher
from tests.support.installation import wait_for


def test_items_that_wait_share_the_next_turn_and_other_keys_do_not_wait():
    batcher, batches = Batcher(patience=0), []
    begun, finish = threading.Event(), threading.Event()

    def work(items):
        batches.append(sorted(items))
        begun.set()
        assert finish.wait(60)
        return [-each for each in items]

    with ThreadPoolExecutor(4) as pool:
        results = [pool.submit(batcher.run, "key", 1, work)]
        assert begun.wait(60)
        results += [pool.submit(batcher.run, "key", each, work) for each in (2, 3, 4)]
        wait_for(lambda: len(batcher._queues["key"].waiting) == 3)
        assert batcher.run("other", 5, list) == 5
        finish.set()
    assert [each.result() for each in results] == [-1, -2, -3, -4]
    assert batches == [[1], [2, 3, 4]]


def test_a_batch_waits_for_the_callers_of_the_last_and_a_lone_caller_for_nobody():
    batcher, batches, finish = Batcher(patience=3600), [], threading.Event()

    def work(items):
        batches.append(sorted(items))
        assert finish.wait(60)
        return items

    assert [batcher.run("key", each, list) for each in (1, 2)] == [1, 2]
    with ThreadPoolExecutor(2) as pool:
        first = pool.submit(batcher.run, "key", 3, work)
        wait_for(lambda: batches)
        pool.submit(batcher.run, "key", 4, work)
        wait_for(lambda: batcher._queues["key"].waiting)
        finish.set()
        first.result()
        batcher.run("key", 5, work)
    assert batches == [[3], [4, 5]]


def test_a_failure_reaches_its_caller_and_holds_up_nobody():
    batcher = Batcher(patience=0)
    with pytest.raises(ZeroDivisionError):
        batcher.run("key", 1, lambda _: 1 / 0)
    assert batcher.run("key", 2, list) == 2
