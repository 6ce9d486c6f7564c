"""Casework through the API. The rules themselves are tested with their actions."""

import pytest
from django.utils import timezone

from moderation.cases.models import Case, Sanction
from moderation.cases.sanctions import appeals
from tests.support.community import INSULT, THREAT, line, say
from tests.support.complaints import complain, configure
from tests.support.rest import Rest


@pytest.fixture
def rest(space):
    say(
        space,
        line("ann", "hello, write to ann@example.org", 0),
        line("bully", INSULT, 5, speaker_name="Zorvath"),
        line("bully", THREAT, 9),
        line("ann", "nice weather", 9000),
    )
    return Rest(space)


def the_case(rest):
    [case] = rest.all("cases?status=open")
    return f"cases/{case['id']}", case


def test_deciding_undoing_and_sanctions(rest, space):
    configure(space, undo_seconds=0)
    path, case = the_case(rest)
    verdict = {"verdict": "confirm", "revision": case["revision"]}
    assert rest.invalid("POST", f"{path}/decisions", verdict | {"sanctoin": "none"}) == ["sanctoin"]
    assert rest.invalid("POST", f"{path}/decisions", verdict | {"sanction": "mute"}) == ["sanction"]
    made = rest.post(f"{path}/decisions", verdict | {"sanction": "suspend 2d", "note": None}, 201)
    [sanction] = rest.all(f"sanctions?in_force=true&speaker={case['speaker']}")
    assert (sanction["kind"], sanction["hours"], sanction["decision"]) == (
        "suspend",
        48,
        made["id"],
    )

    Rest(space, "moderator").post(f"{path}/undo", {"decision": made["id"]}, 409)
    rest.post(f"{path}/undo", {"decision": made["id"]}, 201)
    assert rest.get(f"sanctions/{sanction['id']}")["reversed_at"]
    assert rest.all("sanctions?in_force=true") == []

    seen = [
        {"id": case["id"], "revision": rest.get(path)["revision"]},
        {"id": 10**9, "revision": 0},
    ]
    tally = rest.post("cases/decide", {"verdict": "reject", "cases": seen})
    assert (tally["decided"], tally["refused"][0]["id"]) == ([case["id"]], 10**9)


def test_handling(rest, space, moderator):
    path, case = the_case(rest)
    rest.post(f"{path}/assign", {"assignee": moderator.user.pk})
    assert rest.all(f"cases?assignee={moderator.user.pk}") == rest.all("cases")
    assert "assigned to" in Rest(space, "moderator").get(path)["obstacle"]
    rest.post(f"{path}/notes", {"text": "Seen before"})
    assert rest.post(f"{path}/escalate")["escalated"] is True
    assert [note["text"] for note in rest.get(path)["notes"]] == ["Seen before"]
    assert "escalated" in rest.all(f"{path}/timeline")[-1]["summary"]

    new = rest.post(f"{path}/split", {"lines": [rest.get(path)["flags"][0]["line"]]}, 201)
    assert (new["flag_count"], rest.get(path)["flag_count"]) == (1, 1)
    assert rest.post(f"{path}/merge", {"case": new["id"]})["flag_count"] == 2
    assert rest.get(f"cases/{new['id']}")["merged_into"] == case["id"]

    assert (len(rest.get(path)["evidence"]), len(rest.get(f"{path}?context=5")["evidence"])) == (
        3,
        4,
    )
    rest.post(f"{path}/attach", {"message": rest.all("messages")[0]["id"]})
    assert rest.get(path)["evidence"][-1]["text"] == "nice weather"


