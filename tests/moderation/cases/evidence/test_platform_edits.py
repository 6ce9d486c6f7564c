"""The platform edits and deletes messages."""

from datetime import timedelta
from itertools import permutations

import pytest
import time_machine
from django.utils import timezone

from moderation.accounts.actions import ensure_space
from moderation.cases.evidence.platform_edits import wipe
from moderation.cases.models import Case, Flag, Hold
from moderation.transcripts.models import Message, Speaker
from tests.support.community import INSULT, NOON, THREAT, signed_in, url, work
from tests.support.complaints import judge
from tests.support.rest import Rest

ID = "a/b?c#d \0 é"


class Platform(Rest):
    def __init__(self, space):
        super().__init__(space)
        self.space = space

    def send(self, text, id=ID, speaker="bob"):
        return self.post("messages", {"messages": [whole(text, id, speaker)]}, 202)

    def edit(self, text, **more):
        return self.post("messages/edits", {"messages": [{"id": ID, "text": text, **more}]}, 202)

    def remove(self, id=ID):
        return self.post("messages/deletions", {"message_ids": [id]}, 202)

    def case(self):
        work(self.space)
        [case] = self.all("cases")
        return self.get(f"cases/{case['id']}")

    def evidence(self):
        return [(each["text"], each["is_edit"], each["change"]) for each in self.case()["evidence"]]

    def found(self):
        return [each["text"] for each in self.all("messages")]


def whole(text, id=ID, speaker="bob"):
    return {"id": id, "room": "lobby", "speaker": speaker, "time": NOON.isoformat(), "text": text}


def wipe_in(**later):
    with time_machine.travel(timezone.now() + timedelta(**later)):
        wipe()


@pytest.fixture
def platform(space):
    return Platform(space)


def test_an_edit_is_pseudonymized_and_scored(platform, space):
    platform.send("good game")
    work(space)
    assert platform.edit(f"{INSULT}, bob@example.org") == {
        "accepted": 1,
        "duplicates": 0,
        "unknown": [],
    }
    assert platform.evidence() == [
        ("good game", False, "edited"),
        (f"{INSULT}, [email]", True, None),
    ]
    assert platform.case()["flags"][0]["line"] == platform.case()["evidence"][1]["id"]
    assert platform.get("status")["messages"] == 1


@pytest.mark.parametrize("scored_first", [True, False])
def test_abuse_that_is_edited_away_keeps_its_case(platform, space, moderator, scored_first):
    platform.send(THREAT)
    if scored_first:
        work(space)
    platform.edit("good game")
    assert platform.evidence() == [(THREAT, False, "edited"), ("good game", True, None)]
    page = signed_in(moderator).get(url(space, "case", platform.case()["id"])).text
    assert "Replaced by an edit" in page
    assert "Edited wording" in page


@pytest.mark.parametrize("scored_first", [True, False])
def test_abuse_that_is_deleted_keeps_its_case(platform, space, moderator, scored_first):
    platform.send("see you", "other", "ann")
    platform.send(THREAT)
    if scored_first:
        work(space)
    assert platform.remove() == {"accepted": 1, "duplicates": 0}
    platform.remove("other")
    work(space)
    wipe_in(hours=25)
    assert platform.evidence() == [("see you", False, "deleted"), (THREAT, False, "deleted")]
    assert ">Deleted<" in signed_in(moderator).get(url(space, "case", platform.case()["id"])).text


def test_going_back_to_an_earlier_wording_makes_it_current_with_no_second_flag(platform, space):
    platform.send("hello")
    for text in (THREAT, "sorry", THREAT):
        assert platform.edit(text)["accepted"] == 1
        work(space)
    assert platform.edit(THREAT)["duplicates"] == 1
    assert sorted(platform.evidence()) == [
        (THREAT, True, None),
        ("hello", False, "edited"),
        ("sorry", True, "edited"),
    ]
    assert Flag.objects.count() == 1


def test_the_order_of_delivery_does_not_matter(db):
    first, second = (NOON + timedelta(seconds=n) for n in (1, 2))
    steps = [
        lambda platform: platform.send("hello"),
        lambda platform: platform.edit(**whole(THREAT), edited_at=first.isoformat()),
        lambda platform: platform.edit(**whole("sorry"), edited_at=second.isoformat()),
    ]
    for number, order in enumerate(permutations(steps)):
        platform = Platform(ensure_space(f"Space {number}"))
        for step in (*order, order[0]):
            step(platform)
            work(platform.space)
        assert sorted(platform.evidence()) == [
            (THREAT, True, "edited"),
            ("hello", False, "edited"),
            ("sorry", True, None),
        ]


def test_a_deletion_that_overtakes_its_message_still_holds(platform):
    platform.remove()
    assert platform.send(THREAT)["accepted"] == 1
    assert platform.evidence() == [(THREAT, False, "deleted")]


