import asyncio
from contextlib import asynccontextmanager

import pytest
from aiohttp import test_utils, web

from moderation.connectors.matrix.homeserver import Homeserver
from moderation.connectors.matrix.platform import Matrix
from moderation.connectors.protocol import Failed, Setup, SignInRefused, Unavailable
from tests.support.connectors.fakes import FakeStore, until

pytestmark = pytest.mark.anyio


@asynccontextmanager
async def answering(reply):
    """For what Synapse cannot be made to say. Yields a platform, and the requests that it makes."""
    requests = []

    async def handle(request):
        requests.append(request)
        return reply(request)

    async with test_utils.RawTestServer(handle, host="127.0.0.1") as server:
        values = {"homeserver": str(server.make_url("/")), "access_token": "secret"}
        platform = Matrix(Setup(values, frozenset(), FakeStore()))
        try:
            yield platform, requests
        finally:
            await platform.close()


async def test_synapses_rate_limit_is_waited_out(harbour):
    mallory, room = harbour.mallory, harbour.room()
    said = [mallory.say(room, "idiot") for _ in range(3)]
    harbour.synapse.limit(harbour.bot)
    await until(lambda: not harbour.bot.can_send(room))
    async with harbour.connected() as platform:
        await platform.delete(room, said, "key")
    assert all(mallory.is_redacted(room, each) for each in said)


@pytest.mark.parametrize(
    ("headers", "body", "seconds", "attempts"),
    [
        ({"Retry-After": "60"}, {"retry_after_ms": 1}, 60, 1),
        ({}, {"retry_after_ms": 30_000}, 30, 1),
        ({"Retry-After": "0"}, {}, 0, 6),
    ],
)
async def test_a_long_or_endless_rate_limit_is_left_to_the_runner(headers, body, seconds, attempts):
    def limited(_):
        return web.json_response(body, status=429, headers=headers)

    async with answering(limited) as (platform, requests):
        with pytest.raises(Unavailable) as failure:
            await platform.open()
    assert (failure.value.retry_after, len(requests)) == (seconds, attempts)
    assert requests[0].headers["Authorization"] == "Bearer secret"
    assert not requests[0].query


@pytest.mark.parametrize(
    ("status", "error"), [(200, SignInRefused), (404, SignInRefused), (502, Unavailable)]
)
async def test_a_web_page_is_not_taken_for_a_homeserver(status, error):
    async with answering(lambda _: web.Response(status=status, text="<html>")) as (platform, _):
        with pytest.raises(error):
            await platform.open()


async def test_a_redirect_is_not_followed():
    def moved(_):
        return web.Response(status=307, headers={"Location": "/elsewhere"})

    async with answering(moved) as (platform, requests):
        with pytest.raises(Unavailable, match="redirects"):
            await platform.open()
    assert len(requests) == 1


async def test_a_dropped_socket_is_tried_again_later():
    def dropped(request):
        request.transport.abort()
        return web.Response()

    async with answering(dropped) as (platform, _):
        with pytest.raises(Unavailable, match="cannot be reached"):
            await platform.open()


async def test_a_person_whose_server_is_down_holds_nothing_up():
    def down(_):
        return web.json_response({"errcode": "M_UNKNOWN"}, status=502)

    async with answering(down) as (platform, _):
        with pytest.raises(Failed, match="their own server may be down"):
            await platform.tell("@mallory:down.test", "Your statement", "key")


async def test_an_expired_token_is_refreshed_once_and_saved(harbour):
    synapse, bot, room = harbour.synapse, harbour.bot, harbour.room()
    old = {"access_token": synapse.expired_token(bot), "refresh_token": synapse.refresh_token(bot)}
    homeserver = Homeserver(Setup(harbour.values | old, frozenset(), harbour.store))
    try:
        found = await asyncio.gather(*(homeserver.membership(room, bot.id) for _ in range(3)))
    finally:
        await homeserver.close()
    assert found == ["join"] * 3
    assert all(harbour.store.secrets[name] != old[name] for name in old)
    async with harbour.connected(**harbour.store.secrets) as restarted:
        assert (await restarted.check()).account == bot.id


@pytest.mark.parametrize("refresh", [{}, {"refresh_token": "wrong"}])
async def test_a_token_that_cannot_be_refreshed_needs_an_admin(harbour, refresh):
    expired = harbour.synapse.expired_token(harbour.bot)
    with pytest.raises(SignInRefused, match="has expired"):
        async with harbour.connected(access_token=expired, **refresh):
            pass


async def test_reading_stops_when_the_bot_is_signed_out(harbour):
    room = harbour.room()

    async def read_on():
        async with harbour.watched():
            harbour.bot.call("POST", "logout", body={})
            harbour.vera.say(room, "hello")
            await until(lambda: False)

    with pytest.RaisesGroup(pytest.RaisesExc(SignInRefused, match="was signed out")):
        await read_on()
