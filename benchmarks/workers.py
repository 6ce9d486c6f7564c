"""One worker against two, as separate commands on Debian's PostgreSQL and Redis.

    python benchmarks/workers.py conda.csv

Each is given the same backlog. The time runs from the first score to the last.
"""

import time
from contextlib import ExitStack
from itertools import islice

from accuracy import rows
from harness import Caller, chat, installation, report, transcript_argument

from tests.support.debian import outside_servers
from tests.support.installation import wait_for


def main() -> None:
    table = rows(transcript_argument(__doc__).parse_args().transcript)
    for count in (1, 2):
        with installation() as site, outside_servers() as outside, ExitStack() as running:
            site.env |= outside.env
            call = Caller(site)
            running.enter_context(site.serving("web"))
            call.send(list(islice(chat(table), len(table))))
            for _ in range(count):
                running.enter_context(site.beside("worker", "--queues", "live"))
            wait_for(lambda call=call: call("vitals")["pending"] < len(table))
            start, left = time.monotonic(), call("vitals")["pending"]
            call.await_scores()
            report(f"{count} working", f"{left / (time.monotonic() - start):,.0f} a second")


if __name__ == "__main__":
    main()
