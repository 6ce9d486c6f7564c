from celery import shared_task

from moderation.accounts.models import Space
from moderation.common.task_queue import enqueue, every
from moderation.tuning import automation, community_models, expiry, jobs, risk
from moderation.tuning.sources import samples, taught_lines


@shared_task(name="tuning.run")
def run(job_id: int) -> None:
    jobs.run(job_id)


@shared_task(name="tuning.sweep")
def sweep() -> None:
    jobs.sweep()


@shared_task(name="tuning.automate")
def automate(space_id: int) -> None:
    automation.run(Space.objects.get(pk=space_id))


@shared_task(name="tuning.rank")
def rank(space_id: int) -> None:
    space = Space.objects.get(pk=space_id)
    if not risk.scoring_is_behind(space) and risk.tally(space) == risk.BATCH:
        enqueue("tuning.rank", space_id, queue="bulk")
    else:
        risk.rank(space)


@shared_task(name="tuning.restore")
def restore(space_id: int) -> None:
    taught_lines.restore(Space.objects.get(pk=space_id))


@shared_task(name="tuning.tend")
def maintain(space_id: int) -> None:
    space = Space.objects.get(pk=space_id)
    expiry.expire(space)
    taught_lines.restore(space)
    samples.top_up(space)
    community_models.add_context(space)
    jobs.start_routine(space)


def _for_each_space(seconds: int, task: str, queue: str) -> None:
    """One task a space, so that a fault in one holds up no other."""

    @shared_task(name=f"{task}_all")
    def enqueue_all() -> None:
        for space_id in Space.objects.values_list("pk", flat=True):
            enqueue(task, space_id, queue=queue)

    every(seconds, f"{task}_all")


every(60, "tuning.sweep")
_for_each_space(20, "tuning.automate", "default")
_for_each_space(30, "tuning.rank", "bulk")
_for_each_space(60, "tuning.tend", "bulk")
