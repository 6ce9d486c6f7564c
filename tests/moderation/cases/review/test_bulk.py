"""One verdict on many cases, and its one undo."""

from datetime import timedelta

import pytest
from django.utils import timezone

from moderation.cases.models import BulkDecision, Case, Event, Sanction, Status, Verdict
from moderation.cases.review import bulk
from moderation.cases.review.queue import deadlines
from moderation.cases.sanctions import appeals
from moderation.common.errors import Refused
from tests.support.community import INSULT, THREAT, Api, line, member, say, signed_in, url
from tests.support.complaints import complain, configure


@pytest.fixture
def raid(space):
    """Each case's revision, by its id."""
    say(space, *(line(f"r{n % 3}", INSULT, n * 4000) for n in range(5)))
    return dict(Case.objects.values_list("pk", "revision"))


def ticked(revisions):
    return [f"{pk}:{revision}" for pk, revision in revisions.items()]


def test_a_growing_raid_is_decided_with_one_sanction_a_speaker(raid, space, moderator):
    bare = complain(space, speaker="bystander").case
    say(space, line("r2", THREAT, 8010))
    form = {"case": ticked(raid | {bare.pk: bare.revision}), "verdict": "confirm"}
    page = signed_in(moderator).post(url(space, "bulk"), form | {"sanction": "ban"})
    assert 'notice warning" role="status">Decided 5 of 6' in page.text
    assert Case.objects.get(status=Status.OPEN) == bare
    banned = Sanction.objects.filter(kind="ban")
    assert sorted(each.speaker.identity["id"] for each in banned) == ["r0", "r1", "r2"]


def test_a_refused_reject_keeps_the_form_and_shows_only_the_new_lines(space, moderator):
    say(space, line("bully", INSULT))
    case = Case.objects.get()
    say(space, line("bully", THREAT, 5))
    form = {"case": f"{case.pk}:{case.revision}", "verdict": "reject", "sanction": "ban"}
    page = signed_in(moderator).post(url(space, "bulk"), form | {"note": "Raid"})
    assert (page.status_code, BulkDecision.objects.count()) == (409, 0)
    assert [shown.line.text for shown in page.context["rows"][0]["lines"]] == [THREAT]
    now = f'value="{case.pk}:{Case.objects.get().revision}" checked'
    for kept in ('role="alert">Decided 0 of 1', 'value="ban" selected', 'value="Raid"', now):
        assert kept in page.text


def test_the_undo_key_reverses_the_bulk_decision_and_no_older_case(raid, space, moderator):
    client, (older, revision) = signed_in(moderator), raid.popitem()
    client.post(url(space, "decide", older), {"verdict": "reject", "revision": revision})
    client.post(url(space, "bulk"), {"case": ticked(raid), "verdict": "confirm"})
    undo = url(space, "undo-many", BulkDecision.objects.get().pk)
    queue = client.get(url(space, "queue")).text
    assert undo in queue
    assert url(space, "undo", older) not in queue
    assert "Reopened 4 of 4" in client.post(undo, follow=True).text
    assert Case.objects.exclude(status=Status.OPEN).get().pk == older
    assert not Event.objects.exists()
    assert 'data-key="z"' not in client.get(url(space, "queue")).text


def test_the_api_undoes_all_but_what_is_under_appeal(raid, space):
    api = Api(space, "moderator")
    seen = [{"id": pk, "revision": revision} for pk, revision in raid.items()]
    made = api.post("/api/v1/cases/decide", {"cases": seen, "verdict": "confirm"}).json()
    appealed = appeals.appeal(Sanction.objects.first(), "Not me").case_id
    path = f"/api/v1/bulk-decisions/{made['id']}/undo"
    assert Api(space, "moderator").post(path).status_code == 409
    reply = api.post(path).json()
    assert {*reply["undone"]} == raid.keys() - {appealed}
    assert [each["id"] for each in reply["refused"]] == [appealed]


def test_undoing_takes_back_reviews_and_the_outcomes_that_they_brought(raid, space, moderator):
    configure(space, review_percent=100)
    colleague = member(space, "moderator", "Colleague")
    assert len(bulk.decide_many(moderator, raid, Verdict.CONFIRM).in_review) == 5
    again = dict(Case.objects.values_list("pk", "revision"))
    record = bulk.decide_many(colleague, again, Verdict.CONFIRM).record
    assert len(bulk.undo_many(colleague, record.pk).done) == 5
    assert {case.status for case in Case.objects.all()} == {Status.UNSURE}
    with pytest.raises(Refused, match="nothing to undo"):
        bulk.undo_many(colleague, record.pk)


def test_the_record_goes_after_its_cases(raid, moderator, time_machine):
    bulk.decide_many(moderator, raid, Verdict.REJECT)
    time_machine.move_to(timezone.now() + timedelta(days=2))
    deadlines.free_stuck_cases()
    assert BulkDecision.objects.exists()
    Case.objects.all().delete()
    deadlines.free_stuck_cases()
    assert not BulkDecision.objects.exists()
