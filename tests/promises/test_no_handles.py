"""No page or route shows a handle, even one that was learned after the words were stored."""

import re
from collections import defaultdict

from tests import world as worlds
from tests.support.community import Api, line, say, signed_in
from tests.world import PLANTED, address, routes

# Each is in a room's name, a message, a complaint or an appeal, and turns out to be a handle.
WORDS = ("room", "text", "insult", "place", "farewell", "complaint", "details", "witness", "appeal")
ALLOWED = {
    # An admin typed this room's name into the policy.
    "room": {
        *("categories", "category", "domains", "draft", "lexicon", "rules"),
        # An admin chooses among the platform's rooms, under the names that they have there.
        *("connection", "api:connection", "api:connections"),
        *("api:categories", "api:category", "api:policy", "api:version"),
    },
    # A moderator proposed this word as a term.
    "text": {"suggestions", "api:suggestions"},
    # People are shown what they wrote themselves.
    "complaint": {"track"},
    "details": {"track"},
    "appeal": {"statement"},
}


def test_a_handle_shows_only_to_whoever_typed_it(db):
    world = worlds.build()
    arrivals = [line(f"late-{w}", "hi", 100_000, "porch", speaker_name=PLANTED + w) for w in WORDS]
    say(world.space, *arrivals)
    api, browser, shown = Api(world.space, "admin"), signed_in(world.admin), defaultdict(set)
    for name, route in routes().items():
        if "GET" in route.methods and not name.startswith("score_api:"):
            reply = (api if name.startswith("api:") else browser).get(address(world, name))
            body = reply.getvalue().decode(errors="replace")
            for word in set(re.findall(rf"{PLANTED}(\w+)", body)).intersection(WORDS):
                shown[word].add(name)
    assert "track" in shown["complaint"]
    assert {w: more for w in WORDS if (more := shown[w] - ALLOWED.get(w, set()))} == {}
