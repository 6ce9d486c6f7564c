from datetime import datetime, timedelta
from itertools import count

from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, transaction
from django.db.models import Q, QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.text import slugify

from moderation.accounts import queries
from moderation.accounts.actors import Actor
from moderation.accounts.audit import chain
from moderation.accounts.models import (
    READING_RATE,
    SENDING_RATE,
    ApiKey,
    Invitation,
    Membership,
    Space,
    User,
)
from moderation.accounts.rights import IN_SERVICE, RIGHTS, Right, Role, Scope, rights_of
from moderation.accounts.signin import sessions
from moderation.common.db.locks import lock
from moderation.common.errors import Refused
from moderation.vault.keys import new_key
from moderation.vault.tokens import new_token, token_digest

INVITATION_LIFE = timedelta(days=7)


@transaction.atomic
def ensure_space(name: str) -> Space:
    """The space of this name or address, made if it is new, with the owner as its admin."""
    name = " ".join(name.split())
    if not 0 < len(name) <= 80 or not name.isprintable():
        raise Refused("A space needs a name of 1 to 80 printable characters.")
    lock("spaces", [0])
    if space := Space.objects.filter(Q(name__iexact=name) | Q(slug=name)).first():
        return space
    stem = slugify(name)[:80] or "space"
    slugs = (stem if n == 1 else f"{stem}-{n}" for n in count(1))
    slug = next(slug for slug in slugs if not Space.objects.filter(slug=slug).exists())
    space = Space.objects.create(name=name, slug=slug, key=new_key(None, "space"))
    chain.begin(space)
    for owner in User.objects.filter(is_owner=True):
        Membership.objects.create(space=space, user=owner, role=Role.ADMIN, may_reveal=True)
    Actor.system(space).audit("space.create", "Made the space")
    return space


def create_user(email: str, name: str, password: str | None, *, is_owner: bool = False) -> User:
    user = User(email=email.lower(), name=name, is_owner=is_owner)
    user.set_password(password)
    try:
        with transaction.atomic():
            user.save()
    except IntegrityError:  # As when the form is sent twice at once.
        raise Refused("This address already has an account. Sign in with it.") from None
    return user


@transaction.atomic
def first_admin_link() -> str | None:
    """While nobody can sign in, a link that makes the first admin. It replaces earlier ones."""
    if User.objects.exists():
        return None
    Invitation.objects.filter(space=None).delete()
    return _invitation_link(role=Role.ADMIN, expires_at=timezone.now() + INVITATION_LIFE)


@transaction.atomic
def invite(actor: Actor, email: str, role: Role) -> str:
    _require_to_grant(actor)
    email = email.lower()
    if actor.space.memberships.filter(user__email=email).exists():
        raise Refused("That person is already on the staff.")
    actor.space.invitations.filter(email=email).delete()
    actor.audit("staff.invite", f"Invited {email} as {role}")
    return _invitation_link(
        space=actor.space,
        email=email,
        role=role,
        inviter=actor.answerable,
        api_key=actor.api_key,
        expires_at=_capped_expiry(actor, timezone.now() + INVITATION_LIFE),
    )


@transaction.atomic
def cancel_invitation(actor: Actor, invitation_id: int) -> None:
    actor.require(Right.MANAGE)
    get_object_or_404(queries.invitations(actor), pk=invitation_id)
    _uninvite(actor, Invitation.objects.filter(pk=invitation_id))


@transaction.atomic
def accept_invitation(invitation: Invitation, user: User, space_name: str = "") -> Space:
    """Join the inviting space; or, as the first admin, the named space and all that exist."""
    if not Invitation.objects.filter(pk=invitation.pk).delete()[0]:
        raise Refused("This link has already been used.")
    if invitation.space:
        if user.email != invitation.email:
            raise Refused("This invitation is for someone else.")
        home, spaces = invitation.space, [invitation.space]
    else:
        home, spaces = ensure_space(space_name), list(Space.objects.all())
    for space in spaces:
        membership, _ = space.memberships.get_or_create(
            user=user, defaults={"role": invitation.role, "may_reveal": invitation.space is None}
        )
        Actor.member(membership).audit("staff.join", f"Joined as {membership.role}")
    return home


@transaction.atomic
def change_member(
    actor: Actor, membership_id: int, role: Role, *, may_reveal: bool, child_safety: bool = False
) -> None:
    _require_to_grant(actor)
    membership = _member_to_change(actor, membership_id, stays_admin=role == Role.ADMIN)
    if actor.api_key and may_reveal and not membership.may_reveal:
        actor.require(Right.REVEAL)
    membership.role = role
    membership.may_reveal = Right.REVEAL in rights_of(role, may_reveal=may_reveal)
    membership.child_safety = child_safety and role == Role.MODERATOR
    membership.save()
    if not membership.may_reveal:
        _revoke(actor, actor.space.api_keys.filter(maker=membership.user, may_reveal=True))
    reveals = "may" if membership.may_reveal else "may not"
    granted = "; sees child safety cases" if membership.child_safety else ""
    actor.audit("staff.change", f"{membership.user.email} is {role}, and {reveals} reveal{granted}")


