"""The whole of `upstander serve` under load: its rate, the wait for a case, its memory, its start.

    python benchmarks/service.py conda.csv [--soak MINUTES]

The full rate is that of the transcript's first pass, from the first request to the last score, on
an empty database: every room and speaker is new. The clients run on the same cores.
"""

import csv
import io
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from itertools import count, islice
from threading import Event

import bert
import psutil
import psycopg
from accuracy import Row, rows
from harness import Caller, chat, installation, p95, report, transcript_argument

from tests.support.installation import Installation, wait_for
from tests.support.processes import family

TICK = 0.25  # Seconds between the requests of a steady load.
WATCH = 40  # Seconds that each condition is watched for.
IMPORT_ROWS = 200_000
THREAT = "I know where you live and I will kill you"
_probes = count()
_LATER = datetime(2100, 1, 1, tzinfo=UTC)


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


def main() -> None:
    parser = transcript_argument(__doc__)
    parser.add_argument("--soak", type=int, default=20, metavar="MINUTES", help="0 leaves it out")
    arguments = parser.parse_args()
    table = rows(arguments.transcript)
    talk = chat(table)
    first = list(islice(talk, len(table)))
    yardstick = bert.rate([row["text"] for row in table])
    report("BERT-base on one core", f"{yardstick:,.0f} a second")

    with installation() as site, site.servers():
        call = Caller(site)
        with site.serving("web", "--processes", "2"):
            for what, batch in (("new", first), ("known", list(islice(talk, len(table))))):
                rate = len(batch) / timed(lambda batch=batch: call.send(batch))
                report(f"Ingest alone, from {what} speakers", f"{rate:,.0f} a second")

    with installation() as site:
        call = Caller(site)
        with site.serving():
            wait_for(lambda: call("vitals")["workers"])
            time.sleep(5)
            full = len(first) / timed(lambda: (call.send(first), call.await_scores()))
            report("Whole service", f"{full:,.0f} a second, {full / yardstick:.0f} times BERT-base")
            if arguments.soak:
                soak(site, call, talk, full / 2, arguments.soak)
            taken = waits(site, call, talk, full / 2)
            report("A message to its case at half load", f"{p95(taken):.2f} s")
            for what, start in (("a backtest", start_backtest), ("an import", start_import)):
                job = start(call, talk)
                taken = waits(site, call, talk, full / 2)
                report(f"The same during {what}", f"{p95(taken):.2f} s ({call(job)['status']})")
            report("Memory after all that", f"{megabytes(site):,.0f} MB")
        start = time.monotonic()
        with site.serving():
            report("Start, until it takes messages", f"{time.monotonic() - start:.1f} s")
            wait_for(lambda: call("vitals")["workers"])
            report("Start, until the workers report", f"{time.monotonic() - start:.1f} s")


if __name__ == "__main__":
    main()
