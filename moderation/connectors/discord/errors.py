"""Discord's errors, as the runner and moderators understand them."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum

import aiohttp
import discord

from moderation.connectors.protocol import Failed, SignInRefused, Unavailable

BAD_TOKEN = "Discord refuses the bot's token. Reset it on the Bot page, and enter the new one."
NOT_IN_SERVER = "The bot is not in that server. Check the server's ID, and add the bot to it."
INTENTS_OFF = "Switch on Server Members Intent and Message Content Intent on the Bot page."
_CLOSE_BAD_TOKEN = 4004
_CLOSE_BAD_INTENTS = 4014
# For when Discord asks us to slow down, and does not say for how long.
_PAUSE = 60


class Code(IntEnum):
    UNKNOWN_CHANNEL = 10003
    UNKNOWN_SERVER = 10004
    UNKNOWN_MEMBER = 10007
    UNKNOWN_MESSAGE = 10008
    UNKNOWN_USER = 10013
    UNKNOWN_BAN = 10026
    OPENING_DMS_TOO_FAST = 40003
    NO_ACCESS = 50001
    DMS_CLOSED = 50007
    NO_PERMISSION = 50013
    NO_SERVER_IN_COMMON = 50278
    TWO_FACTOR_REQUIRED = 60003


_REASONS: dict[int, str] = {
    Code.UNKNOWN_CHANNEL: "The channel no longer exists.",
    Code.UNKNOWN_MEMBER: "They have left the server.",
    Code.UNKNOWN_USER: "Discord has no such account.",
    Code.NO_ACCESS: "The bot lacks the View Channel permission there.",
    Code.DMS_CLOSED: "They do not accept direct messages from the bot.",
    Code.NO_SERVER_IN_COMMON: "They are not in the server, so the bot cannot write to them.",
    Code.TWO_FACTOR_REQUIRED: (
        "The server requires two-factor authentication for moderation, "
        "and the account that owns the bot does not have it."
    ),
}


def lacking(permission: str) -> str:
    return f"The bot lacks the {permission} permission."


@contextmanager
def ignoring(*codes: Code) -> Iterator[None]:
    try:
        yield
    except discord.HTTPException as error:
        if error.code not in codes:
            raise


@contextmanager
def translated(client: discord.Client, permission: str = "") -> Iterator[None]:
    """`permission` is what the calls need, since Discord's refusal does not name it."""
    try:
        yield
    except discord.LoginFailure as error:
        raise SignInRefused(BAD_TOKEN) from error
    except discord.RateLimited as error:
        raise Unavailable("Discord asks the bot to slow down.", error.retry_after) from error
    except discord.HTTPException as error:
        raise _from_reply(error, permission) from error
    except discord.ConnectionClosed as error:
        raise _from_close(error.code) from error
    except (OSError, aiohttp.ClientError) as error:
        raise Unavailable("Discord cannot be reached.") from error
    except RuntimeError as error:
        # When the gateway fails, the library closes the session that other calls are using.
        if client.is_closed():
            raise Unavailable("The connection to Discord has ended.") from error
        raise


def _from_reply(error: discord.HTTPException, permission: str) -> Exception:
    if error.status == 401:
        return SignInRefused(BAD_TOKEN)
    if error.code == Code.UNKNOWN_SERVER:
        return SignInRefused(NOT_IN_SERVER)
    if error.status == 429 or error.code == Code.OPENING_DMS_TOO_FAST:
        wait = error.response.headers.get("Retry-After", "")
        seconds = int(wait) if wait.isdecimal() else _PAUSE
        return Unavailable("Discord asks the bot to slow down.", seconds)
    # A reply with no code comes from a proxy in front of Discord.
    if error.status >= 500 or not error.code:
        return Unavailable(f"Discord answers {error.status}.")
    if error.code == Code.NO_PERMISSION and permission:
        return Failed(lacking(permission))
    return Failed(_REASONS.get(error.code, f"Discord refused, with error {error.code}."))


def _from_close(code: int) -> Exception:
    if code == _CLOSE_BAD_TOKEN:
        return SignInRefused(BAD_TOKEN)
    if code == _CLOSE_BAD_INTENTS:
        return SignInRefused(INTENTS_OFF)
    return Unavailable(f"Discord closed the connection, with code {code}.")
