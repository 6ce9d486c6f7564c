"""The log as a spreadsheet."""

from collections.abc import Iterator
from typing import Any

from moderation.accounts import queries
from moderation.accounts.actors import Actor

COLUMNS = ("number", "time", "actor", "action", "summary", "reason", "checkpoint")


def rows(actor: Actor, **filters: Any) -> Iterator[tuple[object, ...]]:
    """Oldest first. The right is checked, and the export recorded, before any row is read."""
    entries = queries.audit_log(actor, **filters).order_by("time", "pk")
    narrowed = ", ".join(name for name, value in filters.items() if value)
    actor.audit("audit.export", f"Exported the audit log{narrowed and f', filtered by {narrowed}'}")
    return (
        (e.number, e.time.isoformat(), e.actor, e.action, e.summary, e.reason, e.checkpoint)
        for e in entries.iterator()
    )
