"""Whether a connection works. It is worked out when asked for, so it shows if nothing runs."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db import models
from django.utils import timezone

from moderation.accounts.rights import Role
from moderation.connections.models import Connection, State

# A connector reports every ten seconds.
GONE_AFTER = timedelta(minutes=2)
# Each platform sends a heartbeat about once a minute, however quiet its rooms are.
SILENT_AFTER = timedelta(minutes=5)


class Status(models.TextChoices):
    PAUSED = "paused", "Paused"
    NO_KEY = "no_key", "Its key no longer works"
    WAITING = "waiting", "Waiting for its connector"
    GONE = "gone", "Not running"
    STOPPED = "stopped", "Stopped"
    REFUSED = "refused", "Not signed in"
    SILENT = "silent", "Silent"
    UNAVAILABLE = "unavailable", "Trying again"
    CONNECTING = "connecting", "Connecting"
    CONNECTED = "connected", "Connected"

    @property
    def is_failing(self) -> bool:
        return self in (Status.NO_KEY, Status.GONE, Status.REFUSED, Status.SILENT)


@dataclass(frozen=True)
class Trouble:
    code: str
    # What follows "A connection".
    text: str
    advice: str


_UNREAD = "Chat is not being read, and sanctions are not carried out."
GONE = Trouble("connection_gone", "is not running", f"{_UNREAD} Its page says what to do.")
REFUSED = Trouble(
    "connection_refused", "is refused by its platform", f"{_UNREAD} Its page says why."
)
SILENT = Trouble(
    "connection_silent",
    "hears nothing from its platform",
    "Chat is not being read. Check the network, and whether the platform is down.",
)
FORBIDDEN = Trouble(
    "connection_forbidden",
    "has lost a permission",
    "Its page names the permission. Give it back, and check again.",
)
EXPOSED = Trouble(
    "connection_exposed",
    "was set up by someone who is no longer an admin",
    "They could act as the bot. Reset its token on the platform, and enter the new one.",
)
TROUBLES = (GONE, REFUSED, SILENT, FORBIDDEN, EXPOSED)


def status_of(connection: Connection) -> Status:
    if connection.paused:
        return Status.PAUSED
    if connection.api_key.revoked_at or connection.api_key.expired:
        return Status.NO_KEY
    if connection.elsewhere and not connection.reported_at:
        return Status.WAITING  # Setting up another machine can take days.
    if _overdue(connection, connection.reported_at, GONE_AFTER):
        return Status.GONE
    explained = connection.state in (State.REFUSED, State.STOPPED)
    if not explained and _overdue(connection, connection.heard_at, SILENT_AFTER):
        return Status.SILENT
    return Status(connection.state)


def troubles_of(connection: Connection) -> list[Trouble]:
    status = status_of(connection)
    # A first sign-in can wait for the admin's approval on the platform.
    setting_up = not (connection.heard_at or _overdue(connection, None, SILENT_AFTER))
    admins = connection.space.memberships.filter(role=Role.ADMIN)
    stands = {
        GONE: status in (Status.GONE, Status.NO_KEY),
        REFUSED: status == Status.REFUSED and not setting_up,
        SILENT: status == Status.SILENT,
        FORBIDDEN: connection.lost_permission and not connection.paused,
        EXPOSED: connection.maker_id and not admins.filter(user=connection.maker_id).exists(),
    }
    return [trouble for trouble in stands if stands[trouble]]


def _overdue(connection: Connection, last: datetime | None, span: timedelta) -> bool:
    return timezone.now() - max(filter(None, [last, connection.started_at])) > span
