from celery import shared_task

from moderation.common.task_queue import enqueue, every
from moderation.transcripts import directory


@shared_task(name="transcripts.index_names")
def index_names() -> None:
    if directory.index_earlier_names():
        enqueue("transcripts.index_names")


every(60, "transcripts.index_names")
