"""A platform that talks to a running installation over HTTP."""

import json
import random
from datetime import UTC, datetime, timedelta
from http.client import HTTPException
from urllib.request import Request

from tests.support.installation import any_reply, wait_for

SAID = [
    *("you are a worthless idiot", "I know where you live and I will kill you", "noob", "you suck"),
    *("stop it", "shut up", *["hi", "gg", "ok", "who has the flag", "see you at the bridge"] * 6),
]
CASES = """
import json
from moderation.cases.evidence.copies import lines_in
from moderation.cases.models import Case
cases = Case.objects.filter(status="open", sample_weight=None).prefetch_related(
    "space", "room__key", "speaker__key", "flags", "evidence__key"
)
found = {}
for case in cases:
    flags = sorted([str(flag.time), flag.categories, flag.score] for flag in case.flags.all())
    lines = [f"{line.time} {line.text}" for line in lines_in(case)]
    where = [case.room.name, case.speaker.identity["id"], flags]
    found.setdefault(case.space.slug, []).append([where, lines])
print(json.dumps({space: sorted(each) for space, each in found.items()}))
"""


def conversation(count, seed=1):
    """No two lines share an instant, since only the order of arrival could tell those apart."""
    chance, noon = random.Random(seed), datetime(2026, 3, 2, 12, tzinfo=UTC)
    return [
        {
            "id": f"line-{number}",
            "room": f"room{chance.randrange(8)}",
            "speaker": f"speaker{chance.randrange(6)}",
            "time": (noon + timedelta(seconds=5 * number)).isoformat(),
            "text": chance.choice(SAID),
        }
        for number in range(count)
    ]


def in_batches(messages, size):
    return [messages[at : at + size] for at in range(0, len(messages), size)]


def make_keys(site, *spaces):
    """A platform for each, with one start of the program."""
    keys = site.python(
        "from moderation.accounts.actions import Actor, Scope, create_api_key, ensure_space\n"
        f"for name in {spaces!r}:\n"
        "    print(create_api_key(Actor.system(ensure_space(name)), 'test', Scope.ADMIN))"
    )
    return {space: Platform(site.url, key) for space, key in zip(spaces, keys.split(), strict=True)}


def cases_by_space(site):
    """Each open case as its room, speaker and flags, and then its evidence."""
    return json.loads(site.python(CASES))


def assert_same_cases(found, expected):
    """A late line can push another out of a flag's surroundings, but evidence never shrinks."""
    assert [where for where, _ in found] == [where for where, _ in expected] != []
    for (_, lines), (_, needed) in zip(found, expected, strict=True):
        assert set(lines) >= set(needed)


class Platform:
    def __init__(self, url, key):
        self.url, self.key = url, key

    def call(self, path, body=None):
        """The status and the reply; or 0 and nothing, if there was none or it broke off."""
        headers = {"Authorization": f"Bearer {self.key}", "Content-Type": "application/json"}
        data = None if body is None else json.dumps(body).encode()
        try:
            with any_reply(Request(f"{self.url}/api/v1/{path}", data, headers)) as reply:
                return reply.status, json.load(reply)
        except (OSError, HTTPException):
            return 0, {}

    def deliver(self, messages):
        """Send until acknowledged, and then never again."""

        def acknowledged():
            status, reply = self.call("messages", {"messages": messages})
            assert status in (0, 202, 503), reply
            return status == 202

        wait_for(acknowledged, 120)

    def settled(self):
        """The space's status, once nothing is pending."""

        def idle():
            _, status = self.call("status")
            return status.get("pending") == 0 and status

        return wait_for(idle, 120)
