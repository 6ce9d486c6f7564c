"""Which stored lines are to be judged, and among which. It opens no seal."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import timedelta
from functools import cache, partial

from moderation.accounts.models import Space
from moderation.transcripts import aliases, windows
from moderation.transcripts.models import Message, Speaker
from scoring.conversation.context import PROTEST_SECONDS
from scoring.conversation.friends import Pair
from scoring.conversation.rooms import AFTER, BEFORE, Outline, Room

# So many notable wordings of one message are judged in the conversation. Later ones are judged
# alone, or each new line in the room would have them all judged again.
WORDINGS = 8
# A line's neighbours, their windows, and the jabs that the protests in those answer.
_REACH = BEFORE + AFTER + timedelta(seconds=PROTEST_SECONDS)


class Outlines:
    """The notable lines around some messages, by id."""

    def __init__(self, space: Space, messages: Iterable[Message]) -> None:
        spans = (windows.Span(m.room_id, m.time - _REACH, m.time + _REACH) for m in messages)
        rows = windows.notable_outlines(windows.join(spans, timedelta()))
        speakers = Speaker.objects.filter(pk__in={row[2] for row in rows} - {None})
        self._names = names = dict(speakers.values_list("pk", "pseudonym"))
        self._alias = alias = cache(partial(aliases.alias, space))
        self._lines: dict[int, tuple[int, Outline]] = {}
        originals, edits = {}, defaultdict(list)
        for pk, room, speaker, at, strength, protest, to, fingerprint, edit_of, edited in rows:
            who = alias(room, names[speaker]) if speaker in names else None
            line = Outline(at, strength, fingerprint, pk, who, protest, tuple(to or ()))
            self._lines[pk] = room, line
            if edit_of:
                edits[edit_of].append((edited, pk))
            else:
                originals[fingerprint] = pk
        # For each wording of an edited message, all of them in order.
        self._wordings: dict[int, list[int]] = {}
        for original, later in edits.items():
            ids = [pk for _, pk in sorted(later)]
            ids[:0] = [originals[original]] if original in originals else []
            self._wordings |= dict.fromkeys(ids, ids)
        self._rooms = self._arrange()

    def __contains__(self, pk: int) -> bool:
        return pk in self._lines

    def moved_by(self, ids: Iterable[int]) -> set[int]:
        """These lines, and all whose verdicts they could change."""
        found, causes = self._lines.keys() & ids, set()
        for pk in list(found):
            if pk in (first := self.first_wordings(pk)):
                # It may have taken the place of another, and be what later ones repeat.
                found.update(every := self._wordings.get(pk, first))
                causes.update(every[: WORDINGS + 1])
        for room, line in map(self._lines.__getitem__, causes):
            if line.speaker is not None:
                found.update(each.id for each in self._rooms[room].moved_by(line))
        return found

    def first_wordings(self, pk: int) -> list[int]:
        return self._wordings.get(pk, [pk])[:WORDINGS]

    def earlier_wordings(self, pk: int) -> list[int]:
        """Those of the first wordings that came before it."""
        first = self.first_wordings(pk)
        return first[: first.index(pk)] if pk in first else first

    def window(self, pk: int) -> list[int]:
        """Wordings are one message, so none counts as a repetition of another."""
        (room, line), own = self._lines[pk], self.first_wordings(pk)
        if line.speaker is None or not line.strength:
            return []
        return [each.id for each in self._rooms[room].window(line) if each.id not in own]

    def between_friends(self, messages: Sequence[Message], pairs: Collection[Pair]) -> set[int]:
        """The lines that, with one of these, could end a friendship."""
        friends: defaultdict[str, list[str]] = defaultdict(list)
        present = set(self._names.values())
        for pair in filter(present.issuperset, pairs):
            for each in pair:
                friends[each] += pair - {each}
        return {pk for each in messages if each.pk in self for pk in self._exchange(each, friends)}

    def _exchange(self, message: Message, friends: defaultdict[str, list[str]]) -> Iterator[int]:
        room, line = self._lines[message.pk]
        for friend in friends[message.speaker.pseudonym] if message.speaker else ():
            yield from (x.id for x in self._rooms[room].exchange(line, self._alias(room, friend)))

    def _arrange(self) -> dict[int, Room]:
        """An edited message stands in others' windows as its first jab, and its first protest."""
        lines: dict[int, list[Outline]] = defaultdict(list)
        onlookers: dict[int, list[Outline]] = defaultdict(list)
        for pk, (room, line) in self._lines.items():
            if line.speaker is None:
                continue
            if pk not in self._wordings:
                lines[room].append(line)
            elif pk in self.first_wordings(pk):
                earlier = [self._lines[each][1] for each in self.earlier_wordings(pk)]
                first_jab = line.strength and not any(each.strength for each in earlier)
                first_protest = line.protest and not any(each.protest for each in earlier)
                (lines if first_jab or first_protest else onlookers)[room].append(line)
        rooms = {room for room, _ in self._lines.values()}
        return {room: Room(lines[room], onlookers[room]) for room in rooms}
