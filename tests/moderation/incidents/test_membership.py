from moderation.cases.models import Case, Event
from moderation.incidents import membership
from moderation.incidents.models import Kind
from moderation.integrations import dispatch
from tests.support.community import INSULT, Api, line, say


def cases_of(space, *speakers):
    known = list(Case.objects.values_list("pk", flat=True))
    say(space, *(line(each, INSULT) for each in speakers))
    return list(Case.objects.exclude(pk__in=known).values_list("pk", flat=True))


def test_an_incident_is_announced_once_and_grows(space):
    first = cases_of(space, "ann", "bob")
    incident = membership.gather(space, Kind.RAID, first)
    grown = membership.gather(space, Kind.RAID, first + cases_of(space, "cy"))
    assert (grown, grown.revision) == (incident, 2)
    assert Case.objects.filter(incident_id=incident.pk).count() == 3

    dispatch.release()
    [event] = Api(space).get("/api/v1/events").json()["results"]
    assert event["type"] == "incident.opened"
    assert (event["data"]["id"], event["data"]["rooms"]) == (incident.pk, ["lobby"])
    assert Event.objects.filter(topic="alert").count() == 1


def test_two_incidents_that_share_cases_become_the_older(space):
    one, other = cases_of(space, "ann"), cases_of(space, "bob")
    older, newer = (membership.gather(space, Kind.RAID, each) for each in (one, other))
    assert membership.gather(space, Kind.RAID, one + other) == older
    newer.refresh_from_db()
    assert newer.merged_into == older


def test_a_case_never_moves_to_an_incident_of_another_kind(space):
    held = cases_of(space, "ann")
    membership.gather(space, Kind.CAMPAIGN, held, backfill=True)
    assert membership.gather(space, Kind.RAID, held) is None
    assert not Event.objects.exists()
