"""Everything that happens before Django starts, and the processes that run around it."""

from moderation.launcher.errors import LaunchError
from moderation.launcher.servers.binaries import postgres_program
from moderation.launcher.servers.embedded import servers

__all__ = ["LaunchError", "postgres_program", "servers"]
