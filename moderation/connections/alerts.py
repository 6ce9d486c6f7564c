"""Telling the admins of a connection's trouble, once each time that it begins."""

from django.conf import settings
from django.db import transaction
from django.urls import reverse

from moderation.accounts.models import Space
from moderation.cases import outbox
from moderation.cases.models import Topic
from moderation.connections import queries
from moderation.connections.health import troubles_of


@transaction.atomic
def announce(space: Space) -> None:
    """Mail and chat services read these, so they hold nothing that a platform said."""
    for connection in queries.of_space(space).select_for_update(no_key=True, of=["self"]):
        troubles = troubles_of(connection)
        for trouble in troubles:
            if trouble.code not in connection.told:
                data = {
                    "text": f"The connection to {connection.description.label} {trouble.text}.",
                    "advice": trouble.advice,
                    "url": settings.PUBLIC_URL
                    + reverse("connection", args=[space.slug, connection.pk]),
                }
                outbox.publish(space, Topic.WARNING, data)
        if (told := [trouble.code for trouble in troubles]) != connection.told:
            connection.told = told
            connection.save(update_fields=["told"])
