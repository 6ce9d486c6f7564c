"""The pages at one million messages and at ten, the space they take, and expiring a day of them.

    python benchmarks/scale.py conda.csv [--a-day N]

Ten days of the transcript's texts are sealed and copied straight into the table, which the API
would take an hour over. One in a hundred is an insult, which the real pipeline makes a case of.
All the cases stay open, which is the hardest for the queue. Pages are fetched from `upstander web`.
"""

import os
import random
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from itertools import islice
from typing import Any
from urllib.request import Request, urlopen

from accuracy import Row, rows
from django.db import connection, transaction
from harness import SPACE, Caller, chat, installation, p95, report, transcript_argument

from moderation.config.launch.startup import started

DAYS = 10
SPEAKERS = 50_000
ROOMS = 2_000
A_CASE_IN = 100
REQUESTS = 200
INSULT = "you are a worthless idiot"
_STEP = "Case, opened from the queue"
_HTMX = {"HX-Request": "true", "HX-Target": "case"}
_COLUMNS = "fingerprint, room_id, speaker_id, time, text"


class Community:
    def __init__(self, texts: list[str], a_day: int) -> None:
        from moderation.accounts.models import Space
        from moderation.transcripts import directory
        from tests.support.community import member, signed_in

        self.texts, self.a_day, self.chance = texts, a_day, random.Random(1)
        self.space = Space.objects.get(slug=SPACE)
        self.cookie = signed_in(member(self.space, "moderator")).cookies["sessionid"].value
        with transaction.atomic():
            self.rooms = [*directory.rooms(self.space, map(str, range(ROOMS))).values()]
            people = {f"player{n}": () for n in range(SPEAKERS)}
            self.speakers = [*directory.speakers(self.space, people).values()]

    def live_a_day(self, days_ago: int) -> None:
        from moderation.cases.pipeline import score_batch
        from moderation.transcripts.models import Message, Pending
        from moderation.vault.keys import day_key, today

        key = day_key(self.space.pk, "messages", day := today() - timedelta(days_ago))
        last = Message.objects.order_by("pk").values_list("pk", flat=True).last() or 0
        lines = self._lines(Message(key=key), datetime(day.year, day.month, day.day, tzinfo=UTC))
        rest = "space_id, key_id, kind, details, originals, change, notable, supported, flagged_for"
        same = (self.space.pk, key.pk, "typed", b"", b"", "", False, True, "")
        for _ in range(0, self.a_day, 50_000):
            statement = f"COPY transcripts_message ({_COLUMNS}, {rest}) FROM STDIN"
            with connection.cursor() as cursor, cursor.copy(statement) as copy:
                for line in islice(lines, 50_000):
                    copy.write_row((*line, *same))
        insults = range(last + 1, last + 1 + self.a_day, A_CASE_IN)
        Pending.objects.bulk_create(Pending(message_id=pk, space=self.space) for pk in insults)
        sql("ANALYZE")
        while score_batch(self.space):
            pass

    def _lines(self, row: Any, midnight: datetime) -> Iterator[tuple[object, ...]]:
        pick, field = self.chance.choice, row._meta.get_field("text")
        for n in range(self.a_day):
            row.fingerprint, row.time = uuid.uuid4(), midnight + timedelta(n / self.a_day)
            row.room_id, row.speaker_id = pick(self.rooms).pk, pick(self.speakers).pk
            row.text = pick(self.texts) if n % A_CASE_IN else INSULT
            yield row.fingerprint, row.room_id, row.speaker_id, row.time, field.pre_save(row, True)

    def pages(self) -> dict[str, Callable[[], str]]:
        from moderation.cases.models import Case

        cases, pick = list(Case.objects.values_list("pk", flat=True)), self.chance.choice
        day = (datetime.now(UTC) - timedelta(DAYS)).date()
        span = f"since={day}T06:00&until={day}T18:00"
        return {
            "Queue, with its first case": lambda: "queue",
            "Case": lambda: f"cases/{pick(cases)}",
            _STEP: lambda: f"cases/{pick(cases)}",
            "Search by user": lambda: f"search?speaker={pick(self.speakers).pseudonym}",
            "Search by time": lambda: f"search?{span}",
            "Search by both": lambda: f"search?speaker={pick(self.speakers).pseudonym}&{span}",
            "For comparison, a page that reads nothing": lambda: "settings",
        }

    def milliseconds(self, url: str) -> dict[str, float]:
        def get(name: str, path: str) -> float:
            headers = {"Cookie": f"sessionid={self.cookie}"} | (_HTMX if name == _STEP else {})
            start = time.perf_counter()
            with urlopen(Request(f"{url}/s/{SPACE}/{path}", headers=headers)) as reply:
                assert reply.read()
                assert "sign-in" not in reply.url
            return 1000 * (time.perf_counter() - start)

        sql("VACUUM ANALYZE")  # As autovacuum would have, had the days been days.
        return {
            name: p95([get(name, path()) for _ in range(REQUESTS + 10)][10:])
            for name, path in self.pages().items()
        }


def sql(statement: str) -> Any:
    with connection.cursor() as cursor:
        cursor.execute(statement)
        return cursor.fetchone()[0] if cursor.description else None


def size() -> int:
    return int(sql("SELECT pg_total_relation_size('transcripts_message')"))


def expire_under_load(community: Community, call: Caller, talk: Iterator[Row]) -> None:
    from moderation.privacy.expiry import expire

    community.space.message_days = DAYS
    community.space.save(update_fields=["message_days"])
    taken, start = [], time.monotonic()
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
    arguments = parser.parse_args()
    table = rows(arguments.transcript)
    texts = [row["text"] for row in table]
    with installation() as site:
        os.environ.clear()
        os.environ.update(site.env, DJANGO_SETTINGS_MODULE="moderation.config.settings")
        with started(site.data), site.serving("web"):
            call, measured = Caller(site), []
            community = Community(texts, arguments.a_day)
            for days_ago in range(DAYS, 0, -1):
                community.live_a_day(days_ago)
                if days_ago in (DAYS, 1):
                    measured.append(community.milliseconds(site.url))
            count = sql("SELECT count(*) FROM transcripts_message")
            report("Held", f"{count:,} messages, {sql('SELECT count(*) FROM cases_case'):,} cases")
            for name, (small, large) in ((n, (each[n] for each in measured)) for n in measured[0]):
                report(name, f"{large:.0f} ms, {large / small:.2f} times the first day's")
            text = sum(len(each.encode()) for each in texts) / len(texts)
            whole = sql("SELECT pg_database_size(current_database())")
            report("A message beyond its text, with indexes", f"{size() / count - text:.0f} bytes")
            report("The same with cases and all else", f"{whole / count - text:.0f} bytes")

            before = size()
            expire_under_load(community, call, chat(table))
            sql("DELETE FROM transcripts_pending")
            sql("VACUUM transcripts_message")
            community.live_a_day(0)
            report("Growth once another day has come", f"{size() / before - 1:.1%}, against 10%")
            connection.close()


if __name__ == "__main__":
    main()
