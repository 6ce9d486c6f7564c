"""The stand-in's REST API: the routes that the connector uses, with Discord's refusals."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from tests.support.servers.discord import world
from tests.support.servers.discord.world import new_id, now, time_of

ROUTES = []


class Refusal(Exception):  # noqa: N818
    def __init__(self, status, code, **more):
        self.status, self.body = status, {"code": code, "message": "Refused"} | more


@dataclass
class Call:
    method: str
    path: str
    query: dict
    body: object
    reason: str | None
    status: int = 0


def route(method, path):
    def register(handler):
        ROUTES.append((method, path, handler))
        return handler

    return register


def require(condition, status, code):
    if not condition:
        raise Refusal(status, code)
    return condition


def server_of(discord, id_):
    return require(discord.servers.get(id_), 404, 10004)


def holder_of(discord, channel):
    found = [each for each in discord.servers.values() if channel in each.channels]
    server = require(found, 404, 10003)[0]
    require(server.may("view", channel), 403, 50001)
    return server


def permit(server, permission, channel=None):
    require(server.may(permission, channel), 403, 50013)
    require(permission == "moderate" or not server.demands_two_factor, 403, 60003)


@route("GET", "/users/@me")
def me(discord, call):
    return discord.bot


@route("GET", "/oauth2/applications/@me")
def application(discord, call):
    return {
        "id": discord.bot["id"],
        "name": "Upstander",
        "description": "",
        "icon": None,
        "bot_public": False,
        "bot_require_code_grant": False,
        "verify_key": "",
        "owner": world.user("olive"),
        "flags": discord.flags,
        "interactions_endpoint_url": discord.interactions_url,
    }


@route("GET", "/guilds/{server}")
def guild(discord, call, server):
    return server_of(discord, server).summary()


@route("GET", "/guilds/{server}/channels")
def channels(discord, call, server):
    server = server_of(discord, server)
    return [each for each in server.whole()["channels"] if server.may("view", each["id"])]


@route("GET", "/guilds/{server}/members/{person}")
def member(discord, call, server, person):
    server = server_of(discord, server)
    require(person in server.members, 404, 10007)
    return server.member(person)


@route("PATCH", "/guilds/{server}/members/{person}")
def time_out(discord, call, server, person):
    member(discord, call, server, person)
    server, until = server_of(discord, server), call.body["communication_disabled_until"]
    permit(server, "moderate")
    require(server.rank(person) < server.rank(discord.bot["id"]), 403, 50013)
    require(not server.may("administrator", person=person), 403, 50013)
    until = until and datetime.fromisoformat(until)
    require(not until or until <= now() + timedelta(days=28), 400, 50035)
    server.timeouts[person] = until
    return server.member(person)


@route("GET", "/guilds/{server}/bans/{person}")
def get_ban(discord, call, server, person):
    server = server_of(discord, server)
    require(server.may("ban"), 403, 50013)
    require(person in server.bans, 404, 10026)
    return {"user": world.user("banned", id=person), "reason": server.bans[person]}


@route("PUT", "/guilds/{server}/bans/{person}")
def ban(discord, call, server, person):
    server = server_of(discord, server)
    permit(server, "ban")
    require(server.rank(person) < server.rank(discord.bot["id"]), 403, 50013)
    seconds = int((call.body or call.query).get("delete_message_seconds", 0))
    for id_, said in list(server.messages.items()):
        if said["author"]["id"] == person and time_of(id_) > now() - timedelta(seconds=seconds):
            server.delete(id_)
    server.ban(person, call.reason)


@route("DELETE", "/guilds/{server}/bans/{person}")
def unban(discord, call, server, person):
    get_ban(discord, call, server, person)
    del server_of(discord, server).bans[person]


@route("GET", "/channels/{channel}")
def get_channel(discord, call, channel):
    return holder_of(discord, channel).channels[channel]


@route("PATCH", "/channels/{channel}")
def edit_channel(discord, call, channel):
    server = holder_of(discord, channel)
    is_thread = "thread_metadata" in server.channels[channel]
    permit(server, "manage_threads" if is_thread else "manage_channels", channel)
    server.channels[channel] |= call.body
    return server.channels[channel]


@route("GET", "/channels/{channel}/threads/archived/{kind}")
def archived(discord, call, channel, kind):
    server = holder_of(discord, channel)
    require(server.may("manage_threads" if kind == "private" else "history", channel), 403, 50013)
    wanted = channel, world.PRIVATE_THREAD if kind == "private" else world.THREAD
    found = [x for x in server.threads(archived=True) if (x["parent_id"], x["type"]) == wanted]
    found.sort(key=lambda each: each["thread_metadata"]["archive_timestamp"], reverse=True)
    return {"threads": found, "members": [], "has_more": False}


@route("GET", "/channels/{channel}/messages")
def history(discord, call, channel):
    if channel in discord.private_channels:
        said = discord.private_messages
    else:
        server = holder_of(discord, channel)
        said = list(server.messages.values()) if server.may("history", channel) else []
    after, limit = int(call.query["after"]), int(call.query["limit"])
    require(limit <= 100, 400, 50035)
    found = [each for each in said if each["channel_id"] == channel and int(each["id"]) > after]
    return sorted(found, key=lambda each: int(each["id"]))[:limit][::-1]


@route("DELETE", "/channels/{channel}/messages/{id_}")
def delete(discord, call, channel, id_):
    server = holder_of(discord, channel)
    require(server.messages.get(id_, {}).get("channel_id") == channel, 404, 10008)
    permit(server, "manage_messages", channel)
    server.delete(id_)


@route("POST", "/channels/{channel}/messages/bulk-delete")
def bulk_delete(discord, call, channel):
    server, ids = holder_of(discord, channel), [str(each) for each in call.body["messages"]]
    permit(server, "manage_messages", channel)
    require(2 <= len(ids) <= 100, 400, 50016)
    require(len(set(ids)) == len(ids), 400, 50035)
    require(all(time_of(each) > now() - timedelta(days=14) for each in ids), 400, 50034)
    if present := [each for each in ids if each in server.messages]:
        server.delete(*present)


@route("POST", "/users/@me/channels")
def open_private(discord, call):
    person = str(call.body["recipient_id"])
    known = {each: id_ for id_, each in discord.private_channels.items()}
    discord.private_channels[id_ := known.get(person) or new_id()] = person
    return {"id": id_, "type": world.DM, "recipients": [world.user("someone", id=person)]}


@route("POST", "/channels/{channel}/messages")
def post(discord, call, channel):
    person = require(discord.private_channels.get(channel), 403, 50013)
    require(any(person in each.members for each in discord.servers.values()), 403, 50278)
    require(person not in discord.closed_inboxes, 403, 50007)
    require(0 < len(call.body["content"]) <= 2000 and len(call.body["nonce"]) <= 25, 400, 50035)
    if not (call.body.get("enforce_nonce") and call.body["nonce"] in discord.nonces):
        said = world.message(channel, discord.bot, call.body["content"].strip())
        discord.private_messages.append(said)
        discord.nonces[call.body["nonce"]] = said
    return discord.nonces[call.body["nonce"]]


@route("GET", "/applications/{application}/guilds/{server}/commands")
def commands(discord, call, application, server):
    server = server_of(discord, server)
    require(server.allows_commands, 403, 50001)
    return server.commands


@route("PUT", "/applications/{application}/guilds/{server}/commands")
def set_commands(discord, call, application, server):
    stored = commands(discord, call, application, server)
    common = {"application_id": application, "guild_id": server, "description": ""}
    stored[:] = [each | common | {"id": new_id()} for each in call.body]
    return stored


@route("POST", "/interactions/{id_}/{token}/callback")
def answer(discord, call, id_, token):
    require(not discord.answers[token], 400, 40060)
    discord.answers[token].append(call.body)
    return {"interaction": {"id": id_, "type": 2}}


@route("POST", "/webhooks/{application}/{token}")
def follow_up(discord, call, application, token):
    require(discord.answers[token], 404, 10015).append({"data": call.body})
    return world.message(new_id(), discord.bot, call.body["content"])
