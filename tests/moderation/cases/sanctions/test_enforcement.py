import pytest

from moderation.accounts.actions import ensure_space
from moderation.cases.models import Case, Enforcement, Event
from moderation.cases.review.decisions import undo
from moderation.cases.sanctions import enforcement
from moderation.privacy import alerts
from moderation.privacy.expiry import expire
from tests.support.community import line, say, signed_in, url
from tests.support.complaints import configure, judge
from tests.support.events import data_of, punish, sent
from tests.support.privacy import erase, later
from tests.support.rest import Rest

pytestmark = pytest.mark.usefixtures("at_once")
APPLIED, WHY = "sanction.applied", "The bot lacks the permission to time members out."


@pytest.fixture
def api(space):
    return Rest(space, "moderator")


def report(platform, event, status="failed", detail=WHY, expect=None):
    asked = {"event": event["id"], "status": status, "detail": detail}
    return platform.post("enforcements", asked, expect)


def states(api, case_id):
    return [(x["type"], x["status"]) for x in api.get(f"cases/{case_id}")["enforcements"]]


def retry(api, event):
    reply = api.post("enforcements/retry", {"events": [event["id"]]})
    return reply["refused"][0]["message"] if reply["refused"] else "sent"


@pytest.mark.parametrize(
    ("status", "shown"),
    [
        ("enforced", "Enforced"),
        ("failed", "Failed"),
        ("dry_run", "Dry run"),
        ("skipped", "Skipped"),
    ],
)
def test_a_case_shows_the_latest_report(space, moderator, platform, api, status, shown):
    case_id = punish(moderator, "mute 10m").case_id
    (event,) = sent()
    assert states(api, case_id) == [(APPLIED, "waiting")]
    report(platform, event, "failed", "An earlier try")
    report(platform, event, status)
    assert states(api, case_id) == [(APPLIED, status)]
    page = signed_in(moderator).get(url(space, "case", case_id)).text
    assert f">{shown}<" in page
    assert WHY in page
    assert "An earlier try" not in page
    assert (">Retry<" in page) == (status != "enforced")


def test_a_reports_detail_is_outside_text(space, moderator, platform):
    case_id = punish(moderator, "warn", "zanzibar77").case_id
    report(platform, sent()[0], detail="<script>x</script> zanzibar77 has closed their inbox")
    for path in (url(space, "case", case_id), url(space, "failures")):
        page = signed_in(moderator).get(path).text
        assert "&lt;script&gt;x" in page
        assert "zanzibar77" not in page


def test_only_what_this_space_was_sent_can_be_reported_on(space, moderator, platform, api):
    configure(space, undo_seconds=60)
    case_id = punish(moderator, "ban").case_id
    (held,) = api.get(f"cases/{case_id}")["enforcements"]
    event = {"id": held["event"]}
    assert not held["sent"]
    report(platform, event, expect=404)
    with later(minutes=2):
        sent()
    stranger = Rest(ensure_space("Other"))
    report(stranger, event, expect=404)
    report(platform, event)
    assert "not kept" in retry(stranger, event)
    bad = {"event": "12", "status": "done", "detail": "x" * 1001}
    assert platform.invalid("POST", "enforcements", bad) == ["event", "status", "detail"]


def test_a_retry_is_a_new_event_with_the_same_data(space, moderator, platform, api):
    case_id = punish(moderator, "ban").case_id
    (first,) = sent()
    assert "no report" in retry(api, first)
    report(platform, first)
    form = {"event": Event.objects.get().uid, "case": case_id}
    assert "Sent again" in signed_in(moderator).post(url(space, "retry"), form, follow=True).text
    assert "no report" in retry(api, first)
    _, second = sent()
    assert second["id"] != first["id"]
    assert (second["type"], second["data"]) == (APPLIED, first["data"] | {"retry": True})
    report(platform, first)
    assert states(api, case_id) == [(APPLIED, "waiting")]
    report(platform, second)
    assert retry(api, second) == "sent"
    report(platform, sent()[-1], "enforced")
    assert states(api, case_id) == [(APPLIED, "enforced")]
    assert api.all("enforcements/failures") == []


