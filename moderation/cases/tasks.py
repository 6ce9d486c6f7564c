from typing import Any

from celery import shared_task
from celery.signals import worker_init, worker_ready

from moderation.cases import friendships, locating, pipeline, throughput, watch
from moderation.cases.actions import amending
from moderation.common.work import enqueue, every, ring
from moderation.policy.warmup import warm_up


@worker_init.connect
def load_the_detector(sender: Any, **_: object) -> None:
    if "live" in sender.app.amqp.queues.consume_from:
        warm_up()


@worker_ready.connect
def resume(**_: object) -> None:
    """Do not leave what waited through a restart to the sweeper."""
    ring("cases.score", queue="live")


# A worker that hangs is killed, which counts against its batch as any other death does.
@shared_task(name="cases.score", time_limit=120)
def score() -> None:
    if pipeline.score_next():
        enqueue("cases.score", queue="live")


@shared_task(name="cases.sweep")
def sweep() -> None:
    """Ring again for whatever a dead worker or a lost broker left."""
    enqueue("cases.score", queue="live")
    throughput.forget()


@shared_task(name="cases.locate")
def locate() -> None:
    if locating.work() >= locating.BATCH:
        enqueue("cases.locate")


@shared_task(name="cases.unfriend")
def unfriend() -> None:
    if friendships.settle_next():
        enqueue("cases.unfriend")


@shared_task(name="cases.alert")
def alert() -> None:
    watch.alert()


@shared_task(name="cases.watch")
def keep_watch() -> None:
    watch.mark_late()
    watch.tidy()


@shared_task(name="cases.wipe")
def wipe() -> None:
    if amending.wipe() == amending.BATCH:
        enqueue("cases.wipe", queue="bulk")


every(10, "cases.sweep")
every(10, "cases.locate")
every(10, "cases.alert")
every(30, "cases.unfriend")
every(30, "cases.watch")
every(300, "cases.wipe")
