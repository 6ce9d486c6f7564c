"""Finding the lines that a complaint is about."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from uuid import UUID

from django.db.models import Q, QuerySet

from moderation.accounts.models import Space
from moderation.cases.complaints import contact, relevance
from moderation.cases.complaints.contact import Contact
from moderation.cases.models import Complaint, SearchResult
from moderation.transcripts.directory import HandleIndex
from moderation.transcripts.ingest import fingerprint_of_id
from moderation.transcripts.models import Message, Room, Speaker
from moderation.transcripts.pseudonyms.handles import words_of
from moderation.transcripts.queries import retained, wordings

_CANDIDATES = 200
# Where several people bear a name and no time was given, those who spoke so lately are tried first.
_LATELY = timedelta(days=1)


@dataclass(frozen=True)
class Found:
    finding: SearchResult
    speaker_id: int | None = None
    # What is complained of, in any rooms. The first says which episode the complaint belongs to.
    lines: Sequence[Message] = ()
    # What helps to judge it, such as the reporter's own words.
    context: Sequence[Message] = ()
    # The fingerprints of the messages that it names, and that are not here.
    awaited: Sequence[UUID] = ()

    @property
    def room_id(self) -> int | None:
        return self.lines[0].room_id if self.lines else None

    @property
    def room_ids(self) -> set[int]:
        return {line.room_id for line in (*self.lines, *self.context)}


def search(complaint: Complaint) -> Found:
    space, details = complaint.space, complaint.details
    bearers = [complaint.speaker_id] if details.get("exact") else _bearers(space, details["who"])
    speakers = [pk for pk in bearers if pk]
    if details.get("message_ids"):
        return _by_ids(complaint, speakers)
    if not speakers:
        return Found(SearchResult.UNKNOWN)
    said = _said(complaint, speakers)
    match _authors(complaint, said) or speakers:
        case [speaker_id] if said.exists():
            return _by_relevance(complaint, speaker_id, said.filter(speaker=speaker_id))
        case [speaker_id]:
            gone = complaint.until < complaint.filed_at - timedelta(space.message_days)
            return Found(SearchResult.EXPIRED if gone else SearchResult.SILENT, speaker_id)
    return Found(SearchResult.AMBIGUOUS)


def room_digests(space: Space, where: str) -> set[UUID]:
    spellings = {where, where.lower(), where.lstrip("#").lower(), f"#{where.lower()}"}
    return {space.key.digest("room", name) for name in spellings}


def _by_ids(complaint: Complaint, speakers: Sequence[int]) -> Found:
    space, details = complaint.space, complaint.details
    named = {fingerprint_of_id(space, id_) for id_ in details["message_ids"]}
    lines = contact.nearest(complaint, retained(space).filter(wordings(named)), relevance.MAX_AIMED)
    awaited = sorted(named - {line.original for line in lines})
    likely = set(speakers)
    if not details.get("exact"):  # The messages are surer than a name that was typed.
        authors = {line.speaker_id or 0 for line in lines} - {0, complaint.reporter_id}
        likely = authors & likely or authors or likely
    sole = likely.pop() if len(likely) == 1 else None
    if not lines or sole is None:
        finding = SearchResult.AMBIGUOUS if lines else SearchResult.MISSING
        return Found(finding, sole, awaited=awaited)
    ranked = relevance.candidates(complaint, [x for x in lines if x.speaker_id == sole] or lines)
    first = relevance.focus(complaint, ranked).line
    theirs = [first, *(x for x in lines if x.speaker_id == sole and x != first)]
    return Found(SearchResult.FOUND, sole, theirs, [x for x in lines if x not in theirs], awaited)


def _by_relevance(complaint: Complaint, speaker_id: int, said: QuerySet[Message]) -> Found:
    # Each kind of line is counted apart, so that a flood of one hides no other.
    ids = contact.nearest_ids(complaint, said, _CANDIDATES)
    ids |= contact.nearest_ids(complaint, said.exclude(flagged_for=""), _CANDIDATES)
    overheard: set[int] = set()
    private_rooms: set[int] = set()
    besides = []
    if complaint.reporter:
        between = Contact(complaint, complaint.reporter, Speaker.objects.get(pk=speaker_id))
        ids |= contact.nearest_ids(complaint, between.towards_reporter(said), relevance.MAX_AIMED)
        overheard = contact.nearest_ids(complaint, between.with_reporter_there(said), _CANDIDATES)
        private_rooms, besides = between.private_rooms, between.besides(said)
    if not (lines := list(said.filter(pk__in=ids | overheard))):
        return Found(SearchResult.SILENT, speaker_id)  # They were deleted a moment ago.
    ranked = relevance.candidates(complaint, lines, private_rooms, overheard)
    chosen = relevance.choose(complaint, ranked)
    about = [each.line for each in chosen if not each.settled] or [chosen[0].line]
    context = [each.line for each in chosen if each.line not in about]
    return Found(SearchResult.FOUND, speaker_id, about, [*context, *besides])


def _bearers(space: Space, who: str) -> list[int | None]:
    """A pseudonym is not accepted here: only staff know them."""
    words = words_of(who)
    bearers = HandleIndex(space, words[:1]).bearers(words)
    known = Speaker.objects.filter(space=space).exclude(digest=None)
    by_id = known.filter(digest=space.key.digest("speaker", who))
    return [speaker.pk for speaker in by_id or known.filter(pk__in=bearers)]


def _said(complaint: Complaint, speakers: Sequence[int]) -> QuerySet[Message]:
    """Their lines from the stated time and place. A place that was typed is only a hint."""
    space, details = complaint.space, complaint.details
    said = retained(space).filter(
        speaker__in=speakers, time__range=(complaint.since, complaint.until)
    )
    if complaint.finding == SearchResult.FOUND:  # Later talk elsewhere is not what was reported.
        said = said.filter(Q(time__lte=complaint.filed_at) | Q(room=complaint.case.room_id))
    if where := details.get("where"):
        rooms = Room.objects.filter(space=space, digest__in=room_digests(space, where))
        there = said.filter(room__in=rooms)
        if details.get("exact_room") or there.exists():
            return there
    return said


def _authors(complaint: Complaint, said: QuerySet[Message]) -> list[int]:
    authors = said.values_list("speaker", flat=True).distinct()
    lately = authors.filter(time__gte=complaint.time - _LATELY)
    return list((complaint.details.get("undated") and lately) or authors)
