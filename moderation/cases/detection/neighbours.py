"""The talk around a line, for a community model that goes by how the room answers."""

from collections.abc import Mapping, Sequence
from uuid import UUID

from moderation.accounts.models import Space
from moderation.common.limits import MAX_ID
from moderation.transcripts import windows
from moderation.transcripts.models import Message
from moderation.transcripts.queries import for_scoring, retained
from scoring import Policy, Reading
from scoring.analysis.community import in_context, uses_context
from scoring.learning.context import AFTER, BEFORE, REACH


def reread(
    space: Space, policy: Policy, messages: Sequence[Message], readings: Mapping[int, Reading]
) -> Mapping[int, Reading]:
    """The readings, as the talk around each line leaves them. Most policies change none."""
    if not uses_context(policy):
        return readings
    firsts: dict[UUID, Message] = {}
    for each in sorted((*messages, *around(space, messages)), key=lambda each: each.edit_order):
        firsts.setdefault(each.original, each)
    anew = _in_context(policy, list(firsts.values()), readings)
    for each in messages:
        if each.pk not in anew:  # Around a later wording stand the others' first wordings.
            talk = list((firsts | {each.original: each}).values())
            anew |= _in_context(policy, talk, {each.pk: readings[each.pk]})
    return anew


def _in_context(
    policy: Policy, talk: Sequence[Message], readings: Mapping[int, Reading]
) -> dict[int, Reading]:
    lines = [for_scoring(each).without_quotes() for each in talk]
    anew = in_context(policy, lines, [readings.get(each.pk) or Reading() for each in talk])
    return {m.pk: reading for m, reading in zip(talk, anew, strict=True) if m.pk in readings}


def moved_by(space: Space, policy: Policy, batch: Sequence[Message]) -> list[Message]:
    """The notable lines, outside the batch, whose context it may have changed."""
    if not uses_context(policy):
        return []
    near = Message.objects.filter(pk__in=_near(batch, AFTER, BEFORE))
    # Whole instants, since the count may have ended within one.
    instants = [windows.Span(room, at, at) for room, at in {*near.values_list("room", "time")}]
    ids = {row[0] for row in windows.notable_outlines(instants)} - {each.pk for each in batch}
    return list(retained(space).filter(pk__in=ids))


def around(space: Space, messages: Sequence[Message]) -> list[Message]:
    """The other lines that these messages' context features rest on."""
    known = {each.pk for each in messages}
    return list(retained(space).filter(pk__in=_near(messages, BEFORE, AFTER) - known))


def _near(messages: Sequence[Message], before: int, after: int) -> set[int]:
    """Counted from either edge of a line's instant, with one more to show where the count cuts."""
    first, last = (
        list({windows.Anchor(each.room_id, each.time, edge) for each in messages})
        for edge in (0, MAX_ID)
    )
    found = [*windows.around(first, before + 1, 0, REACH), *windows.around(last, 0, after, REACH)]
    return set().union(*found)
