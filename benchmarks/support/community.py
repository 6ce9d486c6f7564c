"""A large community, made without the API, which would take an hour over it.

A transcript's texts are sealed and copied straight into the table. One in a thousand is an insult,
which the real pipeline makes a case of. All the cases stay open: that is hardest for the queue.
"""

import os
import random
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from itertools import islice
from typing import Any

from django.db import connection, transaction

from moderation.launcher.startup import started
from support.harness import SPACE, Caller, installation
from tests.support.installation import Installation

DAYS = 10
# Messages a day, so that a conversation is as dense in a small community as in a large one.
FROM_A_SPEAKER, IN_A_ROOM = 20, 500
A_CASE_IN = 1000
INSULT = "you are a worthless idiot"
_COLUMNS = "fingerprint, room_id, speaker_id, time, text"


class Community:
    def __init__(self, texts: list[str], a_day: int) -> None:
        from moderation.accounts.models import Space
        from moderation.transcripts import directory

        self.texts, self.a_day, self.chance = texts, a_day, random.Random(1)
        self.space = Space.objects.get(slug=SPACE)
        with transaction.atomic():
            self.rooms = [
                *directory.rooms(self.space, map(str, range(a_day // IN_A_ROOM))).values()
            ]
            people = {f"player{n}": () for n in range(a_day // FROM_A_SPEAKER)}
            self.speakers = [*directory.speakers(self.space, people).values()]

    def store_a_day(self, days_ago: int) -> None:
        from moderation.transcripts.models import Message, Pending
        from moderation.vault.keys import day_key, today

        key = day_key(self.space.pk, "messages", day := today() - timedelta(days_ago))
        last = Message.objects.order_by("pk").values_list("pk", flat=True).last() or 0
        lines = self._lines(Message(key=key), datetime(day.year, day.month, day.day, tzinfo=UTC))
        rest = "space_id, key_id, kind, details, originals, change, notable, supported, flagged_for"
        rest += ", reading, protest, language, room_language, tells_language"
        same: tuple[object, ...] = (
            self.space.pk,
            key.pk,
            "typed",
            b"",
            b"",
            "",
            False,
            True,
            "",
            b"",
            False,
        )
        same += ("en", "", False)
        for _ in range(0, self.a_day, 50_000):
            statement = f"COPY transcripts_message ({_COLUMNS}, {rest}) FROM STDIN"
            with connection.cursor() as cursor, cursor.copy(statement) as copy:
                for line in islice(lines, 50_000):
                    copy.write_row((*line, *same))
        insults = range(last + 1, last + 1 + self.a_day, A_CASE_IN)
        Pending.objects.bulk_create(Pending(message_id=pk, space=self.space) for pk in insults)

    def open_cases(self) -> None:
        from moderation.cases.detection.batches import score_batch

        sql("ANALYZE")
        while score_batch(self.space):
            pass

    def _lines(self, row: Any, midnight: datetime) -> Iterator[tuple[object, ...]]:
        pick, field = self.chance.choice, row._meta.get_field("text")
        for n in range(self.a_day):
            row.fingerprint, row.time = (
                uuid.UUID(int=self.chance.getrandbits(128)),
                midnight + timedelta(n / self.a_day),
            )
            row.room_id, row.speaker_id = pick(self.rooms).pk, pick(self.speakers).pk
            row.text = pick(self.texts) if n % A_CASE_IN else INSULT
            yield row.fingerprint, row.room_id, row.speaker_id, row.time, field.pre_save(row, True)


@contextmanager
def site_with_a_space() -> Iterator[Installation]:
    """A new installation, with Django set up on it in this process."""
    with installation() as site:
        os.environ.clear()
        os.environ.update(site.env, DJANGO_SETTINGS_MODULE="moderation.config.settings")
        with started(site.data):
            Caller(site)
            yield site


@contextmanager
def indexing_afterwards() -> Iterator[None]:
    """Building the messages' indexes once is far cheaper than adding each row to them."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT format('ALTER TABLE transcripts_message DROP CONSTRAINT %I', conname),"
            " 'ALTER TABLE transcripts_message ADD ' || pg_get_constraintdef(oid)"
            " FROM pg_constraint"
            " WHERE conrelid = 'transcripts_message'::regclass AND contype IN ('f', 'u')"
            " UNION ALL SELECT 'DROP INDEX ' || indexrelid::regclass, pg_get_indexdef(indexrelid)"
            " FROM pg_index WHERE indrelid = 'transcripts_message'::regclass AND NOT indisunique"
        )
        statements = cursor.fetchall()
    for drop, _ in statements:
        sql(drop)
    yield
    sql("SET maintenance_work_mem = '512MB'")
    for _, create in statements:
        sql(create)


def sql(statement: str) -> Any:
    with connection.cursor() as cursor:
        cursor.execute(statement)
        return cursor.fetchone()[0] if cursor.description else None
