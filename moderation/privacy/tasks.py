from datetime import timedelta

from celery import shared_task
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.common.task_queue import enqueue, every
from moderation.privacy import alerts, expiry
from moderation.privacy.erasures import runner
from moderation.privacy.models import Upkeep
from moderation.vault import damage

_SWEEP_EVERY = timedelta(minutes=5)
_SLICE_SECONDS = 20.0


@shared_task(name="privacy.expire")
def expire() -> None:
    """Asked often, so that expiry catches up soon after a start."""
    expiry.expire_sign_ins()
    lately = Upkeep.objects.filter(swept_at__gt=timezone.now() - _SWEEP_EVERY)
    for space in Space.objects.exclude(pk__in=lately.values("space")):
        enqueue("privacy.expire_space", space.pk, queue="bulk")


@shared_task(name="privacy.expire_space")
def expire_space(space_id: int) -> None:
    if expiry.expire(Space.objects.get(pk=space_id), _SLICE_SECONDS):
        enqueue("privacy.expire_space", space_id, queue="bulk")


@shared_task(name="privacy.erase")
def erase(erasure_id: int) -> None:
    if runner.advance(erasure_id, _SLICE_SECONDS):
        enqueue("privacy.erase", erasure_id, queue="bulk")


@shared_task(name="privacy.resume")
def resume() -> None:
    """Retry the deferred erasures, and requeue those that a dead worker left."""
    for erasure_id in runner.unattended():
        enqueue("privacy.erase", erasure_id, queue="bulk")


@shared_task(name="privacy.watch")
def watch() -> None:
    """Not on the bulk queue, so that it can tell when that one is stuck."""
    damage.check_space_keys()
    for space in Space.objects.all():
        alerts.announce(space)
    damage.forget_mended()


every(30, "privacy.expire")
every(10, "privacy.resume")
every(120, "privacy.watch")
