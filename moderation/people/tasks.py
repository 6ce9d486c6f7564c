from celery import shared_task
from django.db import transaction
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.cases.review import protection
from moderation.cases.review.manual_cases import reprioritize
from moderation.common.task_queue import enqueue, every, for_each
from moderation.people import returns
from moderation.transcripts.directory import lock_directory
from moderation.transcripts.models import Speaker
from moderation.tuning.risk import scoring_is_behind


@shared_task(name="people.compare_all")
def compare_all() -> None:
    for space_id in Space.objects.values_list("pk", flat=True):
        enqueue("people.compare", space_id, queue="bulk")


@shared_task(name="people.compare")
def compare(space_id: int) -> None:
    space = Space.objects.get(pk=space_id)
    if not scoring_is_behind(space) and returns.compare(space):
        enqueue("people.compare", space_id, queue="bulk")


@shared_task(name="people.expire")
def expire() -> None:
    for_each(Space.objects.all(), _end_lapsed)


def _end_lapsed(space: Space) -> None:
    """The column is cleared last, so that this is done again if it is cut short."""
    speakers, now = Speaker.objects.filter(space=space), timezone.now()
    watched = speakers.filter(watched_until__lte=now)
    protected = speakers.filter(protected_until__lte=now)
    moved = set(watched.values_list("pk", flat=True))
    if moved or protected:
        for speaker in protected:
            moved |= protection.mark_again(space, speaker)
        reprioritize(moved)
        with transaction.atomic():
            lock_directory(space)
            watched.update(watched_until=None)
            protected.update(protected_until=None)


every(30, "people.compare_all")
every(300, "people.expire")
