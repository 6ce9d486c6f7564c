"""Which step of the ladder a case earns."""

from datetime import timedelta
from itertools import count

import pytest
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.cases.models import Case
from moderation.cases.review.decisions import undo
from moderation.cases.sanctions.ladder import Measure
from tests.support.community import INSULT, Api, line, say, signed_in, url
from tests.support.complaints import judge


@pytest.fixture
def offence(space, time_machine):
    """Moves the clock on, and returns the case of an insult that is said then."""
    rooms = count()

    def offend(**later):
        time_machine.move_to(timezone.now() + timedelta(**later or {"minutes": 2}))
        say(space, line("bully", INSULT, room=f"room{next(rooms)}", time=timezone.now()))
        return Case.objects.latest("pk")

    return offend


def step(actor, case, **more):
    sanction = getattr(judge(actor, case, **more), "sanction", None)
    return sanction and sanction.measure.code


def test_strikes_climb_the_ladder(offence, moderator):
    steps = ["warn", "mute 24h", "suspend 168h", "ban", "ban"]
    assert [step(moderator, offence()) for _ in steps] == steps


def test_strikes_expire_but_a_ban_does_not(offence, moderator):
    assert [step(moderator, offence()) for _ in range(2)] == ["warn", "mute 24h"]
    assert step(moderator, offence(days=91)) == "warn"
    step(moderator, offence(), sanction=Measure.parse("ban"))
    assert step(moderator, offence(days=91)) == "ban"


def test_lines_said_before_a_sanction_took_effect_earn_no_further_step(offence, moderator):
    backlog = [offence() for _ in range(3)]
    assert [step(moderator, case) for case in backlog] == ["warn"] * 3
    while_it_is_held = offence(seconds=30)
    assert step(moderator, while_it_is_held) == "warn"
    assert step(moderator, offence()) == "mute 24h"


def test_a_repeated_step_is_the_strike_once_the_first_is_undone(offence, moderator):
    first, _ = (judge(moderator, case) for case in [offence(), offence()])
    undo(moderator, first.case_id, first.pk)
    assert step(moderator, offence()) == "mute 24h"


def test_what_is_in_force_is_shown_and_nothing_less_is_proposed(offence, space, moderator):
    judge(moderator, offence(), sanction=Measure.parse("ban"))
    case, client = offence(), signed_in(moderator)
    page = client.get(url(space, "case", case.pk)).text
    assert '<option value="ban" selected>' in page
    assert "In force: ban" in page
    assert "Next step: ban" in client.get(url(space, "bulk")).text
    shown = Api(space, "moderator").get(f"/api/v1/cases/{case.pk}").json()
    assert (shown["proposed_sanction"], shown["sanction_in_force"]["kind"]) == ("ban", "ban")


def test_a_suspension_that_has_ended_sets_no_floor(offence, moderator):
    judge(moderator, offence(), sanction=Measure.parse("suspend 1d"))
    assert step(moderator, offence(days=2)) == "mute 24h"


def test_the_screen_shows_the_step_that_one_key_applies(offence, space, moderator):
    judge(moderator, offence())
    page = signed_in(moderator).get(url(space, "case", offence().pk)).text
    assert '<option value="mute 24h" selected>Mute for 1 day' in page
    assert "1 strike so far" in page


def test_automation_never_goes_beyond_a_mute_nor_below_what_is_in_force(offence, space, admin):
    system = Actor.system(space)
    made = [step(system, offence(), automatic=True) for _ in range(4)]
    assert made == ["warn", *["mute 24h"] * 3]
    judge(admin, offence())
    assert step(system, offence(), automatic=True) is None
