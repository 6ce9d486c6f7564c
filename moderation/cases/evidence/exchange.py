"""Which lines belong in a case's evidence: the exchange around each flag and pin.

That is what the speaker and the target said, the lines that answer or mention either, the nearest
jabs and protests, and a few neighbours. Each kind is counted apart, so no crowd drowns the rest.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from django.db.models import prefetch_related_objects

from moderation.accounts.models import Space
from moderation.cases.models import Case, Evidence, Flag, Origin, Pin
from moderation.transcripts import windows
from moderation.transcripts.aliases import alias
from moderation.transcripts.models import Message, Speaker
from moderation.transcripts.windows import Among

REACH = timedelta(minutes=30)
# How many lines of each kind are kept before an anchor, and after it.
LINES = {Among.SAID_BY: (8, 5), Among.NAMING: (4, 4), Among.NOTABLE: (3, 3), Among.ALL: (5, 4)}
# A new line is offered to so many flags of a case on either side, which may differ in target.
_NEAREST_FLAGS = 5
_STRETCH_GAP = timedelta(minutes=1)
_FLAGS_NEAR = """
    SELECT ARRAY(
        SELECT id FROM cases_flag WHERE case_id = s.case_id AND time >= s.since
        AND (time, sequence) < (s.start, s.first) ORDER BY time DESC, sequence DESC LIMIT %(most)s
    ) || ARRAY(
        SELECT id FROM cases_flag WHERE case_id = s.case_id
        AND (time, sequence) >= (s.start, s.first) AND (time, sequence) <= (s.stop, s.last)
    ) || ARRAY(
        SELECT id FROM cases_flag WHERE case_id = s.case_id AND time <= s.until
        AND (time, sequence) > (s.stop, s.last) ORDER BY time, sequence LIMIT %(most)s
    )
    FROM unnest(
        %(a)s::bigint[], %(b)s::timestamptz[], %(c)s::timestamptz[], %(d)s::timestamptz[],
        %(e)s::bigint[], %(f)s::timestamptz[], %(g)s::bigint[]
    ) s(case_id, since, until, start, first, stop, last)
"""


class Place(NamedTuple):
    case_id: int
    room_id: int


class Anchor(NamedTuple):
    """A flagged or pinned line."""

    place: Place
    time: datetime
    sequence: int
    # The pseudonym of a flag's target, or of a pin's reporter.
    other: str | None


class Exchange(NamedTuple):
    """What some anchors of one case ask for, in one room."""

    message_ids: set[int]
    # The aliases of the speaker and the others.
    people: set[int]
    times: list[datetime]


def flagged(flags: Iterable[Flag]) -> set[Anchor]:
    """A flag that found no case is passed over. So is a pair's, whose room its pin gives."""
    return {
        Anchor(Place(each.case_id, room), each.time, each.sequence, each.details.get("target"))
        for each in flags
        if each.case_id and each.origin != Origin.PAIR and (room := each.case.room_id)
    }


def pinned(case_ids: Collection[int]) -> set[Anchor]:
    rows = Pin.objects.filter(case__in=case_ids).values_list(
        "case", "room", "time", "sequence", "complaint__reporter__pseudonym"
    )
    return {
        Anchor(Place(case, room), time, sequence, reporter)
        for case, room, time, sequence, reporter in rows.distinct()
        if room
    }


def around(
    space: Space, anchors: Collection[Anchor], cases: Mapping[int, Case]
) -> dict[Place, Exchange]:
    others = Speaker.objects.filter(space=space, pseudonym__in={a.other for a in anchors} - {None})
    ids = dict(others.values_list("pseudonym", "pk"))
    ids |= {case.speaker.pseudonym: case.speaker.pk for case in cases.values() if case.speaker}
    exchanges = {each.place: Exchange(set(), set(), []) for each in anchors}
    asked: dict[Among, dict[windows.Anchor, set[Place]]] = {kind: {} for kind in Among}
    for place, time, sequence, other in anchors:
        speaker = cases[place.case_id].speaker
        kinds = [(Among.ALL, 0), (Among.NOTABLE, 0)]
        for name in ids.keys() & {speaker and speaker.pseudonym, other}:
            exchanges[place].people.add(known_as := alias(space, place.room_id, name))
            kinds += [(Among.SAID_BY, ids[name]), (Among.NAMING, known_as)]
        for kind, who in kinds:
            at = windows.Anchor(place.room_id, time, sequence, who)
            asked[kind].setdefault(at, set()).add(place)
        exchanges[place].times.append(time)
    for kind, places in asked.items():
        found = windows.around(list(places), *LINES[kind], REACH, kind)
        for message_ids, each in zip(found, places.values(), strict=True):
            for place in each:
                exchanges[place].message_ids.update(message_ids)
    return exchanges


