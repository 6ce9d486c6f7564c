"""Everything that happens before Django starts, and the processes that run around it."""

from moderation.launcher.binaries import postgres_program
from moderation.launcher.embedded import servers
from moderation.launcher.errors import LaunchError

__all__ = ["LaunchError", "postgres_program", "servers"]
