"""A real Synapse on loopback, which knows no other server, and accounts on it."""

import base64
import hmac
import json
import os
import subprocess
import sys
import uuid
from contextlib import contextmanager, suppress
from urllib.parse import quote

import requests

from tests.support.installation import free_port, wait_for

NAME = "harbour.test"
POWER_LEVELS = "m.room.power_levels"
_SECRET = "for tests alone"
_NO_LIMIT = {"per_second": 10_000, "burst_count": 10_000}


@contextmanager
def running(folder):
    port = free_port()
    seed = base64.b64encode(os.urandom(32)).decode().rstrip("=")
    (folder / "signing.key").write_text(f"ed25519 a_test {seed}")
    listener = {"port": port, "bind_addresses": ["127.0.0.1"], "type": "http"}
    config = {
        "server_name": NAME,
        "listeners": [listener | {"resources": [{"names": ["client"]}]}],
        "trusted_key_servers": [],
        "federation_domain_whitelist": [],
        "report_stats": False,
        "database": {"name": "sqlite3", "args": {"database": ":memory:"}},
        "signing_key_path": str(folder / "signing.key"),
        "enable_media_repo": False,
        "presence": {"enabled": False},
        "push": {"enabled": False},
        "registration_shared_secret": _SECRET,
        "macaroon_secret_key": _SECRET,
        "bcrypt_rounds": 4,
        "rc_login": dict.fromkeys(("address", "account"), _NO_LIMIT),
        "rc_joins": {"local": _NO_LIMIT},
        "rc_invites": dict.fromkeys(("per_room", "per_user", "per_issuer"), _NO_LIMIT),
        **dict.fromkeys(("rc_message", "rc_joins_per_room", "rc_room_creation"), _NO_LIMIT),
    }
    (folder / "config.yaml").write_text(json.dumps(config))
    command = [sys.executable, "-m", "synapse.app.homeserver", "-c", "config.yaml"]
    log = folder / "synapse.log"
    with (
        log.open("w") as output,
        subprocess.Popen(command, cwd=folder, stdout=output, stderr=output) as process,
        requests.Session() as session,
    ):
        try:
            session.trust_env = False
            synapse = Synapse(f"http://127.0.0.1:{port}", session)
            wait_for(lambda: process.poll() is not None or synapse.answers(), 300)
            assert process.poll() is None, log.read_text()
            synapse.admin = synapse.register("admin", admin=True)
            yield synapse
        finally:
            process.kill()


class Synapse:
    def __init__(self, url, session):
        self.url, self._session = url, session

    def answers(self):
        with suppress(requests.ConnectionError):
            return self.request("GET", "/health").ok

    def request(self, method, path, body=None, token=None):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        return self._session.request(
            method, self.url + path, json=body, headers=headers, timeout=120
        )

    def register(self, name, admin=False):
        """A new account, which is called `name` and has an id of its own."""
        path, user = "/_synapse/admin/v1/register", f"{name.lower()}-{uuid.uuid4().hex[:8]}"
        nonce = self.request("GET", path).json()["nonce"]
        signed = "\0".join((nonce, user, _SECRET, "admin" if admin else "notadmin"))
        mac = hmac.new(_SECRET.encode(), signed.encode(), "sha1").hexdigest()
        body = {"username": user, "password": _SECRET, "displayname": name, "admin": admin}
        reply = self.request("POST", path, body | {"nonce": nonce, "mac": mac}).json()
        return Account(self, reply["user_id"], reply["access_token"])

    def refresh_token(self, account):
        who = {"type": "m.id.user", "user": account.id}
        body = {"type": "m.login.password", "identifier": who, "password": _SECRET}
        return account.call("POST", "login", body=body | {"refresh_token": True})["refresh_token"]

    def expired_token(self, account):
        return self._manage(account, "login", {"valid_until_ms": 1})["access_token"]

    def limit(self, account):
        """To one event a second."""
        self._manage(account, "override_ratelimit", {"messages_per_second": 1, "burst_count": 1})

    def _manage(self, account, what, body):
        path = f"/_synapse/admin/v1/users/{quote(account.id)}/{what}"
        reply = self.request("POST", path, body, self.admin.token)
        assert reply.ok, reply.text
        return reply.json()


class Account:
    def __init__(self, synapse, user_id, token):
        self._synapse, self.id, self.token = synapse, user_id, token

    def attempt(self, method, *path, body=None, query=""):
        address = "/_matrix/client/v3/" + "/".join(quote(part, safe="") for part in path)
        return self._synapse.request(method, f"{address}?{query}", body, self.token)

    def call(self, *args, **kwargs):
        reply = self.attempt(*args, **kwargs)
        assert reply.ok, reply.text
        return reply.json()

    def create(self, **options):
        return self.call("POST", "createRoom", body=options)["room_id"]

    def do(self, action, room, other=None):
        """`join` or `leave`; or `invite`, `kick`, `ban` or `unban` the other account."""
        self.call("POST", "rooms", room, action, body={"user_id": other.id} if other else {})

    def send(self, room, content, kind="m.room.message"):
        return self.call("POST", "rooms", room, "send", kind, body=content)["event_id"]

    def can_send(self, room, kind="m.room.message"):
        return self.attempt("POST", "rooms", room, "send", kind, body=text("hello")).ok

    def say(self, room, words, relation=None, **content):
        related = {"m.relates_to": relation} if relation else {}
        return self.send(room, text(words) | related | content)

    def edit(self, room, event_id, words):
        relation = {"rel_type": "m.replace", "event_id": event_id}
        return self.say(room, f"* {words}", relation, **{"m.new_content": text(words)})

    def redact(self, room, event_id):
        self.call("POST", "rooms", room, "redact", event_id, body={})

    def is_redacted(self, room, event_id):
        return not self.call("GET", "rooms", room, "event", event_id)["content"]

    def state(self, room, kind, key=""):
        return self.call("GET", "rooms", room, "state", kind, key)

    def set_state(self, room, kind, content):
        self.call("PUT", "rooms", room, "state", kind, body=content)

    def level(self, room, other):
        return self.state(room, POWER_LEVELS)["users"].get(other.id)

    def set_level(self, room, other, level):
        content = self.state(room, POWER_LEVELS)
        content["users"][other.id] = level
        self.set_state(room, POWER_LEVELS, content)

    def membership(self, room, other):
        return self.state(room, "m.room.member", other.id)["membership"]

    def events(self, room, kind):
        chunk = self.call("GET", "rooms", room, "messages", query="dir=f&limit=1000")["chunk"]
        return [event for event in chunk if event["type"] == kind]

    def read(self, room, sender):
        messages = self.events(room, "m.room.message")
        return [each["content"]["body"] for each in messages if each["sender"] == sender.id]

    def sync(self):
        # A filter that is not new would be answered from Synapse's cache.
        wanted = json.dumps({"room": {"timeline": {"types": [uuid.uuid4().hex]}}})
        return self.call("GET", "sync", query=f"filter={quote(wanted)}")

    def inbox(self, sender):
        """Accepts every invitation, and gives by room what the sender has written."""
        rooms = self.sync().get("rooms", {})
        for room in rooms.get("invite", ()):
            self.do("join", room)
        joined = self.call("GET", "joined_rooms")["joined_rooms"]
        return {room: texts for room in joined if (texts := self.read(room, sender))}


def text(words):
    return {"msgtype": "m.text", "body": words}
