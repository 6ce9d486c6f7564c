import html
import re

import pytest

from moderation.cases.models import Case, Event, Flag, Sanction, Status
from moderation.cases.review.queue import deadlines
from moderation.cases.sanctions import grounds
from moderation.incidents.models import Incident
from tests.support import community
from tests.support.community import INSULT, THREAT, Api, line, signed_in, url
from tests.support.samples.pairs import campaign
from tests.support.samples.raids import ADVERT, crowd, regulars, say


@pytest.fixture
def raid(space):
    say(space, *regulars(), *crowd(ADVERT, 8))
    return Incident.objects.get()


def decide(space, raid, **body):
    body = {"verdict": "confirm", "revision": raid.revision} | body
    return Api(space, "moderator").post(f"/api/v1/incidents/{raid.pk}/decisions", body)


def ticked(page):
    return re.findall(r'name="ticked" value="([\d:]+)" checked', page.text)


def test_an_incident_takes_one_row_in_place_of_its_cases(space, moderator, raid):
    say(space, line("ann", INSULT, 5000, "elsewhere"))
    client = signed_in(moderator)
    assert re.findall(r'class="item[^"]*" id="([a-z]+)', client.get(url(space, "queue")).text) == [
        "incident",
        "case",
    ]
    narrowed = client.get(url(space, "queue", category="raid")).text
    assert narrowed.count('class="item" id="case-') == 8
    api = Api(space)
    assert len(api.get("/api/v1/cases").json()["results"]) == 9
    assert len(api.get(f"/api/v1/cases?incident={raid.pk}").json()["results"]) == 8
    [listed] = api.get("/api/v1/incidents").json()["results"]
    assert (listed["id"], listed["kind"], listed["revision"]) == (raid.pk, "raid", raid.revision)
    assert (listed["status"], listed["speaker_count"], listed["signs"]) == ("open", 8, ["advert"])


def test_a_confirm_stands_while_the_raid_grows_and_latecomers_wait(space, raid):
    say(space, line("raider0", ADVERT, 30), *crowd(ADVERT, 2, 40, name="late"))
    assert decide(space, raid, verdict="reject").status_code == 409
    reply = decide(space, raid, sanction="ban", reason="repeated")
    assert reply.status_code == 201
    assert (len(reply.json()["decided"]), reply.json()["waiting_count"]) == (8, 2)
    sanctions = list(Sanction.objects.all())
    assert len({each.token_digest for each in sanctions}) == 8
    assert "spam" in grounds.ground(sanctions[0])
    assert decide(space, raid).status_code == 409, "the latecomers were not seen at that revision"
    raid.refresh_from_db()
    assert len(decide(space, raid).json()["decided"]) == 2
    assert Api(space).get("/api/v1/incidents?status=open").json()["results"] == []


def test_one_undo_reopens_them_all(space, raid):
    api = Api(space, "moderator")
    body = {"verdict": "confirm", "revision": raid.revision, "public_reason": "No adverts here."}
    made = api.post(f"/api/v1/incidents/{raid.pk}/decisions", body).json()
    assert {each.reason for each in Sanction.objects.all()} == {"No adverts here."}
    assert len(api.post(f"/api/v1/bulk-decisions/{made['id']}/undo").json()["undone"]) == 8
    detail = api.get(f"/api/v1/incidents/{raid.pk}").json()
    assert [each["status"] for each in detail["members"]] == ["open"] * 8
    assert not Sanction.objects.filter(reversed_at=None).exists()


def test_someone_unticked_is_not_caught_with_the_latecomers(space, moderator, raid):
    client, address = signed_in(moderator), url(space, "incident", raid.pk)
    spared, *rest = shown = ticked(client.get(address))
    form = {"verdict": "confirm", "revision": raid.revision, "sanction": "ban"}
    page = client.post(address, form | {"shown": shown, "ticked": rest}, follow=True)
    assert "Decided 7 of 7." in page.text
    say(space, *crowd(ADVERT, 1, 60, name="late"))

    page = client.get(address)
    assert len(ticked(page)) == 1
    assert spared not in ticked(page)
    assert '<option value="ban" selected>' in page.text
    assert f'id="case-{spared.partition(":")[0]}"' in client.get(url(space, "queue")).text


def test_a_page_is_sent_only_those_who_joined(space, moderator, raid):
    poll = url(space, "incident-updates", raid.pk, revision=raid.revision, shown=8)
    assert signed_in(moderator).get(poll).status_code == 204
    say(space, *crowd(ADVERT, 2, 40, name="late"))
    assert len(ticked(signed_in(moderator).get(poll))) == 2


@pytest.mark.parametrize(
    "wrong", [{"revision": 99}, {"leave_out": [10**9]}, {"rejected_highlights": ["nothing"]}]
)
def test_a_decision_that_names_what_is_not_there_decides_nothing(space, raid, wrong):
    assert decide(space, raid, **wrong).status_code == 409
    assert not Case.objects.exclude(status=Status.OPEN).exists()


def test_threats_that_join_a_raid_do_not_alert_again(space, raid):
    community.say(space, *crowd(THREAT, 8, 20, name="late"))
    deadlines.alert()
    say(space)
    deadlines.alert()
    assert Case.objects.filter(urgent=True, incident_id=raid.pk).count() == 8
    assert Event.objects.filter(topic="alert").count() == 1


def test_a_campaign_is_read_and_decided_in_the_same_way(space, moderator):
    say(space, *campaign())
    found, client = Incident.objects.get(kind="campaign"), signed_in(moderator)
    assert f'id="incident-{found.pk}"' in client.get(url(space, "queue")).text
    page = client.get(url(space, "incident", found.pk))
    assert f"Campaign {found.pk}, against " in page.text
    assert Flag.objects.earliest("time").details["reason"] in html.unescape(page.text)
    assert len(decide(space, found).json()["decided"]) == 1
