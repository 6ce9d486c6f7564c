"""What has passed between a verified reporter and the speaker, in any room."""

from functools import cached_property

from django.db.models import Exists, F, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Abs, Extract

from moderation.cases.detection.episodes import GAP
from moderation.cases.models import Complaint
from moderation.transcripts.aliases import alias
from moderation.transcripts.models import Message, Room, Speaker
from moderation.transcripts.queries import retained

# Of the reporter's own lines, and of the speaker's from outside the stated time and place.
MAX_PLEAS = 150
MAX_EARLIER = 50


def nearest(complaint: Complaint, messages: QuerySet[Message], most: int) -> list[Message]:
    return list(_by_distance(complaint, messages)[:most])


def nearest_ids(complaint: Complaint, messages: QuerySet[Message], most: int) -> set[int]:
    return set(_by_distance(complaint, messages).values_list("pk", flat=True)[:most])


def _by_distance(complaint: Complaint, messages: QuerySet[Message]) -> QuerySet[Message]:
    return messages.order_by(Abs(Extract(F("time") - Value(complaint.time), "epoch")), "pk")


class Contact:
    def __init__(self, complaint: Complaint, reporter: Speaker, speaker: Speaker) -> None:
        self._complaint, self._reporter, self._speaker = complaint, reporter, speaker

    @cached_property
    def private_rooms(self) -> set[int]:
        """Where both have spoken, and nobody else has."""
        shared = self._rooms_of(self._reporter) & self._rooms_of(self._speaker)
        others = Message.objects.exclude(speaker__in=[self._reporter, self._speaker])
        rooms = Room.objects.filter(~Exists(others.filter(room=OuterRef("pk"))), pk__in=shared)
        return set(rooms.values_list("pk", flat=True))

    def towards_reporter(self, said: QuerySet[Message]) -> QuerySet[Message]:
        return said.filter(self._between(self._speaker, self._reporter))

    def with_reporter_there(self, said: QuerySet[Message]) -> QuerySet[Message]:
        around = (OuterRef("time") - GAP, OuterRef("time") + GAP)
        spoke = Message.objects.filter(speaker=self._reporter, room=OuterRef("room"))
        return said.filter(Exists(spoke.filter(time__range=around)))

    def besides(self, said: QuerySet[Message]) -> list[Message]:
        """What the reporter said to the speaker, and what was said to them beyond `said`."""
        complaint, everything = self._complaint, retained(self._complaint.space)
        pleas = everything.filter(self._between(self._reporter, self._speaker))
        earlier = self.towards_reporter(everything).exclude(pk__in=said.values("pk"))
        return [*nearest(complaint, pleas, MAX_PLEAS), *nearest(complaint, earlier, MAX_EARLIER)]

    def _between(self, author: Speaker, other: Speaker) -> Q:
        space = self._complaint.space
        names = [alias(space, room_id, other.pseudonym) for room_id in self._rooms_of(author)]
        return Q(speaker=author) & (Q(mentions__overlap=names) | Q(room__in=self.private_rooms))

    def _rooms_of(self, speaker: Speaker) -> set[int]:
        return {room_id for speaker_id, room_id in self._rooms if speaker_id == speaker.pk}

    @cached_property
    def _rooms(self) -> list[tuple[int | None, int]]:
        theirs = Message.objects.filter(speaker__in=[self._reporter, self._speaker])
        return list(theirs.values_list("speaker", "room").distinct())
