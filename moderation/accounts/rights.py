"""Who may do what. Staff have a role and API keys a scope; both come down to rights."""

from enum import StrEnum

from django.db import models


class Right(StrEnum):
    SEND = "send"  # Send and score messages, and speak for the platform's users.
    LIST = "list"  # See that cases exist, without their evidence.
    REVIEW = "review"  # Read evidence, search and decide.
    REVEAL = "reveal"
    IMPORT = "import"
    MANAGE = "manage"  # Settings, policy, staff and keys.
    AUDIT = "audit"


class Role(models.TextChoices):
    MODERATOR = "moderator"
    ADMIN = "admin"


class Scope(models.TextChoices):
    PLATFORM = "platform", "Platform: sends messages, and reads no evidence"
    MODERATOR = "moderator", "Moderator: reads evidence and decides cases"
    ADMIN = "admin", "Admin: all that an admin can do"


RIGHTS: dict[str, frozenset[Right]] = {
    "platform": frozenset({Right.SEND, Right.LIST}),
    "moderator": frozenset({Right.LIST, Right.REVIEW, Right.IMPORT}),
    "admin": frozenset(Right),
}
