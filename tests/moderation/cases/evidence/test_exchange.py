import pytest

from moderation.cases.evidence import copies, parts
from moderation.cases.evidence.lines import mark_gaps
from moderation.cases.models import Case, Evidence
from moderation.transcripts.models import Message
from tests.support.community import INSULT, THREAT, Api, line, say, signed_in, url
from tests.support.privacy import erase

EXCHANGE = [
    ("victim", "that was my first match", 1, {}),
    ("bully", "I saw", 3, {}),
    ("bully", INSULT, 5, {"to": "victim"}),
    ("victim", "what did I do", 7, {}),
    ("friend", "@victim ignore them", 9, {}),
    ("admin", "calm down", 11, {"to": "bully"}),
]


def busy_room():
    emotes = [line(f"fan{n % 9}", "Pog", 0.01 + n / 20) for n in range(260)]
    said = [line(speaker, text, at, **more) for speaker, text, at, more in EXCHANGE]
    return sorted([*emotes, *said], key=lambda each: each.time)


@pytest.mark.parametrize(("batch", "order"), [(1000, 1), (15, 1), (15, -1)])
def test_in_a_busy_room_evidence_is_the_exchange_with_the_gaps_marked(space, batch, order):
    records = busy_room()
    say(space, line("victim", "hello", room="elsewhere"))
    for start in range(0, len(records), batch)[::order]:
        say(space, *records[start : start + batch])
    lines = mark_gaps(copies.lines_in(Case.objects.get()))
    assert [x.text[-5:] for x in lines if x.text != "Pog"] == [x[1][-5:] for x in EXCHANGE]
    assert len(lines) == len(EXCHANGE) + 9
    # Before the speaker's first line, the flag's neighbours, and each answer.
    assert [index for index, each in enumerate(lines) if each.after_gap] == [1, 2, 12, 13, 14]


def test_the_gaps_are_shown_after_the_messages_are_gone(space, moderator):
    say(space, *busy_room())
    case, client = Case.objects.get(), signed_in(moderator)
    assert "Lines left out" not in client.get(url(space, "case", case.pk, more=2)).text
    Message.objects.all().delete()
    assert client.get(url(space, "case", case.pk)).text.count("Lines left out") == 5
    evidence = Api(space, "admin").get(f"/api/v1/cases/{case.pk}").json()["evidence"]
    assert sum(each["after_gap"] for each in evidence) == 5


def test_evidence_of_an_earlier_release_opens_and_grows(space):
    say(space, line("ann", "before", 0), line("bully", INSULT, 1))
    old = Evidence.objects.get()
    old.reseal(old.key, number=0, sequences=None, people=[])
    old.content = {"lines": [each[:8] for each in old.content["lines"]]}
    old.save()
    say(space, line("bully", THREAT, 2))
    lines = mark_gaps(copies.lines_in(Case.objects.get()))
    assert [(x.text, x.after_gap) for x in lines] == [
        (x, False) for x in ("before", INSULT, THREAT)
    ]


def test_erasure_reaches_every_part(space, monkeypatch):
    monkeypatch.setattr(parts, "PART_LINES", 2)
    say(space, *(line("ann", "hello", at) for at in (0, 1, 3, 4)), line("bully", INSULT, 2))
    assert Evidence.objects.count() == 3
    erase(space, "ann")
    assert [each.text for each in copies.lines_in(Case.objects.get())].count("[erased]") == 4


def test_one_part_cannot_stand_in_for_another(space, monkeypatch):
    monkeypatch.setattr(parts, "PART_LINES", 1)
    say(space, line("ann", "hello"), line("bully", INSULT, 1))
    (first,) = Evidence.objects.filter(number=1).values_list("content", flat=True)
    Evidence.objects.filter(number=2).update(content=first)
    assert Evidence.objects.get(number=2).unreadable