@transaction.atomic
def remove_member(actor: Actor, membership_id: int) -> None:
    membership = _member_to_change(actor, membership_id, stays_admin=False)
    membership.delete()
    actor.audit("staff.remove", f"Removed {membership.user.email}")
    if not membership.user.memberships.exists():
        # Remove their ownership, or they would become admin of the next space that a command makes.
        User.objects.filter(pk=membership.user_id).update(is_owner=False)
        sessions.end_all(membership.user)


@transaction.atomic
def require_second_factor(actor: Actor, *, required: bool) -> None:
    _require_to_grant(actor)
    others = Space.objects.filter(pk=actor.space.pk).exclude(requires_second_factor=required)
    if others.update(requires_second_factor=required):
        now = "is now" if required else "is no longer"
        actor.audit("staff.second_factor", f"A second factor {now} required")


@transaction.atomic
def create_api_key(
    actor: Actor,
    name: str,
    scope: Scope,
    *,
    expires_at: datetime | None = None,
    rate_limit: int | None = None,
    may_reveal: bool = False,
    automatic: bool = False,
) -> str:
    """`rate_limit` is in calls a minute."""
    _require_to_grant(actor)
    if may_reveal and Right.REVEAL not in rights_of(scope, may_reveal=True) & actor.rights:
        raise Refused("A key may reveal only if it reads evidence and its maker may reveal.")
    if expires_at and expires_at <= timezone.now():
        raise Refused("That expiry has already passed.")
    token = new_token("ups_")
    key = ApiKey.objects.create(
        space=actor.space,
        name=name,
        scope=scope,
        digest=token_digest(token),
        hint=token[:10],
        maker=actor.answerable,
        parent=actor.api_key,
        may_reveal=may_reveal,
        automatic=automatic,
        expires_at=_capped_expiry(actor, expires_at),
        rate_limit=rate_limit
        or (SENDING_RATE if RIGHTS[scope] & {Right.SCORE, Right.SEND} else READING_RATE),
    )
    reveals = ", which may reveal" if may_reveal else ""
    actor.audit("key.create", f"Made API key {key.hint} with scope {scope}{reveals}")
    return token


@transaction.atomic
def revoke_api_key(actor: Actor, key_id: int) -> None:
    """Also revokes the keys and invitations that were made with this key."""
    actor.require(Right.MANAGE)
    lock("staff", [actor.space.pk])
    get_object_or_404(queries.api_keys(actor), pk=key_id)
    _revoke(actor, ApiKey.objects.filter(pk=key_id))


def audit_account(user: User, action: str, summary: str, *, by: str = "") -> None:
    """An account belongs to no one space, so this goes in the log of each that it can enter."""
    for membership in user.memberships.select_related("space__key"):
        Actor.system(membership.space, by or user.email).audit(action, summary)


def set_preferences(user: User, *, name: str, mask_slurs: bool, languages: list[str]) -> None:
    user.name, user.mask_slurs, user.languages = name, mask_slurs, list(dict.fromkeys(languages))
    user.save(update_fields=["name", "mask_slurs", "languages"])


def _require_to_grant(actor: Actor) -> None:
    """Whoever finds an admin's screen unlocked must not be able to let themselves in for good."""
    actor.require(Right.MANAGE)
    actor.require_recent_sign_in()
    # Otherwise a grant made while its granter is being removed would escape revocation.
    lock("staff", [actor.space.pk])
    if actor.api_key:
        standing = actor.space.api_keys.filter(pk=actor.api_key.pk, revoked_at=None).exists()
    else:
        admins = actor.space.memberships.filter(role=Role.ADMIN)
        standing = not actor.user or admins.filter(user=actor.user).exists()
    if not standing:
        raise PermissionDenied


def _capped_expiry(actor: Actor, expires_at: datetime | None) -> datetime | None:
    """Whatever an API key creates must expire no later than that key."""
    own = actor.api_key.expires_at if actor.api_key else None
    return min(filter(None, [expires_at, own]), default=None)


def _revoke(actor: Actor, keys: QuerySet[ApiKey]) -> None:
    for key in keys.filter(revoked_at=None).select_for_update(no_key=True):
        key.revoked_at = timezone.now()
        key.save(update_fields=["revoked_at"])
        actor.audit("key.revoke", f"Revoked API key {key.hint}")
        _uninvite(actor, key.invitations.all())
        _revoke(actor, key.children.exclude(scope__in=IN_SERVICE))


def _uninvite(actor: Actor, invitations: QuerySet[Invitation]) -> None:
    for invitation in invitations:
        invitation.delete()
        actor.audit("staff.uninvite", f"Cancelled the invitation of {invitation.email}")


def _member_to_change(actor: Actor, membership_id: int, *, stays_admin: bool) -> Membership:
    actor.require(Right.MANAGE)
    lock("staff", [actor.space.pk])
    staff = queries.staff(actor)
    membership = get_object_or_404(staff, pk=membership_id)
    if not stays_admin and not staff.filter(role=Role.ADMIN).exclude(pk=membership.pk).exists():
        raise Refused("A space needs an admin. Make someone else one first.")
    if not stays_admin:
        _uninvite(actor, actor.space.invitations.filter(inviter=membership.user))
        made = actor.space.api_keys.filter(maker=membership.user)
        _revoke(actor, made.exclude(scope__in=IN_SERVICE))
    return membership


def _invitation_link(**terms: object) -> str:
    token = new_token()
    Invitation.objects.create(digest=token_digest(token), **terms)
    return settings.PUBLIC_URL + reverse("join", args=[token])
