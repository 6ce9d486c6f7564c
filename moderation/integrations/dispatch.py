"""From the outbox to its receivers: at least once, and in order for each speaker."""

import logging
import smtplib
import ssl
from collections.abc import Iterator, Sequence
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, Max, OuterRef, Q
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.accounts.rights import Role
from moderation.cases.models import Event, Procedure, Topic
from moderation.cases.sanctions import events as sanction_events
from moderation.common.db.locks import lock
from moderation.integrations import payloads, transport
from moderation.integrations.addresses import UnreachableError
from moderation.integrations.models import Attempt, Channel, Delivery, State, Webhook
from moderation.integrations.queries import KEPT
from moderation.vault.keys import destroy, today
from moderation.vault.models import DataKey

logger = logging.getLogger(__name__)
# The schedule that Standard Webhooks suggests: about three days in all.
RETRIES = [
    timedelta(seconds=5),
    *(timedelta(minutes=minutes) for minutes in (5, 30)),
    *(timedelta(hours=hours) for hours in (2, 5, 10, 14, 20, 24)),
]
_GONE = 410
_RESPITE = timedelta(minutes=1)


def release() -> None:
    """Number the events whose delay is over, and create their deliveries."""
    sanction_events.announce_ends()
    due = Event.objects.filter(number=None, release_at__lte=timezone.now())
    for space in Space.objects.filter(pk__in=due.values("space")):
        with transaction.atomic():
            # Numbers are committed in order, so whoever polls by number misses none.
            lock("outbox", [space.pk])
            events = list(due.filter(space=space).order_by("pk").select_for_update()[:500])
            last = Event.objects.filter(space=space).aggregate(last=Max("number"))["last"] or 0
            # From the clock, so that numbers still rise after every earlier event has expired.
            first = max(last + 1, int(timezone.now().timestamp() * 1000))
            for number, event in enumerate(events, first):
                event.number = number
            Event.objects.bulk_update(events, ["number"])
            for event in events:
                if event.topic in sanction_events.LIFTING and not event.unreadable:
                    event.data |= {"still_in_force": sanction_events.still_in_force(event)}
                    event.save()
            Delivery.objects.bulk_create(_address(space, events))


@transaction.atomic
def deliver_next() -> bool:
    """Make one attempt. Its row stays locked meanwhile, so a worker's death leaves it pending."""
    pending = Delivery.objects.filter(state=State.PENDING)
    ahead = pending.filter(
        webhook=OuterRef("webhook"), lane=OuterRef("lane"), pk__lt=OuterRef("pk")
    )
    now = timezone.now()
    held = Webhook.objects.filter(Q(paused=True) | Q(not_before__gt=now), pk=OuterRef("webhook"))
    ready = pending.filter(~Exists(ahead), ~Exists(held), due_at__lte=now)
    delivery = ready.order_by("due_at", "pk").select_for_update(skip_locked=True).first()
    if delivery is None:
        return False
    if delivery.event.unreadable or (delivery.webhook and delivery.webhook.unreadable):
        Attempt.objects.create(delivery=delivery, result="Its seal is broken, so it was not sent.")
        Delivery.objects.filter(pk=delivery.pk).update(state=State.FAILED)
        return True
    try:
        delivered, result = (
            _post(delivery, delivery.webhook) if delivery.webhook else _mail(delivery)
        )
    except UnreachableError as error:
        delivered, result = False, str(error)
        _postpone_the_rest(delivery)
    except Exception:
        logger.exception("Delivery %s could not be made.", delivery.pk)
        delivered, result = False, "It could not be sent; the server's log has more."
    Attempt.objects.create(delivery=delivery, result=result)
    if delivered:
        delivery.state = State.DELIVERED
    elif delivery.failures == len(RETRIES):
        delivery.state = State.FAILED
    else:
        asked = delivery.webhook and delivery.webhook.not_before
        delivery.due_at = max(timezone.now() + RETRIES[delivery.failures], asked or now)
        delivery.failures += 1
    delivery.save()
    return True


