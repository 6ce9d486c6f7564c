import time

from celery import shared_task
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.common.task_queue import enqueue, every
from moderation.imports import actions, deletion, queries, runner
from moderation.imports.models import STALLED_AFTER, Import, State


@shared_task(name="imports.run")
def run(import_id: int) -> None:
    job = Import.objects.filter(pk=import_id, state=State.READING).exclude(upload_key=None).first()
    if job and runner.run_slice(job):
        actions.enqueue_run(job)


@shared_task(name="imports.delete")
def delete(import_id: int) -> None:
    deadline = time.monotonic() + runner.SLICE_SECONDS
    while deletion.delete_batch(import_id):
        if time.monotonic() > deadline:
            enqueue("imports.delete", import_id, queue="bulk")
            return


@shared_task(name="imports.sweep")
def sweep() -> None:
    """Requeue the work that a dead worker or a lost broker left."""
    stalled = Import.objects.filter(
        state__in=[State.READING, State.DELETING], touched_at__lt=timezone.now() - STALLED_AFTER / 3
    )
    for job in stalled:
        actions.enqueue_run(job)


@shared_task(name="imports.expire")
def expire() -> None:
    for space in Space.objects.all():
        actions.forget(Import.objects.filter(queries.expired(space), space=space))


every(20, "imports.sweep")
every(300, "imports.expire")
