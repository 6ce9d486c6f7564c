"""Replacing names again as a text is shown, with every name that is known by now."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from moderation.accounts.models import Space
from moderation.transcripts import directory
from moderation.transcripts.mentions import Mention, Passage, find_mentions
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

    Words that flag are never hidden, and those of a name that flags are put back.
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
            if each.rule == originals.RULE and each.term
        }
        renamed = {Find(*m.span(), ""): joined[m[0]] for m in pseudonyms[at] if m[0] in joined}
        hidden = (each for each in found[at] if not _flags(each, passage, marked))
        changes = [
            *written.items(),
            *((f, renamed[f]) for f in outside(renamed, ((w.start, w.end) for w in written))),
            *((each.find, each.stand_in) for each in hidden),
        ]
        shown.append(substitute(passage.text, sorted(changes, key=lambda each: each[0].start)))
    return shown


def passage_of(message: Message) -> Passage:
    speaker = message.speaker.pseudonym if message.speaker else None
    return Passage(message.text, message.room_id, message.time, speaker)


def room_name(space: Space, room: Room) -> str:
    """For a list of rooms, call `name_rooms` first."""
    name_rooms(space, [room])
    return room.shown_name


def name_rooms(space: Space, rooms: Iterable[Room | None]) -> None:
    """Set `shown_name` on each. A private room is often called after the people in it."""
    listed = [room for room in rooms if room and not hasattr(room, "shown_name")]
    if not listed:
        return
    passages = {room.pk: Passage(room.label, room.pk) for room in listed}
    found = find_mentions(space, list(passages.values()), in_prose=False)
    names = {
        pk: substitute(passage.text, [(each.find, each.stand_in) for each in mentions]).text
        for (pk, passage), mentions in zip(passages.items(), found, strict=True)
    }
    for room in listed:
        room.shown_name = names[room.pk]


def names_someone(space: Space, room: Room) -> bool:
    """Whether the platform's own term for it has a handle in it."""
    return any(find_mentions(space, [Passage(room.name, room.pk)], in_prose=False))


def _flags(mention: Mention, passage: Passage, highlights: Sequence[Highlight]) -> bool:
    """Whether its words are among those that flag, and more than the address of a long insult."""
    find, bearer = mention.find, mention.bearer
    is_address = find.start == 0 or bool(bearer and bearer.pseudonym == passage.to)
    return bool(find.handle) and any(
        not is_address or 2 * (find.end - find.start) > each.end - each.start
        for each in highlights
        # Or marking a line would reveal the names in it, with no reason given.
        if each.start < find.end
        and find.start < each.end
        and not each.rule.startswith("moderator.")
    )


def _blanked(text: str) -> str:
    """Someone called Falcon must not be found in teal-falcon-17. No offset moves."""
    for stand_in in _STAND_INS:
        text = text.replace(stand_in, "\n" * len(stand_in))
    return EXACT_PATTERN.sub(lambda match: "\n" * len(match[0]), text)
