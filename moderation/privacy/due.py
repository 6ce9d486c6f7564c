"""The rows that a space's retention settings no longer keep, by kind.

Each takes a space whose settings need not be saved, so that a change can be previewed.
"""

from typing import TypeVar

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.cases.models import Case, Complaint, Event, Question, Sanction
from moderation.cases.queries import expired_in
from moderation.cases.sanctions.events import lately_ended
from moderation.imports import queries as imports
from moderation.imports.models import Import
from moderation.integrations.models import Delivery, State
from moderation.people.models import Note
from moderation.people.queries import note_expired
from moderation.privacy import holds, referrers
from moderation.transcripts import directory
from moderation.transcripts.models import Message, Room, Speaker
from moderation.transcripts.queries import expired_keys
from moderation.tuning.expiry import unread_samples
from moderation.tuning.models import Suggestion
from moderation.voice.models import Clip

Entry = TypeVar("Entry", Room, Speaker)


def messages(space: Space) -> QuerySet[Message]:
    return Message.objects.filter(_past_retention(space))


def complaints(space: Space) -> QuerySet[Complaint]:
    return Complaint.objects.filter(case__in=expired_in(space))


def strikes(space: Space) -> QuerySet[Sanction]:
    counting = Sanction.objects.filter(reversed_at=None, strike_ends_at__gt=timezone.now())
    return counting.filter(case__in=expired_in(space))


def clips(space: Space) -> QuerySet[Clip]:
    return Clip.objects.filter(case__in=_cases(space))


def proposals(space: Space) -> QuerySet[Suggestion]:
    return Suggestion.objects.filter(case__in=_cases(space))


def questions(space: Space) -> QuerySet[Question]:
    return Question.objects.filter(case__in=expired_in(space))


def events(space: Space) -> QuerySet[Event]:
    waiting = Exists(Delivery.objects.filter(event=OuterRef("pk"), state=State.PENDING))
    sent = Q(~waiting, ~lately_ended(), case__in=expired_in(space), number__isnull=False)
    return Event.objects.filter(sent | Q(speaker__in=entries(Speaker, space)), space=space)


def notes(space: Space) -> QuerySet[Note]:
    return Note.objects.filter(note_expired(space), space=space)


def import_reports(space: Space) -> QuerySet[Import]:
    return Import.objects.filter(imports.expired(space), space=space)


def entries(model: type[Entry], space: Space) -> QuerySet[Entry]:
    """Speakers or rooms that were not seen lately, and that only what is due refers to."""
    cases = Case.objects.exclude(pk__in=_cases(space))
    said = Message.objects.exclude(_past_retention(space))
    unused = unreferenced(model, cases, said, Note.objects.exclude(note_expired(space)))
    return model.objects.filter(directory.unseen(space), unused, space=space)


def unreferenced(
    model: type[Entry], cases: QuerySet[Case], said: QuerySet[Message], notes: QuerySet[Note]
) -> Q:
    theirs = Exists(said.filter(**{model.__name__.lower(): OuterRef("pk")}))
    return Q(~theirs, *(~each for each in referrers.among(model, cases, notes)))


def _cases(space: Space) -> QuerySet[Case]:
    return expired_in(space) | unread_samples(space)


def _past_retention(space: Space) -> Q:
    keys = (expired_keys(space) | holds.expired_keys(space)).values_list("pk", flat=True)
    return Q(key__in=list(keys)) & ~Q(speaker__in=holds.speakers(space))
