"""An erasure that is asked for while something about the same person is being stored."""

import threading
import time

import pytest
from django.db import connection

from moderation.accounts.actions import ensure_space
from moderation.accounts.actors import Actor
from moderation.transcripts import directory
from moderation.transcripts import ingest as door
from moderation.transcripts.actions import set_friends
from moderation.transcripts.models import Friendship
from moderation.tuning.actions import set_profiles
from moderation.tuning.models import Profile
from tests.support.community import line, say
from tests.support.complaints import someone_waits_for_a_lock
from tests.support.privacy import columns_holding, erase

ID = "u-7731-zed"
# What is being stored, and the step after which the erasure is asked for.
WRITES = {
    "a mention": (
        lambda actor: door.ingest(actor.space, [line("ann", f"bye @{ID}", 5)]),
        (door, "prepare"),
    ),
    "a profile": (
        lambda actor: set_profiles(actor, [{"speaker": ID, "age": 15}]),
        (directory, "speakers"),
    ),
    "a friendship": (
        lambda actor: set_friends(actor, ID, "ann", friends=True),
        (directory, "speakers"),
    ),
}


@pytest.mark.parametrize("what", WRITES)
def test_what_is_on_its_way_in_is_erased_too(transactional_db, monkeypatch, what):
    write, (module, name) = WRITES[what]
    space, step, outcome = ensure_space("Harbour"), getattr(module, name), []
    say(space, line(ID, "hello"), line("ann", "hello", 1))

    def ask():
        outcome.append(erase(space, ID))
        connection.close()

    def step_and_dawdle(*args):
        result = step(*args)
        eraser.start()
        deadline = time.monotonic() + 30
        while eraser.is_alive() and not someone_waits_for_a_lock() and time.monotonic() < deadline:
            eraser.join(0.02)
        return result

    eraser = threading.Thread(target=ask)
    monkeypatch.setattr(module, name, step_and_dawdle)
    write(Actor.system(space))
    eraser.join()
    assert outcome[0].status == "done"
    assert not columns_holding(ID)
    assert (Profile.objects.count(), Friendship.objects.count()) == (0, 0)
