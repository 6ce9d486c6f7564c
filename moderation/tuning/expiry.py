"""Deleting what tuning holds, when its time is up or its speaker is erased."""

from datetime import timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.cases.models import Case, Status
from moderation.common.db.locks import lock
from moderation.common.task_queue import enqueue
from moderation.policy.learned import model_id
from moderation.policy.models import LearnedModel, PolicyVersion
from moderation.policy.queries import draft_changes, live
from moderation.tuning import jobs, labels, suggestions
from moderation.tuning.models import Dismissal, Label, Suggestion
from moderation.tuning.sources import taught_lines
from moderation.vault.keys import destroy, today
from moderation.vault.models import DataKey


def expire(space: Space) -> None:
    labels.sync(space)
    keys = DataKey.objects.filter(space_id=space.pk)
    spent = Q(purpose=suggestions.KEY, day__lte=today() - suggestions.KEPT)
    empty = Q(
        ~Exists(Label.objects.filter(key=OuterRef("pk"))), purpose=labels.KEY, day__lt=today()
    )
    destroy(keys.filter(spent | empty).values_list("pk", flat=True))

    models = LearnedModel.objects.filter(space=space, category="")
    newest = models.order_by("-pk").values_list("pk", flat=True)[:1]
    wanted = [*newest, draft_changes(space).get("model/") or 0]
    passed_over = ~Exists(PolicyVersion.objects.filter(model=OuterRef("pk"))) & ~Q(pk__in=wanted)
    destroy_models(space, models.filter(passed_over))
    destroy_models(space, taught_lines.outlived(space))


# What the next four return is deleted by the privacy app, which also previews it.
def unread_samples(space: Space) -> QuerySet[Case]:
    """Nobody suspected a sample's speaker, so one that is never read goes as its message does."""
    unread = Case.objects.filter(space=space, status=Status.OPEN, sample_weight__gt=0)
    overdue = unread.filter(opened_at__lt=timezone.now() - timedelta(space.message_days))
    return overdue.filter(reporter_count=0, on_hold=False)


def old_labels(space: Space) -> QuerySet[Label]:
    held = Label.objects.filter(space=space)
    return held.filter(pk__in=held.values("pk").difference(labels.readable(space).values("pk")))


def old_dismissals(space: Space) -> QuerySet[Dismissal]:
    oldest = timezone.now() - labels.lifetime(space)
    return Dismissal.objects.filter(space=space, created_at__lt=oldest)


def old_models(space: Space) -> QuerySet[LearnedModel]:
    oldest = timezone.now() - labels.lifetime(space)
    return LearnedModel.objects.filter(space=space, created_at__lt=oldest)


def ends_live_model(space: Space) -> bool:
    pk = model_id(live(space).policy)
    return pk is not None and old_models(space).filter(pk=pk).exists()


@transaction.atomic
def forget(space: Space, speaker: UUID) -> dict[str, int]:
    """Erase and count what was learned from a speaker, given their blind index.

    Erase their cases in the same transaction, or the labels are made again.
    """
    lock("labels", [space.pk])
    theirs = {"space": space, "speakers__contains": [speaker]}
    models = LearnedModel.objects.filter(**theirs)
    gone = {
        "labels": Label.objects.filter(space=space, speaker=speaker).delete()[0],
        "suggestions": Suggestion.objects.filter(**theirs).delete()[0],
        "models": models.count(),
    }
    destroy_models(space, models)
    if any(gone.values()):
        jobs.relearn(space)
    return gone


@transaction.atomic
def unlearn(space: Space) -> dict[str, int]:
    """Erase and count all that was learned, when a label that names no speaker had to change."""
    lock("labels", [space.pk])
    models = LearnedModel.objects.filter(space=space)
    gone = {
        "suggestions": Suggestion.objects.filter(space=space, case=None).delete()[0],
        "models": models.count(),
    }
    destroy_models(space, models)
    jobs.relearn(space)
    return gone


@transaction.atomic
def destroy_models(space: Space, models: QuerySet[LearnedModel]) -> None:
    for pk, key, category in models.values_list("pk", "key", "category"):
        destroy([key])
        what = f"taught lines {pk} of {category}" if category else f"community model {pk}"
        Actor.system(space).audit("model.destroy", f"Destroyed {what}")
        if category:
            enqueue("tuning.restore", space.pk)
