"""Traces as the judging takes them, and a room's past as the database knows it."""

from collections.abc import Hashable, Iterable, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

from django.db.models import Count, Exists, F, OuterRef, QuerySet, Subquery
from django.db.models.functions import Extract, Floor

from moderation.accounts.models import Space
from moderation.incidents.models import Trace
from moderation.incidents.raids.traces import of_target
from moderation.transcripts.models import Message, Speaker
from scoring import Kind
from scoring.raids import Arrival, Line, Sign
from scoring.raids.history import PERIOD, USUAL

_COLUMNS = ("pk", "subject", "sign", "room_id", "speaker_id", "time", "target")
# How long a line bears on what is usual.
MEMORY = timedelta(seconds=PERIOD * (1 - USUAL.start))


def lines_of(traces: QuerySet[Trace]) -> list[Line]:
    """A line's id is its trace's, and its target is still a keyed hash."""
    rows = traces.values_list(*_COLUMNS, "objects_to", "mild")
    return [
        Line(pk, subject, Sign(sign), room, speaker, time.timestamp(), *rest)
        for pk, subject, sign, room, speaker, time, *rest in rows
    ]


def targets_among(space: Space, lines: Iterable[Line]) -> dict[Hashable, int]:
    """The ids of those who said these lines, by the keyed hashes that they have as targets."""
    speakers = Speaker.objects.filter(pk__in={line.speaker for line in lines})
    return {of_target(space, name): pk for pk, name in speakers.values_list("pk", "pseudonym")}


def moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


class StoredHistory:
    """For judging these lines. What few verdicts need is read only when it is asked for."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self._since = moment(min(line.seconds for line in lines)) - MEMORY
        self._until = moment(max(line.seconds for line in lines))
        self._voices: dict[tuple[Hashable, int], tuple[int, int]] = {}
        self._crowds: dict[Hashable, dict[int, int]] = {}
        in_room = Message.objects.filter(room=OuterRef("room_id")).order_by("time").values("time")
        one_each = {(line.room, line.speaker): line.id for line in lines}
        firsts = Trace.objects.filter(pk__in=one_each.values()).values_list(
            "room_id",
            "speaker_id",
            Subquery(in_room.filter(speaker=OuterRef("speaker_id"))[:1]),
            Subquery(in_room[:1]),
        )
        self._arrivals: dict[tuple[Hashable, Hashable], Arrival] = {
            (room, speaker): Arrival(came.timestamp(), opened.timestamp())
            for room, speaker, came, opened in firsts
            if came
        }

    def arrival(self, room: Hashable, speaker: Hashable) -> Arrival:
        """Someone whose messages have just gone is taken for a regular."""
        return self._arrivals.get((room, speaker), Arrival(0, 0))

    def voices(self, room: Hashable, period: int) -> int:
        return self._count(room, period)[0]

    def newcomers(self, room: Hashable, period: int) -> int:
        return self._count(room, period)[1]

    def crowd(self, subject: Any, period: int) -> int:
        if subject not in self._crowds:
            traces = Trace.objects.filter(subject=subject, time__range=(self._since, self._until))
            periods = traces.values(period=Floor(Extract(F("time"), "epoch", UTC) / PERIOD))
            counts = periods.annotate(n=Count("speaker_id", distinct=True))
            self._crowds[subject] = {int(row["period"]): row["n"] for row in counts}
        return self._crowds[subject].get(period, 0)

    def _count(self, room: Any, period: int) -> tuple[int, int]:
        if (room, period) not in self._voices:
            before, start, end = (moment((period + each) * PERIOD) for each in (-1, 0, 1))
            in_room = Message.objects.filter(room=room)
            said = in_room.filter(time__gte=start, time__lt=end, kind__in=(Kind.TYPED, Kind.SPOKEN))
            known = Exists(in_room.filter(speaker=OuterRef("pk"), time__lt=before))
            speakers = Speaker.objects.filter(pk__in=said.values("speaker"))
            counts = speakers.aggregate(all=Count("pk"), new=Count("pk", filter=~known))
            self._voices[room, period] = counts["all"], counts["new"]
        return self._voices[room, period]
