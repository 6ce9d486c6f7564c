from celery import shared_task
from django.db.models import Exists, OuterRef

from moderation.accounts.models import Space
from moderation.cases import pipeline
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


every(10, "cases.sweep")
