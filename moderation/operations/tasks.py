from celery import shared_task

from moderation.accounts.models import Space
from moderation.common.task_queue import every, for_each
from moderation.operations.ledger import files


@shared_task(name="operations.copy_ledgers")
def copy_ledgers() -> None:
    """Workers take this in turn, so each one's machine learns what was done on the others."""
    for_each(Space.objects.select_related("key"), files.bring_up_to_date)


every(20, "operations.copy_ledgers")
