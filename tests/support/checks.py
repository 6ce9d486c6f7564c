"""Setting filters, and checking lines as a platform would."""

from datetime import timedelta
from itertools import count

from moderation.policy import changes
from scoring.filters.definitions import Action, Filter
from tests.support.community import NOON
from tests.support.policies import publish

_ids = count()


def set_filter(admin, category, action, threshold=None):
    publish(admin, changes.set_filter(category, Filter(Action(action), threshold)))


def never_allow(admin, word, action):
    publish(admin, changes.never_allow(word, Action(action)))


def message(speaker, text, at=0, **more):
    """A body for /check or /messages, said `at` seconds after NOON."""
    time = (NOON + timedelta(seconds=at)).isoformat()
    said = {"id": f"checked-{next(_ids)}", "room": "lobby", "time": time}
    return said | {"speaker": speaker, "text": text} | more