def expire(space: Space) -> None:
    """An event goes after thirty days, or with its case once nothing of it waits to be sent."""
    waiting = Delivery.objects.filter(event=OuterRef("pk"), state=State.PENDING)
    orphans = Event.objects.filter(~Exists(waiting), space=space, case=None, number__isnull=False)
    for_staff = Q(topic__in=(Topic.ALERT, Topic.WARNING, Topic.TEST))
    orphans.exclude(for_staff | sanction_events.lately_ended()).delete()
    sanction_events.forget_ends(space)
    # Yesterday's key may still be in the hands of a transaction that began before midnight.
    unused = ~Exists(Event.objects.filter(key=OuterRef("pk"))) & Q(day__lt=today() - timedelta(1))
    keys = DataKey.objects.filter(space_id=space.pk, purpose="outbox")
    destroy(keys.filter(unused | Q(day__lte=today() - KEPT)).values_list("pk", flat=True))


def _address(space: Space, events: Sequence[Event]) -> Iterator[Delivery]:
    webhooks = list(Webhook.objects.filter(space=space))
    mails_staff = settings.EMAIL_HOST and Procedure.of(space).alert_by_mail
    for event in events:
        alert = event.topic in (Topic.ALERT, Topic.WARNING)
        for webhook in webhooks:
            if event.for_platform if webhook.channel == Channel.PLATFORM else alert:
                yield Delivery(event=event, webhook=webhook, lane=event.speaker_id)
        if event.topic == Topic.WARNING and settings.EMAIL_HOST:
            admins = space.memberships.filter(role=Role.ADMIN)
            yield from (Delivery(event=event, user_id=m.user_id) for m in admins)
        elif alert and mails_staff:
            staff = space.reviewers_of(restricted=event.data.get("restricted", False))
            yield from (Delivery(event=event, user_id=m.user_id) for m in staff)
        if settings.EMAIL_HOST and event.mail:
            yield Delivery(event=event)


def _post(delivery: Delivery, webhook: Webhook) -> tuple[bool, str]:
    status, retry_after = transport.post(*payloads.request_for(webhook, delivery.event))
    if 200 <= status < 300:
        return True, f"HTTP {status}"
    if status == _GONE:
        Webhook.objects.filter(pk=webhook.pk).update(paused=True, gone=True)
        Actor.system(webhook.space).audit("webhook.pause", f"Webhook {webhook.pk} replied 410")
        return False, "HTTP 410, so the webhook was paused."
    if 300 <= status < 400:
        return False, f"HTTP {status}. Redirects are not followed."
    if retry_after:
        webhook.not_before = timezone.now() + retry_after
        webhook.save(update_fields=["not_before"])
        return False, f"HTTP {status}. It asked for a wait of {retry_after.total_seconds():,.0f} s."
    return False, f"HTTP {status}"


def _mail(delivery: Delivery) -> tuple[bool, str]:
    try:
        payloads.mail_for(delivery.event, delivery.user).send()
    except smtplib.SMTPRecipientsRefused:
        return False, "The mail server refused the recipient."
    except smtplib.SMTPDataError:
        return False, "The mail server refused this message."
    except OSError as error:
        raise UnreachableError(_why_no_mail_leaves(error)) from None
    return True, "Handed to the mail server"


def _why_no_mail_leaves(error: OSError) -> str:
    match error:
        case smtplib.SMTPAuthenticationError() | smtplib.SMTPSenderRefused(smtp_code=530):
            return "The mail server wants a valid login. Check UPSTANDER_EMAIL_HOST_USER."
        case smtplib.SMTPSenderRefused():
            return "The mail server refused the sender. Check UPSTANDER_EMAIL_FROM."
        case smtplib.SMTPNotSupportedError():
            return "The mail server offers no STARTTLS or no login. Check UPSTANDER_EMAIL_SECURITY."
        case ssl.SSLError():
            return "TLS with the mail server failed. Check its certificate, and the port."
    return "The mail server cannot be reached."


def _postpone_the_rest(delivery: Delivery) -> None:
    """A receiver that hangs must not cost one timeout for every event that waits for it."""
    later = timezone.now() + (_RESPITE if delivery.failures else RETRIES[0])
    same = Q(webhook=delivery.webhook_id, state=State.PENDING, due_at__lt=later)
    free = Delivery.objects.filter(same).select_for_update(skip_locked=True)
    Delivery.objects.filter(pk__in=list(free.values_list("pk", flat=True))).update(due_at=later)
