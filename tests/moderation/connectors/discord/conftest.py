from contextlib import asynccontextmanager

import pytest
from discord import InteractionResponse
from discord.gateway import DiscordWebSocket
from discord.http import Route
from yarl import URL

from moderation.connectors.discord import client
from moderation.connectors.discord.platform import Discord
from moderation.connectors.protocol import Setup
from tests.support.connectors.fakes import FakeStore, reading, until
from tests.support.servers.discord.service import fake_discord
from tests.support.servers.discord.world import user


@pytest.fixture(autouse=True)
def discord(monkeypatch):
    # A dead end on loopback, in case the connector should ever fail to set the addresses.
    monkeypatch.setattr(Route, "BASE", "http://127.0.0.1:0")
    monkeypatch.setattr(DiscordWebSocket, "DEFAULT_GATEWAY", URL("ws://127.0.0.1:0"))
    monkeypatch.setattr(client, "SECONDS_BETWEEN_SESSIONS", 0)
    with fake_discord(monkeypatch) as discord:
        yield discord


@pytest.fixture
def server(discord):
    return discord.add_server()


@pytest.fixture
def rex(server):
    return server.join(user("rex"), nick="Rex the Loud")


@pytest.fixture
def vera(server):
    return server.join(user("vera"))


@pytest.fixture
def store():
    return FakeStore()


@pytest.fixture
def opened(discord, server, store):
    @asynccontextmanager
    async def opened(*rooms, server=server, token=None, dry_run=False):
        values = {"token": token or discord.token, "server": server.id}
        platform = Discord(Setup(values, frozenset(rooms or [server.lobby]), store, dry_run))
        try:
            await platform.open()
            yield platform
        finally:
            await platform.close()

    return opened


@pytest.fixture
async def bot(opened):
    async with opened() as platform:
        yield platform


@pytest.fixture
def listening(opened):
    @asynccontextmanager
    async def listening(*rooms, position=None, **more):
        async with opened(*rooms, **more) as platform, reading(platform, position) as feed:
            await until(lambda: feed.heartbeats)
            yield feed

    return listening


@pytest.fixture
def forms(monkeypatch):
    """Those that the library listens for. A test could fill one in before then, as nobody can."""
    forms, send_modal = [], InteractionResponse.send_modal

    async def noted(response, form):
        forms.append(await send_modal(response, form))

    monkeypatch.setattr(InteractionResponse, "send_modal", noted)
    return forms


@pytest.fixture
def anyio_backend():
    return "asyncio"
