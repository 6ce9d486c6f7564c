"""Starting, running and resuming long work."""

import logging
from collections.abc import Callable
from datetime import timedelta
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import Count, F, Max, Q
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.common.db.locks import lock
from moderation.common.errors import Refused
from moderation.common.task_queue import enqueue
from moderation.policy import queries as policies
from moderation.policy.actions import edit_draft
from moderation.policy.changes import Changes, use_model
from moderation.transcripts.models import Pending
from moderation.transcripts.queries import retained
from moderation.tuning import community_models, labels, suggestions
from moderation.tuning.backtests import Progress, Replay, part
from moderation.tuning.models import Job, Suggestion
from moderation.vault.keys import day_key

logger = logging.getLogger(__name__)

# A job that has reported no progress for this long has lost its worker.
SILENCE = timedelta(minutes=10)
ATTEMPTS = 3
# A routine job waits this long after the last of its kind, and for this many new labels.
ROUTINE = {Job.Kind.SUGGEST: (timedelta(minutes=15), 3), Job.Kind.LEARN: (timedelta(days=1), 100)}
_CHUNK = 5000
# In a learning job's `changes`: the lost model whose place the new one is to take.
_SUCCEEDS = "succeeds"
# Or the admin for whom it goes into the draft.
_FOR = "for"


class _SupersededError(Exception):
    pass


def latest(space: Space, kind: Job.Kind) -> Job | None:
    return Job.objects.filter(space=space, kind=kind).order_by("-pk").first()


def state_of_labels(space: Space) -> UUID:
    """Changes whenever suggesting or learning again could give something else."""
    held = labels.current(space).aggregate(Count("pk"), Max("pk"))
    proposals = Suggestion.objects.filter(space=space).exclude(case=None).aggregate(Max("pk"))
    return space.key.digest("labels", repr((policies.live(space).number, held, proposals)))


@transaction.atomic
def start(space: Space, kind: Job.Kind, token: UUID, changes: Changes | None = None) -> Job:
    """It takes the place of the last job of its kind, unless that is already doing the same."""
    lock("jobs", [space.pk])
    if (last := latest(space, kind)) and last.busy and last.token == token:
        return last
    Job.objects.filter(space=space, kind=kind).delete()
    key = day_key(space.pk, suggestions.KEY)
    job = Job.objects.create(space=space, key=key, kind=kind, token=token, changes=changes or {})
    enqueue("tuning.run", job.pk, queue="bulk")
    return job


def learn_for_draft(actor: Actor) -> Job:
    token = actor.space.key.digest("for the draft", str(state_of_labels(actor.space)))
    return start(actor.space, Job.Kind.LEARN, token, {_FOR: actor.name})


@transaction.atomic
def relearn(space: Space) -> None:
    """After an erasure: stop what is being learned, and replace the live model if that went."""
    lock("jobs", [space.pk])
    last = latest(space, Job.Kind.LEARN)
    lost = policies.lost_model(space) or (last and last.busy and last.changes.get(_SUCCEEDS))
    # With none on record, both are soon started afresh.
    Job.objects.filter(space=space, kind__in=ROUTINE).delete()
    if lost:
        start(space, Job.Kind.LEARN, state_of_labels(space), {_SUCCEEDS: lost})


def start_routine(space: Space) -> None:
    lost, last = policies.lost_model(space), latest(space, Job.Kind.LEARN)
    if lost and not (last and (last.busy or last.changes.get(_SUCCEEDS) == lost)):
        start(space, Job.Kind.LEARN, state_of_labels(space), {_SUCCEEDS: lost})
    count, token = labels.current(space).count(), state_of_labels(space)
    proposed = Suggestion.objects.filter(space=space, findings={}).exists()
    for kind, (pause, least) in ROUTINE.items():
        last = latest(space, kind)
        if last and (last.busy or last.token == token or timezone.now() - last.heard_at < pause):
            continue
        if count >= least or (proposed and kind == Job.Kind.SUGGEST):
            start(space, kind, token)


def sweep() -> None:
    for job_id in Job.objects.filter(_unattended()).values_list("pk", flat=True):
        enqueue("tuning.run", job_id, queue="bulk")


def run(job_id: int) -> None:
    row = Job.objects.filter(pk=job_id)
    claimed = {"state": Job.State.RUNNING, "attempts": F("attempts") + 1}
    if not row.filter(_unattended()).update(heard_at=timezone.now(), **claimed):
        return

    def progress(done: float) -> None:
        if not row.update(progress=done, heard_at=timezone.now()):
            raise _SupersededError

    try:
        if not (job := row.select_related("space__key").first()):
            return
        if job.attempts > ATTEMPTS:
            raise Refused("Its worker stopped each time. The server may be short of memory.")
        labels.sync(job.space)
        outcome = {"state": Job.State.DONE, "result": _WORK[job.kind](job, progress)}
    except _SupersededError:
        return
    except Refused as refusal:
        outcome = {"state": Job.State.FAILED, "error": str(refusal)}
    except Exception:
        logger.exception("Job %s failed.", job_id)
        outcome = {"state": Job.State.FAILED, "error": "It failed. The server's log says where."}
    row.update(progress=1, heard_at=timezone.now(), **outcome)


def _unattended() -> Q:
    silent = Q(state=Job.State.RUNNING, heard_at__lt=timezone.now() - SILENCE)
    return Q(state=Job.State.WAITING) | silent


def _backtest(job: Job, progress: Progress) -> dict[str, Any]:
    draft = policies.proposed(job.space, job.changes)
    replay = Replay(job.space, draft.live, part(progress, 0, 0.5))
    return replay.backtest(draft.policy, part(progress, 0.5, 1), with_filters=True)


def _learn(job: Job, progress: Progress) -> dict[str, Any]:
    result = community_models.train(job.space, progress, job.changes.get(_SUCCEEDS))
    if "model" in result and _FOR in job.changes:
        actor = Actor.system(job.space, job.changes[_FOR])
        edit_draft(actor, use_model(result["model"]))
        draft = policies.draft(actor)
        start(job.space, Job.Kind.BACKTEST, draft.token, draft.changes)
    return result


def _rescore(job: Job, progress: Progress) -> dict[str, Any]:
    """Queue every retained message again, behind live chat. Scoring leaves decided cases alone."""
    ids = retained(job.space).order_by("pk").values_list("pk", flat=True)
    total, last, done, after = ids.count(), ids.last() or 0, 0, 0
    while chunk := list(ids.filter(pk__gt=after, pk__lte=last)[:_CHUNK]):
        progress(done / total)
        again = (Pending(message_id=pk, space=job.space, bulk=True) for pk in chunk)
        Pending.objects.bulk_create(again, ignore_conflicts=True)
        done, after = done + len(chunk), chunk[-1]
    enqueue("cases.score", queue="live")
    return {"messages": done, "last": last, "version": policies.live(job.space).number}


_WORK: dict[str, Callable[[Job, Progress], dict[str, Any]]] = {
    Job.Kind.BACKTEST: _backtest,
    Job.Kind.SUGGEST: lambda job, progress: suggestions.suggest(job.space, progress),
    Job.Kind.LEARN: _learn,
    Job.Kind.RESCORE: _rescore,
}
