from collections.abc import Sequence
from dataclasses import dataclass

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.common.errors import Refused
from moderation.common.task_queue import enqueue
from moderation.transcripts import directory, queries
from moderation.transcripts.models import Friendship, Pending, Speaker
from moderation.transcripts.pseudonyms.handles import words_of

_CONTACT_DETAILS = ("[email]", "[ip]", "[phone]")


@dataclass(frozen=True)
class Revealed:
    platform_id: str | None
    names: Sequence[str]
    # Pairs of a stand-in, such as [phone], and what it replaced.
    replaced: Sequence[Sequence[str]]


@transaction.atomic
def reveal(
    actor: Actor,
    speaker: Speaker | None,
    replaced: Sequence[Sequence[str]],
    where: str,
    reason: str,
    *,
    discreet: bool = False,
) -> Revealed:
    """Who a speaker is, and what ingest took out of some of their lines, but for others' names.

    If it is `discreet`, the audit log says where and not whom.
    """
    actor.require(Right.REVEAL)
    whom = speaker.pseudonym if speaker else "a line with no speaker"
    _audit_with_reason(
        actor, "reveal", f"Revealed {'someone' if discreet else whom} in {where}", reason
    )
    identity = speaker.identity if speaker else {}
    allowed = {*_CONTACT_DETAILS, *([whom, f"@{whom}"] if speaker else [])}
    shown = [pair for pair in replaced if pair[0] in allowed]
    return Revealed(identity.get("id"), identity.get("names", []), shown)


@transaction.atomic
def look_up(actor: Actor, handle: str, reason: str) -> list[str]:
    """The pseudonyms behind a platform id or a handle. That links the two, as a reveal does."""
    speakers = queries.speakers_of(actor)
    words = words_of(handle)
    bearers = directory.HandleIndex(actor.space, words[:1]).bearers(words)
    found = speakers.filter(Q(digest=actor.space.key.digest("speaker", handle)) | Q(pk__in=bearers))
    pseudonyms = list(found.order_by("pk").values_list("pseudonym", flat=True)[:20])
    summary = f"Searched by handle and found {', '.join(pseudonyms) or 'nobody'}"
    _audit_with_reason(actor, "reveal.search", summary, reason)
    return pseudonyms


@transaction.atomic
def set_friends(actor: Actor, speaker: str, other: str, *, friends: bool) -> None:
    """Declare or end a friendship between two of the platform's ids."""
    actor.require(Right.INTEGRATE)
    directory.block_erasure(actor.space)
    pair = directory.speakers(actor.space, {speaker: (), other: ()})
    first, second = sorted(each.pk for each in pair.values())
    if friends:
        Friendship.objects.get_or_create(first_id=first, second_id=second)
    else:
        Friendship.objects.filter(first=first, second=second).delete()


@transaction.atomic
def retry_failed(actor: Actor) -> int:
    actor.require(Right.REVIEW)
    failed = Pending.objects.filter(space=actor.space, failed=True)
    count = failed.update(failed=False, since=timezone.now())
    enqueue("cases.score", queue="live")
    return count


def _audit_with_reason(actor: Actor, action: str, summary: str, reason: str) -> None:
    if not reason.strip():
        raise Refused("Say why you need this. It goes in the audit log.")
    actor.audit(action, summary, reason=reason)
