"""A day in the life of `serve`: steady chat, a moderator at work, and long jobs."""

import csv
import io
import random
import string
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from itertools import count, islice
from threading import Event
from urllib.request import Request, urlopen

from accuracy import Row

from support.harness import SPACE, Caller, chat
from tests.support.installation import ROOT, Installation

TICK = 0.25  # Seconds between the requests of a steady load.
IMPORT_ROWS = 200_000
THREAT = "I know where you live and I will kill you"
LATER = datetime(2100, 1, 1, tzinfo=UTC)
_SIGN_IN = f"""
import sys; sys.path.append({str(ROOT)!r})
from moderation.accounts.models import Space
from tests.support.community import member, signed_in
print(signed_in(member(Space.objects.get(slug={SPACE!r}), "moderator")).cookies["sessionid"].value)
"""
_probes = count()


def ever_new(table: Sequence[Row]) -> Iterator[Row]:
    """No lap is found in a cache, and new words and speakers keep coming, as they would."""
    chance = random.Random(1)
    for number, row in enumerate(chat(table)):
        lap = number // len(table)
        word = "".join(chance.choices(string.ascii_lowercase, k=6)) if number % 20 == 0 else ""
        newcomer = f"-{lap}" if row["speaker"] and row["speaker"][-1] in "01" else ""
        text = f"{row['text']}{' ' * (1 + lap % 8)}{word}"
        yield row | {"text": text, "speaker": row["speaker"] + newcomer}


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
            at = LATER + timedelta(hours=next(_probes))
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


@contextmanager
def repeating(work: Callable[[], object], seconds: float) -> Iterator[None]:
    stop = Event()

    def run() -> None:
        while not stop.wait(seconds):
            work()

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(run)
        try:
            yield
        finally:
            stop.set()
            running.result()


def reviewing(site: Installation, call: Caller) -> Callable[[], None]:
    """Each call opens the page of a case."""
    headers = {"Cookie": f"sessionid={site.python(_SIGN_IN)}"}

    def review() -> None:
        if cases := call("cases")["results"]:
            address = f"{site.url}/s/{SPACE}/cases/{random.choice(cases)['id']}"
            with urlopen(Request(address, headers=headers)) as reply:
                assert b'class="text"' in reply.read()

    return review


def start_import(call: Caller, talk: Iterator[Row]) -> Callable[[], bool]:
    """Gives a way to ask whether it is still being read or scored."""
    table = io.StringIO()
    writer = csv.DictWriter(table, ["id", "room", "time", "speaker", "text"])
    writer.writeheader()
    writer.writerows(islice(talk, IMPORT_ROWS))
    part = 'Content-Disposition: form-data; name="file"; filename="chat.csv"'
    body = f"--edge\r\n{part}\r\n\r\n{table.getvalue()}\r\n--edge--\r\n".encode()
    job = call("imports", body, kind="multipart/form-data; boundary=edge")["id"]
    call(f"imports/{job}/start", {})
    return lambda: _runs(call(f"imports/{job}")) or call("vitals")["pending"] > IMPORT_ROWS / 20


def start_backtest(call: Caller, talk: Iterator[Row]) -> Callable[[], bool]:
    """Likewise."""
    term = {"text": f"barnacle{next(_probes)}", "term_class": "abusive"}
    call("draft", {"set_entries": [term]}, "PATCH")
    job = call("jobs", {"kind": "backtest"})["id"]
    return lambda: _runs(call(f"jobs/{job}"))


def _runs(job: Row) -> bool:
    assert job["status"] != "failed"
    return job["status"] != "done"
