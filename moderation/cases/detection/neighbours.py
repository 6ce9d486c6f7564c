"""The talk around a line, for a community model that goes by how the room answers."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING
from uuid import UUID

from moderation.accounts.models import Space
from moderation.common.limits import MAX_ID
from moderation.policy.learned import Learned
from moderation.transcripts import windows
from moderation.transcripts.models import Message
from moderation.transcripts.queries import for_scoring, retained
from moderation.transcripts.readings import read_as_written
from scoring import Policy, Reading, Scorer
from scoring.analysis.community import uses_context
from scoring.learning.context import AFTER, BEFORE, REACH, Summary

if TYPE_CHECKING:
    from scoring.learning import CommunityModel


@dataclass(frozen=True, slots=True)
class SummarizedReading(Reading):
    """It is stored whole, so that a change in the talk around a line needs no new reading."""

    summary: Summary | None = None


def summarized(
    policy: Policy, messages: Sequence[Message], readings: dict[int, Reading]
) -> dict[int, Reading]:
    """Only notable lines are judged in context: nobody is flagged just for how others answered."""
    if not (model := _contextual(policy)):
        return readings
    notable = [m for m in messages if readings[m.pk].notable and readings[m.pk].sway is not None]
    summaries = model.summarize(
        [for_scoring(each).without_quotes() for each in notable],
        read_as_written(Scorer(replace(policy, community=None)), notable),
    )
    return readings | {
        each.pk: _with_summary(readings[each.pk], summary)
        for each, summary in zip(notable, summaries, strict=True)
    }


def _with_summary(reading: Reading, summary: Summary) -> SummarizedReading:
    values = {each.name: getattr(reading, each.name) for each in fields(Reading)}
    return SummarizedReading(**values, summary=summary)


def _contextual(policy: Policy) -> "CommunityModel | None":
    learned = policy.community
    return learned.model if isinstance(learned, Learned) and learned.uses_context else None


def reconsider(
    space: Space, policy: Policy, messages: Sequence[Message], readings: Mapping[int, Reading]
) -> Mapping[int, Reading]:
    """The readings, as the talk around each line leaves them. Most policies change none."""
    if not (model := _contextual(policy)):
        return readings
    summaries = {
        each.pk: reading.summary
        for each in messages
        if isinstance(reading := readings[each.pk], SummarizedReading) and reading.summary
    }

    def among(talk: Collection[Message], ids: Collection[int]) -> dict[int, Reading]:
        lines, pks = [for_scoring(each).without_quotes() for each in talk], [x.pk for x in talk]
        rows = {row: summaries[pk] for row, pk in enumerate(pks) if pk in ids}
        found = model.in_context(policy, lines, rows)
        # What is notable rests on a line alone, so that no later line can change it.
        return {pks[row]: replace(each, notable=True) for row, each in found.items()}

    firsts: dict[UUID, Message] = {}
    for each in sorted((*messages, *around(space, messages)), key=lambda each: each.edit_order):
        firsts.setdefault(each.original, each)
    anew = {**readings, **among(firsts.values(), summaries)}
    for each in messages:  # Around a later wording stand the others' first wordings.
        if each.pk in summaries and firsts[each.original] != each:
            anew |= among((firsts | {each.original: each}).values(), [each.pk])
    return anew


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
