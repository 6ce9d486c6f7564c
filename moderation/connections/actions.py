"""What an admin does to a connection."""

from collections.abc import Mapping, Sequence

from django.db import transaction
from django.db.models import Max
from django.shortcuts import get_object_or_404
from django.utils import timezone

from moderation.accounts import actions as accounts
from moderation.accounts.actors import Actor
from moderation.accounts.models import ApiKey
from moderation.accounts.rights import Right, Scope
from moderation.cases.models import Event
from moderation.common.db.locks import lock
from moderation.common.errors import Refused
from moderation.connections.models import Connection, State
from moderation.connectors.protocol import Description
from moderation.integrations import transport
from moderation.integrations.addresses import UnreachableError
from moderation.vault.keys import destroy, new_key
from moderation.vault.tokens import token_digest

# Each one that the server runs is a process.
MAX_CONNECTIONS = 10
MAX_ROOMS = 900


@transaction.atomic
def add_connection(
    actor: Actor, platform: Description, values: Mapping[str, str], *, elsewhere: bool = False
) -> tuple[Connection, str | None]:
    """Also returns the connection's API key, if it is to run elsewhere."""
    actor.require(Right.MANAGE)
    space = actor.space
    lock("connections", [space.pk])
    if Connection.objects.filter(space=space).count() >= MAX_CONNECTIONS:
        raise Refused(f"A space may have {MAX_CONNECTIONS} connections. Remove one first.")
    connection = Connection(
        space=space,
        key=new_key(space.pk, "connection"),
        platform=platform.name,
        elsewhere=elsewhere,
        after=_end_of_feed(actor),
    )
    _set_values(actor, connection, platform, values)
    key = _issue_key(actor, connection, platform)
    connection.save()
    actor.audit("connection.add", f"Added connection {connection.pk}, to {platform.label}")
    return connection, key


@transaction.atomic
def sign_in_again(
    actor: Actor,
    connection_id: int,
    values: Mapping[str, str],
    *,
    elsewhere: bool = False,
    new_key: bool = False,
) -> str | None:
    """Replace all the values. Returns a new API key, if one was made for another machine.

    The stored secrets are never kept, because a new address or a new key would be given them.
    """
    connection = _locked(actor, connection_id)
    old, moved, key = connection.api_key, elsewhere != connection.elsewhere, None
    broken = old.revoked_at or old.expired or connection.unreadable
    connection.elsewhere = elsewhere
    _set_values(actor, connection, connection.description, values)
    if new_key or moved or broken:
        accounts.revoke_api_key(actor, old.pk)
        key = _issue_key(actor, connection, connection.description)
    connection.revision += 1
    connection.signed_in_revision = connection.revision
    _start_afresh(connection)
    _check_afresh(connection)
    connection.save()
    where = "elsewhere" if elsewhere else "on the server"
    actor.audit(
        "connection.sign_in", f"Gave connection {connection.pk} new secrets, to run {where}"
    )
    return key


@transaction.atomic
def configure(
    actor: Actor,
    connection_id: int,
    *,
    rooms: Sequence[str] | None = None,
    dry_run: bool | None = None,
    slow_raids: bool | None = None,
    paused: bool | None = None,
) -> None:
    """Whatever is None stays as it is."""
    connection, changes = _locked(actor, connection_id), []
    if rooms is not None and set(rooms) != set(connection.rooms):
        connection.watching = {"rooms": list(dict.fromkeys(rooms))}
        _check_afresh(connection)
        changes.append(f"rooms watched: {len(connection.rooms)}")
    if connection.paused and paused is False:
        _start_afresh(connection)
    if connection.dry_run and dry_run is False:
        connection.after = _end_of_feed(actor)
    for name, value in {"dry_run": dry_run, "slow_raids": slow_raids, "paused": paused}.items():
        if value is not None and value != getattr(connection, name):
            setattr(connection, name, value)
            changes.append(f"{name.replace('_', ' ')}: {'yes' if value else 'no'}")
    if changes:
        connection.revision += 1
        connection.save()
        summary = f"Changed connection {connection.pk}; {'; '.join(changes)}"
        actor.audit("connection.change", summary)


@transaction.atomic
def ask_for_check(actor: Actor, connection_id: int) -> None:
    connection = _locked(actor, connection_id)
    if connection.paused:
        raise Refused("A paused connection makes no checks. Resume it first.")
    connection.check_wanted = True
    connection.save(update_fields=["check_wanted"])
    actor.audit("connection.check", f"Asked for a check of connection {connection.pk}")


@transaction.atomic
def remove_connection(actor: Actor, connection_id: int) -> None:
    """Whatever it has set on the platform stays in force there."""
    connection = _locked(actor, connection_id)
    accounts.revoke_api_key(actor, connection.api_key_id)
    destroy([connection.key_id])
    actor.audit("connection.remove", f"Removed connection {connection_id}")


def _locked(actor: Actor, connection_id: int) -> Connection:
    actor.require(Right.MANAGE)
    rows = Connection.objects.filter(space=actor.space).select_for_update(no_key=True)
    return get_object_or_404(rows, pk=connection_id)


def _end_of_feed(actor: Actor) -> int:
    return Event.objects.filter(space=actor.space).aggregate(last=Max("number"))["last"] or 0


def _set_values(
    actor: Actor, connection: Connection, platform: Description, values: Mapping[str, str]
) -> None:
    connection.values, connection.secrets, connection.maker = {}, {}, actor.answerable
    for field in platform.fields:
        value = values.get(field.name, "")
        (connection.secrets if field.kind == "secret" else connection.values)[field.name] = value
        # Another machine's network is for whoever runs the connector there to look after.
        if field.kind == "url" and value and not connection.elsewhere:
            try:
                transport.check_url(value)
            except UnreachableError as error:
                raise Refused(f"{field.label}: {error}") from None


def _issue_key(actor: Actor, connection: Connection, platform: Description) -> str | None:
    # A key that nobody sees grants nothing, and must outlast whoever set the connection up.
    maker = actor if connection.elsewhere else Actor.system(actor.space, actor.name)
    token = accounts.create_api_key(maker, f"Connection to {platform.label}", Scope.CONNECTION)
    connection.api_key = ApiKey.objects.get(digest=token_digest(token))
    connection.token = "" if connection.elsewhere else token
    return token if connection.elsewhere else None


def _start_afresh(connection: Connection) -> None:
    connection.started_at = timezone.now()
    connection.state, connection.detail = State.CONNECTING, ""


def _check_afresh(connection: Connection) -> None:
    """What the next check finds missing was never had, and so has not been lost."""
    connection.checkup = connection.checkup | {"never_had": None}
    connection.check_wanted = True
