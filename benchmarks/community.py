"""A large community for `scale`, made without the API, which would take an hour over it.

A transcript's texts are sealed and copied straight into the table. One in a hundred is an insult,
which the real pipeline makes a case of. All the cases stay open: that is hardest for the queue.
"""

import random
import uuid
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import islice
from typing import Any

from django.db import connection, transaction
from harness import SPACE

SPEAKERS = 50_000
ROOMS = 2_000
A_CASE_IN = 100
INSULT = "you are a worthless idiot"
_COLUMNS = "fingerprint, room_id, speaker_id, time, text"


class Community:
    def __init__(self, texts: list[str], a_day: int) -> None:
        from moderation.accounts.models import Space
        from moderation.transcripts import directory

        self.texts, self.a_day, self.chance = texts, a_day, random.Random(1)
        self.space = Space.objects.get(slug=SPACE)
        with transaction.atomic():
            self.rooms = [*directory.rooms(self.space, map(str, range(ROOMS))).values()]
            people = {f"player{n}": () for n in range(SPEAKERS)}
            self.speakers = [*directory.speakers(self.space, people).values()]

    def live_a_day(self, days_ago: int) -> None:
        from moderation.cases.detection.batches import score_batch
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


def sql(statement: str) -> Any:
    with connection.cursor() as cursor:
        cursor.execute(statement)
        return cursor.fetchone()[0] if cursor.description else None
