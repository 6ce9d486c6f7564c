"""What a connector tells the server. None of it is audited, since no person does it."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

from django.db import transaction
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.cases.models import Case
from moderation.common.errors import Refused
from moderation.connections import queries
from moderation.connections.health import GONE_AFTER
from moderation.connections.models import Activity, Connection, State

# For this long after its last report, a process has the connection to itself.
LEASE = timedelta(seconds=30)
MAX_SECRETS = 500


@transaction.atomic
def report_health(
    actor: Actor,
    instance: str,
    state: str,
    detail: str = "",
    heard_at: datetime | None = None,
    lines: int = 0,
    dropped: int = 0,
) -> Connection:
    connection, now = queries.own(actor, lock=True), timezone.now()
    reporter = actor.space.key.digest("instance", instance)
    held = connection.reported_at and now - connection.reported_at < LEASE
    if held and connection.instance not in (None, reporter):
        raise Refused("Another connector is running this connection.")
    if not connection.reported_at or now - connection.reported_at > GONE_AFTER:
        connection.started_at = now  # Its platform was not silent: nothing was listening.
    connection.instance = None if state == State.STOPPED else reporter
    connection.reported_at = now
    # A refusal stands while the connector tries again, or each try would raise a new alert.
    if connection.state != State.REFUSED or state in (State.CONNECTED, State.REFUSED):
        connection.state, connection.detail = state, detail
    if heard_at:
        connection.heard_at = min(heard_at, now)
    if lines:
        connection.last_line_at = now
    connection.lines += lines
    connection.dropped += dropped
    connection.save(
        update_fields=[
            *("instance", "state", "detail", "reported_at", "heard_at"),
            *("started_at", "last_line_at", "lines", "dropped"),
        ]
    )
    return connection


@transaction.atomic
def report_checkup(
    actor: Actor,
    account: str,
    rooms: Sequence[Mapping[str, str]],
    missing: Sequence[str],
    revision: int | None = None,
) -> None:
    connection = queries.own(actor, lock=True)
    if revision not in (None, connection.revision):
        return
    before = connection.checkup.get("never_had")
    # A link to approve is replaced when it runs out, and the permission is still the same one.
    gaps = [each.partition("https://")[0] for each in missing]
    never_had = [each for each in gaps if before is None or each in before]
    connection.checkup = {
        "account": account,
        "rooms": rooms,
        "missing": missing,
        "never_had": never_had,
    }
    connection.lost_permission = len(never_had) < len(missing)
    connection.checked_at, connection.check_wanted = timezone.now(), False
    connection.save(update_fields=["checkup", "lost_permission", "checked_at", "check_wanted"])


@transaction.atomic
def save_secrets(actor: Actor, values: Mapping[str, str], revision: int | None = None) -> None:
    connection = queries.own(actor, lock=True)
    if revision is not None and revision < connection.signed_in_revision:
        return  # An admin has typed in newer ones.
    if values.keys() & connection.values.keys():
        raise Refused("A connector may replace only secrets.")
    connection.secrets = {**connection.secrets, **values}
    if len(connection.secrets) > MAX_SECRETS:
        raise Refused(f"A connection may have {MAX_SECRETS} secrets.")
    connection.save(update_fields=["secrets"])


@transaction.atomic
def report_activity(actor: Actor, summary: str, dry_run: bool, case: int | None = None) -> None:
    connection = queries.own(actor, lock=True)
    # The case may have expired or been erased since its event.
    found = Case.objects.filter(space=actor.space, pk=case).only("pk").first() if case else None
    Activity.objects.create(
        connection=connection, key=connection.key, summary=summary, dry_run=dry_run, case=found
    )
