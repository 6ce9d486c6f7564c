"""The whole of `upstander serve` under load: its rate, the wait for a case, its memory, its start.

    python benchmarks/service.py conda.csv [--rounds N] [--soak MINUTES]

The full rate is that of the transcript's first pass, from the first request to the last score, on
an empty database: every room and speaker is new. The clients run on the same cores. A machine's
speed drifts, so the rates and their yardstick are taken in turn, for several rounds.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from datetime import datetime
from functools import partial
from itertools import islice
from statistics import median
from typing import NamedTuple

import bert
import psutil
import psycopg
from accuracy import Row, rows
from numpy import array_split
from support.harness import (
    Caller,
    batches,
    chat,
    installation,
    p95,
    report,
    spread,
    transcript_argument,
)
from support.load import LATER, ever_new, repeating, reviewing, start_backtest, start_import, steady

from tests.support.installation import Installation, wait_for
from tests.support.servers.processes import family

PROBES = 200  # For each condition.
STARTS = 5
Sent = dict[datetime, float]


class Rates(NamedTuple):
    """Messages a second."""

    bert: float
    whole: float
    from_new: float
    from_known: float


def timed(work: Callable[[], object]) -> float:
    start = time.monotonic()
    work()
    return time.monotonic() - start


def waits(
    site: Installation,
    load: Callable[[], AbstractContextManager[Sent]],
    start: Callable[[], Callable[[], bool]],
) -> list[float]:
    """Seconds from sending a threat until its case is committed, during the job that is started."""
    taken: list[float] = []
    seen: Sent = {}
    with site.servers() as at, psycopg.connect(at["DATABASE_URL"], autocommit=True) as database:

        def look() -> None:
            newest = "SELECT started_at FROM cases_case ORDER BY id DESC LIMIT 1000"
            found = database.execute(f"SELECT * FROM ({newest}) c WHERE started_at >= %s", [LATER])
            for (said,) in found:
                seen.setdefault(said, time.monotonic())

        with repeating(look, 0.05):
            while len(taken) < PROBES:
                lasts = start()
                with load() as sent:
                    while len(taken) + len(sent) < PROBES and lasts():
                        time.sleep(1)
                wait_for(lambda sent=sent: sent.keys() <= seen.keys(), 300)
                taken += [seen[said] - when for said, when in sent.items()]
    return taken


def megabytes(site: Installation) -> float:
    """Proportional set size, so that what processes share is counted once."""
    total = 0
    for process in family(site.process.pid):
        with suppress(psutil.NoSuchProcess):
            total += process.memory_full_info().pss
    return total / 1e6


def live_through(
    site: Installation, call: Caller, talk: Iterator[Row], rate: float, minutes: int
) -> None:
    load, sizes = partial(steady, call, talk, rate), []
    with repeating(lambda: sizes.append(megabytes(site)), 5), repeating(reviewing(site, call), 5):
        if minutes:
            with load():
                time.sleep(60 * minutes)
            peaks = ", ".join(f"{max(part):,.0f}" for part in array_split(sizes, 4))
            report(f"Peak memory in each quarter of {minutes} minutes at half load", f"{peaks} MB")
            report("Waiting at the end of that", f"{call('vitals')['pending']:,} messages")
        for what, start in (
            ("A message to its case at half load", lambda: lambda: True),
            ("The same during a backtest", partial(start_backtest, call, talk)),
            ("The same during an import", partial(start_import, call, talk)),
        ):
            report(what, f"{p95(waits(site, load, start)):.2f} s")
    report("Peak memory in all that", f"{max(sizes):,.0f} MB")


def start_again(site: Installation) -> tuple[float, float]:
    start = time.monotonic()
    with site.serving():
        taking = time.monotonic() - start
        wait_for(site.is_ready, slowest=0.1)
        return taking, time.monotonic() - start


@contextmanager
def at_rest(site: Installation) -> Iterator[None]:
    with site.serving():
        wait_for(site.is_ready)
        time.sleep(5)
        yield


def one_round(table: list[Row]) -> Rates:
    first, second = islice(batches(chat(table), len(table)), 2)
    with installation() as site, site.servers():
        call = Caller(site)
        with site.serving("web", "--processes", "2"):
            ingest = [timed(lambda: call.send(first)), timed(lambda: call.send(second))]
    yardstick = bert.rate([row["text"] for row in table])
    with installation() as site:
        call = Caller(site)
        with at_rest(site):
            whole = timed(lambda: (call.send(first), call.await_scores()))
    return Rates(yardstick, *(len(table) / taken for taken in (whole, *ingest)))


def report_rates(rounds: list[Rates]) -> None:
    report("BERT-base on one core", f"{spread([each.bert for each in rounds])} a second")
    for what, name in (
        ("Whole service", "whole"),
        ("Ingest alone, from known speakers", "from_known"),
        ("Ingest alone, from new speakers", "from_new"),
    ):
        rates = [getattr(each, name) for each in rounds]
        times = [rate / each.bert for rate, each in zip(rates, rounds, strict=True)]
        report(what, f"{spread(rates)} a second, {spread(times)} times BERT-base")
        if name != "whole":
            times = [rate / each.whole for rate, each in zip(rates, rounds, strict=True)]
            report("That against the whole service", f"{spread(times, 1)} times")


def main() -> None:
    parser = transcript_argument(__doc__)
    parser.add_argument("--rounds", type=int, default=7, metavar="N")
    parser.add_argument("--soak", type=int, default=20, metavar="MINUTES", help="0 leaves it out")
    arguments = parser.parse_args()
    table = rows(arguments.transcript)
    rounds = [one_round(table) for _ in range(arguments.rounds)]
    report_rates(rounds)
    half = median(each.whole for each in rounds) / 2

    with installation() as site:
        call = Caller(site)
        with at_rest(site):
            live_through(site, call, ever_new(table), half, arguments.soak)
        taking, ready = zip(*(start_again(site) for _ in range(STARTS)), strict=True)
        report("Start, until it takes messages", f"{spread(taking, 1)} s")
        report("Start, until every part is ready", f"{spread(ready, 1)} s")


if __name__ == "__main__":
    main()
