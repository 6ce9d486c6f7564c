import asyncio
import inspect
from contextlib import asynccontextmanager, suppress

import pytest

from moderation.connectors.protocol import Setup, SignInRefused
from moderation.connectors.twitch import eventsub, helix, reports, tokens, whispers
from moderation.connectors.twitch.connector import Twitch
from tests.support.connectors.fakes import FakeStore
from tests.support.servers.twitch import BOT, COVE, HARBOUR, FakeTwitch


@pytest.fixture(autouse=True)
def twitch(monkeypatch):
    """Every test here gets it, and with it every address is on loopback."""
    monkeypatch.setattr(helix, "FIRST_PAUSE", 0.01)
    monkeypatch.setattr(reports, "RETRY_SECONDS", 0.01)
    monkeypatch.setattr(tokens, "APPROVAL_POLL_SECONDS", 0.05)
    monkeypatch.setattr(whispers, "GAP_SECONDS", 0)
    monkeypatch.setattr(eventsub, "HANDOVER_SECONDS", 0.2)
    with FakeTwitch().up(monkeypatch) as server:
        yield server


@pytest.fixture
def store():
    return FakeStore()


@pytest.fixture
def opened(twitch, store):
    """Opens a connector as the runner would after a restart."""

    @asynccontextmanager
    async def open_one(*rooms, dry_run=False):
        values = twitch.values | store.secrets
        platform = Twitch(Setup(values, frozenset(rooms or ["#harbour"]), store, dry_run))
        try:
            await platform.open()
            yield platform
        finally:
            await platform.close()

    return open_one


@pytest.fixture
def approved(twitch, opened):
    """As `opened`, once the bot and both streamers have approved."""

    async def approve():
        twitch.approvers = [BOT, COVE, HARBOUR]
        for _ in range(2):
            with suppress(SignInRefused):
                async with opened("#cove", "#harbour") as platform:
                    await platform.check()
                    assert (await platform.check()).missing == []
        twitch.log.clear()

    asyncio.run(approve())
    return opened


def pytest_pyfunc_call(pyfuncitem):
    if not inspect.iscoroutinefunction(test := pyfuncitem.obj):
        return None
    asyncio.run(test(**{x: pyfuncitem.funcargs[x] for x in inspect.signature(test).parameters}))
    return True
