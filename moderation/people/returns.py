"""Noticing new accounts that may be people who were just banned. It only ever suggests."""

from collections.abc import Sequence
from datetime import timedelta
from functools import cache

from django.db import transaction
from django.db.models import Exists, OuterRef
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.cases import queries as cases
from moderation.cases.sanctions.ladder import Kind
from moderation.common.db.locks import lock
from moderation.people.likeness import Banned, LineIndex, Newcomer
from moderation.people.models import LinkSuggestion, Progress
from moderation.transcripts import directory
from moderation.transcripts.aliases import alias
from moderation.transcripts.models import Message, Speaker
from moderation.tuning.sources.samples import scored_since
from moderation.vault import columns
from moderation.vault.keys import day_key

LATELY = timedelta(days=14)
BATCH = 20_000
_BANS = 50


def compare(space: Space) -> bool:
    """Look through a batch of newly scored messages. Returns whether more may be waiting."""
    actor, start = Actor.system(space), Progress.objects.get_or_create(space=space)[0].compared_to
    # Before the bans are read, so that a ban which is missed here precedes none of these messages.
    waiting = scored_since(space, start).order_by("pk").values_list("pk", flat=True)
    if not (ids := list(waiting[:BATCH])):
        return False
    bans = cases.all_sanctions(actor).filter(
        kind=Kind.BAN, reversed_at=None, starts_at__gt=timezone.now() - LATELY
    )
    latest = bans.select_related("case", "decision").order_by("-pk")[:_BANS]
    found = []
    if banned := [Banned.of(actor, ban) for ban in latest]:
        for speaker in _candidates(space, banned, start, ids[-1]):
            newcomer = Newcomer.of(actor, speaker)
            # After a raid, one line would match every ban. The likeliest is enough.
            reasons = [(len(newcomer.reasons(each)), each.ban.pk) for each in banned]
            if (best := max(reasons))[0]:
                found.append(LinkSuggestion(speaker=speaker, ban_id=best[1]))
    _record(space, found, ids[-1])
    return len(ids) == BATCH


def _candidates(space: Space, banned: Sequence[Banned], after: int, up_to: int) -> list[Speaker]:
    """New accounts with a line here that is flagged, repeats a banned one or is to a target."""
    earlier = Message.objects.filter(
        speaker=OuterRef("speaker"), time__lt=min(each.since for each in banned)
    )
    new = scored_since(space, after).filter(~Exists(earlier), pk__lte=up_to, speaker__isnull=False)
    index = LineIndex(line.text for each in banned for line in each.lines)
    targets = {target for each in banned for target in each.targets}
    aliases = cache(lambda room: {alias(space, room, target) for target in targets})
    rows = columns.read(new, "text", "speaker", "room", "flagged_for", "mentions")
    ids = {
        speaker
        for text, speaker, room, flagged, mentions in rows
        if flagged or (mentions and aliases(room).intersection(mentions)) or index.repeated_by(text)
    }
    suggested = LinkSuggestion.objects.filter(speaker=OuterRef("pk"))
    return list(Speaker.objects.filter(~Exists(suggested), pk__in=ids, person=None))


@transaction.atomic
def _record(space: Space, found: Sequence[LinkSuggestion], up_to: int) -> None:
    """If a speaker or a ban has just gone, this fails and the batch is compared again."""
    directory.block_erasure(space)
    lock("returns", [space.pk])
    for each in found:
        each.key = day_key(space.pk, "messages")
    LinkSuggestion.objects.bulk_create(found, ignore_conflicts=True)
    Progress.objects.filter(space=space, compared_to__lt=up_to).update(compared_to=up_to)


def reasons_for(actor: Actor, suggestion: LinkSuggestion) -> list[str]:
    """Empty if the lines that it rested on have expired, or were cleared by staff."""
    return Newcomer.of(actor, suggestion.speaker).reasons(Banned.of(actor, suggestion.ban))
