import time

from celery import shared_task

from moderation.common.task_queue import enqueue, every
from moderation.integrations import dispatch

_TURN_SECONDS = 2


@shared_task(name="integrations.dispatch")
def deliver() -> None:
    dispatch.release()
    end = time.monotonic() + _TURN_SECONDS
    while dispatch.deliver_next():
        if time.monotonic() > end:  # To the back of the queue, so that scoring gets its turn.
            enqueue("integrations.dispatch")
            return


every(3, "integrations.dispatch")
