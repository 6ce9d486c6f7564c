import json

import pytest

from moderation.accounts.models import AuditEntry
from moderation.cases.complaints import answers, intake
from moderation.cases.models import Case, Sanction
from moderation.cases.review import triage
from moderation.cases.sanctions import appeals
from moderation.privacy.expiry import expire
from moderation.privacy.queries import by_id
from moderation.transcripts.models import Speaker
from moderation.tuning import actions as tuning
from tests.support.community import INSULT, THREAT, line, member, say, signed_in, url
from tests.support.complaints import complain, configure, judge
from tests.support.privacy import later

ROOM = "dm-with-Annika"


@pytest.fixture
def export(api):
    def ask(speaker):
        reply = api.post("/api/v1/exports", {"speaker": speaker})
        assert reply.status_code == 200
        return reply.json()

    return ask


def test_it_has_their_words_and_decisions_and_nothing_of_anyone_else(space, admin, export):
    configure(space, undo_seconds=0)
    say(space, line("zed", "is Annika around", 0, ROOM, speaker_name="Zedrik"))
    say(
        space,
        line("u-ann-1", "qwxhers please stop", 1, ROOM, speaker_name="Annika"),
        line("zed", f"@Annika {INSULT}, call +1 202 555 0143", 2, ROOM, to="u-ann-1"),
        line("zed", "Zedrik is here, @qwxstranger", 9000, "other", nearby=("u-ann-1",)),
    )
    tuning.set_profiles(admin, [{"speaker": "zed", "age": 15}])
    case = complain(space, "u-ann-1", "zed", 2, "qwxhers: he frightens me", category="sexual").case
    triage.add_note(admin, case.pk, "qwxstaff")
    judge(admin, case, note="qwxstaff", public_reason="qwxstaff: your sister told us")
    appeal = appeals.appeal(Sanction.objects.get(), "Annika knows that it was a joke")
    appeals.decide_appeal(admin, appeal.pk, granted=False, reason="qwxstaff")
    own = intake.file_in_public(
        space, intake.Filing(who="Qwxnick", reporter="zed", text="Qwxnick and Annika bait me")
    )
    triage.ask_reporter(admin, own.pk, "qwxstaff?")
    answers.add(own.pk, "Ask ann@example.org")

    data = export("zed")

    assert (data["speaker"], data["names"], data["profile"]) == ("zed", ["Zedrik"], {"age": 15})
    assert [(each["room"], each["text"]) for each in data["messages"]] == [
        (1, "is [someone] around"),
        (1, f"@[someone] {INSULT}, call [phone]"),
        (2, "[you] is here, @[someone]"),
    ]
    [decision], [complaint] = data["decisions"], data["complaints"]
    assert (decision["outcome"], decision["categories"]) == ("confirmed", ["insult"])
    assert decision["lines"] == [data["messages"][1]["text"]]
    assert decision["sanctions"][0]["appeal"]["text"] == "[someone] knows that it was a joke"
    assert complaint["text"] == "[someone] and [someone] bait me"
    assert (complaint["added"], complaint["outcome"]) == (["Ask [email]"], "waiting")
    others = ["qwx", "annika", "u-ann", "dm-with", "555 0143", "sexual", admin.name]
    others += Speaker.objects.values_list("pseudonym", flat=True)
    assert [word for word in others if word in json.dumps(data).lower()] == []
    assert (data["message_days"], data["evidence_days"]) == (30, 190)
    assert AuditEntry.objects.filter(action="export.make").count() == 1


def test_it_does_not_show_whether_anyone_complained(space, admin, export):
    configure(space, undo_seconds=0)
    say(space, *(line(who, "see you later", room=who) for who in ("calm", "open", "cleared")))
    complain(space, "ann", "open")
    judge(admin, complain(space, "ann", "cleared").case, "reject")
    same = ("messages", "decisions", "complaints", "left_out")
    for days in (0, 31):
        with later(days):
            calm, *accused = ([export(who)[k] for k in same] for who in ("calm", "open", "cleared"))
            assert accused == [calm, calm]


def test_a_decision_shows_once_it_can_no_longer_be_undone(space, admin, export):
    say(space, line("zed", THREAT))
    judge(admin, Case.objects.get())
    assert export("zed")["decisions"] == []
    with later(seconds=61):
        assert export("zed")["decisions"][0]["sanctions"][0]["kind"] == "warn"


def test_their_lines_in_evidence_are_exported_after_the_messages_have_gone(space, export):
    say(space, line("ann", "good morning"), line("bully", INSULT, 5), line("ann", "bye", 9000))
    with later(31):
        for _ in range(2):
            assert [each["text"] for each in export("ann")["messages"]] == ["good morning"]
            expire(space)


def test_a_stranger_gets_an_empty_export(space, export):
    data = export("nobody")
    assert (data["known"], data["messages"], Speaker.objects.count()) == (False, [], 0)


def test_from_a_pseudonym_it_takes_the_right_to_reveal(space, admin):
    say(space, line("zed", "héllo"))
    plain = signed_in(member(space, "admin", "Plain", may_reveal=False))
    page, form = url(space, "requests"), {"reason": "Ticket 4", "export": ""}
    by_pseudonym = form | {"kind": "pseudonym", "name": by_id(space, "zed").pseudonym}
    assert "may not reveal" in plain.post(page, by_pseudonym).text
    assert "Nothing is held" in plain.post(page, form | {"kind": "id", "name": "x"}).text
    for reply in (
        signed_in(admin).post(page, by_pseudonym),
        plain.post(page, form | {"kind": "id", "name": "zed"}),
    ):
        assert reply["Content-Disposition"].startswith("attachment")
        assert reply.json()["messages"][0]["text"] == "héllo"
