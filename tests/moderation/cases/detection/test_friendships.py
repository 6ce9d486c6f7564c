from itertools import permutations

import pytest

from moderation.cases.detection import friendships
from moderation.cases.models import Flag
from tests.support.community import NOON, THREAT, Api, line, say, work

BANTER = "you idiot"
DAY = 24 * 3600


def declare(space, **more):
    body = {"speaker": "ash", "other": "bay", **more}
    assert Api(space).post("/api/v1/relationships", body).status_code == 200


def flagged(space):
    while friendships.settle_next():
        work(space)
    return sorted((flag.time - NOON).total_seconds() for flag in Flag.objects.all())


def test_friends_may_banter_and_may_not_threaten(space):
    declare(space)
    say(space, line("ash", BANTER, to="bay"), line("ash", THREAT, DAY, to="bay"))
    say(space, line("ash", BANTER, 2 * DAY, to="cat"))
    assert flagged(space) == [DAY, 2 * DAY]


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_a_protest_ends_banter_for_good_in_every_room_however_late_it_is_heard(space, order):
    declare(space)
    lines = [
        line("ash", BANTER, 0, to="bay"),
        line("bay", "leave me alone", DAY, room="yard", to="ash"),
        line("ash", BANTER, 2 * DAY, room="attic", to="bay"),
    ]
    for index in order:
        say(space, lines[index])
    assert flagged(space) == [2 * DAY]


def test_declaring_again_undoes_a_protest_only_after_the_friendship_was_ended(space):
    declare(space)
    say(space, line("bay", "leave me alone", to="ash"))
    declare(space)
    say(space, line("ash", BANTER, DAY, to="bay"))
    declare(space, friends=False)
    declare(space)
    say(space, line("ash", BANTER, 2 * DAY, to="bay"))
    assert flagged(space) == [DAY]
