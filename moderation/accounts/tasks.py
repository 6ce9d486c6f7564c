from celery import shared_task
from django.db.models import Exists, OuterRef

from moderation.accounts import actions, repeats
from moderation.accounts.audit import chain, expiry
from moderation.accounts.models import AuditEntry, Space, User
from moderation.accounts.signin import recovery
from moderation.common.task_queue import every, for_each


@shared_task(name="accounts.mail_reset_link", autoretry_for=(OSError,), retry_backoff=10)
def mail_reset_link(user_id: int) -> None:
    recovery.mail_reset_link(User.objects.get(pk=user_id))


@shared_task(name="accounts.audit_wrong_password")
def audit_wrong_password(user_id: int) -> None:
    if user := User.objects.filter(pk=user_id).first():
        summary = f"Gave a wrong password for {user.email}"
        actions.audit_account(user, "account.refused", summary, by="Someone")


@shared_task(name="accounts.link_audit")
def link_audit() -> None:
    """For entries whose writer died between its commit and the linking."""
    waiting = AuditEntry.objects.filter(space=OuterRef("pk"), number=None)
    for_each(Space.objects.filter(Exists(waiting)), chain.link_waiting)


@shared_task(name="accounts.expire")
def expire() -> None:
    for_each(Space.objects.all(), expiry.expire)


@shared_task(name="accounts.expire_submissions")
def expire_submissions() -> None:
    repeats.expire()


every(30, "accounts.link_audit")
every(60, "accounts.expire_submissions")
every(300, "accounts.expire")
