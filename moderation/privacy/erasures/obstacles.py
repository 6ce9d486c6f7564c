"""What defers an erasure, so that nobody can erase the evidence against them."""

from collections.abc import Iterator
from datetime import timedelta

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from moderation.cases.evidence.copies import lines_of
from moderation.cases.models import (
    UNDECIDED,
    Appeal,
    Case,
    Complaint,
    Event,
    Evidence,
    Outcome,
    Pin,
    Procedure,
    Status,
)
from moderation.cases.sanctions import events
from moderation.imports.models import Import, State
from moderation.integrations.models import Delivery
from moderation.integrations.models import State as DeliveryState
from moderation.privacy import holds
from moderation.privacy.models import Erasure, Obstacle
from moderation.transcripts.models import Handle, Message, Pending, Speaker

_UNREAD = (State.ARRIVING, State.DRAFT, State.READING, State.TRANSCRIBING)
# In the progress of an erasure that a restore repeats: when it was first carried out.
REPEATED = "first_begun_at"


def obstacles(erasure: Erasure, speaker: Speaker) -> list[Obstacle]:
    space, accusing = erasure.space, cases_against(speaker)
    undo = timedelta(seconds=Procedure.of(space).undo_seconds)
    involving = Case.objects.filter(pk__in=holds.cases_involving([speaker.pk]))
    party = Q(case__in=accusing) | Q(complaint__reporter=speaker)
    unsent = Exists(Delivery.objects.filter(event=OuterRef("pk"), state=DeliveryState.PENDING))
    sanctions = Event.objects.filter(speaker=speaker, topic__in=events.TOPICS)
    unscored = Exists(Pending.objects.filter(message_id=OuterRef("pk"), failed=False))
    found = {
        Obstacle.HOLD: speaker.pk in holds.speakers(space) or involving.filter(on_hold=True),
        Obstacle.CASE: open_cases(speaker),
        Obstacle.APPEAL: Appeal.objects.filter(party, outcome=Outcome.OPEN),
        Obstacle.UNDO: accusing.filter(
            status__in=(Status.CONFIRMED, Status.REJECTED), closed_at__gt=timezone.now() - undo
        ),
        Obstacle.DELIVERY: sanctions.filter(Q(number=None) | unsent),
        Obstacle.UNSCORED: Message.objects.filter(unscored, speaker=speaker),
        # What is uploaded after the request is new data, and cannot put it off.
        Obstacle.UPLOAD: Import.objects.filter(
            space=space, state__in=_UNREAD, created_at__lte=erasure.asked_at
        ),
    }
    if REPEATED in erasure.progress:  # The rest were settled after the backup was taken.
        found = {name: found[name] for name in (Obstacle.HOLD, Obstacle.UNSCORED, Obstacle.UPLOAD)}
    return [name for name, rows in found.items() if rows is True or rows.exists()]


def open_cases(speaker: Speaker) -> QuerySet[Case]:
    """Nobody suspects the speaker of a random sample that has yet to be read."""
    unsuspected = Q(status=Status.OPEN, sample_weight__isnull=False, reporter_count=0)
    concerned = Q(pk__in=cases_against(speaker)) | Q(pk__in=list(_pinned(speaker)))
    return Case.objects.filter(concerned, status__in=UNDECIDED).exclude(unsuspected)


def cases_against(speaker: Speaker) -> QuerySet[Case]:
    ids = {
        *Case.objects.filter(speaker=speaker).values_list("pk", flat=True),
        *complaints_against(speaker).values_list("case", flat=True),
    }
    return Case.objects.filter(pk__in=ids)


def complaints_against(speaker: Speaker) -> QuerySet[Complaint]:
    """Those too that give one of their names, and have yet to be tied to anyone."""
    names = list(Handle.objects.filter(speaker=speaker).values_list("digest", flat=True))
    return Complaint.objects.filter(Q(speaker=speaker) | Q(speaker=None, named__in=names))


def _pinned(speaker: Speaker) -> Iterator[int]:
    """Undecided cases in which someone else has pointed to a line of theirs."""
    pins = Pin.objects.filter(case__status__in=UNDECIDED).exclude(complaint__reporter=speaker)
    held = Evidence.objects.filter(
        Exists(pins.filter(case=OuterRef("case"))), speakers__contains=[speaker.pk]
    )
    for each in held.select_related("key"):
        theirs = [line.fingerprint for line in lines_of(each) if line.speaker == speaker.pseudonym]
        if pins.filter(case=each.case_id, fingerprint__in=theirs).exists():
            yield each.case_id
