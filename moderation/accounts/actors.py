from dataclasses import dataclass
from datetime import datetime, timedelta

from django.core.exceptions import PermissionDenied
from django.utils import timezone

from moderation.accounts.audit import chain
from moderation.accounts.models import ApiKey, Membership, Space, User
from moderation.accounts.rights import Right, rights_of

# Viewing the same thing again within this time adds no second audit entry.
ONE_READING = timedelta(minutes=5)


class SignInAgain(PermissionDenied):
    """The person has the right, but has not lately proved who they are."""


@dataclass(frozen=True)
class Actor:
    """Whoever is acting in a space. Every action and query takes one."""

    space: Space
    name: str
    rights: frozenset[Right]
    user: User | None = None
    # Whether they signed in lately. A key proves itself with every call.
    recent: bool = True
    api_key: ApiKey | None = None
    # When they joined the space, or the key was made.
    since: datetime | None = None

    @classmethod
    def member(cls, membership: Membership, *, recent: bool = True) -> "Actor":
        rights = rights_of(
            membership.role, may_reveal=membership.may_reveal, child_safety=membership.child_safety
        )
        user = membership.user
        return cls(membership.space, user.email, rights, user, recent, since=membership.joined_at)

    @classmethod
    def key(cls, key: ApiKey) -> "Actor":
        rights = rights_of(key.scope, may_reveal=key.may_reveal)
        return cls(key.space, f"API key {key.hint}", rights, api_key=key, since=key.created_at)

    @classmethod
    def system(cls, space: Space, name: str = "Upstander") -> "Actor":
        """A worker, or whoever has a shell on the host and so the master key too."""
        return cls(space, name, frozenset(Right))

    @property
    def masks_slurs(self) -> bool:
        return bool(self.user and self.user.mask_slurs)

    @property
    def answerable(self) -> User | None:
        """The person, or the key's maker. What this actor grants ends when they leave."""
        return self.api_key.maker if self.api_key else self.user

    def require(self, right: Right) -> None:
        if right not in self.rights:
            raise PermissionDenied
        if right is Right.REVEAL:
            self.require_recent_sign_in()

    def require_recent_sign_in(self) -> None:
        if not self.recent:
            raise SignInAgain

    def audit(self, action: str, summary: str, *, reason: str = "") -> None:
        """Call it in the transaction of the change. `summary` must hold nothing a user wrote."""
        chain.record(self.space, self.name, action, summary, reason)

    def audit_read(self, what: str, *ids: int, resumed: bool = False, **asked: object) -> None:
        """Record a reading: `("case", 12)`, or a search: `("message", room=3, words="…")`.

        A search's summary names its filters. Their values are sealed, and expire as reasons do.
        One that is `resumed` adds no entry if it is the last that this actor made.
        """
        if ids:
            summary = f"Read {what}{'s' if ids[1:] else ''} {', '.join(map(str, ids))}"
            self.audit_once(f"{what}.read", summary)
        elif asked := {name: value for name, value in asked.items() if value}:
            values = "; ".join(f"{name}: {_plainly(value)}" for name, value in asked.items())
            summary = f"Searched {what}s by {', '.join(asked)}"
            if not (resumed and self._last_reason(f"{what}.search") == values):
                chain.record(self.space, self.name, f"{what}.search", summary, values)
        else:
            self.audit_once(f"{what}.search", f"Listed {what}s")

    def audit_once(self, action: str, summary: str) -> None:
        """Audit a view only once, however often its page is reloaded."""
        recent = self.space.audit_entries.filter(time__gt=timezone.now() - ONE_READING)
        if not recent.filter(actor=self.name, action=action, summary=summary).exists():
            chain.record(self.space, self.name, action, summary)

    def _last_reason(self, action: str) -> str | None:
        recent = self.space.audit_entries.filter(time__gt=timezone.now() - ONE_READING)
        last = recent.filter(actor=self.name, action=action).order_by("pk").last()
        return last.reason if last else None


def _plainly(value: object) -> str:
    return ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
