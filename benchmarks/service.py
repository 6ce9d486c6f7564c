"""The whole of `upstander serve` under load: its rate, the wait for a case, its memory, its start.

    python benchmarks/service.py conda.csv [--rounds N] [--soak MINUTES]

The full rate is that of the transcript's first pass, from the first request to the last score, on
an empty database: every room and speaker is new. The clients run on the same cores. A machine's
speed drifts, so the rates and their yardstick are taken in turn, for several rounds.
"""

import csv
import io
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from itertools import count, islice
from statistics import median
from threading import Event
from typing import NamedTuple

import bert
import psutil
import psycopg
from accuracy import Row, rows
from harness import Caller, batches, chat, installation, p95, report, transcript_argument

from tests.support.installation import Installation, wait_for
from tests.support.processes import family

TICK = 0.25  # Seconds between the requests of a steady load.
WATCH = 40  # Seconds that each condition is watched for.
IMPORT_ROWS = 200_000
THREAT = "I know where you live and I will kill you"
_probes = count()
_LATER = datetime(2100, 1, 1, tzinfo=UTC)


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


@contextmanager
def steady(call: Caller, talk: Iterator[Row], rate: float) -> Iterator[dict[datetime, float]]:
    """Send at this rate, with a threat in each request. Gives when each was sent, by its time."""
    sent: dict[datetime, float] = {}
    stop = Event()

    def run(senders: ThreadPoolExecutor) -> None:
        start, replies = time.monotonic(), []
        for tick in count():
            if stop.wait(max(0, start + tick * TICK - time.monotonic())):
                break
            at = _LATER + timedelta(hours=next(_probes))
            probe = {"id": str(at), "room": "probe", "speaker": "probe", "time": str(at)}
            batch = [*islice(talk, round(rate * TICK)), probe | {"text": THREAT}]
            sent[at] = time.monotonic()
            replies.append(senders.submit(call, "messages", {"messages": batch}))
        for reply in replies:
            reply.result()

    with ThreadPoolExecutor(9) as pool:
        running = pool.submit(run, pool)
        try:
            yield sent
        finally:
            stop.set()
            running.result()


def waits(site: Installation, call: Caller, talk: Iterator[Row], rate: float) -> list[float]:
    """Seconds from sending a threat until its case can be read."""
    seen: dict[datetime, float] = {}
    with site.servers() as at, psycopg.connect(at["DATABASE_URL"], autocommit=True) as database:

        def look() -> None:
            time.sleep(0.05)
            newest = "SELECT started_at FROM cases_case ORDER BY id DESC LIMIT 1000"
            for (said,) in database.execute(
                f"SELECT * FROM ({newest}) c WHERE started_at >= %s", [_LATER]
            ):
                seen.setdefault(said, time.monotonic())

        with steady(call, talk, rate) as sent:
            end = time.monotonic() + WATCH
            while time.monotonic() < end:
                look()
        wait_for(lambda: look() or sent.keys() <= seen.keys(), 300)
    return [seen[said] - when for said, when in sent.items()]


def start_import(call: Caller, talk: Iterator[Row]) -> str:
    table = io.StringIO()
    writer = csv.DictWriter(table, ["id", "room", "time", "speaker", "text"])
    writer.writeheader()
    writer.writerows(islice(talk, IMPORT_ROWS))
    part = 'Content-Disposition: form-data; name="file"; filename="chat.csv"'
    body = f"--edge\r\n{part}\r\n\r\n{table.getvalue()}\r\n--edge--\r\n".encode()
    job = call("imports", body, kind="multipart/form-data; boundary=edge")["id"]
    call(f"imports/{job}/start", {})
    return f"imports/{job}"


def start_backtest(call: Caller, talk: Iterator[Row]) -> str:
    call("draft", {"set_entries": [{"text": "barnacle", "term_class": "abusive"}]}, "PATCH")
    return f"jobs/{call('jobs', {'kind': 'backtest'})['id']}"


def megabytes(site: Installation) -> float:
    """Proportional set size, so that what processes share is counted once."""
    total = 0
    for process in family(site.process.pid):
        with suppress(psutil.NoSuchProcess):
            total += process.memory_full_info().pss
    return total / 1e6


def soak(site: Installation, call: Caller, talk: Iterator[Row], rate: float, minutes: int) -> None:
    with steady(call, talk, rate):
        sizes = [time.sleep(5) or megabytes(site) for _ in range(12 * minutes)]
    quarter = len(sizes) // 4
    peaks = ", ".join(f"{max(sizes[n * quarter : (n + 1) * quarter]):,.0f}" for n in range(4))
    report(f"Peak memory in each quarter of {minutes} minutes at half load", f"{peaks} MB")
    report("Waiting at the end of that", f"{call('vitals')['pending']:,} messages")


@contextmanager
def at_rest(site: Installation, call: Caller) -> Iterator[None]:
    with site.serving():
        wait_for(lambda: call("vitals")["workers"])
        time.sleep(5)
        yield


def one_round(table: list[Row]) -> Rates:
    first, second = islice(batches(chat(table), len(table)), 2)
    with installation() as site, site.servers():
        call = Caller(site)
        with site.serving("web", "--processes", "2"):
            ingest = [timed(lambda: call.send(first)), timed(lambda: call.send(second))]
    yardstick = bert.rate([row["text"] for row in table])
    with installation() as site, at_rest(site, call := Caller(site)):
        whole = timed(lambda: (call.send(first), call.await_scores()))
    return Rates(yardstick, *(len(table) / taken for taken in (whole, *ingest)))


def report_rates(rounds: list[Rates]) -> None:
    def spread(values: list[float]) -> str:
        return f"{median(values):,.0f} ({min(values):,.0f} to {max(values):,.0f})"

    report("BERT-base on one core", f"{spread([each.bert for each in rounds])} a second")
    for what, name in (
        ("Whole service", "whole"),
        ("Ingest alone, from known speakers", "from_known"),
        ("Ingest alone, from new speakers", "from_new"),
    ):
        rates = [getattr(each, name) for each in rounds]
        times = [rate / each.bert for rate, each in zip(rates, rounds, strict=True)]
        report(what, f"{spread(rates)} a second, {spread(times)} times BERT-base")


def main() -> None:
    parser = transcript_argument(__doc__)
    parser.add_argument("--rounds", type=int, default=7, metavar="N")
    parser.add_argument("--soak", type=int, default=20, metavar="MINUTES", help="0 leaves it out")
    arguments = parser.parse_args()
    table = rows(arguments.transcript)
    rounds = [one_round(table) for _ in range(arguments.rounds)]
    report_rates(rounds)
    talk, half = chat(table), median(each.whole for each in rounds) / 2

    with installation() as site:
        call = Caller(site)
        with at_rest(site, call):
            if arguments.soak:
                soak(site, call, talk, half, arguments.soak)
            taken = waits(site, call, talk, half)
            report("A message to its case at half load", f"{p95(taken):.2f} s")
            for what, start in (("a backtest", start_backtest), ("an import", start_import)):
                job = start(call, talk)
                taken = waits(site, call, talk, half)
                report(f"The same during {what}", f"{p95(taken):.2f} s ({call(job)['status']})")
            report("Memory after all that", f"{megabytes(site):,.0f} MB")
        start = time.monotonic()
        with site.serving():
            report("Start, until it takes messages", f"{time.monotonic() - start:.1f} s")
            wait_for(lambda: call("vitals")["workers"])
            report("Start, until the workers report", f"{time.monotonic() - start:.1f} s")


if __name__ == "__main__":
    main()
