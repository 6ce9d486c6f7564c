from celery import shared_task
from django.db.models import Exists, OuterRef

from moderation.accounts.models import Space
from moderation.cases import friendships, locating, pipeline, watch
from moderation.cases.actions import amending
from moderation.common.work import enqueue, every
from moderation.transcripts.models import Pending


@shared_task(name="cases.score")
def score(space_id: int) -> None:
    # One batch, then to the back of the queue, so that a busy space does not starve the rest.
    if pipeline.score_batch(Space.objects.get(pk=space_id)) == pipeline.BATCH:
        enqueue("cases.score", space_id, queue="live")


@shared_task(name="cases.sweep")
def sweep() -> None:
    """Ring again for whatever a dead worker or a lost broker left."""
    waiting = Pending.objects.filter(space=OuterRef("pk"), failed=False)
    for space in Space.objects.filter(Exists(waiting)):
        enqueue("cases.score", space.pk, queue="live")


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
