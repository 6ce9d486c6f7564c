"""Who may do what. Staff have a role and API keys a scope; both come down to rights."""

from enum import StrEnum

from django.db import models


class Right(StrEnum):
    SCORE = "score"  # Score a text, which stores nothing.
    SEND = "send"  # Send messages and users' complaints, and report what was enforced.
    # Speak for the whole community: read every event, and send profiles, labels and audio.
    INTEGRATE = "integrate"
    CONNECT = "connect"  # Run one connection, with its secrets. Only its own key has it.
    LIST = "list"  # See that cases exist, without their evidence.
    REVIEW = "review"  # Read evidence, search and decide.
    REVEAL = "reveal"  # No role or scope has it: it is granted to one person or key at a time.
    # See the cases of a restricted category, and their lines. A moderator can be granted it.
    CHILD_SAFETY = "child_safety"
    IMPORT = "import"
    INSIGHTS = "insights"  # Counts and reports that hold no personal data.
    PRIVACY = "privacy"  # Export or erase one speaker.
    MANAGE = "manage"  # Settings, policy, staff, keys and legal holds.
    AUDIT = "audit"  # Read the audit log, and see who has access and what is kept.


class Role(models.TextChoices):
    MODERATOR = "moderator"
    AUDITOR = "auditor"
    ADMIN = "admin"


class Scope(models.TextChoices):
    PLATFORM = "platform", "Platform: sends messages; exports and erases speakers"
    SCORING = "scoring", "Scoring: scores text, and nothing else"
    MODERATOR = "moderator", "Moderator: reads evidence and decides cases"
    AUDITOR = "auditor", "Auditor: reads the audit log and insights"
    ADMIN = "admin", "Admin: all that an admin can do"
    CONNECTION = "connection", "Connection: runs one connector, and is made with its connection"


# A platform stops working without these keys, so they are revoked only by name.
IN_SERVICE = (Scope.PLATFORM, Scope.SCORING, Scope.CONNECTION)
# The scopes of keys that are made on their own.
OFFERED = [scope for scope in Scope if scope != Scope.CONNECTION]

RIGHTS: dict[str, frozenset[Right]] = {
    "scoring": frozenset({Right.SCORE}),
    "platform": frozenset({Right.SCORE, Right.SEND, Right.INTEGRATE, Right.LIST, Right.PRIVACY}),
    "connection": frozenset({Right.SEND, Right.CONNECT}),
    "moderator": frozenset({Right.LIST, Right.REVIEW, Right.IMPORT, Right.INSIGHTS}),
    "auditor": frozenset({Right.LIST, Right.INSIGHTS, Right.AUDIT}),
    "admin": frozenset(Right) - {Right.REVEAL, Right.CONNECT},
}


def rights_of(
    role_or_scope: str, *, may_reveal: bool, child_safety: bool = False
) -> frozenset[Right]:
    """Only those who read evidence can be granted more."""
    rights = RIGHTS[role_or_scope]
    grants = {Right.REVEAL: may_reveal, Right.CHILD_SAFETY: child_safety}
    return rights | {each for each in grants if grants[each] and Right.REVIEW in rights}
