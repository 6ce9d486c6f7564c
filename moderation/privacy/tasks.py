from celery import shared_task

from moderation.accounts.models import Space
from moderation.common.work import enqueue, every
from moderation.privacy import expiry


@shared_task(name="privacy.expire")
def expire() -> None:
    expiry.expire_sign_ins()
    for space in Space.objects.all():
        enqueue("privacy.expire_space", space.pk, queue="bulk")


@shared_task(name="privacy.expire_space")
def expire_space(space_id: int) -> None:
    expiry.expire(Space.objects.get(pk=space_id))


every(300, "privacy.expire")
