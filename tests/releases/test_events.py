"""OpenAPI leaves an event's `data` open, so its fields are held here. Add to them; never remove."""

from moderation.cases.models import Event, Sanction
from moderation.cases.review import triage
from moderation.cases.sanctions import appeals
from moderation.integrations import actions, dispatch, payloads
from tests.support.community import INSULT, line, say
from tests.support.complaints import complain, configure, judge
from tests.support.samples import raids

SANCTION = {
    **dict.fromkeys(("id", "speaker", "kind", "reason", "statement_url", "starts_at"), str),
    "ends_at": str,
    "language": str,
    "hours": int,
    "minutes": int,
    "messages": list,
    "case": int,
    "automatic": bool,
}
COMPLAINT = {"complaint_id": str, "reporter": str, "tracking_url": str, "language": str}
PROMISED = [
    ("complaint.received", COMPLAINT),
    ("complaint.question", COMPLAINT),
    ("complaint.decided", COMPLAINT | {"outcome": str}),
    ("appeal.decided", COMPLAINT | {"outcome": str}),
    ("appeal.decided", dict.fromkeys(("sanction_id", "speaker", "outcome", "statement_url"), str)),
    ("sanction.applied", SANCTION),
    ("sanction.reversed", SANCTION | {"still_in_force": list}),
    ("messages.removed", {"id": str, "case": int, "speaker": str, "messages": list}),
    ("incident.opened", {"id": int, "kind": str, "speakers": int, "rooms": list, "url": str}),
    ("test", {"space": str}),
]


def test_each_event_has_the_fields_that_receivers_rely_on(space, moderator, admin):
    configure(space, undo_seconds=0, ladder=["mute 24h"], remove_messages=True)
    say(space, line("bully", INSULT))
    complaint = complain(space, id="theirs-1")
    triage.ask_reporter(moderator, complaint.pk, "When was this?")
    judge(moderator, complaint.case, "reject")
    appeal = appeals.appeal(complaint, "Look again")
    appeals.decide_appeal(admin, appeal.pk, granted=True, reason="You were right")
    dispatch.release()
    appeal = appeals.appeal(Sanction.objects.get(), "It was a joke")
    appeals.decide_appeal(moderator, appeal.pk, granted=True, reason="So it was")
    actions.send_test(admin, actions.add_webhook(admin, "platform", "https://platform.example").pk)
    raids.say(space, *raids.crowd(raids.ADVERT, 12, room="raided"))

    dispatch.release()
    sent = [payloads.envelope(event) for event in Event.objects.all()]
    for topic, fields in PROMISED:
        found = [
            {name: type(event["data"].get(name)) for name in fields}
            for event in sent
            if event["type"] == topic
        ]
        assert fields in found, topic
