"""The talk around a line, for a community model that goes by how the room answers."""

from collections.abc import Sequence

from moderation.accounts.models import Space
from moderation.common.limits import MAX_ID
from moderation.transcripts import windows
from moderation.transcripts.models import Message
from moderation.transcripts.queries import retained
from scoring import Policy
from scoring.analysis.community import uses_context
from scoring.learning.context import AFTER, BEFORE, REACH


def of(space: Space, policy: Policy, messages: Sequence[Message]) -> list[Message]:
    """The other lines that it takes to judge these. For most policies there are none."""
    return around(space, messages) if uses_context(policy) else []


def moved_by(space: Space, policy: Policy, batch: Sequence[Message]) -> list[Message]:
    """The notable lines, outside the batch, whose context it may have changed."""
    if not uses_context(policy):
        return []
    near = Message.objects.filter(pk__in=_near(batch, AFTER, BEFORE))
    # Whole instants, since the count may have ended within one.
    instants = [windows.Span(room, at, at) for room, at in {*near.values_list("room", "time")}]
    ids = set().union(*windows.notable_within(instants)) - {each.pk for each in batch}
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
