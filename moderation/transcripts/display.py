"""Replacing names again as a text is shown, with every name that is known by now."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from moderation.accounts.models import Space
from moderation.transcripts import directory
from moderation.transcripts.mentions import Passage, find_mentions
from moderation.transcripts.models import Message, Room
from moderation.transcripts.pseudonyms import originals
from moderation.transcripts.pseudonyms.names import EXACT_PATTERN
from moderation.transcripts.pseudonyms.redaction import Find, Redacted, outside, substitute
from scoring import Highlight

_STAND_INS = (*originals.CONTACTS, "[name]", "@someone", "[erased]")


def replace_again(
    space: Space,
    passages: Sequence[Passage],
    highlights: Sequence[Sequence[Highlight]] | None = None,
) -> list[Redacted]:
    """Each passage as staff may read it. `Redacted.span` moves a highlight to its place there.

    Words under a highlight are never hidden, and those of a name that flags are put back.
    """
    found = find_mentions(space, [replace(each, text=_blanked(each.text)) for each in passages])
    pseudonyms = [list(EXACT_PATTERN.finditer(each.text)) for each in passages]
    joined = directory.joined(space.pk, (match[0] for each in pseudonyms for match in each))
    shown = []
    for at, passage in enumerate(passages):
        marked = highlights[at] if highlights else ()
        written = {
            Find(each.start, each.end, ""): each.term
            for each in marked
            if each.rule == originals.RULE
        }
        renamed = {Find(*m.span(), ""): joined[m[0]] for m in pseudonyms[at] if m[0] in joined}
        hidden = {each.find: each.stand_in for each in found[at]}
        changes = [
            *written.items(),
            *((f, renamed[f]) for f in outside(renamed, ((w.start, w.end) for w in written))),
            *((f, hidden[f]) for f in outside(hidden, ((h.start, h.end) for h in marked))),
        ]
        shown.append(substitute(passage.text, sorted(changes, key=lambda each: each[0].start)))
    return shown


def passage_of(message: Message) -> Passage:
    speaker = message.speaker.pseudonym if message.speaker else None
    to, nearby = message.details.get("to"), tuple(message.details.get("nearby", ()))
    return Passage(message.text, message.room_id, message.time, speaker, to, nearby)


def name_rooms(space: Space, rooms: Iterable[Room | None]) -> None:
    """Set `shown_name` on each. A private room is often called after the people in it."""
    listed = [room for room in rooms if room]
    passages = {room.pk: Passage(room.name, room.pk) for room in listed}
    found = find_mentions(space, list(passages.values()), in_prose=False)
    names = {
        pk: substitute(passage.text, [(each.find, each.stand_in) for each in mentions]).text
        for (pk, passage), mentions in zip(passages.items(), found, strict=True)
    }
    for room in listed:
        room.shown_name = names[room.pk]


def _blanked(text: str) -> str:
    """Someone called Falcon must not be found in teal-falcon-17. No offset moves."""
    for stand_in in _STAND_INS:
        text = text.replace(stand_in, "\n" * len(stand_in))
    return EXACT_PATTERN.sub(lambda match: "\n" * len(match[0]), text)
