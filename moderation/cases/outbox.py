"""Recording events for the platform, staff and users. The integrations app delivers them."""

from datetime import datetime
from typing import Any
from uuid import UUID

from django.db.models import Max
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.cases import links
from moderation.cases.models import Case, Complaint, Event, Topic
from moderation.common.db.locks import lock
from moderation.common.task_queue import enqueue
from moderation.transcripts.models import Speaker
from moderation.vault.keys import day_key


def publish(
    space: Space,
    topic: Topic,
    data: dict[str, Any],
    *,
    case: Case | None = None,
    speaker: Speaker | None = None,
    mail: dict[str, str] | None = None,
    not_before: datetime | None = None,
    at_once: bool = False,
    retry_of: UUID | None = None,
) -> Event:
    """Unless it is to go `at_once`, it never overtakes one that is held for the same person."""
    if "speaker" in data or "reporter" in data:
        data = data | {"platform": (speaker and speaker.platform) or None}
    release_at = not_before or timezone.now()
    if speaker and not at_once:
        held = Event.objects.filter(speaker=speaker, number=None).aggregate(last=Max("release_at"))
        release_at = max(release_at, held["last"] or release_at)
    if release_at <= timezone.now():
        enqueue("integrations.dispatch")
    return Event.objects.create(
        space=space,
        key=day_key(space.pk, "outbox"),
        topic=topic,
        case=case,
        speaker=speaker,
        data=data,
        mail=mail or {},
        release_at=release_at,
        retry_of=retry_of,
    )


def tell_reporter(
    space: Space,
    complaint: Complaint,
    topic: Topic,
    not_before: datetime | None = None,
    **more: str,
) -> None:
    """Through the platform if it vouched for them, and by mail if they left an address."""
    reporter, mail = complaint.reporter, mail_to_reporter(space, complaint)
    if not (reporter or mail):
        return
    data = {
        "complaint_id": complaint.details.get("id"),
        "reporter": reporter and reporter.identity.get("id"),
        "tracking_url": links.tracking_url(space, complaint),
        "language": complaint.language,
    }
    publish(
        space,
        topic,
        data | more,
        case=complaint.case,
        speaker=reporter,
        mail=mail,
        not_before=not_before,
    )


def mail_to_reporter(space: Space, complaint: Complaint) -> dict[str, str] | None:
    if not (email := complaint.details.get("email")):
        return None
    return {
        "to": email,
        "language": complaint.language,
        "url": links.tracking_url(space, complaint),
    }


def withdraw(case: Case, topic: Topic) -> bool:
    """Take back what is still being held. Returns whether any of it had never been sent."""
    lock("outbox", [case.space_id])  # Nothing is released meanwhile.
    held = dict(
        Event.objects.filter(case=case, topic=topic, number=None).values_list("pk", "retry_of")
    )
    Event.objects.filter(pk__in=held).delete()
    return None in held.values()
