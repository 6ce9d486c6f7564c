"""Which complaints a new line gives cause to search for again. Most lines give none."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple
from uuid import UUID

from django.db.models import Q
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.cases.complaints.message_search import room_digests
from moderation.cases.complaints.relevance import addressees
from moderation.cases.detection.episodes import GAP
from moderation.cases.models import UNDECIDED, Complaint, Lookup, SearchResult
from moderation.common.task_queue import enqueue
from moderation.transcripts.models import Handle, Message, Room

# Of the searches that may change nothing, so many are made at once. The others are put off, and
# each is then made once for all the lines that came meanwhile.
AT_ONCE = 3
LATER = timedelta(minutes=1)


class _Waiting(NamedTuple):
    """A complaint in an undecided case. The names are those of its columns."""

    pk: int
    speaker: int | None
    reporter__pseudonym: str | None
    finding: str
    awaited: list[UUID]
    since: datetime
    until: datetime
    filed_at: datetime
    case: int
    case__room: int | None
    case__flag_count: int
    case__started_at: datetime
    case__ended_at: datetime

    def is_in_episode(self, line: Message) -> bool:
        start, end = self.case__started_at - GAP, self.case__ended_at + GAP
        return line.room_id == self.case__room and start <= line.time <= end

    def may_gain(self, line: Message) -> bool:
        """Whether a line of the speaker's could add to what was found, or show it to be wrong."""
        taken_in = self.case__flag_count and self.is_in_episode(line)
        if taken_in and line.flagged_for:
            return False
        came_late = line.time <= self.filed_at and not taken_in
        return came_late or self.reporter__pseudonym in addressees(line)


def look_again(space: Space, new: Sequence[Message], judged: Iterable[Message] = ()) -> None:
    """`judged` are earlier lines whose flags may have changed."""
    flagged = [line for line in (*new, *judged) if line.flagged_for]
    if not (messages := [*new, *flagged]):
        return
    near = Complaint.objects.filter(
        space=space,
        case__status__in=UNDECIDED,
        since__lte=max(line.time for line in messages),
        until__gte=min(line.time for line in messages) - GAP,
    )
    if not near.exists():  # The query below takes far longer to build.
        return
    names = Handle.objects.filter(speaker__in={line.speaker_id for line in new})
    arrived = {line.original for line in new}
    about = Q(speaker__in={line.speaker_id for line in messages}) | Q(awaited__overlap=[*arrived])
    rows = near.filter(about | Q(speaker=None, named__in=names.values("digest")))
    if not (waiting := [_Waiting(*row) for row in rows.values_list(*_Waiting._fields)]):
        return
    said, flagged_by = _by_speaker(new), _by_speaker(flagged)
    certain, doubtful = [], []
    joining: dict[int, int] = {}
    unfound: dict[int, list[Message]] = {}
    for each in waiting:
        theirs = said[each.speaker] if each.speaker else new
        lines = [line for line in theirs if each.since <= line.time <= each.until]
        if not arrived.isdisjoint(each.awaited):
            certain.append(each.pk)
        elif each.finding == SearchResult.FOUND:
            if not each.case__flag_count and any(map(each.is_in_episode, flagged_by[each.speaker])):
                joining.setdefault(each.case, each.pk)  # It takes the others with it.
            elif any(map(each.may_gain, lines)):
                doubtful.append(each.pk)
        elif lines and each.finding == SearchResult.AMBIGUOUS:
            doubtful.append(each.pk)
        elif lines and not each.awaited:
            unfound[each.pk] = lines
    queue([*certain, *joining.values(), *_in_their_room(space, unfound), *doubtful[:AT_ONCE]])
    _put_off(doubtful[AT_ONCE:])


def queue(complaint_ids: Iterable[int]) -> None:
    if Lookup.objects.bulk_create(Lookup(complaint_id=pk) for pk in complaint_ids):
        enqueue("cases.locate")


def _put_off(complaint_ids: Collection[int]) -> None:
    now = timezone.now()
    # One that is nearly due may be made before this line is committed.
    queued = Lookup.objects.filter(complaint_id__in=complaint_ids, due_at__gt=now + LATER / 6)
    rest = set(complaint_ids).difference(queued.values_list("complaint_id", flat=True))
    Lookup.objects.bulk_create(Lookup(complaint_id=pk, due_at=now + LATER) for pk in sorted(rest))


def _by_speaker(lines: Iterable[Message]) -> dict[int | None, list[Message]]:
    grouped = defaultdict(list)
    for line in lines:
        grouped[line.speaker_id].append(line)
    return grouped


def _in_their_room(space: Space, unfound: dict[int, list[Message]]) -> list[int]:
    """Where the platform named the room, lines in other rooms will never be found."""
    rooms = Room.objects.filter(pk__in={x.room_id for lines in unfound.values() for x in lines})
    digests = dict(rooms.values_list("pk", "digest"))
    due = []
    for each in Complaint.objects.filter(pk__in=unfound).defer("text").prefetch_related("key"):
        where = each.details.get("exact_room") and each.details.get("where")
        spoken_in = {digests[line.room_id] for line in unfound[each.pk]}
        if not where or spoken_in & room_digests(space, where):
            due.append(each.pk)
    return due
