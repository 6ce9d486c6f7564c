"""What a server needs to know of the connections that it runs itself."""

from django.db import transaction

from moderation.connections.models import Connection, State
from moderation.connectors.platforms import how_to_install, is_installed
from moderation.integrations import transport
from moderation.integrations.addresses import UnreachableError


def to_run() -> list[Connection]:
    here = Connection.objects.filter(elsewhere=False, paused=False, api_key__revoked_at=None)
    return list(here.select_related("key"))


def address_of(connection: Connection) -> str:
    """The address that an admin typed in, if the platform takes one."""
    fields = (each for each in connection.description.fields if each.kind == "url")
    return next((connection.values.get(each.name, "") for each in fields), "")


def obstacle_to(connection: Connection) -> str:
    """Why it cannot be started, for its page. Empty if it can."""
    if not (connection.token and connection.values) or connection.unreadable:
        return "Its settings do not open. Enter its sign-in details again."
    if not is_installed(connection.description):
        return f"Its library is not installed. {how_to_install(connection.description)}"
    try:
        if address := address_of(connection):
            transport.check_host(address)
    except UnreachableError as error:
        return str(error)
    return ""


@transaction.atomic
def note_obstacle(connection: Connection, obstacle: str) -> None:
    unchanged = Connection.objects.filter(pk=connection.pk, revision=connection.revision)
    if found := unchanged.select_for_update(no_key=True).first():
        found.state, found.detail = State.STOPPED, obstacle
        found.save(update_fields=["state", "detail"])
