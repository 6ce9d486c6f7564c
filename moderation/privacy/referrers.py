"""What keeps a speaker's identity or a room's name after it was last seen."""

from django.db.models import Exists, Func, OuterRef, Q, QuerySet
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.cases.models import Case, Complaint, Evidence, Hold, SanctionEnd
from moderation.cases.queries import expired
from moderation.cases.sanctions.events import END_KEPT
from moderation.integrations.models import Delivery, State
from moderation.people.models import Note
from moderation.people.queries import note_expired
from moderation.privacy import holds
from moderation.privacy.models import Erasure
from moderation.transcripts.models import Message, Room, Speaker


def retained(space: Space, model: type[Room | Speaker]) -> list[Exists]:
    """Leaves out what has expired and is yet to be deleted."""
    found = among(
        model, Case.objects.exclude(expired(space)), Note.objects.exclude(note_expired(space))
    )
    if model is Room and (held := holds.speakers(space)):
        found.append(Exists(Message.objects.filter(room=OuterRef("pk"), speaker__in=held)))
    return found


def among(
    model: type[Room | Speaker], cases: QuerySet[Case], notes: QuerySet[Note]
) -> list[Exists]:
    it = OuterRef("pk")
    kept = Exists(cases.filter(pk=OuterRef("case")))
    if model is Room:
        return [Exists(cases.filter(room=it)), Exists(Evidence.objects.filter(kept, room=it))]
    attended = Q(watched_until__gt=timezone.now()) | Q(protected_until__gt=timezone.now())
    just_them = Func(it, template="ARRAY[%(expressions)s]")
    return [
        Exists(cases.filter(speaker=it)),
        Exists(Evidence.objects.filter(kept, speakers__contains=just_them)),
        Exists(Complaint.objects.filter(kept, reporter=it)),
        Exists(Complaint.objects.filter(kept, speaker=it)),
        Exists(Delivery.objects.filter(event__speaker=it, state=State.PENDING)),
        Exists(SanctionEnd.objects.filter(speaker=it, ends_at__gt=timezone.now() - END_KEPT)),
        Exists(notes.filter(speaker=it)),
        Exists(Speaker.objects.filter(attended, pk=it)),
        Exists(Hold.objects.filter(speaker=it)),
        Exists(Erasure.objects.filter(speaker=it)),
    ]
