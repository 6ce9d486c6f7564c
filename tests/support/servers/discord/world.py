"""What the stand-in knows, in the shapes that Discord sends, and what people do there."""

import re
from datetime import UTC, datetime, timedelta
from itertools import count

PERMISSIONS = {
    "ban": 1 << 2,
    "administrator": 1 << 3,
    "manage_channels": 1 << 4,
    "view": 1 << 10,
    "manage_messages": 1 << 13,
    "history": 1 << 16,
    "connect": 1 << 20,
    "manage_threads": 1 << 34,
    "moderate": 1 << 40,
}
TEXT, DM, VOICE, CATEGORY, THREAD, PRIVATE_THREAD, FORUM = 0, 1, 2, 4, 11, 12, 15
MEMBERS_INTENT, CONTENT_INTENT = 1 << 15, 1 << 19  # As an application's flags.
_EPOCH = datetime(2015, 1, 1, tzinfo=UTC)
_serial = count()


def now():
    return datetime.now(UTC)


def new_id(time=None):
    milliseconds = ((time or now()) - _EPOCH) // timedelta(milliseconds=1)
    return str(milliseconds << 22 | next(_serial) % (1 << 22))


def time_of(id_):
    return _EPOCH + timedelta(milliseconds=int(id_) >> 22)


def bits(*names):
    return sum(PERMISSIONS[name] for name in names)


def user(name, **more):
    return {"id": new_id(), "username": name, "discriminator": "0", "avatar": None} | more


def message(channel_id, author, content, time=None, **more):
    id_ = new_id(time)
    return {
        "id": id_,
        "channel_id": channel_id,
        "author": author,
        "content": content,
        "type": 0,
        "timestamp": time_of(id_).isoformat(),
        "edited_timestamp": None,
        "mentions": [],
        "mention_roles": [],
        "attachments": [],
        "embeds": [],
    } | more


