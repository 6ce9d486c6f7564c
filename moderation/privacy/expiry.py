"""Deleting what has outlived its retention, and destroying its keys."""

from collections.abc import Iterator
from datetime import timedelta

from celery import current_app
from django.contrib.sessions.models import Session
from django.db import connection, transaction
from django.db.models import Exists, Func, OuterRef, QuerySet
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Invitation, Space
from moderation.cases.models import Case, Complaint, Evidence
from moderation.integrations import dispatch
from moderation.integrations.models import Delivery, State
from moderation.privacy import queries
from moderation.transcripts.directory import lock_directory
from moderation.transcripts.models import Message, Pending, Room, Speaker
from moderation.transcripts.queries import expired_keys
from moderation.vault.keys import destroy, today

# Short transactions, so that ingest and scoring go on meanwhile.
CHUNK = 5000


def expire_everything() -> None:
    """Run every app's expiry here and now. Each is a scheduled task named `APP.expire`."""
    current_app.loader.import_default_modules()
    for name in sorted(current_app.conf.beat_schedule):
        if name.endswith(".expire") and name != "privacy.expire":
            current_app.tasks[name]()
    for space in Space.objects.all():
        expire(space)


def expire(space: Space) -> None:
    counts = {
        "messages": sum(_messages(space)),
        "cases": sum(_destroy(queries.expired_cases(space))),
        "speakers and rooms": sum(_directory(space)),
    }
    dispatch.expire(space)
    if any(counts.values()):
        summary = ", ".join(f"{count} {name}" for name, count in counts.items() if count)
        Actor.system(space).audit("retention.expire", f"Deleted {summary}")


def expire_sign_ins() -> None:
    Session.objects.filter(expire_date__lt=timezone.now()).delete()
    Invitation.objects.filter(expires_at__lt=timezone.now()).delete()
    # The throttle's rows name network addresses, and Django leaves them until the table is full.
    with connection.cursor() as cursor:
        cursor.execute("DELETE FROM common_cache WHERE expires < %s", [timezone.now()])


def _messages(space: Space) -> Iterator[int]:
    for key in expired_keys(space):
        while ids := list(Message.objects.filter(key=key).values_list("pk", flat=True)[:CHUNK]):
            with transaction.atomic():
                Pending.objects.filter(pk__in=ids).delete()
                Message.objects.filter(pk__in=ids).delete()
            yield len(ids)
        destroy([key.pk])


def _directory(space: Space) -> Iterator[int]:
    """Identities and room names go once nothing that is retained refers to them."""
    unseen = {"space": space, "last_seen__lte": today() - timedelta(space.message_days)}
    just_them = Func(OuterRef("pk"), template="ARRAY[%(expressions)s]")
    speakers = Speaker.objects.filter(
        ~Exists(Message.objects.filter(speaker=OuterRef("pk"))),
        ~Exists(Case.objects.filter(speaker=OuterRef("pk"))),
        ~Exists(Evidence.objects.filter(speakers__contains=just_them)),
        ~Exists(Complaint.objects.filter(reporter=OuterRef("pk"))),
        ~Exists(Complaint.objects.filter(speaker=OuterRef("pk"))),
        ~Exists(Delivery.objects.filter(event__speaker=OuterRef("pk"), state=State.PENDING)),
        **unseen,
    )
    rooms = Room.objects.filter(
        ~Exists(Message.objects.filter(room=OuterRef("pk"))),
        ~Exists(Case.objects.filter(room=OuterRef("pk"))),
        **unseen,
    )
    yield from _destroy(speakers, space)
    yield from _destroy(rooms, space)


def _destroy(
    rows: QuerySet[Case] | QuerySet[Speaker] | QuerySet[Room], directory_of: Space | None = None
) -> Iterator[int]:
    """Destroy the rows' own keys, which takes the rows along."""
    while True:
        with transaction.atomic():
            if directory_of:
                lock_directory(directory_of)
            keys = list(rows.select_for_update().values_list("key", flat=True)[: CHUNK // 10])
            destroy(keys)
        if not keys:
            return
        yield len(keys)
