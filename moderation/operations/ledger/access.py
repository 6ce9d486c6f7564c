"""Taking away again the access that was taken away after the backup. A replay grants none."""

from uuid import UUID

from allauth.mfa.models import Authenticator
from allauth.socialaccount.models import SocialAccount

from moderation.accounts.actors import Actor
from moderation.accounts.models import User
from moderation.accounts.rights import Role
from moderation.operations.models import LedgerEntry, subject_of, subject_of_factor


def revoke_keys(actor: Actor, entries: dict[UUID, LedgerEntry]) -> int:
    count = 0
    for key in actor.space.api_keys.filter(revoked_at=None):
        if entry := entries.get(subject_of(actor.space, key.digest)):
            key.revoked_at = entry.time
            key.save(update_fields=["revoked_at"])
            key.invitations.all().delete()
            actor.audit("key.revoke", f"Revoked API key {key.hint} again")
            count += 1
    return count


def remove_staff(actor: Actor, entries: dict[UUID, LedgerEntry]) -> int:
    """Even the last admin goes: whoever took their place may be newer than the backup."""
    space, count = actor.space, 0
    for invitation in space.invitations.all():
        if subject_of(space, invitation.email) in entries:
            invitation.delete()
    for membership in space.memberships.select_related("user"):
        user = membership.user
        if subject_of(space, user.email) in entries:
            membership.delete()
            space.invitations.filter(inviter=user).delete()
            User.objects.filter(pk=user.pk, memberships=None).update(is_owner=False)
            actor.audit("staff.remove", f"Removed {user.email} again")
            count += 1
    return count


def demote(actor: Actor, entries: dict[UUID, LedgerEntry]) -> int:
    space, count = actor.space, 0
    for membership in space.memberships.select_related("user"):
        user, before = membership.user, Actor.member(membership).rights
        if not (entry := entries.get(subject_of(space, user.email))):
            continue
        if entry.role != Role.ADMIN:
            membership.role = entry.role
            space.invitations.filter(inviter=user).delete()
        membership.may_reveal &= entry.may_reveal
        membership.child_safety &= entry.child_safety
        if Actor.member(membership).rights != before:
            membership.save()
            reveals = "may" if membership.may_reveal else "may not"
            summary = f"{user.email} is again {membership.role}, and {reveals} reveal"
            actor.audit("staff.change", summary)
            count += 1
    return count


def end_passwords(actor: Actor, entries: dict[UUID, LedgerEntry]) -> list[str]:
    """The old password may have been stolen, and the ledger does not keep the new one.

    Returns the addresses of those who must now set another.
    """
    space = actor.space
    staff = User.objects.filter(memberships__space=space).order_by("email")
    changed = [user for user in staff if subject_of(space, user.email) in entries]
    for user in changed:
        user.set_unusable_password()
        user.save(update_fields=["password"])
        SocialAccount.objects.filter(user=user).delete()  # A thief could have added one.
        actor.audit("account.password", f"Ended the earlier password of {user.email}")
    return [user.email for user in changed]


def remove_factors(actor: Actor, entries: dict[UUID, LedgerEntry]) -> int:
    space, count = actor.space, 0
    for factor in Authenticator.objects.filter(user__memberships__space=space):
        if subject_of_factor(space, factor) in entries:
            actor.audit("account.factor", f"Removed a second factor of {factor.user.email} again")
            factor.delete()
            count += 1
    return count
