from datetime import timedelta

from celery import shared_task
from django.db.models import Exists, OuterRef
from django.utils import timezone

from moderation.cases.models import Case
from moderation.common.task_queue import enqueue, every
from moderation.incidents.models import Incident
from moderation.incidents.pairs import worker
from moderation.incidents.raids import detection


@shared_task(name="incidents.expire")
def expire() -> None:
    """An incident goes with its last case, and one that was merged goes with its heir."""
    has_cases = Exists(Case.objects.filter(incident_id=OuterRef("pk")))
    old = Incident.objects.filter(opened_at__lt=timezone.now() - timedelta(days=1))
    old.filter(~has_cases, merged_into=None).delete()


@shared_task(name="incidents.pairs", time_limit=120)
def judge_pairs() -> None:
    if worker.work_next():
        enqueue("incidents.pairs", queue="live")


# No batch queues it, so however fast messages come, it costs one look every few seconds.
@shared_task(name="incidents.raids", time_limit=120)
def judge_raids() -> None:
    detection.judge_waiting()


every(3, "incidents.raids")
every(10, "incidents.pairs", queue="live")
every(3600, "incidents.expire", queue="bulk")
