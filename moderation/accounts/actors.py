from dataclasses import dataclass

from django.core.exceptions import PermissionDenied

from moderation.accounts.models import ApiKey, AuditEntry, Membership, Space, User
from moderation.accounts.rights import RIGHTS, Right


@dataclass(frozen=True)
class Actor:
    """Whoever is acting in a space. Every action and query takes one."""

    space: Space
    name: str
    rights: frozenset[Right]
    user: User | None = None

    @classmethod
    def member(cls, membership: Membership) -> "Actor":
        rights = RIGHTS[membership.role] | ({Right.REVEAL} if membership.may_reveal else set())
        return cls(membership.space, membership.user.email, rights, membership.user)

    @classmethod
    def key(cls, key: ApiKey) -> "Actor":
        return cls(key.space, f"API key {key.hint}", RIGHTS[key.scope])

    @classmethod
    def system(cls, space: Space, name: str = "Upstander") -> "Actor":
        """A worker, or whoever has a shell on the host and so the master key too."""
        return cls(space, name, frozenset(Right))

    @property
    def masks_slurs(self) -> bool:
        return bool(self.user and self.user.mask_slurs)

    def require(self, right: Right) -> None:
        if right not in self.rights:
            raise PermissionDenied

    def audit(self, action: str, summary: str, *, reason: str = "") -> None:
        """Call it in the transaction of the change. `summary` must hold nothing a user wrote."""
        AuditEntry.objects.create(
            space=self.space,
            key=self.space.key,
            actor=self.name,
            action=action,
            summary=summary,
            reason=reason,
        )