class Server:
    """A guild. Each change is sent to the gateway's sessions, as Discord would send it."""

    def __init__(self, bot, dispatch, name):
        self.id, self.name, self._bot, self._dispatch = new_id(), name, bot, dispatch
        self.roles, self.members, self.channels, self.messages, self.bans = {}, {}, {}, {}, {}
        # By user. A timeout is kept while its member is away.
        self.timeouts = {}
        self.commands, self.allows_commands, self.demands_two_factor = [], True, False
        self.role("@everyone", 0, "view", "history", "connect", id=self.id)
        granted = PERMISSIONS.keys() - {"administrator", "view", "history", "connect"}
        self.bot_role = self.role("Upstander", 5, *granted, managed=True)
        self.join(bot, self.bot_role)
        self.owner = self.join(user("olive"))
        self.lobby = self.channel("lobby")

    def send(self, event, data):
        self._dispatch(event, data | {"guild_id": self.id})

    def role(self, name, position, *permissions, **more):
        role = {"id": new_id(), "name": name, "position": position} | more
        self.roles[role["id"]] = role | {"permissions": str(bits(*permissions))}
        self.send("GUILD_ROLE_CREATE", {"role": self.roles[role["id"]]})
        return role["id"]

    def revoke(self, *permissions):
        role = self.roles[self.bot_role]
        role["permissions"] = str(int(role["permissions"]) & ~bits(*permissions))
        self.send("GUILD_ROLE_UPDATE", {"role": role})

    def channel(self, name, kind=TEXT, deny=()):
        overwrite = {"id": self.id, "type": 0, "allow": "0", "deny": str(bits(*deny))}
        channel = {"position": len(self.channels), "permission_overwrites": [overwrite]}
        voice = {"bitrate": 64000, "user_limit": 0} if kind == VOICE else {}
        return self._add_channel("CHANNEL_CREATE", name, kind, channel | voice)

    def thread(self, parent, name, kind=THREAD):
        metadata = {"archived": False, "auto_archive_duration": 60, "locked": False}
        thread = {"parent_id": parent, "owner_id": self.owner, "message_count": 0}
        thread |= {"member_count": 1, "newly_created": True}
        thread["thread_metadata"] = metadata | {"archive_timestamp": now().isoformat()}
        return self._add_channel("THREAD_CREATE", name, kind, thread)

    def _add_channel(self, event, name, kind, more):
        channel = {"id": new_id(), "guild_id": self.id, "name": name, "type": kind}
        self.channels[channel["id"]] = channel = channel | {"rate_limit_per_user": 0} | more
        self.send(event, channel)
        return channel["id"]

    def archive(self, thread):
        change = {"archived": True, "archive_timestamp": now().isoformat()}
        self.channels[thread]["thread_metadata"] |= change
        self.send("THREAD_UPDATE", self.channels[thread])

    def threads(self, *, archived):
        found = [each for each in self.channels.values() if "thread_metadata" in each]
        return [each for each in found if each["thread_metadata"]["archived"] == archived]

    def join(self, person, *roles, nick=None):
        self.members[person["id"]] = {"user": person, "roles": list(roles), "nick": nick} | {
            "joined_at": now().isoformat(),
            "flags": 0,
        }
        self.send("GUILD_MEMBER_ADD", self.member(person["id"]))
        return person["id"]

    def leave(self, person):
        return self.members.pop(person)["user"]

    def member(self, person):
        until = self.timeouts.get(person)
        return self.members[person] | {"communication_disabled_until": until and until.isoformat()}

    def say(self, person, content, channel=None, *, reply_to=None, **more):
        """`person` is a member's id, or the author of a webhook's message."""
        author = self.members[person]["user"] if isinstance(person, str) else person
        said = message(channel or self.lobby, author, content, **more)
        named = set(re.findall(r"<@!?(\d+)>", content)) & self.members.keys()
        said["mentions"] = [self.members[each]["user"] for each in named]
        if reply_to:
            reference = {"message_id": reply_to, "channel_id": said["channel_id"]}
            said |= {"type": 19, "message_reference": reference}
            said["referenced_message"] = self.messages.get(reply_to)
        self.messages[said["id"]] = said
        self.channels[said["channel_id"]]["last_message_id"] = said["id"]
        self._send_message("MESSAGE_CREATE", said)
        return said["id"]

    def forward(self, person, original):
        source = self.messages[original]
        snapshot = {name: value for name, value in source.items() if name not in ("id", "author")}
        reference = {"type": 1, "message_id": original, "channel_id": source["channel_id"]}
        return self.say(
            person, "", message_reference=reference, message_snapshots=[{"message": snapshot}]
        )

    def update(self, id_, **changes):
        self.messages[id_] |= changes
        self._send_message("MESSAGE_UPDATE", self.messages[id_])

    def edit(self, id_, content):
        self.update(id_, content=content, edited_timestamp=now().isoformat())

    def _send_message(self, event, said):
        author = said["author"]["id"]
        self.send(event, said | ({"member": self.member(author)} if author in self.members else {}))

    def delete(self, *ids):
        channel, *_ = [self.messages.pop(each)["channel_id"] for each in ids]
        if len(ids) == 1:
            self.send("MESSAGE_DELETE", {"id": ids[0], "channel_id": channel})
        else:
            self.send("MESSAGE_DELETE_BULK", {"ids": ids, "channel_id": channel})

    def ban(self, person, reason):
        self.members.pop(person, None)
        self.bans.setdefault(person, reason)

    def is_timed_out(self, person):
        return bool(self.timeouts.get(person)) and self.timeouts[person] > now()

    def may(self, permission, channel=None, person=None):
        roles = [self.id, *self.members[person or self._bot["id"]]["roles"]]
        held = any(int(self.roles[each]["permissions"]) & bits(permission) for each in roles)
        channel = self.channels.get(channel, {})
        overwrites = self.channels.get(channel.get("parent_id"), channel).get(
            "permission_overwrites", ()
        )
        return held and not any(int(each["deny"]) & bits(permission) for each in overwrites)

    def rank(self, person):
        if person == self.owner:
            return float("inf")
        roles = self.members.get(person, {}).get("roles", ())
        return max((self.roles[each]["position"] for each in roles), default=0)

    def summary(self):
        roles = list(self.roles.values())
        return {"id": self.id, "name": self.name, "owner_id": self.owner, "roles": roles}

    def whole(self):
        return self.summary() | {
            "unavailable": False,
            "member_count": len(self.members),
            "members": [self.member(self._bot["id"])],
            "channels": [each for each in self.channels.values() if "position" in each],
            "threads": self.threads(archived=False),
        }
