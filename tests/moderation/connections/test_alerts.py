import pytest
from django.test import Client
from django.utils import timezone

from moderation.cases.models import Event, Topic
from moderation.connections import actions, tasks
from moderation.connections.models import Connection
from moderation.privacy import alerts
from tests.support.community import member
from tests.support.privacy import later


def report(own, state="connected", heard=True, **more):
    heard_at = timezone.now().isoformat() if heard else None
    own.post("connection/health", {"instance": "a", "state": state, "heard_at": heard_at, **more})


def check(own, *missing):
    own.put("connection/checkup", {"account": "@bot", "rooms": [], "missing": missing})


@pytest.fixture
def watch(space):
    """Gives the alerts that stand, and how many have been sent in all."""

    def look():
        tasks.watch()
        standing = [each.code for each in alerts.standing(space) if each.subject == "connection"]
        return standing, Event.objects.filter(topic=Topic.WARNING).count()

    return look


def test_a_connector_that_has_gone_is_announced_once_each_time(space, own, watch):
    with later(minutes=10):
        assert watch() == ([], 0), "it is yet to be started"
    report(own)
    with later(minutes=3):
        assert watch() == watch() == (["connection_gone"], 1)
        alerts.announce(space)
        report(own, "connecting", heard=False)
        assert watch() == ([], 1)
    with later(minutes=9):
        assert watch() == (["connection_gone"], 2)
        report(own, "connecting", heard=False)
        assert watch() == ([], 2), "its platform was not silent meanwhile"


@pytest.mark.parametrize(("heard", "expected"), [(True, []), (False, ["connection_silent"])])
def test_a_quiet_room_is_not_silence_but_a_dead_socket_is(own, watch, heard, expected):
    report(own)
    for minutes in range(1, 7):
        with later(minutes=minutes):
            report(own, heard=heard, lines=0)
    with later(minutes=6):
        assert watch() == (expected, len(expected))
        report(own)
        assert watch() == ([], len(expected))


def test_a_refusal_is_announced_once_however_often_it_tries_and_without_its_detail(own, watch):
    report(own, "refused", heard=False, detail="Approve at this link")
    assert watch() == ([], 0), "the admin is still setting it up"
    report(own)
    for state in ("refused", "connecting", "refused"):
        report(own, state, heard=False, detail=f"Approve at {state}")
        assert watch() == (["connection_refused"], 1)
    assert "Approve" not in str(Event.objects.get().data)
    report(own)
    assert watch() == ([], 1)


def test_a_permission_alerts_when_it_is_lost_and_not_if_it_was_never_given(own, watch):
    check(own, "No whispers.")
    assert watch() == ([], 0)
    for _ in range(2):
        check(own, "No whispers.", "No bans.")
        assert watch() == (["connection_forbidden"], 1)
    check(own)
    assert watch() == ([], 1)
    check(own, "No whispers.")
    assert watch() == (["connection_forbidden"], 2)


def test_a_new_link_to_approve_is_no_lost_permission(own, watch):
    for code in ("first", "second"):
        check(own, f"Ask the streamer to open https://twitch.example/{code} and approve.")
        assert watch() == ([], 0)


def test_a_pause_raises_no_alert_and_nor_does_resuming(admin, own, connection, watch):
    report(own)
    actions.configure(admin, connection.pk, paused=True)
    with later(3):
        assert watch() == ([], 0)
        actions.configure(admin, connection.pk, paused=False)
        assert watch() == ([], 0)


def test_a_token_that_a_former_admin_knows_raises_an_alert(space, admin, connection, values, watch):
    leaver = member(space, "admin", "Leaver")
    actions.sign_in_again(leaver, connection.pk, values, elsewhere=True)
    leaver.user.memberships.all().delete()
    assert watch() == (["connection_exposed"], 1)
    actions.sign_in_again(admin, connection.pk, values, elsewhere=True)
    assert watch() == ([], 1)


def test_metrics_give_each_connections_health(own, settings):
    settings.METRICS_TOKEN = "t" * 16
    report(own, lines=5, dropped=1)
    report(own, lines=2)
    text = Client().get("/metrics", headers={"Authorization": f"Bearer {'t' * 16}"}).text
    labels = f'{{connection="{Connection.objects.get().pk}",platform="matrix",space="harbour"}}'
    for name, value in {"up": 1.0, "alerts": 0.0, "lines": 7.0, "lost_lines": 1.0}.items():
        assert f"upstander_connection_{name}{labels} {value}" in text
