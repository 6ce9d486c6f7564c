"""Keeping a restricted case for an authority. Nothing is sent to one."""

from datetime import timedelta

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Role
from moderation.cases.models import Case, Hold
from moderation.vault.keys import new_key, today

_REVIEW_AFTER = timedelta(days=90)
# Auditors read it, and must not learn from it what the case is about.
_REASON = "Kept in case an authority asks for it."


def hold(actor: Actor, case: Case) -> None:
    """Place a legal hold on a locked case, if it is restricted. Only an admin can lift it."""
    if not case.restricted or Hold.objects.filter(case=case).exists():
        return
    admins = actor.space.memberships.filter(role=Role.ADMIN).order_by("pk")
    owner = admins.filter(user=actor.answerable).first() or admins.first()
    placed = Hold.objects.create(
        space=actor.space,
        key=new_key(actor.space.pk, "hold"),
        case=case,
        reason=_REASON,
        owner=owner.user if owner else None,
        review_on=today() + _REVIEW_AFTER,
    )
    case.on_hold = True
    case.save(update_fields=["on_hold"])
    actor.audit("hold.place", f"Hold {placed.pk}: placed on case {case.pk}", reason=_REASON)