def test_searching_and_flagging_a_miss(rest):
    [ann] = rest.post("speakers/lookup", {"handle": "ann", "reason": "A tip"})["speakers"]
    room = rest.post("rooms/lookup", {"name": "lobby"})["id"]
    rest.post("rooms/lookup", {"name": "attic"}, 404)
    rest.get("messages?speaker=ann", expect=400)
    found = rest.all(f"messages?speaker={ann}&room_id={room}&until=2026-03-02T13:00:00Z")
    assert [each["text"] for each in found] == ["hello, write to [email]"]
    assert len(rest.all("messages?show=flagged")) == 2

    path = f"messages/{found[0]['id']}"
    around = rest.get(f"{path}?context=1")
    assert ([each["text"] for each in around["conversation"]][1], len(around["flags"])) == (
        INSULT,
        1,
    )
    rest.post(f"{path}/flag", {"category": "doxxing", "end": 999}, 409)
    assert rest.post(f"{path}/flag", {"category": "doxxing", "start": 7}, 201)["speaker"] == ann
    logged = {each["action"] for each in rest.all("audit-log")}
    assert {"reveal.search", "message.search", "message.read", "case.miss"} <= logged


def test_revealing(rest, space):
    path, case = the_case(rest)
    complain(space, "ann", "bully", 5, "Zorvath will not stop")
    asked = {"pseudonym": case["speaker"], "reason": "A court order"}
    Rest(space, may_reveal=False).post(f"{path}/reveal", asked, 403)
    assert rest.post(f"{path}/reveal", asked)["platform_id"] == "bully"
    first = rest.get(path)["evidence"][0]["message"]
    assert rest.invalid("POST", f"messages/{first}/reveal", {"reason": " "}) == ["reason"]
    assert rest.post(f"messages/{first}/reveal", {"reason": "Why"})["replaced"] == [
        {"stand_in": "[email]", "original": "ann@example.org"}
    ]

    rest.post(
        f"{path}/decisions",
        {"verdict": "confirm", "revision": rest.get(path)["revision"], "note": "Private"},
    )
    narrow = rest.post(f"{path}/file", {"reason": "The police"})
    assert ([each["platform_id"] for each in narrow["identities"]], narrow["complaints"]) == (
        ["bully"],
        [],
    )
    wide = rest.post(f"{path}/file", {"reason": "The police", "names_others": True})
    assert wide["complaints"][0]["text"] == "Zorvath will not stop"
    assert "ann@example.org" in str(wide)
    assert "ann@example.org" not in str(narrow)
    assert "Private" not in str(wide)


def test_complaints_and_appeals(rest, space, moderator):
    path, case = the_case(rest)
    filed = complain(space, "ann", "bully", 5, "Zorvath will not stop")
    [shown] = rest.all(f"complaints?case={case['id']}")
    assert shown["text"] == f"{case['speaker']} will not stop"
    asked = rest.post(f"complaints/{filed.pk}/questions", {"text": "When?"})
    assert [each["text"] for each in asked["remarks"]] == ["When?"]
    rest.get(f"complaints/{filed.pk}/screenshot", expect=404)

    rest.post(f"{path}/decisions", {"verdict": "confirm", "revision": rest.get(path)["revision"]})
    Sanction.objects.update(starts_at=timezone.now())
    appeals.appeal(Sanction.objects.get(), "It was a joke")
    [appeal] = rest.all("appeals?outcome=open")
    hearing, answer = (
        f"appeals/{appeal['id']}/decide",
        {"outcome": "granted", "answer": "So it was"},
    )
    assert "colleague" in rest.refusal("POST", hearing, answer)
    assert Rest(space, "moderator").post(hearing, answer)["answer"] == "So it was"
    assert rest.get(path)["status"] == "rejected"


def test_a_blind_check_gives_no_reasons(rest):
    Case.objects.update(blind_check=True)
    [case] = rest.all("cases?show=blind_checks")
    flag = rest.get(f"cases/{case['id']}")["flags"][0]
    assert (flag["origin"], flag["score"], flag["reason"], flag["highlights"]) == (
        None,
        None,
        None,
        [],
    )


def test_casework_settings(space):
    rest = Rest(space)
    before = rest.get("settings/casework")
    after = rest.patch("settings/casework", {"ladder": ["mute 2d"], "guidelines": "Be kind"})
    assert after == before | {"ladder": ["mute 48h"], "guidelines": "Be kind"}
    assert Rest(space, "moderator").get("guidelines") == {"text": "Be kind"}
    wrong = {"ladder": ["none"], "strike_days": 0}
    assert sorted(rest.invalid("PATCH", "settings/casework", wrong)) == ["ladder", "strike_days"]
