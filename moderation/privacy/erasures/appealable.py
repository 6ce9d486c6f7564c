"""Cases that outlast their speaker's erasure, until the time to appeal ends.

A reporter can appeal against a rejection, and against a sanction's being reversed later. That
takes the evidence, and someone whom the platform can sanction.
"""

from datetime import datetime, timedelta

from django.db.models import Exists, Max, OuterRef, Q, QuerySet
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.cases.models import UNDECIDED, Appeal, Case, Complaint, Outcome, Question
from moderation.cases.sanctions.appeals import WINDOW
from moderation.transcripts.models import Speaker


def keep(space: Space, speaker: Speaker) -> None:
    Case.objects.filter(_in_time(space), speaker=speaker).update(speaker_erased=True)
    Question.objects.filter(case__in=kept(speaker)).delete()


def kept(speaker: Speaker) -> QuerySet[Case]:
    return Case.objects.filter(speaker=speaker, speaker_erased=True)


def kept_until(space: Space, speaker: Speaker) -> datetime | None:
    last: datetime | None = kept(speaker).aggregate(last=Max("closed_at"))["last"]
    return last and last + _window(space)


def lapsed(space: Space) -> QuerySet[Case]:
    heard = ~Exists(Appeal.objects.filter(case=OuterRef("pk"), outcome=Outcome.OPEN))
    free = Case.objects.filter(heard, space=space, speaker_erased=True, on_hold=False)
    return free.exclude(status__in=UNDECIDED).exclude(_in_time(space))


def _in_time(space: Space) -> Q:
    reported = Exists(Complaint.objects.filter(case=OuterRef("pk")))
    return Q(reported, closed_at__gt=timezone.now() - _window(space))


def _window(space: Space) -> timedelta:
    return min(WINDOW, timedelta(space.evidence_days))
