"""Setting a connection up in a line."""

from moderation.accounts.actors import Actor
from moderation.connections import actions
from moderation.connectors.platforms import PLATFORMS


def connect(space, platform, values, *, elsewhere=True, **settings):
    """Returns the connection and its API key.

    `platform` is a name or a description, and `settings` are those of `actions.configure`.
    A server runs it only with `elsewhere=False`.
    """
    actor = Actor.system(space)
    platform = PLATFORMS[platform] if isinstance(platform, str) else platform
    connection, key = actions.add_connection(actor, platform, values, elsewhere=elsewhere)
    actions.configure(actor, connection.pk, **settings)
    connection.refresh_from_db()
    return connection, key or connection.token
