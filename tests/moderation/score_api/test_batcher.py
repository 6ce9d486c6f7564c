import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from moderation.score_api.check.batcher import Batcher


def test_items_that_wait_share_the_next_turn_and_other_keys_do_not_wait():
    batcher, batches = Batcher(), []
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
        while len(batcher._waiting["key"]) < 3:
            time.sleep(0.01)
        assert batcher.run("other", 5, list) == 5
        finish.set()
    assert [each.result() for each in results] == [-1, -2, -3, -4]
    assert batches == [[1], [2, 3, 4]]


def test_a_failure_reaches_its_caller_and_holds_up_nobody():
    batcher = Batcher()
    with pytest.raises(ZeroDivisionError):
        batcher.run("key", 1, lambda _: 1 / 0)
    assert batcher.run("key", 2, list) == 2
