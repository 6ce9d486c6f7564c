"""What a connector keeps on the server, so that it needs no disk of its own."""

import re
from collections.abc import Collection
from datetime import datetime
from typing import Any

from django.db import transaction
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.connections import queries
from moderation.connections.models import Record
from moderation.transcripts import directory, tombstones
from moderation.transcripts.models import Speaker

_SEPARATOR = re.compile("[:/]")


def read(actor: Actor, keys: Collection[str] = (), prefix: str | None = None) -> dict[str, Any]:
    connection = queries.own(actor)
    digest = connection.key.digest
    rows = connection.records.exclude(expires_at__lte=timezone.now())
    if prefix is None:
        rows = rows.filter(digest__in=[digest("record", each) for each in keys])
    elif _SEPARATOR.search(prefix):
        rows = rows.filter(group=digest("group", _first_part(prefix)))
    # A record whose seal is broken reads as empty, and is reported as damage.
    contents = filter(None, (row.content for row in rows.prefetch_related("key")))
    return {
        each["name"]: each["value"] for each in contents if each["name"].startswith(prefix or "")
    }


@transaction.atomic
def write(
    actor: Actor,
    key: str,
    value: dict[str, Any] | None,
    speaker: str | None = None,
    expires_at: datetime | None = None,
) -> None:
    # Before the connection's lock, since it can wait for ingest or for an erasure.
    person = _speaker(actor.space, speaker) if speaker and value is not None else None
    erased = speaker and not person
    connection = queries.own(actor, lock=True)
    digest = connection.key.digest
    connection.records.filter(digest=digest("record", key)).delete()
    if value is not None and not erased:
        Record.objects.create(
            connection=connection,
            key=(person or connection).key,
            digest=digest("record", key),
            group=digest("group", _first_part(key)),
            speaker=person,
            content={"name": key, "value": value},
            expires_at=expires_at,
        )


def _first_part(name: str) -> str:
    return _SEPARATOR.split(name, maxsplit=1)[0]


def _speaker(space: Space, id_: str) -> Speaker | None:
    """Someone who has not spoken is entered, so that they can be erased. None if they have been."""
    digest = space.key.digest("speaker", id_)
    if known := Speaker.objects.filter(space=space, digest=digest).first():
        return known
    return None if tombstones.among([digest]) else directory.speakers(space, {id_: []})[id_]
