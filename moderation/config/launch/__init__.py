"""Everything that happens before Django starts, and the processes that run around it."""

from moderation.config.launch.embedded import servers
from moderation.config.launch.errors import LaunchError
from moderation.config.launch.postgres import postgres_program

__all__ = ["LaunchError", "postgres_program", "servers"]
