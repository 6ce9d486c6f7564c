"""Mailing the admins a summary of each week, from Monday to Sunday."""

import logging
from datetime import date, timedelta
from zoneinfo import ZoneInfo

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.accounts.rights import RIGHTS, Right, Role
from moderation.common.errors import Refused
from moderation.insights import queries, summary
from moderation.insights.headlines import headlines
from moderation.insights.models import WeeklyMail
from moderation.insights.periods import Period

logger = logging.getLogger(__name__)


def setting(actor: Actor) -> WeeklyMail | None:
    actor.require(Right.MANAGE)
    return WeeklyMail.objects.filter(space=actor.space).first()


@transaction.atomic
def choose(actor: Actor, *, enabled: bool, zone: str) -> WeeklyMail | None:
    """The first one is sent when the present week ends."""
    actor.require(Right.MANAGE)
    if enabled and not settings.EMAIL_HOST:
        raise Refused("This installation sends no mail. Its operator can set UPSTANDER_EMAIL_HOST.")
    if enabled:
        first = {"zone": zone, "sent_until": _last_sunday(ZoneInfo(zone))}
        WeeklyMail.objects.update_or_create({"zone": zone}, first, space=actor.space)
    else:
        WeeklyMail.objects.filter(space=actor.space).delete()
    actor.audit("insights.weekly_mail", f"Turned the weekly summary {'on' if enabled else 'off'}")
    return setting(actor)


def send_if_due(space: Space) -> None:
    """A mail that the server did not take is tried again the next time."""
    if not (mail := WeeklyMail.objects.filter(space=space).first()) or not settings.EMAIL_HOST:
        return
    until = _last_sunday(zone := ZoneInfo(mail.zone))
    # With no right that only some admins have.
    reader = Actor(space, "Upstander", RIGHTS[Role.ADMIN])
    if mail.sent_until >= until or not queries.up_to_date(reader):
        return
    message = _message(reader, Period(until - timedelta(6), until, zone))
    try:
        with transaction.atomic():
            if WeeklyMail.objects.filter(space=space, sent_until__lt=until).update(
                sent_until=until
            ):
                message.send()
    except OSError:
        logger.warning("The mail server did not take the weekly summary of space %s.", space.pk)


def _message(reader: Actor, week: Period) -> EmailMessage:
    space, days = reader.space, {"since": str(week.since), "until": str(week.until)}
    context = {
        "space": space,
        "week": week,
        "headlines": headlines(summary.of(reader, week)),
        "url": settings.PUBLIC_URL + reverse("insights", args=[space.slug], query=days),
    }
    subject, text = render_to_string("insights/weekly_mail.txt", context).strip().split("\n", 1)
    admins = space.memberships.filter(role=Role.ADMIN).values_list("user__email", flat=True)
    return EmailMessage(
        subject, text.strip(), to=list(admins), headers={"Auto-Submitted": "auto-generated"}
    )


def _last_sunday(zone: ZoneInfo) -> date:
    today = timezone.localdate(timezone=zone)
    return today - timedelta(today.weekday() + 1)
