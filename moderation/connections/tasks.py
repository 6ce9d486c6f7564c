from celery import shared_task
from django.utils import timezone

from moderation.common.task_queue import every
from moderation.connections.models import Activity, Record
from moderation.connections.queries import ACTIVITY_KEPT


@shared_task(name="connections.expire")
def expire() -> None:
    now = timezone.now()
    Record.objects.filter(expires_at__lte=now).delete()
    Activity.objects.filter(time__lte=now - ACTIVITY_KEPT).delete()


every(300, "connections.expire", queue="bulk")
