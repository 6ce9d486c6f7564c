"""Everything that happens before Django starts, and the processes that run around it."""

from moderation.config.launch.binaries import postgres_program
from moderation.config.launch.embedded import servers
from moderation.config.launch.errors import LaunchError

__all__ = ["LaunchError", "postgres_program", "servers"]
