"""What a platform asks about a line, what it is told, and how that is kept with the message."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Self

from moderation.transcripts.formats import Record
from moderation.transcripts.models import Checked, Message
from scoring.filters.definitions import Action, Span, Stop

_ACTIONS = {
    Checked.MASKED: Action.MASK,
    Checked.BLOCKED: Action.BLOCK,
    Checked.REMOVED: Action.BLOCK,
}


@dataclass(frozen=True)
class Question:
    record: Record
    edited_at: datetime | None = None
    # The platform has shown it already, and can only delete it.
    posted: bool = False
    # The platform will not act on the answer, so no record of it is kept.
    dry_run: bool = False


@dataclass(frozen=True)
class Answer:
    outcome: Checked
    filter: str = ""
    # What to mask, in the text as it was sent.
    spans: tuple[Span, ...] = ()

    @classmethod
    def to(cls, question: Question, stops: Sequence[Stop], *, scored: bool) -> Self:
        """A block outweighs any mask. Of several filters, the first is named."""
        if block := next((each for each in stops if each.action is Action.BLOCK), None):
            return cls(Checked.REMOVED if question.posted else Checked.BLOCKED, block.filter)
        if stops and not question.posted:
            whole = [(0, len(question.record.text))]
            spans = {span for each in stops for span in each.spans or whole}
            return cls(Checked.MASKED, stops[0].filter, tuple(sorted(spans)))
        return cls(Checked.ALLOWED if scored else Checked.UNSCORED)

    @classmethod
    def kept_with(cls, message: Message) -> Self:
        spans = tuple((start, end) for start, end in message.details.get("masked", ()))
        return cls(Checked(message.checked), message.stopped_by, spans)

    def keep_with(self, message: Message) -> None:
        """The caller saves it."""
        message.checked, message.stopped_by = self.outcome.value, str(self.filter)
        if self.spans:
            message.details |= {"masked": self.spans}

    @property
    def action(self) -> Action:
        return _ACTIONS.get(self.outcome, Action.ALLOW)
