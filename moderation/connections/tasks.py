from celery import shared_task
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.common.task_queue import every, for_each
from moderation.connections import alerts
from moderation.connections.models import Activity, Connection, Record
from moderation.connections.queries import ACTIVITY_KEPT


@shared_task(name="connections.expire")
def expire() -> None:
    now = timezone.now()
    Record.objects.filter(expires_at__lte=now).delete()
    Activity.objects.filter(time__lte=now - ACTIVITY_KEPT).delete()


@shared_task(name="connections.watch")
def watch() -> None:
    for_each(Space.objects.filter(pk__in=Connection.objects.values("space")), alerts.announce)


every(20, "connections.watch")
every(300, "connections.expire", queue="bulk")
