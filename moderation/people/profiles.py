"""All that a speaker's page says of them, apart from their cases and their risk."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from moderation.accounts.actors import Actor
from moderation.cases.models import Sanction
from moderation.cases.sanctions import records
from moderation.incidents.pairs.queries import Contact, contacts_of
from moderation.people import queries, returns
from moderation.people.models import LinkSuggestion
from moderation.transcripts.models import Speaker

_SANCTIONS = 100
_SUGGESTIONS = 5


@dataclass(frozen=True)
class Profile:
    speaker: Speaker
    linked: Sequence[Speaker]
    # These two cover the linked accounts too.
    record: records.Record
    sanctions: Sequence[Sanction]
    contacts: Sequence[Contact]
    # Each with its reasons: that they are someone who was banned, or that someone new is them.
    suggestions: Sequence[tuple[LinkSuggestion, list[str]]]


def of(actor: Actor, speaker: Speaker) -> Profile:
    actor.audit_read("speaker", speaker.pk)
    linked, waiting = queries.linked_to(actor, speaker), queries.suggestions(actor).order_by("-pk")
    concerning = waiting.filter(speaker=speaker) | waiting.filter(ban__speaker=speaker)
    return Profile(
        speaker,
        linked,
        queries.record(actor, speaker),
        list(queries.sanctions(actor, [speaker, *linked])[:_SANCTIONS]),
        contacts_of(actor, speaker),
        explained(actor, concerning[:_SUGGESTIONS]),
    )


def explained(
    actor: Actor, suggestions: Iterable[LinkSuggestion]
) -> list[tuple[LinkSuggestion, list[str]]]:
    """Those that still have reasons."""
    return [(each, why) for each in suggestions if (why := returns.reasons_for(actor, each))]
