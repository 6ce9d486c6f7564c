"""The platforms that a connection can be made to. Importing this loads none of their libraries."""

from importlib.util import find_spec

from moderation.connectors.discord import description as discord
from moderation.connectors.matrix import description as matrix
from moderation.connectors.protocol import Description
from moderation.connectors.twitch import description as twitch

_DESCRIPTIONS: list[Description] = [discord.DESCRIPTION, matrix.DESCRIPTION, twitch.DESCRIPTION]

PLATFORMS = {each.name: each for each in _DESCRIPTIONS}


def is_installed(platform: Description) -> bool:
    """Whether the platform's extra is."""
    return find_spec(platform.library) is not None


def how_to_install(platform: Description) -> str:
    return f'Run ./run install-connectors, or pip install "upstander[{platform.name}]".'
