"""Examples are stored as references and looked up when shown, so they expire with their lines."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar
from uuid import UUID

from moderation.accounts.actors import Actor
from moderation.transcripts import display
from moderation.transcripts.mentions import Passage
from moderation.transcripts.queries import messages
from moderation.transcripts.segments import Segment, segments
from moderation.tuning import labels
from scoring import Highlight

T = TypeVar("T")
SHOWN = 5
Reference = dict[str, Any]


@dataclass(frozen=True)
class Example:
    segments: Sequence[Segment]
    case_id: int | None
    message_id: int | None


def spread(found: Sequence[T]) -> Sequence[T]:
    """As many as are shown, from all along the list."""
    return found[:: max(1, len(found) // SHOWN)][:SHOWN]


def refer(line: UUID, highlights: Iterable[Highlight], case_id: int | None = None) -> Reference:
    spans = [[each.start, each.end, each.category, each.rule] for each in highlights]
    return {"line": str(line), "spans": spans, "case": case_id}


def look_up(actor: Actor, references: Sequence[Reference]) -> list[Example]:
    lines = [each["line"] for each in references]
    retained = {str(m.fingerprint): m for m in messages(actor).filter(fingerprint__in=lines)}
    texts = {line: display.passage_of(message) for line, message in retained.items()}
    if gone := set(lines) - retained.keys():
        held = labels.readable(actor.space).filter(fingerprint__in=gone).select_related("key")
        texts |= {str(each.fingerprint): Passage(each.content.get("text", "")) for each in held}
    if texts:
        actor.audit_once("message.examples", "Read example lines in tuning")
    found = [each for each in references if each["line"] in texts]
    passages = [texts[each["line"]] for each in found]
    shown = display.replace_again(actor.space, passages, [*map(_highlights, found)])
    return [
        Example(
            segments(text, _highlights(each), mask=actor.masks_slurs),
            each["case"],
            retained[each["line"]].pk if each["line"] in retained else None,
        )
        for each, text in zip(found, shown, strict=True)
    ]


def _highlights(reference: Reference) -> list[Highlight]:
    return [Highlight(a, b, name, rule, 1) for a, b, name, rule in reference["spans"]]
