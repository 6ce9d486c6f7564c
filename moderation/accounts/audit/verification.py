"""Checking a space's chain.

Without the master key nobody can alter, add, move or remove an entry unnoticed, the last ones
included. What the database alone cannot show is that all of it was put back to an earlier state
of its own. A checkpoint that was kept elsewhere shows that.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from django.db import connection, transaction
from django.db.models import Count

from moderation.accounts.audit import chain
from moderation.accounts.models import AuditEntry, AuditHead, Space
from moderation.common.errors import Refused

MAX_PROBLEMS = 100


@dataclass(frozen=True)
class Report:
    entries: int
    # Committed and signed, but not yet linked.
    waiting: int
    problems: list[str]
    # Names the newest entry, for a later check to expect.
    checkpoint: str


def verify(space: Space, checkpoint: str = "") -> Report:
    if checkpoint and not re.fullmatch(r"[0-9]{1,18}:[0-9a-f]{32}", checkpoint):
        raise Refused("That is not a checkpoint: a number, a colon and 32 hexadecimal digits.")
    outermost = not connection.in_atomic_block
    with transaction.atomic():
        if outermost:  # One snapshot, so that writers neither wait for this nor confuse it.
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        head = AuditHead.objects.filter(space=space).first()
        sound = head if head and head.signature == chain.head_signature(space, head) else None
        counts = space.audit_entries.aggregate(all=Count("pk"), linked=Count("number"))
        return Report(
            entries=counts["all"],
            waiting=counts["all"] - counts["linked"],
            problems=list(islice(_problems(space, sound, checkpoint), MAX_PROBLEMS)),
            checkpoint=f"{sound.number}:{sound.link.hex}" if sound and sound.link else "",
        )


def _problems(space: Space, head: AuditHead | None, checkpoint: str) -> Iterator[str]:
    if head is None:
        yield "The head of the log is missing or was altered, so entries may be cut from its end."
    ends = head or AuditHead()
    if checkpoint:
        yield from _checkpoint_problems(space, ends, checkpoint)
    number, link = ends.expired_number, ends.expired_link
    entries = space.audit_entries.select_related("sealed_reason__key").order_by("number", "pk")
    for entry in entries.iterator():
        yield from _own_problems(space, ends, entry)
        if entry.number is None:
            continue
        if entry.number > number + 1:
            yield _missing(number + 1, entry.number - 1)
        elif entry.link != chain.link_of(space, entry, link):
            yield f"Entry {entry.number} does not follow from the one before it."
        number, link = entry.number, entry.link
    if head and number < head.number:
        yield _missing(number + 1, head.number)
    elif head and (number, link) != (head.number, head.link):
        yield "The log does not end where its head says."
    if space.audit_entries.values("uid").alias(n=Count("pk")).filter(n__gt=1).exists():
        yield "An entry was copied."


def _own_problems(space: Space, head: AuditHead, entry: AuditEntry) -> Iterator[str]:
    name = f"Entry {entry.number}" if entry.number else f"The entry in row {entry.pk}"
    if entry.signature != chain.signature_of(space, entry):
        yield f"{name} was altered or forged."
    elif entry.action == chain.BREAK:
        yield f"{name} records that the head of the log was missing or altered."
    elif hasattr(entry, "sealed_reason"):
        if entry.sealed_reason.unreadable or not entry.sealed_reason.text:
            yield f"{name} has a reason that was altered."
    elif entry.has_reason and not (
        head.reasons_expired_at and entry.time < head.reasons_expired_at
    ):
        yield f"{name} lost its reason before that had expired."


def _checkpoint_problems(space: Space, head: AuditHead, checkpoint: str) -> Iterator[str]:
    number, link = checkpoint.split(":")
    if int(number) <= head.expired_number:
        yield f"The checkpoint's entry, {number}, has expired. Check against a newer one."
    elif not space.audit_entries.filter(number=int(number), link=link).exists():
        yield f"Entry {number} is not the checkpoint's: the log was put back to an earlier state."


def _missing(first: int, last: int) -> str:
    return (
        f"Entry {first} is missing." if first == last else f"Entries {first} to {last} are missing."
    )
