"""Where Twitch is. Only the environment can change that, since tokens are sent there."""

import os

from twitchAPI import helper


def api() -> str:
    return _folder(os.environ.get("UPSTANDER_TWITCH_API_URL") or helper.TWITCH_API_BASE_URL)


def auth() -> str:
    return _folder(os.environ.get("UPSTANDER_TWITCH_AUTH_URL") or helper.TWITCH_AUTH_BASE_URL)


def events() -> str:
    return os.environ.get("UPSTANDER_TWITCH_EVENTS_URL") or helper.TWITCH_EVENT_SUB_WEBSOCKET_URL


def _folder(url: str) -> str:
    return f"{url.rstrip('/')}/"