def awaiting(space: Space, messages: Sequence[Message]) -> set[Anchor]:
    """The anchors of cases with evidence whose exchange these messages may belong in."""
    people = _people_near(messages)
    rooms = {place.room_id for place in people}
    stretches = list(_stretches(each for each in messages if each.room_id in rooms))
    reaches = _reaches(space, stretches, set().union(*people.values()))
    by_room = defaultdict(list)
    for stretch, reach in zip(stretches, reaches, strict=True):
        by_room[stretch[0].room_id].append((stretch[0], stretch[-1], reach))
    rows, spans = [], defaultdict(list)
    for place, aliases in people.items():
        for first, last, reach in by_room[place.room_id]:
            times = [time for who in reach.keys() & {0, *aliases} for time in reach[who]]
            since, until = min(times), max(times)
            spans[place].append((since, until))
            rows.append((place.case_id, since, until, first.time, first.pk, last.time, last.pk))
    near = {pk for (ids,) in windows.fetch(_FLAGS_NEAR, rows, most=_NEAREST_FLAGS) for pk in ids}
    flags = list(Flag.objects.filter(pk__in=near).select_related("case"))
    prefetch_related_objects(flags, "key")
    targets = {x.case_id: x.details.get("target") for x in flags if x.origin == Origin.PAIR}
    return flagged(flags) | {
        pin._replace(other=pin.other or targets.get(pin.place.case_id))
        for pin in pinned({place.case_id for place in spans})
        if any(since <= pin.time <= until for since, until in spans.get(pin.place, ()))
    }


def parts_near(messages: Iterable[Message]) -> set[int]:
    """The ids of the parts of evidence that hold these messages, or may come to."""
    spans = windows.join((windows.Span(m.room_id, m.time, m.time) for m in messages), REACH)
    return windows.overlapping(spans, Evidence, "since", "until")


def _people_near(messages: Sequence[Message]) -> dict[Place, set[int]]:
    people = defaultdict(set)
    parts = Evidence.objects.filter(pk__in=parts_near(messages))
    for case_id, room_id, aliases in parts.values_list("case", "room", "people").distinct():
        people[Place(case_id, room_id)].update(aliases)
    return people


def _stretches(messages: Iterable[Message]) -> Iterator[list[Message]]:
    """A late line is taken apart from the rest, or all between them would be gone over again."""
    run: list[Message] = []
    for each in sorted(messages, key=lambda each: (each.room_id, each.time, each.pk)):
        if run and (each.room_id != run[-1].room_id or each.time - run[-1].time > _STRETCH_GAP):
            yield run
            run = []
        run.append(each)
    if run:
        yield run


def _reaches(
    space: Space, stretches: Sequence[Sequence[Message]], wanted: set[int]
) -> list[dict[int, list[datetime]]]:
    """For each stretch, the times between which an anchor can want a line of it.

    They are given by the alias that the anchor must be about, or by 0 for any anchor.
    """
    asked: dict[Among, dict[tuple[int, int], int]] = {kind: {} for kind in Among}
    for index, stretch in enumerate(stretches):
        asked[Among.ALL][index, 0] = 0
        if any(each.notable for each in stretch):
            asked[Among.NOTABLE][index, 0] = 0
        for who in wanted.intersection(who for each in stretch for who in each.mentions or ()):
            asked[Among.NAMING][index, who] = who
        for speaker in filter(None, {each.speaker for each in stretch}):
            if (who := alias(space, stretch[0].room_id, speaker.pseudonym)) in wanted:
                asked[Among.SAID_BY][index, who] = speaker.pk
    spans = [windows.Span(each[0].room_id, each[0].time, each[-1].time) for each in stretches]
    reaches: list[dict[int, list[datetime]]] = [defaultdict(list) for _ in stretches]
    for kind, values in asked.items():
        before, after = LINES[kind]
        each = [(spans[index], value) for (index, _), value in values.items()]
        # An anchor before the stretch counts forwards, and its own line may be one of them.
        widened = windows.widen(each, after + 2, before + 1, REACH, kind)
        for (index, who), span in zip(values, widened, strict=True):
            reaches[index][who] += span.start, span.end
    return reaches
