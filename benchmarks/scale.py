"""The pages at one million messages and at ten, the space they take, and expiring a day of them.

    python benchmarks/scale.py conda.csv [--a-day N] [--keep DIR]

One installation holds a day of messages and another ten. Pages are fetched from the `upstander web`
of each in turn, so that a machine whose speed drifts is the same to both.
"""

import os
import random
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import islice
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any, TypeVar
from urllib.request import Request, urlopen

import psycopg
from accuracy import Row, rows
from community import Community, sql
from django.db import connection
from harness import SPACE, Caller, chat, p95, report, transcript_argument

from moderation.launcher.startup import started
from tests.support.installation import Installation

T = TypeVar("T")
DAYS = 10
REQUESTS = 200
_WARMING = 10
_QUEUE = "Queue, with its first case"
_STEP = "Case, opened from the queue"
_NOTHING = "For comparison, a page that reads nothing"
_HTMX = {"HX-Request": "true", "HX-Target": "case"}
_SPAN = "since={day}T00:00&until={until}"
PAGES = {
    _QUEUE: "queue",
    "Case": "cases/{case}",
    _STEP: "cases/{case}",
    "Search by user": "search?speaker={speaker}",
    "Search by time": f"search?{_SPAN}",
    "Search by both": f"search?speaker={{speaker}}&{_SPAN}",
    _NOTHING: "settings",
}


@dataclass(frozen=True)
class Moderator:
    url: str
    database: str
    user: int
    cookie: str
    cases: Sequence[int]
    lines: Sequence[tuple[str, datetime]]  # Who spoke, and when, so that each search finds some.

    def milliseconds(self, page: str) -> float:
        if page == _QUEUE:
            self.skip_the_case_in_hand()
        speaker, said = random.choice(self.lines)
        until = f"{said + timedelta(minutes=1):%Y-%m-%dT%H:%M}"
        path = PAGES[page].format(
            case=random.choice(self.cases), speaker=speaker, day=said.date(), until=until
        )
        headers = {"Cookie": f"sessionid={self.cookie}"} | (_HTMX if page == _STEP else {})
        start = time.perf_counter()
        with urlopen(Request(f"{self.url}/s/{SPACE}/{path}", headers=headers)) as reply:
            shown = reply.read()
        taken = 1000 * (time.perf_counter() - start)
        assert "sign-in" not in reply.url
        assert page == _NOTHING or b'class="text"' in shown, f"No message is shown at {path}"
        return taken

    def skip_the_case_in_hand(self) -> None:
        """So that the queue opens one not yet read, which costs a write to the audit log."""
        with psycopg.connect(self.database) as database:
            skip = "UPDATE cases_case SET skipped_by = ARRAY[claimed_by_id]"
            database.execute(f"{skip} WHERE claimed_by_id = %s", [self.user])


