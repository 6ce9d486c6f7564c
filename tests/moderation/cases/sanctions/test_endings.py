from importlib import import_module

import pytest
from django.db import connection

from moderation.cases.models import Case, Event, SanctionEnd
from moderation.cases.review.decisions import undo
from moderation.cases.sanctions.ladder import Measure
from moderation.privacy import receipts
from moderation.privacy.expiry import expire
from moderation.transcripts.models import Speaker
from tests.support.complaints import configure, path_of
from tests.support.events import data_of, insult, punish, sent
from tests.support.privacy import erase, later
from tests.support.rest import Rest

pytestmark = pytest.mark.usefixtures("at_once")
ENDED = "sanction.ended"


@pytest.mark.parametrize(
    ("written", "minutes", "hours", "stated"),
    [
        ("mute 1m", 1, 1, "A mute, for 1 minute<"),
        ("mute 90m", 90, 2, "A mute, for 90 minutes"),
        ("suspend 120m", 120, 2, "A suspension, for 2 hours"),
        ("mute 2d", 2880, 48, "A mute, for 2 days"),
        ("ban", None, None, "A permanent ban"),
    ],
)
def test_a_length_goes_down_to_a_minute(space, client, written, minutes, hours, stated):
    case, api = insult(space), Rest(space, "moderator")
    asked = {"verdict": "confirm", "revision": case.revision, "sanction": written}
    api.post(f"cases/{case.pk}/decisions", asked)
    (applied,), (listed,) = data_of("sanction.applied"), api.all("sanctions")
    assert (applied["minutes"], applied["hours"]) == (minutes, hours)
    assert (listed["minutes"], listed["hours"]) == (minutes, hours)
    assert stated in client.get(path_of(applied["statement_url"])).text


def test_ladders_and_caps_take_minutes(space):
    asked = {"ladder": ["mute 10m", "mute 60m", "mute 1d"], "new_moderator_cap": "Mute for 5 mins"}
    saved = Rest(space).patch("settings/casework", asked)
    assert saved["ladder"] == ["mute 10m", "mute 1h", "mute 24h"]
    assert saved["new_moderator_cap"] == "mute 5m"
    case = Rest(space, "moderator").get(f"cases/{insult(space).pk}")
    assert case["proposed_sanction"] == "mute 5m"
    assert Measure.parse("mute 61m").hardness > Measure.parse("mute 1h").hardness


def test_an_end_is_told_once_with_what_still_holds(moderator):
    punish(moderator, "suspend 1d", public_reason="Calm down")
    punish(moderator, "mute 1m", day=1)
    longer, applied = data_of("sanction.applied")
    assert data_of(ENDED) == []
    with later(seconds=61):
        sent()
        (ended,) = data_of(ENDED)
    (holds,) = ended.pop("still_in_force")
    assert ended == applied
    assert holds == {name: longer[name] for name in holds}
    assert holds["reason"] == "Calm down"


def test_an_end_does_not_wait_for_a_decision_that_can_still_be_undone(space, moderator):
    punish(moderator, "mute 1m")
    configure(space, undo_seconds=3600)
    punish(moderator, "ban", day=1)
    with later(seconds=61):
        assert [each["still_in_force"] for each in data_of(ENDED)] == [[]]


def test_an_end_never_comes_before_its_own_sanction(space, moderator):
    configure(space, undo_seconds=3600)
    punish(moderator, "warn")
    configure(space, undo_seconds=0)
    punish(moderator, "mute 1m", day=1)
    with later(minutes=5):
        assert sent() == []
    with later(hours=2):
        assert [each["type"] for each in sent()] == ["sanction.applied"] * 2 + [ENDED]


def test_what_was_reversed_or_has_no_length_does_not_end(moderator):
    made = punish(moderator, "mute 1m")
    punish(moderator, "warn", "other")
    punish(moderator, "ban", "third")
    sent()
    undo(moderator, made.case_id, made.pk)
    with later(days=2):
        assert data_of(ENDED) == []


def test_an_end_outlasts_its_case_and_then_nothing_is_kept(space, moderator):
    made = punish(moderator, "suspend 300d")
    sent()
    with later(days=299):
        expire(space)
        assert not Case.objects.exists()
        assert not Event.objects.exists()
    with later(days=301):
        expire(space)
        sent()
        expire(space)
        (ended,) = (each["data"] for each in Rest(space, "platform").get("events")["results"])
    assert (ended["speaker"], ended["case"], ended["hours"]) == ("bully", made.case_id, 7200)
    with later(days=310):
        expire(space)
    assert not Speaker.objects.exists()
    assert not SanctionEnd.objects.exists()


def test_an_erasure_leaves_the_end_to_the_platform(space, moderator):
    punish(moderator, "mute 1d")
    (applied,) = data_of("sanction.applied")
    (running,) = receipts.of(erase(space, "bully")).sanctions_in_force
    assert running["ends_at"] == applied["ends_at"]
    with later(days=2):
        assert sent() == []


def test_an_upgrade_awaits_only_the_ends_that_are_yet_to_come(moderator):
    with later(days=-3):
        punish(moderator, "mute 1d", "earlier")
    punish(moderator, "mute 1d")
    SanctionEnd.objects.all().delete()
    with connection.cursor() as cursor:
        cursor.execute(import_module("moderation.cases.migrations.0018_enforcement").RUNNING)
    assert data_of(ENDED) == []
    with later(days=2):
        assert [each["speaker"] for each in data_of(ENDED)] == ["bully"]
