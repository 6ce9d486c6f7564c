"""Finding the lines that a complaint is about."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

from django.db.models import F, Q, QuerySet, Value
from django.db.models.functions import Abs, Extract

from moderation.accounts.models import Space
from moderation.cases.models import UNDECIDED, Complaint, Lookup, SearchResult
from moderation.common.task_queue import enqueue
from moderation.transcripts.directory import HandleIndex
from moderation.transcripts.ingest import fingerprint_of_id
from moderation.transcripts.models import Handle, Message, Room, Speaker
from moderation.transcripts.pseudonyms.handles import words_of
from moderation.transcripts.queries import retained, wordings

MAX_LINES = 12
_CANDIDATES = 200
# A crowd's complaints share their evidence, so a few searches keep it up to date for all.
_SEARCHES_A_CASE = 5
# Where no time was given, the last day is tried before all that is retained.
_LATELY = timedelta(days=1)


@dataclass(frozen=True)
class Found:
    finding: SearchResult
    speaker_id: int | None = None
    # All from one room, the likeliest first.
    lines: Sequence[Message] = ()

    @property
    def room_id(self) -> int | None:
        return self.lines[0].room_id if self.lines else None


def search(complaint: Complaint) -> Found:
    space, details = complaint.space, complaint.details
    speakers = [complaint.speaker_id] if details.get("exact") else _bearers(space, details["who"])
    speakers = [pk for pk in speakers if pk]
    sole = speakers[0] if len(speakers) == 1 else None
    named = [fingerprint_of_id(space, id_) for id_ in details.get("message_ids", ())]
    if named and (lines := _ranked(complaint, retained(space).filter(wordings(named)))):
        authors = {line.speaker_id for line in lines} - {None, complaint.reporter_id}
        if not details.get("exact"):  # The messages are surer than a name that was typed.
            likely = authors.intersection(speakers) or authors or set(speakers)
            sole = likely.pop() if len(likely) == 1 else None
        if sole is None:
            return Found(SearchResult.AMBIGUOUS)
        # The reporter may have named others' lines too. They are context, and not the episode.
        lines.sort(key=lambda line: line.speaker_id != sole)
        return Found(SearchResult.FOUND, sole, _with_the_first(lines))
    if named:
        return Found(SearchResult.MISSING, sole)
    if not speakers:
        return Found(SearchResult.UNKNOWN)
    if not (lines := _said(complaint, speakers)):
        kept_since = complaint.filed_at - timedelta(space.message_days)
        why = SearchResult.EXPIRED if complaint.until < kept_since else SearchResult.SILENT
        return Found(why if sole else SearchResult.AMBIGUOUS, sole)
    if len({line.speaker_id for line in lines}) > 1:
        return Found(SearchResult.AMBIGUOUS)
    return Found(SearchResult.FOUND, lines[0].speaker_id, _with_the_first(lines)[:MAX_LINES])


def look_again(space: Space, messages: Sequence[Message]) -> None:
    """Queue a search for the undecided complaints that these messages could bear on."""
    if not messages:
        return
    speakers = {message.speaker_id for message in messages}
    flagged = {message.speaker_id for message in messages if message.flagged_for}
    names = Handle.objects.filter(speaker__in=speakers).values("digest")
    waiting = Complaint.objects.filter(
        Q(speaker__in=speakers) | Q(speaker=None, named__in=names),
        space=space,
        case__status__in=UNDECIDED,
        since__lte=max(message.time for message in messages),
        until__gte=min(message.time for message in messages),
    ).values_list("pk", "case", "case__flag_count", "speaker", "finding")
    seen: Counter[int] = Counter()
    due = []
    for pk, case, flags, speaker, finding in waiting:
        seen[case] += 1
        may_move = finding != SearchResult.FOUND or (speaker in flagged and not flags)
        if may_move or seen[case] <= _SEARCHES_A_CASE:
            due.append(pk)
    queue_lookups(due)


def queue_lookups(complaint_ids: Sequence[int]) -> None:
    if Lookup.objects.bulk_create(Lookup(complaint_id=pk) for pk in complaint_ids):
        enqueue("cases.locate")


def _bearers(space: Space, who: str) -> list[int | None]:
    """A pseudonym is not accepted here: only staff know them."""
    words = words_of(who)
    bearers = HandleIndex(space, words[:1]).bearers(words)
    known = Speaker.objects.filter(space=space).exclude(digest=None)
    by_id = known.filter(digest=space.key.digest("speaker", who))
    return [speaker.pk for speaker in by_id or known.filter(pk__in=bearers)]


def _said(complaint: Complaint, speakers: Sequence[int | None]) -> list[Message]:
    """From the narrowest reading of when and where, to the widest."""
    space, details = complaint.space, complaint.details
    said = retained(space).filter(
        speaker__in=speakers, time__range=(complaint.since, complaint.until)
    )
    if complaint.finding == SearchResult.FOUND:  # Later talk elsewhere is not what was reported.
        said = said.filter(Q(time__lte=complaint.filed_at) | Q(room=complaint.case.room_id))
    places = [Q()]
    if where := details.get("where"):
        spellings = {where, where.lower(), where.lstrip("#").lower(), f"#{where.lower()}"}
        digests = [space.key.digest("room", name) for name in spellings]
        there = Q(room__in=Room.objects.filter(space=space, digest__in=digests))
        places = [there] if details.get("exact_room") else [there, Q()]
    times = [Q(time__gte=complaint.time - _LATELY), Q()] if details.get("undated") else [Q()]
    tries = (_ranked(complaint, said.filter(place, time)) for place in places for time in times)
    return next(filter(None, tries), [])


def _ranked(complaint: Complaint, messages: QuerySet[Message]) -> list[Message]:
    """Flagged lines first, then those aimed at the reporter, then the harshest and nearest."""
    distance = Abs(Extract(F("time") - Value(complaint.time), "epoch"))
    ordered = messages.alias(calm=Q(flagged_for="")).order_by("calm", "-notable", distance, "pk")
    reporter = complaint.reporter.pseudonym if complaint.reporter else None

    def aimed(line: Message) -> bool:
        return bool(reporter and (line.details.get("to") == reporter or reporter in line.text))

    return sorted(ordered[:_CANDIDATES], key=lambda line: (not line.flagged_for, not aimed(line)))


def _with_the_first(lines: Sequence[Message]) -> list[Message]:
    return [line for line in lines if line.room_id == lines[0].room_id]
