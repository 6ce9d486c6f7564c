"""Deciding which lines are kept as contact between two people.

Most are not. It is all worked out from the stored messages, so their order does not matter.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from math import inf

from django.db.models import Exists, OuterRef

from moderation.accounts.models import Space
from moderation.cases.detection import context
from moderation.incidents.models import LineSigns
from moderation.incidents.pairs import addressees, pending, records
from moderation.incidents.pairs.records import Pair
from moderation.policy.queries import live
from moderation.transcripts.models import Message, Pending
from moderation.transcripts.queries import fetch
from scoring.messages import Aim, Kind
from scoring.pairs.addressees import Basis
from scoring.pairs.contacts import Contact, Plea
from scoring.pairs.signs import HINT, STEPS

# For each pair, both ways round: the second at which one of them first asked the other to stop.
Since = Mapping[Pair, float]
Partners = Mapping[int, Basis]


def record(space: Space, message_ids: Collection[int]) -> set[Pair]:
    """Bring up to date all that these messages bear on. Returns the pairs that changed."""
    places = Message.objects.filter(pk__in=message_ids).values_list("room", "time")
    affected = addressees.affected_by(places)
    since = _first_pleas(space, {each.speaker_id for each in affected})
    followed = {pair.sender for pair in since}
    ids = [each.id for each in affected if each.is_telling or each.speaker_id in followed]
    if not (messages := list(fetch(space, ids).values())):
        return set()
    found = _contacts(space, messages, since)
    _look_past_new_pleas(space, found, since)
    return records.replace(space, messages, found)


def _first_pleas(space: Space, speaker_ids: Collection[int]) -> Since:
    since: dict[Pair, float] = {}
    for pair, lines in records.of_speakers(space, speaker_ids, pleas_only=True).items():
        first = min(each.seconds for each in lines if each.plea)
        since[pair] = since[pair.reverse] = min(first, since.get(pair, inf))
    return since


def _contacts(
    space: Space, messages: Sequence[Message], since: Since
) -> dict[int, dict[Pair, Contact]]:
    rows = LineSigns.objects.filter(pk__in=[each.pk for each in messages]).prefetch_related("key")
    signs = {row.pk: row.signs for row in rows}
    partners = addressees.of_messages(space, messages)
    followed = {each.pk: _followed(each, partners[each.pk], since) for each in messages}
    # To speak in turn with someone is not yet to speak to them.
    in_turn = {Basis.FOLLOWS, Basis.TURNS}
    unclear = [each for each in messages if not in_turn.isdisjoint(followed[each.pk].values())]
    readings = context.read(live(space).scorer, unclear) if unclear else {}
    found = {}
    for message in messages:
        says_you = message.pk in readings and readings[message.pk].aim is Aim.LISTENER
        least = Basis.FOLLOWS if says_you else Basis.ANSWER
        near = followed[message.pk].items()
        plain = {other: basis >= least for other, basis in near if basis >= Basis.FOLLOWS}
        found[message.pk] = dict(
            _of_line(message, signs.get(message.pk, {}), partners[message.pk], plain)
        )
    return found


def _followed(message: Message, partners: Partners, since: Since) -> Partners:
    """Those of its partners with whom the speaker had fallen out by then."""
    if message.is_edit or message.kind not in addressees.WORDED:
        return {}
    speaker, seconds = message.speaker_id or 0, message.time.timestamp()
    return {
        x: basis for x, basis in partners.items() if seconds >= since.get(Pair(speaker, x), inf)
    }


def _of_line(
    message: Message, signs: Mapping[str, float], partners: Partners, plain: Mapping[int, bool]
) -> Iterator[tuple[Pair, Contact]]:
    """`plain` holds those for whom it is kept whatever it says, and whether it is surely theirs."""
    speaker = message.speaker_id or 0
    line = Contact(message.time.timestamp(), message.pk, message.room_id)
    steps = {name: value for name, value in signs.items() if name in STEPS}
    has_step = any(value >= HINT for value in steps.values())
    if of_age := {name: value for name, value in signs.items() if name not in STEPS}:
        yield Pair(speaker, speaker), line._replace(signs=of_age)
    for other, basis in partners.items():
        plea = _plea(message) if basis >= Basis.FOLLOWS else ""
        sure = bool(plea or plain.get(other) or (has_step and basis >= Basis.FOLLOWS))
        if steps or plea or other in plain:
            yield Pair(speaker, other), line._replace(sure=sure, plea=plea, signs=steps)


def _plea(message: Message) -> str:
    if not message.protest:
        return ""
    return Plea.WORDS if Kind(message.kind) in addressees.WORDED else Plea(message.kind)


def _look_past_new_pleas(
    space: Space, found: Mapping[int, Mapping[Pair, Contact]], since: Since
) -> None:
    """What the two have said since was passed over, if it was scored before the plea was known."""
    starts: dict[int, float] = {}
    for pair, line in (each for contacts in found.values() for each in contacts.items()):
        if line.plea and line.seconds < since.get(pair, inf):
            starts |= {each: min(line.seconds, starts.get(each, inf)) for each in pair}
    if starts:
        scored = Message.objects.filter(~Exists(Pending.objects.filter(pk=OuterRef("pk"))))
        later = (
            scored.filter(speaker=pk, time__gte=datetime.fromtimestamp(start, UTC)).values_list(
                "pk"
            )
            for pk, start in starts.items()
        )
        pending.add(space, message_ids=sorted(pk for (pk,) in next(later).union(*later)))
