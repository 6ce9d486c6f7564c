"""What an admin must hear of: late expiry, broken seals, forgotten duties and stuck work.

An alert is worked out from the data whenever it is asked for, so it shows even if no worker runs.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Membership, Space
from moderation.accounts.queries import keys_to_replace
from moderation.cases import outbox
from moderation.cases.models import Hold, Topic
from moderation.cases.sanctions.enforcement import unresolved
from moderation.connections import queries as connections
from moderation.connections.health import TROUBLES, troubles_of
from moderation.imports.models import Import, State
from moderation.integrations.queries import exposed, undelivered_alerts, undelivered_sanctions
from moderation.privacy.models import Erasure, Upkeep
from moderation.vault.keys import today
from moderation.vault.models import Damage

LATE_AFTER = timedelta(minutes=30)
# The GDPR allows a month in which to answer.
ERASURE_OVERDUE = timedelta(days=25)


@dataclass(frozen=True)
class Alert:
    code: str
    text: str
    advice: str
    # The name of the page on which to deal with it.
    page: str
    subject: str = "privacy"
    # Whether it is sent each day. If not, its cause was told when it arose.
    daily: bool = True


_ALERTS = [
    Alert(
        "expiry_late",
        "Expired data is not being deleted.",
        "It is already hidden. Check the scheduler and the bulk worker with “upstander doctor”.",
        "retention",
    ),
    Alert(
        "expiry_paused",
        "Expiry has been paused since a backup was restored.",
        "Repeat the legal holds and erasures that came after the backup, and then resume it.",
        "retention",
    ),
    Alert(
        "unreadable",
        "Some sealed data does not open: it was altered in the database.",
        "Find out who can write to the database. “upstander keys verify” checks all the rest.",
        "retention",
    ),
    Alert(
        "hold_review",
        "A legal hold is due for review, or its owner has left.",
        "Lift it, or give it an owner and a new date.",
        "holds",
    ),
    Alert(
        "erasure_overdue",
        f"An erasure has waited for more than {ERASURE_OVERDUE.days} days.",
        "Deal with what it is waiting for, or tell the person why it must wait.",
        "requests",
    ),
    Alert(
        "key_exposed",
        "An API key still works, though whoever made it has lost access.",
        "Give your platform a new key, and revoke this one.",
        "api-keys",
    ),
    Alert(
        "webhook_exposed",
        "A webhook still works, though whoever set it up is no longer an admin.",
        "If its address is yours, give it a new secret or a new address. If not, remove it.",
        "webhooks",
    ),
    Alert(
        "sanctions_undelivered",
        "A sanction or a reversal has not reached the platform.",
        "Someone may be banned who should not be. On the Webhooks page, mend or resume the "
        "webhook, and replay what failed.",
        "status",
        "delivery",
    ),
    Alert(
        "enforcement_failed",
        "The platform has failed to carry something out in the last day.",
        "See why, mend the cause, and retry.",
        "failures",
        "delivery",
        daily=False,
    ),
    Alert(
        "alerts_undelivered",
        "Urgent cases are not reaching Slack or Discord.",
        "On the Webhooks page, mend or resume the webhook, and replay what failed.",
        "status",
        "delivery",
    ),
    Alert(
        "recordings_waiting",
        "Recordings are not being transcribed.",
        "The operator should check that a worker takes the voice queue, and read its log.",
        "status",
        "voice",
    ),
]


def standing(space: Space) -> list[Alert]:
    """One query, and more only for connections, since every page that an admin opens asks."""
    now, day = timezone.now(), today()
    on_staff = Exists(Membership.objects.filter(space=space, user=OuterRef("owner")))
    swept = Subquery(Upkeep.objects.filter(space=space).values("swept_at"))
    paused = Exists(Upkeep.objects.filter(space=space, expiry_paused=True))
    unfinished = Erasure.objects.filter(space=space, done_at=None)
    recordings = Import.objects.filter(space=space, state=State.TRANSCRIBING)
    raised = (
        Space.objects.filter(pk=space.pk)
        .alias(swept=Coalesce(swept, "created_at"))
        .annotate(
            expiry_late=Q(swept__lt=now - LATE_AFTER) & ~paused,
            expiry_paused=paused,
            unreadable=Exists(damage(space)),
            hold_review=Exists(Hold.objects.filter(Q(review_on__lte=day) | ~on_staff, space=space)),
            erasure_overdue=Exists(unfinished.filter(asked_at__lt=now - ERASURE_OVERDUE)),
            key_exposed=Exists(keys_to_replace(Actor.system(space))),
            webhook_exposed=Exists(exposed(space)),
            sanctions_undelivered=Exists(undelivered_sanctions(space)),
            enforcement_failed=Exists(unresolved(space).filter(reported_at__gt=now - timedelta(1))),
            alerts_undelivered=Exists(undelivered_alerts(space)),
            recordings_waiting=Exists(recordings.filter(touched_at__lt=now - LATE_AFTER)),
            connected=Exists(connections.of_space(space)),
        )
        .values("connected", *(alert.code for alert in _ALERTS))
        .get()
    )
    found = [alert for alert in _ALERTS if raised[alert.code]]
    return found + _of_connections(space) if raised["connected"] else found


def _of_connections(space: Space) -> list[Alert]:
    found = {trouble for each in connections.of_space(space) for trouble in troubles_of(each)}
    return [
        Alert(x.code, f"A connection {x.text}.", x.advice, "connections", "connection", daily=False)
        for x in TROUBLES
        if x in found
    ]


def damage(space: Space) -> QuerySet[Damage]:
    """A key that belongs to no space, as that of the second factors, concerns them all."""
    return Damage.objects.filter(Q(space_id=space.pk) | Q(space_id=None))


def last_sweep(space: Space) -> datetime | None:
    return Upkeep.objects.filter(space=space).values_list("swept_at", flat=True).first()


@transaction.atomic
def announce(space: Space) -> None:
    """Send each alert to the admins and the alert channels, once a day while it stands."""
    Upkeep.objects.get_or_create(space=space)
    upkeep = Upkeep.objects.select_for_update().get(space=space)
    now = [alert for alert in standing(space) if alert.daily]
    for alert in now:
        if upkeep.told.get(alert.code) != today().isoformat():
            url = settings.PUBLIC_URL + reverse(alert.page, args=[space.slug])
            data = {"text": alert.text, "advice": alert.advice, "url": url}
            outbox.publish(space, Topic.WARNING, data)
    if (told := {alert.code: today().isoformat() for alert in now}) != upkeep.told:
        upkeep.told = told
        upkeep.save(update_fields=["told"])