def test_a_deleted_message_goes_and_does_not_come_back(platform, space):
    platform.send("my secret")
    platform.edit("my other secret")
    platform.remove()
    assert (platform.found(), platform.get("status")["messages"]) == ([], 0)
    wipe_in(hours=25)
    assert Message.objects.count() == 2, "they have yet to be scored"
    work(space)
    assert platform.send("my secret")["duplicates"] == 1
    wipe_in(hours=27)
    assert not Message.objects.exists()

    assert platform.send("my secret") == {"accepted": 0, "duplicates": 1}
    assert platform.remove() == {"accepted": 0, "duplicates": 1}
    platform.edit(**whole("my other secret"))
    assert platform.found() == []
    work(space)
    wipe_in(hours=25)
    assert not Message.objects.exists()


def test_a_complaint_finds_what_was_edited_in_and_then_deleted(platform, space):
    platform.send("good game")
    platform.edit("I saw your dog today")
    platform.remove()
    work(space)
    wipe_in(hours=23)
    complaint = {"reporter": "ann", "speaker": "bob", "text": "Creepy", "message_ids": [ID]}
    platform.post("complaints", complaint)
    assert ("I saw your dog today", True, "deleted") in platform.evidence()
    assert Case.objects.get().pins.count() == 2


def test_a_legal_hold_keeps_a_deleted_message(platform, space):
    platform.send("good game")
    platform.remove()
    work(space)
    hold = Hold.objects.create(
        space=space, key=space.key, speaker=Speaker.objects.get(), review_on=NOON.date()
    )
    wipe_in(hours=25)
    assert Message.objects.exists()
    hold.delete()
    wipe_in(hours=27)
    assert not Message.objects.exists()


def test_mending_a_typo_is_no_second_offence(platform, space, moderator):
    platform.send(f"{INSULT}, you konw")
    before = platform.case()
    judge(moderator, Case.objects.get())
    platform.edit(f"{INSULT}, you know")
    assert platform.case()["flags"] == before["flags"]

    platform.edit(THREAT)
    work(space)
    assert [flag.categories[0] for flag in Flag.objects.order_by("pk")] == ["insult", "threat"]


def test_wordings_are_not_taken_for_repetition(platform):
    platform.send(INSULT)
    before = platform.case()["flags"]
    for end in "!?.":
        platform.edit(INSULT + end)
    assert platform.case()["flags"] == before


@pytest.mark.parametrize("edited", [ID, "earlier", "later"])
def test_a_flood_of_edits_crowds_nothing_out_of_the_evidence(platform, space, edited):
    def at(second, *message):
        return whole(*message) | {"time": (NOON + timedelta(seconds=second)).isoformat()}

    said = [at(-2, "hello", "first", "ann"), at(-1, "hm", "earlier"), at(0, THREAT)]
    platform.post("messages", {"messages": [*said, at(1, "hm", "later")]})
    edits = [{"id": edited, "text": f"round {n}"} for n in range(15)]
    platform.post("messages/edits", {"messages": edits})
    work(space)
    platform.post("messages", {"messages": [at(2, "that scares me", "last", "ann")]})
    assert {"hello", THREAT, "that scares me"} <= {text for text, *_ in platform.evidence()}


def test_edits_that_change_nothing_or_name_nothing(platform):
    assert platform.edit("hello") == {"accepted": 0, "duplicates": 0, "unknown": [ID]}
    platform.send("hello")
    assert platform.edit("hello")["duplicates"] == 1
    assert platform.edit("bye", speaker="mallory", room="other")["accepted"] == 1
    assert platform.edit("bye")["duplicates"] == 1
    assert len({(each["speaker"], each["room"]) for each in platform.all("messages")}) == 1
    assert platform.invalid("POST", "messages/edits", {"messages": [{"id": ID}]}) == [
        "messages[0].text"
    ]


@pytest.mark.parametrize("speaker", [{}, {"speaker": None}, {"speaker": ""}])
def test_an_edit_that_overtakes_its_message_is_never_stored_with_no_author(platform, speaker):
    early = {"room": "lobby", "time": NOON.isoformat(), **speaker}
    assert platform.edit(THREAT, **early) == {"accepted": 0, "duplicates": 0, "unknown": [ID]}
    platform.send("hello")
    assert platform.edit(THREAT, **early)["accepted"] == 1
    assert [each.speaker.identity["id"] for each in Message.objects.all()] == ["bob", "bob"]


def test_another_space_cannot_touch_a_message(platform):
    platform.send("hello")
    other = Platform(ensure_space("Elsewhere"))
    assert other.edit("bye")["unknown"] == [ID]
    other.remove()
    assert platform.found() == ["hello"]
