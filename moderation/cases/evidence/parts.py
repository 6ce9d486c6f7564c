"""Evidence is sealed in parts. New lines go in the last, and a full part is not written again."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from moderation.cases.evidence.exchange import REACH, Exchange, Place
from moderation.cases.evidence.lines import Line
from moderation.cases.models import Case, Evidence
from moderation.common.db.bulk import insert
from moderation.transcripts.models import Message

PART_LINES = 50
PART_LENGTH = 20_000
_GROWING = ["content", "originals", "sequences", "speakers", "people", "since", "until"]


def stored_lines(part: Evidence, only: Collection[int] | None = None) -> list[Line]:
    """`only` holds sequences."""
    stored = part.content.get("lines", [])
    wanted = (each for each in stored if only is None or Line.sequence_of(each) in only)
    return [Line.load(each, part.room_id) for each in wanted]


def sequences_of(part: Evidence) -> list[int]:
    if part.sequences is None:
        return [Line.sequence_of(each) for each in part.content.get("lines", [])]
    return part.sequences


class Appender:
    """Adds to the evidence of some cases, until `save`. The caller holds the rooms' locks."""

    def __init__(self, cases: Mapping[int, Case]) -> None:
        self._cases = cases
        self.held: defaultdict[Place, set[int]] = defaultdict(set)
        parts = Evidence.objects.filter(case__in=cases)
        for pk, case_id, room_id, held in parts.values_list("pk", "case", "room", "sequences"):
            self.held[Place(case_id, room_id)].update(_index(pk) if held is None else held)
        newest = parts.order_by("case", "room", "-number").distinct("case", "room")
        self._last: dict[Place, Evidence] = {}
        self._changed: dict[tuple[Place, int], Evidence] = {}
        for part in newest if self.held else ():
            part.key = cases[part.case_id].key
            self._last[Place(part.case_id, part.room_id)] = part

    def inherit(self, case_id: int, source: Evidence) -> None:
        """Take over what another case's part holds, and this case does not."""
        place = Place(case_id, source.room_id)
        lines = stored_lines(source, set(sequences_of(source)) - self.held[place])
        if not lines and place in self._last:
            return
        part = self._begin(place)
        part.since, part.until = source.since, source.until
        part.speakers, part.people = source.speakers, source.people
        for line in lines:
            self._put(place, part, line, source.originals.get(line.fingerprint.hex))

    def add(self, place: Place, exchange: Exchange, lines: Iterable[tuple[Message, Line]]) -> None:
        since, until = min(exchange.times) - REACH, max(exchange.times) + REACH
        touched = {}
        for message, line in sorted(lines, key=lambda each: (each[1].time, each[1].sequence)):
            part = self._with_space(place)
            self._put(place, part, line, message.originals.get("replaced"))
            if message.speaker_id:
                part.speakers = sorted({*part.speakers, message.speaker_id})
            touched[part.number] = part
        if not touched and (last := self._last.get(place)):
            touched[last.number] = last
        for part in touched.values():
            span = min(part.since or since, since), max(part.until or until, until)
            people = sorted({*part.people, *exchange.people})
            if (span, people) != ((part.since, part.until), part.people):
                (part.since, part.until), part.people = span, people
                self._changed[place, part.number] = part

    def save(self) -> None:
        old = [each for each in self._changed.values() if each.pk]
        insert(each for each in self._changed.values() if not each.pk)
        Evidence.objects.bulk_create(
            old, update_conflicts=True, unique_fields=["id"], update_fields=_GROWING
        )

    def _with_space(self, place: Place) -> Evidence:
        """A part that does not open is left as it is: a backup or an inquiry could use it."""
        last = self._last.get(place)
        if last is None or len(sequences_of(last)) >= PART_LINES or last.unreadable:
            return self._begin(place)
        length = sum(len(Line.text_of(each)) for each in last.content.get("lines", []))
        return last if length < PART_LENGTH else self._begin(place)

    def _begin(self, place: Place) -> Evidence:
        case, last = self._cases[place.case_id], self._last.get(place)
        number = last.number + 1 if last else 1
        part = Evidence(case=case, key=case.key, room_id=place.room_id, number=number, sequences=[])
        self._last[place] = self._changed[place, number] = part
        return part

    def _put(self, place: Place, part: Evidence, line: Line, replaced: object) -> None:
        part.sequences = [*sequences_of(part), line.sequence]
        part.content = {"lines": [*part.content.get("lines", []), line.dump()]}
        if replaced:
            part.originals |= {line.fingerprint.hex: replaced}
        self.held[place].add(line.sequence)
        self._changed[place, part.number] = part


def _index(part_id: int) -> list[int]:
    """Earlier releases kept a case's evidence in one part, with no list of what it holds."""
    rows = Evidence.objects.filter(pk=part_id)
    sequences = sequences_of(part := rows.get())
    if not part.unreadable:
        rows.update(sequences=sequences)
    return sequences
