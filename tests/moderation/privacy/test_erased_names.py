"""Which names an erasure takes out of other people's words, and when."""

import pytest

from moderation.accounts.audit.verification import verify
from moderation.accounts.models import AuditReason
from moderation.cases.models import Complaint
from moderation.transcripts.directory import MAX_NAMES
from moderation.transcripts.models import Message, Room
from tests.support.community import THREAT, line, say
from tests.support.complaints import complain, judge
from tests.support.privacy import columns_holding, erase, later, sweep

ID = "u-7731"


def texts():
    return [" ".join(message.text.split()) for message in Message.objects.order_by("time")]


def test_the_name_goes_from_typed_reasons_and_searches_and_the_log_still_verifies(space, admin):
    say(space, line(ID, "hi", speaker_name="Zedrik"))
    admin.audit("reveal", "Revealed someone", reason="Zedrik wrote to support")
    admin.audit_read("message", words="zedrik")
    assert erase(space, ID).status == "done"
    left = [" ".join(each.text.split()) for each in AuditReason.objects.order_by("pk")]
    assert left[:2] == ["______ wrote to support", "words: ______"]
    assert verify(space).problems == []


def test_every_name_that_they_ever_took_goes(space):
    say(space, line("ann", "has anyone seen Zedrik today"))
    for name in ["Zedrik", *(f"Quorra{chr(97 + n) * 3}" for n in range(MAX_NAMES + 2))]:
        say(space, line(ID, "hi", 1, speaker_name=name))
    say(space, line("ann", "Zedrik has a new name, it is Quorraaaa", 2))
    assert erase(space, ID).status == "done"
    assert not columns_holding("Zedrik", "Quorra")


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        ("Sarah Connor", "Sarah"),
        ("Inés Muñoz", "Ines Munoz"),
        ("[KNG] Vortyx", "vortyx"),
        ("Glimmerfox#1093", "Glimmerfox"),
        ("Shadow", "Shadow"),
    ],
)
def test_so_does_the_part_that_people_type(space, admin, name, typed):
    room = f"dm:{typed}:ann"
    say(space, line("ann", f"{typed} is in hospital", room=room))  # Before they are known.
    say(space, line(ID, "hi", 1, room, speaker_name=name), line("ann", f"thanks {typed}", 2, room))
    say(space, line("bully", THREAT, 3, room))
    judge(admin, complain(space, "ann", "bully", text=f"He keeps asking where {typed} is").case)
    assert erase(space, ID).status == "done"
    assert columns_holding(typed) <= {"policy.PolicyVersion.document"}  # It has a shadow mode.


def test_the_ordinary_word_and_a_namesake_stay(space):
    say(space, line(ID, "hi", speaker_name="Shadow"), line(ID, "hi", speaker_name="Sarah Connor"))
    say(
        space,
        line("u-2", "my shadow is long", 1, "shadow realm", speaker_name="Sarah Miles"),
        line("ann", "thanks Sarah", 2, "shadow realm"),
    )
    before = texts()[2:]
    assert erase(space, ID).status == "done"
    assert texts() == before
    assert "shadow realm" in [room.name for room in Room.objects.all()]


def test_a_complaint_keeps_their_name_until_its_case_is_decided(space, admin):
    say(space, line("bully", THREAT))
    case = complain(space, "ann", "bully", text="He waits for me at Elmhurstwick").case
    say(space, line(ID, "hi", 9000, speaker_name="Elmhurstwick"))
    erasure = erase(space, ID)
    assert (erasure.waiting_for, texts()) == (["open_case"], [THREAT])
    assert Complaint.objects.get().text.endswith("Elmhurstwick")
    judge(admin, case)
    with later(minutes=10):
        assert sweep(erasure).status == "done"
    assert not columns_holding("Elmhurstwick")


def test_the_name_goes_from_the_start_of_a_sentence_that_captions_cut(space):
    say(space, line(ID, "hi", speaker_name="Zedrik"), line("ann", "is late", 1, lead="so Zedrik"))
    assert "transcripts.Message.originals" in columns_holding("so Zedrik")
    assert erase(space, ID).status == "done"
    assert not columns_holding("Zedrik")
