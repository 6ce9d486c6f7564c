"""What the platform is told of sanctions and removals, and when."""

from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.cases import links, outbox
from moderation.cases.models import Case, Consequence, Event, Removal, Sanction, SanctionEnd, Topic
from moderation.cases.sanctions import grounds
from moderation.cases.sanctions.ladder import Kind
from moderation.common.db.locks import lock
from moderation.common.task_queue import passing_over_outages
from moderation.common.translations import in_language

# How long after its end a sanction keeps its speaker's id and its event, for a platform that polls.
END_KEPT = timedelta(days=7)
# These take a sanction away, and say on release what is left.
LIFTING = (Topic.SANCTION_REVERSED, Topic.SANCTION_ENDED)
TOPICS = (Topic.SANCTION_APPLIED, Topic.MESSAGES_REMOVED, *LIFTING)
_BATCH = 200


def applied(space: Space, sanction: Sanction, charged: grounds.Charged) -> None:
    data = _of_sanction(space, sanction, charged)
    _publish(space, Topic.SANCTION_APPLIED, data, sanction)
    if sanction.ends_at:
        SanctionEnd.objects.create(
            uid=sanction.uid,
            sanction=sanction,
            speaker=sanction.speaker,
            case_number=sanction.case_id,
            kind=sanction.kind,
            minutes=sanction.minutes,
            language=sanction.language,
            automatic=sanction.decision.automatic,
            starts_at=sanction.starts_at,
            ends_at=sanction.ends_at,
        )


def removed(space: Space, removal: Removal, charged: grounds.Charged, *, stated: bool) -> None:
    """It is `stated` by itself if no sanction comes with it."""
    data = _of_consequence(space, removal, charged) | ({} if stated else {"statement_url": None})
    _publish(space, Topic.MESSAGES_REMOVED, data, removal)


def take_back(space: Space, sanction: Sanction) -> None:
    case = sanction.case
    was_held = outbox.withdraw(case, Topic.SANCTION_APPLIED)
    SanctionEnd.objects.filter(sanction=sanction).delete()
    if not was_held:
        data = _of_sanction(space, sanction, grounds.charged(case, sanction.decision))
        outbox.publish(space, Topic.SANCTION_REVERSED, data, case=case, speaker=sanction.speaker)


def take_back_removal(case: Case) -> None:
    """A platform that has yet to fetch or receive the event then finds nothing to delete."""
    outbox.withdraw(case, Topic.MESSAGES_REMOVED)
    for event in Event.objects.filter(case=case, topic=Topic.MESSAGES_REMOVED):
        if not event.unreadable:
            event.data |= {"messages": [], "statement_url": None}
            event.save(update_fields=["data"])


def announce_ends() -> None:
    """Publish `sanction.ended`, once, for what has run out."""
    now = timezone.now()
    held = Exists(_first_sent("sanction__case").filter(number=None, release_at__gt=now))
    due = SanctionEnd.objects.filter(~held, announced=False, ends_at__lte=now)
    for space in Space.objects.filter(pk__in=due.values("speaker__space")):
        with passing_over_outages(), transaction.atomic():
            lock("outbox", [space.pk])  # A reversal holds it too, so only one of them goes out.
            rows = due.filter(speaker__space=space).select_related("speaker__key", "sanction__case")
            ends = list(rows.order_by("ends_at").select_for_update(of=["self"])[:_BATCH])
            for end in ends:
                case, data = end.sanction.case if end.sanction else None, _of_end(space, end)
                outbox.publish(
                    space, Topic.SANCTION_ENDED, data, case=case, speaker=end.speaker, at_once=True
                )
            SanctionEnd.objects.filter(pk__in=[end.pk for end in ends]).update(announced=True)


def lately_ended() -> Q:
    """Events that stay although their case has expired, as it may have long before."""
    return Q(topic=Topic.SANCTION_ENDED, created_at__gt=timezone.now() - END_KEPT)


def forget_ends(space: Space) -> None:
    long_over = SanctionEnd.objects.filter(ends_at__lt=timezone.now() - END_KEPT)
    long_over.filter(speaker__space=space, announced=True).delete()


def still_in_force(lifting: Event) -> list[dict[str, Any]]:
    """Call it once the event has its number. What the platform has yet to hear of is left out."""
    now = timezone.now()
    later = _first_sent("case").filter(Q(number=None) | Q(number__gt=lifting.number))
    running = Sanction.objects.filter(
        Q(ends_at__gt=now) | Q(kind=Kind.BAN),
        ~Exists(later),
        speaker=lifting.speaker_id,
        reversed_at=None,
    )
    outlasting = SanctionEnd.objects.filter(
        speaker=lifting.speaker_id, sanction=None, ends_at__gt=now
    )
    return [
        *(_terms(each) | {"reason": _general_reason(each)} for each in outlasting),
        *(_terms(each) | {"reason": _reason(each)} for each in running),
    ]


def _first_sent(case: str) -> QuerySet[Event]:
    return Event.objects.filter(case=OuterRef(case), topic=Topic.SANCTION_APPLIED, retry_of=None)


def _publish(space: Space, topic: Topic, data: dict[str, Any], about: Consequence) -> None:
    outbox.publish(
        space, topic, data, case=about.case, speaker=about.speaker, not_before=about.starts_at
    )


def _terms(sanction: Sanction | SanctionEnd) -> dict[str, Any]:
    return {
        "id": str(sanction.uid),
        "kind": sanction.kind,
        "hours": sanction.hours,
        "minutes": sanction.minutes,
        "starts_at": sanction.starts_at.isoformat(),
        "ends_at": sanction.ends_at and sanction.ends_at.isoformat(),
    }


def _of_consequence(space: Space, about: Consequence, charged: grounds.Charged) -> dict[str, Any]:
    return {
        "id": str(about.uid),
        "speaker": about.speaker.identity.get("id"),
        "case": about.case_id,
        "messages": charged.messages,
        "reason": _reason(about),
        "language": about.language,
        "automatic": about.decision.automatic,
        "statement_url": links.statement_url(space, about),
    }


def _of_sanction(space: Space, sanction: Sanction, charged: grounds.Charged) -> dict[str, Any]:
    data = _terms(sanction) | _of_consequence(space, sanction, charged)
    # A platform may show them to the speaker, and they would point to the child.
    return data | {"messages": []} if sanction.case.restricted else data


def _of_end(space: Space, end: SanctionEnd) -> dict[str, Any]:
    if sanction := end.sanction:
        return _of_sanction(space, sanction, grounds.charged(sanction.case, sanction.decision))
    return _terms(end) | {
        "speaker": end.speaker.identity.get("id"),
        "case": end.case_number,
        "messages": [],
        "reason": _general_reason(end),
        "language": end.language,
        "automatic": end.automatic,
        "statement_url": links.statement_url(space, end),
    }


def _reason(about: Consequence) -> str:
    with in_language(about.language):
        return about.reason or grounds.ground(about)


def _general_reason(end: SanctionEnd) -> str:
    """Its own went with its case."""
    with in_language(end.language):
        return grounds.general_rule()
