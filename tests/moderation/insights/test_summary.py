from datetime import UTC, datetime, timedelta
from smtplib import SMTPServerDisconnected

import pytest
from django.core.mail import EmailMessage

from moderation.cases.models import Case
from moderation.incidents.models import Incident
from moderation.insights import tasks
from moderation.tuning import labels
from moderation.tuning.sources import samples
from moderation.vault.keys import destroy
from tests.support.community import NOON, THREAT, line, member, say, signed_in, url
from tests.support.complaints import judge
from tests.support.insights import busy_week, episode
from tests.support.rest import Rest

WEEK = "since=2026-03-02&until=2026-03-08"


def test_a_week_is_summed_up_beside_the_one_before(clock, space, moderator, admin):
    busy_week(clock, moderator, admin)
    episode(space, "latecomer", THREAT, days=2)
    Incident.objects.create(space=space, kind="raid")
    clock.move_to(NOON + timedelta(8))
    judge(admin, Case.objects.latest("pk"))
    reply = Rest(space, "auditor").get("insights?since=2026-03-09&until=2026-03-15")
    assert reply["summary"]["previous"] == {
        "since": "2026-03-02",
        "until": "2026-03-08",
        "messages": 8,
        "complaints": 2,
        "cases": 6,
        "grave_cases": 3,
        "incidents": 1,
        "backlog": 1,
        "overdue": 1,
        "decided": 5,
        "decided_automatically": 0,
        "deciders": 2,
        "minutes": 1,
        "grave_decided": 2,
        "grave_minutes": 1,
        "confirmed": 3,
        "missed": 1,
        "precision": 0.5,
    }
    now = reply["summary"]["current"]
    assert (now["cases"], now["decided"], now["backlog"]) == (0, 1, 0)
    assert now["grave_minutes"] == 7 * 24 * 60


@pytest.mark.parametrize(("restricted", "auditors"), [(False, (1, 1)), (True, (0, 0))])
def test_a_past_backlog_outlives_its_cases(clock, space, admin, restricted, auditors):
    def backlog(days=WEEK, role="admin"):
        found = Rest(space, role).get(f"insights?{days}")["summary"]["current"]
        return found["backlog"], found["overdue"]

    clock.move_to(NOON)
    case = episode(space, "latecomer", THREAT)
    clock.move_to(NOON + timedelta(8))
    judge(admin, case, "reject")
    Case.objects.update(restricted=restricted)
    assert backlog() == (1, 1)

    clock.shift(timedelta(space.evidence_days + 1))
    assert backlog() == (1, 1)
    destroy([case.key_id])
    tasks.count(space.pk)
    assert not Case.objects.exists()
    assert backlog() == (1, 1)
    assert backlog(role="auditor") == auditors
    assert backlog("since=2026-03-04&until=2026-03-04") == (1, 1)
    assert backlog("until=2026-03-01") == backlog("until=2026-03-10") == (0, 0)


def test_each_tile_says_its_date_and_precision_has_recall_beside_it(clock, space, moderator, admin):
    busy_week(clock, moderator, admin)
    client, rest = signed_in(moderator), Rest(space, "auditor")
    page = client.get(f"{url(space, 'insights')}?{WEEK}")
    tiles = {each.name: each for each in page.context["headlines"]}
    assert tiles["Grave cases"].dated == "by date said"
    assert tiles["Decided by the team"].dated == "by date decided"
    assert tiles["Precision"].detail.endswith("Recall is not known.")
    assert "Recall is not known." in client.get(url(space, "transparency")).text
    assert rest.get("insights")["recall"] is None

    say(space, *(line("chatter", f"good game {n}", 2 * 86400, room="quay") for n in range(5)))
    samples.draw(space, 1, 5)
    judge(moderator, Case.objects.exclude(sample_weight=None).get(), "reject")
    labels.sync(space)
    assert rest.get("transparency/report")["recall"]["value"] == 1
    assert "Recall is about 100%" in client.get(url(space, "insights")).text


def test_admins_are_mailed_once_when_their_week_has_ended(
    clock, space, moderator, admin, settings, mailoutbox, monkeypatch
):
    rest = Rest(space)
    assert "sends no mail" in rest.refusal("PATCH", "insights/weekly-mail", {"enabled": True})
    settings.EMAIL_HOST = "mail.invalid"  # The tests' backend keeps mail in memory.
    client = signed_in(admin)
    client.cookies["zone"] = "Pacific/Auckland"
    client.post(url(space, "weekly-mail"), {"enabled": ""})
    assert rest.get("insights/weekly-mail") == {"enabled": True, "zone": "Pacific/Auckland"}
    other = member(space, "admin", "Other")
    busy_week(clock, moderator, admin)
    clock.move_to(datetime(2026, 3, 8, 10, tzinfo=UTC))
    tasks.mail()
    assert mailoutbox == []

    def fail(_):
        raise SMTPServerDisconnected

    clock.shift(timedelta(hours=2))
    with monkeypatch.context() as patch:
        patch.setattr(EmailMessage, "send", fail)
        tasks.mail()
    tasks.mail()
    tasks.mail()
    (mail,) = mailoutbox
    assert sorted(mail.to) == [admin.name, other.name]
    assert mail.subject == f"{space.name}: the week to 8 March"
    assert "Grave cases: 2, against 0 (by date said)" in mail.body
    assert WEEK in mail.body

    rest.patch("insights/weekly-mail", {"enabled": False})
    clock.shift(timedelta(7))
    tasks.mail()
    assert len(mailoutbox) == 1
