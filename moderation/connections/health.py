"""Whether a connection works. It is worked out when asked for, so it shows if nothing runs."""

from dataclasses import dataclass
from datetime import timedelta

from django.db import models
from django.db.models import Case, Exists, OuterRef, Q, QuerySet, Value, When
from django.utils import timezone

from moderation.accounts.models import Membership
from moderation.accounts.rights import Role
from moderation.connections.models import Connection, State

# A connector reports every ten seconds.
GONE_AFTER = timedelta(minutes=2)
# Each platform sends a heartbeat at least once a minute, however quiet its rooms are.
SILENT_AFTER = timedelta(minutes=5)


class Status(models.TextChoices):
    PAUSED = "paused", "Paused"
    NO_KEY = "no_key", "Its key no longer works"
    WAITING = "waiting", "Waiting for its connector"
    GONE = "gone", "Not running"
    REFUSED = "refused", "Refused"
    SILENT = "silent", "Silent"
    UNAVAILABLE = "unavailable", "Trying again"
    CONNECTING = "connecting", "Connecting"
    CONNECTED = "connected", "Connected"


@dataclass(frozen=True)
class Trouble:
    code: str
    # What follows "A connection".
    text: str
    advice: str
    # Among the rows of `with_status`.
    where: Q


_UNREAD = "Chat is not being read, and sanctions are not carried out."
TROUBLES = (
    Trouble(
        "connection_gone",
        "is not running",
        f"{_UNREAD} Its page says what to do.",
        Q(status__in=(Status.GONE, Status.NO_KEY)),
    ),
    Trouble(
        "connection_refused",
        "is refused",
        f"{_UNREAD} Its page says why. It may need a new token.",
        Q(status=Status.REFUSED),
    ),
    Trouble(
        "connection_silent",
        "hears nothing from its platform",
        "Chat is not being read. Check the network, and whether the platform is down.",
        Q(status=Status.SILENT),
    ),
    Trouble(
        "connection_forbidden",
        "has lost a permission",
        "Its page names the permission. Give it back, and check again.",
        Q(lost_permission=True, paused=False),
    ),
    Trouble(
        "connection_exposed",
        "has a token from someone who is no longer an admin",
        "They could act as the bot. Reset the token on the platform, and enter the new one.",
        Q(exposed=True),
    ),
)


def with_status(connections: QuerySet[Connection]) -> QuerySet[Connection]:
    """Adds `status` and `exposed`."""
    now = timezone.now()

    def none_since(column: str, span: timedelta) -> Q:
        stale = Q(**{column: None}) | Q(**{f"{column}__lt": now - span})
        return stale & Q(started_at__lt=now - span)

    conditions = {
        Status.PAUSED: Q(paused=True),
        Status.NO_KEY: Q(api_key__revoked_at__isnull=False) | Q(api_key__expires_at__lte=now),
        # Setting up another machine can take days, and nothing has been lost meanwhile.
        Status.WAITING: Q(elsewhere=True, reported_at=None),
        Status.GONE: none_since("reported_at", GONE_AFTER),
        Status.REFUSED: Q(state=State.REFUSED),
        Status.SILENT: none_since("heard_at", SILENT_AFTER),
        Status.UNAVAILABLE: Q(state=State.UNAVAILABLE),
        Status.CONNECTED: Q(state=State.CONNECTED),
    }
    whens = [When(where, then=Value(status.value)) for status, where in conditions.items()]
    admin = Membership.objects.filter(
        space=OuterRef("space"), user=OuterRef("maker"), role=Role.ADMIN
    )
    return connections.annotate(
        status=Case(*whens, default=Value(Status.CONNECTING.value)),
        exposed=Q(maker__isnull=False) & ~Exists(admin),
    )
