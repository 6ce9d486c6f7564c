from celery import shared_task

from moderation.accounts.models import Space
from moderation.common.task_queue import enqueue, every, for_each
from moderation.insights import weekly_mail
from moderation.insights.counting import counters

_AT_A_TIME = 5000


@shared_task(name="insights.count_all")
def count_all() -> None:
    for space_id in Space.objects.values_list("pk", flat=True):
        enqueue("insights.count", space_id, queue="bulk")


@shared_task(name="insights.count")
def count(space_id: int) -> None:
    space = Space.objects.get(pk=space_id)
    if not counters.catch_up(space, _AT_A_TIME):
        enqueue("insights.count", space_id, queue="bulk")
    counters.fold(space)


@shared_task(name="insights.mail")
def mail() -> None:
    for_each(Space.objects.all(), weekly_mail.send_if_due)


every(120, "insights.count_all")
every(900, "insights.mail", "bulk")
