"""Flagging many messages at once, such as the hits of a search."""

from collections.abc import Collection
from dataclasses import dataclass, field

from django.http import Http404

from moderation.accounts.actors import Actor
from moderation.cases.models import Flag
from moderation.cases.review import manual_cases
from moderation.common.errors import Refused
from moderation.transcripts import display, queries
from moderation.transcripts.formats.records import Span
from moderation.transcripts.models import Message
from moderation.transcripts.pseudonyms.redaction import Redacted
from moderation.transcripts.search.words import Words

MAX_MESSAGES = 500
_GONE = "There is no such message, or it has expired."


@dataclass
class Flagged:
    flagged: list[int] = field(default_factory=list)
    cases: list[int] = field(default_factory=list)
    # Why, by message.
    refused: dict[int, str] = field(default_factory=dict)


def flag_many(actor: Actor, ids: Collection[int], category: str, words: Words | None) -> Flagged:
    """Each has a transaction of its own, so that scoring never waits for the whole action."""
    if len(ids) > MAX_MESSAGES:
        raise Refused(f"Choose {MAX_MESSAGES} messages at most.")
    found = list(queries.messages(actor).filter(pk__in=ids).order_by("time", "pk"))
    texts = display.replace_again(actor.space, [*map(display.passage_of, found)])
    result = Flagged(refused=dict.fromkeys(sorted({*ids} - {each.pk for each in found}), _GONE))
    for message, shown in zip(found, texts, strict=True):
        try:
            manual_cases.record_miss(actor, message.pk, category, *_span(message, shown, words))
        except Refused as refusal:
            result.refused[message.pk] = str(refusal)
        except Http404:
            result.refused[message.pk] = _GONE
        else:
            result.flagged.append(message.pk)
    # Read at the end, since a later line can join two cases into one.
    lines = [each.fingerprint for each in found if each.pk not in result.refused]
    holders = Flag.objects.of_lines(lines).values_list("case", flat=True)
    result.cases = sorted(set(holders))
    return result


def _span(message: Message, shown: Redacted, words: Words | None) -> Span:
    """The first of the words that the speaker wrote themselves, as offsets in the stored text."""
    if words and not words.are_in(shown.text):
        raise Refused("The words are not in it.")
    back = shown.undone()
    spans = [back.span(*each) for each in words.spans(shown.text)] if words else []
    for start, end in spans or [(0, len(message.text))]:
        if not any(low <= start and end <= high for low, high in message.quoted):
            return start, end
    raise Refused("The speaker was quoting someone else.")