def within(work: Callable[..., T], site: Installation, *args: Any) -> T:
    """In a process of its own, since Django can be set up on only one installation."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_started, work, site.folder, *args).result()


def _started(work: Callable[..., T], folder: Path, *args: Any) -> T:
    site = Installation(folder)
    os.environ.clear()
    os.environ.update(site.env, DJANGO_SETTINGS_MODULE="moderation.config.settings")
    with started(site.data):
        return work(site, *args)


def fill(site: Installation, table: list[Row], a_day: int, days: int) -> None:
    if held := sql("SELECT count(*) FROM transcripts_message"):
        if held != a_day * days or sql("SELECT count(*) FROM transcripts_pending"):
            raise RuntimeError(f"{site.folder} is unfinished, or of another size. Delete it.")
        return
    Caller(site)
    community = Community([row["text"] for row in table], a_day)
    for days_ago in range(DAYS, DAYS - days, -1):
        community.live_a_day(days_ago)


def sign_in(site: Installation, url: str, database: str) -> Moderator:
    from moderation.accounts.models import Space
    from moderation.cases.models import Case
    from moderation.transcripts.models import Message
    from tests.support.community import member, signed_in

    sql("VACUUM ANALYZE")  # As autovacuum would have, had the days been days.
    actor = member(Space.objects.get(slug=SPACE), "moderator", f"m{time.time_ns()}")
    midnight = sql("SELECT time FROM transcripts_message ORDER BY id LIMIT 1")
    noon, night = (midnight + timedelta(hours=hour) for hour in (12, 24))
    lines = Message.objects.filter(space=actor.space, time__gte=noon, time__lt=night)
    return Moderator(
        url,
        database,
        actor.user.pk,
        signed_in(actor).cookies["sessionid"].value,
        list(Case.objects.values_list("pk", flat=True)),
        list(lines.order_by("?").values_list("speaker__pseudonym", "time")[:20_000]),
    )


def read_into_memory(site: Installation) -> None:
    """As on a server whose memory holds its database. Otherwise the disk is what is measured."""
    for path in site.data.glob("postgres/base/*/*"):
        with path.open("rb") as file:
            while file.read(1 << 20):
                pass


def time_pages(small: Installation, large: Installation) -> None:
    with ExitStack() as stack:
        both = []
        for site in (small, large):
            database = stack.enter_context(site.servers())["DATABASE_URL"]
            both.append(within(sign_in, site, site.url, database))
            stack.enter_context(site.serving("web"))
        for page in PAGES:
            for site in (small, large):
                read_into_memory(site)
            turns = [[each.milliseconds(page) for each in both] for _ in range(_WARMING + REQUESTS)]
            few, many = zip(*turns[_WARMING:], strict=True)
            growth = f"{p95(many) / p95(few):.2f} times the first day's"
            report(page, f"{p95(many):.0f} ms, {growth}; the median is {median(many):.0f}")


def size() -> int:
    return int(sql("SELECT pg_total_relation_size('transcripts_message')"))


def weigh(site: Installation, table: list[Row]) -> None:
    count = sql("SELECT count(*) FROM transcripts_message")
    report("Held", f"{count:,} messages, {sql('SELECT count(*) FROM cases_case'):,} cases")
    text = sum(len(row["text"].encode()) for row in table) / len(table)
    whole = sql("SELECT pg_database_size(current_database())")
    report("A message beyond its text, with indexes", f"{size() / count - text:.0f} bytes")
    report("The same with cases and all else", f"{whole / count - text:.0f} bytes")


def turn_a_day(site: Installation, table: list[Row], a_day: int) -> None:
    community, before = Community([row["text"] for row in table], a_day), size()
    with site.serving("web"):
        expire_under_load(community, Caller(site), table)
    sql("DELETE FROM transcripts_pending")
    sql("VACUUM transcripts_message")
    community.live_a_day(0)
    report("Growth once another day has come", f"{size() / before - 1:.1%}, against 10%")


def expire_under_load(community: Community, call: Caller, table: list[Row]) -> None:
    from moderation.privacy.expiry import expire

    community.space.message_days = DAYS
    community.space.save(update_fields=["message_days"])
    talk, taken, start = chat(table), [], time.monotonic()
    with ThreadPoolExecutor(1) as pool:
        expiring = pool.submit(lambda: (expire(community.space), connection.close()))
        while not expiring.done():
            sent = time.monotonic()
            call("messages", {"messages": list(islice(talk, 100))})
            taken.append(time.monotonic() - sent)
            time.sleep(0.05)
        expiring.result()
    figure = f"{time.monotonic() - start:.0f} s; the slowest request took {max(taken):.2f} s"
    report(f"Expiring {community.a_day:,} while {100 * len(taken):,} came in", figure)


def main() -> None:
    parser = transcript_argument(__doc__)
    parser.add_argument("--a-day", type=int, default=1_000_000, metavar="N")
    keeping = "keep the data here for the next run, and so leave out expiry"
    parser.add_argument("--keep", type=Path, metavar="DIR", help=keeping)
    arguments = parser.parse_args()
    table = rows(arguments.transcript)
    with ExitStack() as stack:
        folder = Path(arguments.keep or stack.enter_context(TemporaryDirectory())).resolve()
        small, large = (Installation(folder / str(days)) for days in (1, DAYS))
        for site, days in ((small, 1), (large, DAYS)):
            site.folder.mkdir(parents=True, exist_ok=True)
            within(fill, site, table, arguments.a_day, days)
        time_pages(small, large)
        within(weigh, large, table)
        if not arguments.keep:
            within(turn_a_day, large, table, arguments.a_day)


if __name__ == "__main__":
    main()