def test_a_retry_never_applies_what_was_reversed_or_has_ended(moderator, platform, api):
    made = punish(moderator, "ban", remove_messages=True)
    punish(moderator, "mute 1m", "other")
    removal, ban, mute = sent()
    for event in (removal, ban, mute):
        report(platform, event)
    assert len(api.all("enforcements/failures")) == 3
    undo(moderator, made.case_id, made.pk)
    with later(minutes=2):
        assert "reversed" in retry(api, ban)
        assert "reversed" in retry(api, removal)
        assert "ended" in retry(api, mute)
        assert api.all("enforcements/failures") == []


def test_an_undo_just_after_a_retry_still_reverses_the_sanction(moderator, platform, api):
    made = punish(moderator, "ban")
    report(platform, event := sent()[0])
    retry(api, event)
    undo(moderator, made.case_id, made.pk)
    assert [each["type"] for each in sent()] == [APPLIED, "sanction.reversed"]


def test_a_lift_that_is_retried_says_what_holds_by_then(moderator, platform, api):
    punish(moderator, "mute 1m")
    with later(minutes=2):
        report(platform, ended := sent("sanction.ended")[0])
        punish(moderator, "ban", day=1)
        assert retry(api, ended) == "sent"
        assert [x["kind"] for x in data_of("sanction.ended")[1]["still_in_force"]] == ["ban"]


def test_many_failures_alert_once_and_are_retried_together(space, moderator, platform):
    for number in range(4):
        punish(moderator, "ban", f"raider{number}", day=number)
    *first, last = sent()
    for event in first:
        report(platform, event)
    enforcement.alert()
    for event in (first[0], last):
        report(platform, event)
        enforcement.alert()
    alerts.announce(space)
    assert [x["text"] for x in data_of("warning")] == [
        "The platform failed to carry out 3 requests."
    ]
    with later(minutes=11):
        enforcement.alert()
        assert data_of("warning")[1]["text"].endswith("1 request.")
    assert [alert.code for alert in alerts.standing(space)] == ["enforcement_failed"]

    client = signed_in(moderator)
    uids = [each.uid for each in client.get(url(space, "failures")).context["retryable"]]
    assert (
        "Nothing has failed" in client.post(url(space, "retry"), {"event": uids}, follow=True).text
    )
    assert len(sent(APPLIED)) == 8
    assert alerts.standing(space) == []


def test_a_restricted_cases_failure_is_only_for_those_who_may_see_it(admin, platform, api):
    Case.objects.filter(pk=punish(admin, "ban").case_id).update(restricted=True)
    report(platform, event := sent()[0])
    assert api.all("enforcements/failures") == []
    assert "not kept" in retry(api, event)
    assert retry(Rest(admin.space), event) == "sent"


def test_support_is_reported_on_too(space, moderator, platform, api):
    say(space, line("sad", "I want to kill myself"))
    judge(moderator, case := Case.objects.get())
    report(platform, event := sent()[0], detail="They take no private messages.")
    assert states(api, case.pk) == [("support.offered", "failed")]
    assert retry(api, event) == "sent"


def test_a_report_outlasts_its_event_and_goes_with_the_person(space, moderator, platform):
    case_id = punish(moderator, "ban").case_id
    report(platform, event := sent()[0])
    with later(days=40):
        expire(space)
        api = Rest(space, "moderator")
        assert states(api, case_id) == [(APPLIED, "failed")]
        assert "not kept" in retry(api, event)
        erase(space, "bully")
    assert not Enforcement.objects.exists()


def test_a_lift_can_fail_and_be_retried_after_its_case_has_expired(space, moderator):
    punish(moderator, "suspend 300d")
    sent()
    with later(days=301):
        expire(space)
        api = Rest(space)
        report(api, ended := sent()[0])
        assert [each["case"] for each in api.all("enforcements/failures")] == [None]
        assert retry(api, ended) == "sent"
