"""One worker against two, as separate commands on Debian's PostgreSQL and Redis.

    python benchmarks/workers.py conda.csv

Each is given the same backlog, in turn. The time runs from the first score to the last.
"""

import time
from contextlib import ExitStack
from itertools import islice

from accuracy import Row, rows
from support.harness import Caller, chat, installation, report, spread, transcript_argument

from tests.support.installation import wait_for
from tests.support.servers.debian import outside_servers

ROUNDS = 3


def rate(table: list[Row], workers: int) -> float:
    with installation() as site, outside_servers() as outside, ExitStack() as running:
        site.env |= outside.env
        call = Caller(site)
        running.enter_context(site.serving("web"))
        call.send(list(islice(chat(table), len(table))))
        for _ in range(workers):
            running.enter_context(site.beside("worker", "--queues", "live"))
        wait_for(lambda: call("vitals")["pending"] < len(table))
        start, left = time.monotonic(), call("vitals")["pending"]
        call.await_scores()
        return left / (time.monotonic() - start)


def main() -> None:
    table = rows(transcript_argument(__doc__).parse_args().transcript)
    one, two = zip(*((rate(table, 1), rate(table, 2)) for _ in range(ROUNDS)), strict=True)
    report("One worker", f"{spread(one)} a second")
    report("Two workers", f"{spread(two)} a second")


if __name__ == "__main__":
    main()
