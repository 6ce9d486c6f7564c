import time
from datetime import timedelta

from celery import shared_task
from django.db.models import Q
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.common.work import enqueue, every
from moderation.imports import actions, running, undoing
from moderation.imports.models import STALLED_AFTER, Import, State, Via
from moderation.vault.keys import today

ABANDONED_AFTER = timedelta(hours=24)


@shared_task(name="imports.run")
def run(import_id: int) -> None:
    job = Import.objects.filter(pk=import_id, state=State.READING).exclude(upload_key=None).first()
    if job and running.run_slice(job):
        actions.ring(job)


@shared_task(name="imports.delete")
def delete(import_id: int) -> None:
    deadline = time.monotonic() + running.SLICE_SECONDS
    while undoing.delete_batch(import_id):
        if time.monotonic() > deadline:
            enqueue("imports.delete", import_id, queue="bulk")
            return


@shared_task(name="imports.sweep")
def sweep() -> None:
    """Ring again for whatever a dead worker or a lost broker left."""
    stalled = Import.objects.filter(
        state__in=[State.READING, State.DELETING], touched_at__lt=timezone.now() - STALLED_AFTER / 3
    )
    for job in stalled:
        actions.ring(job)


@shared_task(name="imports.expire")
def expire() -> None:
    """An account lasts as long as its messages, and a file that nobody started lasts a day."""
    idle = Q(touched_at__lt=timezone.now() - ABANDONED_AFTER)
    unstarted = Q(state__in=[State.ARRIVING, State.DRAFT])
    actions.forget(Import.objects.filter(idle, unstarted | Q(via=Via.API, state=State.DONE)))
    for space in Space.objects.all():
        old = Q(touched_at__date__lte=today() - timedelta(space.message_days))
        actions.forget(Import.objects.filter(old, space=space).exclude(state=State.DELETING))


every(20, "imports.sweep")
every(300, "imports.expire")
