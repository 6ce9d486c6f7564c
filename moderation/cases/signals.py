"""For apps downstream that must act in the same transaction."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from django.dispatch import Signal

from moderation.accounts.models import Space
from moderation.transcripts.models import Message
from scoring import Reading, Score


@dataclass(frozen=True)
class Batch:
    space: Space
    # Those that could be read, whether for the first time or again.
    messages: Sequence[Message]
    # By the message's id.
    readings: Mapping[int, Reading]
    # Of the batch's notable lines, and of every other line that was judged again with them.
    scores: Mapping[Message, Score]
    # The rooms that an import or a rescore has lines of in this batch.
    backfilled: Collection[int]


# Sends `batch`, once its flags and cases are written and while its rooms are locked. Every message
# takes this path, so a receiver only notes what it needs and leaves the rest to a task.
scored = Signal()
# Sends `message_ids`, of those that the platform deleted, in the transaction that removes them.
wiped = Signal()
