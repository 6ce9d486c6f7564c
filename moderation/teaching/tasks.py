from celery import shared_task

from moderation.common.task_queue import every
from moderation.teaching import pools, rounds


@shared_task(name="teaching.read")
def read(round_id: int) -> None:
    pools.read(round_id)


@shared_task(name="teaching.learn")
def learn(round_id: int) -> None:
    rounds.relearn(round_id)


@shared_task(name="teaching.sweep")
def sweep() -> None:
    rounds.sweep()


@shared_task(name="teaching.expire")
def expire() -> None:
    pools.expire()


every(10, "teaching.sweep")
every(300, "teaching.expire")
