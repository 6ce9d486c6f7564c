"""Whom a speaker addresses, and who has asked them to stop."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime

from django.db.models import QuerySet

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.incidents.pairs import addressees, records
from moderation.incidents.pairs.records import Pair
from moderation.transcripts import queries as transcripts
from moderation.transcripts.models import Message, Speaker
from scoring.pairs import campaigns
from scoring.pairs.addressees import Basis

# No index of all contact is kept, so it is worked out from this many of their latest lines.
LINES_READ = 500


@dataclass(frozen=True)
class Contact:
    other: Speaker
    # How many of the speaker's latest lines were to them, and when the last one was.
    lines: int
    last: datetime | None
    # Their latest plea, unless they have taken up the talk again. `how` is a `Plea`, or empty.
    asked_to_stop_at: datetime | None = None
    how: str = ""


def contacts_of(actor: Actor, speaker: Speaker) -> list[Contact]:
    """Those who asked them to stop come first, and then the most addressed."""
    return _contacts(actor.space, speaker, transcripts.messages(actor))


def contacts_in(space: Space, speaker: Speaker) -> list[Contact]:
    """As `contacts_of`, for work that no person does."""
    return _contacts(space, speaker, transcripts.retained(space))


def exported(space: Space, speaker: Speaker) -> list[dict[str, object]]:
    """Their own side alone. Who has blocked them, or which lines were signs, would warn them."""
    times = _addressed(space, speaker, transcripts.retained(space))
    pleas = {
        pair.recipient: [_time(each.seconds) for each in lines if each.plea]
        for pair, lines in records.of_speakers(space, [speaker.pk], pleas_only=True).items()
        if pair.sender == speaker.pk
    }
    firsts = {pk: min([*times[pk], *pleas.get(pk, [])]) for pk in {*times, *pleas}}
    return [
        {"lines": sorted(times[pk]), "pleas": pleas.get(pk, [])}
        for pk in sorted(firsts, key=firsts.__getitem__)
    ]


def _contacts(space: Space, speaker: Speaker, readable: QuerySet[Message]) -> list[Contact]:
    times = _addressed(space, speaker, readable)
    said = records.of_speakers(space, [speaker.pk])
    pleas = {
        other: plea
        for other, to in list(said)
        if to == speaker.pk
        if (plea := campaigns.standing_plea(said[Pair(to, other)], said[Pair(other, to)]))
    }
    found = [
        Contact(
            other,
            len(times[other.pk]),
            max(times[other.pk], default=None),
            *((_time(plea.seconds), plea.plea) if (plea := pleas.get(other.pk)) else ()),
        )
        for other in Speaker.objects.filter(pk__in={*times, *pleas})
    ]
    return sorted(found, key=lambda each: (not each.how, -each.lines, each.other.pseudonym))


def _addressed(
    space: Space, speaker: Speaker, readable: QuerySet[Message]
) -> defaultdict[int, list[datetime]]:
    said = readable.filter(speaker=speaker, edit_of=None, kind__in=addressees.WORDED)
    latest = list(said.order_by("-time", "-id")[:LINES_READ])
    partners, times = addressees.of_messages(space, latest), defaultdict(list)
    for message in latest:
        for other, basis in partners[message.pk].items():
            if basis >= Basis.TURNS:
                times[other].append(message.time)
    return times


def _time(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)
