from typing import Any

from celery import shared_task
from celery.signals import worker_init, worker_ready
from django.utils import timezone

from moderation.cases.complaints import placement
from moderation.cases.detection import batches, friendships, pending, stored_readings, throughput
from moderation.cases.evidence import platform_edits
from moderation.cases.review.queue import deadlines
from moderation.cases.sanctions import enforcement
from moderation.common.task_queue import enqueue, enqueue_now, enqueue_soon, every
from moderation.policy.warmup import warm_up


@worker_init.connect
def load_the_detector(sender: Any, **_: object) -> None:
    if "live" in sender.app.amqp.queues.consume_from:
        stored_readings.detector_digest()
        warm_up()


@worker_ready.connect
def resume(**_: object) -> None:
    """After a restart, score waiting messages at once, without waiting for the sweeper."""
    enqueue_now("cases.score", queue="live")


# A worker that hangs is killed, which counts against its batch as any other death does.
@shared_task(name="cases.score", time_limit=120)
def score() -> None:
    began = timezone.now()
    if not batches.score_next():
        return
    if pending.any_from_before(began):
        enqueue("cases.score", queue="live")
    else:  # Coming straight back would score a trickle of lines in many small, costly batches.
        enqueue_soon("cases.score", queue="live")


@shared_task(name="cases.sweep")
def sweep() -> None:
    """Requeue the work that a dead worker or a lost broker left."""
    enqueue("cases.score", queue="live")
    throughput.forget()


@shared_task(name="cases.locate")
def locate() -> None:
    if placement.work() >= placement.BATCH:
        enqueue("cases.locate")


@shared_task(name="cases.unfriend")
def unfriend() -> None:
    if friendships.settle_next():
        enqueue("cases.unfriend")


@shared_task(name="cases.alert")
def alert() -> None:
    deadlines.alert()
    enforcement.alert()


@shared_task(name="cases.watch")
def keep_watch() -> None:
    deadlines.mark_late()
    deadlines.free_stuck_cases()
    deadlines.tell_admins()


@shared_task(name="cases.wipe")
def wipe() -> None:
    if platform_edits.wipe() == platform_edits.BATCH:
        enqueue("cases.wipe", queue="bulk")


every(10, "cases.sweep")
every(10, "cases.locate")
every(10, "cases.alert")
every(30, "cases.unfriend")
every(30, "cases.watch")
every(300, "cases.wipe")
