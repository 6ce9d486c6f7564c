"""Wherever a case is read, a name learned after ingest is hidden, and the words that flag show."""

import re

import pytest
from django.test import Client
from django.utils.html import strip_tags

from moderation.cases import links
from moderation.cases.models import Case
from tests.support.community import INSULT, Api, line, say, signed_in, url
from tests.support.complaints import configure, judge, path_of

ROOM = "dm:Orlaith_22:Krakenz9"
URGING = "kill yourself lolz"


@pytest.fixture
def case(space):
    configure(space, undo_seconds=0)
    say(space, line("u3", "hi", 0, "other", speaker_name="yourself lolz"))
    say(
        space,
        line("u1", "where is Orlaith today", 1, ROOM, speaker_name="Krakenz9"),
        line("u1", f"Orlaith {INSULT}", 2, ROOM, to="u2"),
        line("u1", f"go {URGING}", 3, ROOM),
    )
    say(space, line("u2", "what", 4, ROOM, speaker_name="Orlaith_22"))
    return Case.objects.get()


def shown(page):
    return [each for each in ("Orlaith", "Krakenz") if each in page] + [
        each for each in (INSULT, URGING) if each in strip_tags(page)
    ]


@pytest.mark.parametrize("name", ["case", "case-context", "arrange"])
def test_a_cases_pages(space, admin, case, name):
    assert shown(signed_in(admin).get(url(space, name, case.pk)).text) == [INSULT, URGING]


def test_the_room_filter(space, moderator, case):
    page = signed_in(moderator).get(url(space, "queue")).text
    (name,) = re.findall(r'<option value="\d+"[^>]*>(dm:.*?)</option>', page)
    assert re.fullmatch(rf"dm:[a-z]+-[a-z]+-\d+:{case.speaker.pseudonym}", name)


def test_a_case_file_names_only_the_speaker(space, admin, case):
    page = signed_in(admin).post(url(space, "case-file", case.pk), {"reason": "Police"}).text
    assert shown(page) == ["Krakenz", INSULT, URGING]


def test_an_export(space, case):
    data = Api(space, "admin").post("/api/v1/exports", {"speaker": "u1"}).json()
    texts = [each["text"] for each in data["messages"]]
    assert texts[:2] == ["where is [someone] today", f"[someone] {INSULT}"]


def test_the_statement(space, moderator, case):
    address = links.statement_url(space, judge(moderator, case).sanction)
    assert shown(Client().get(path_of(address)).text) == [INSULT, URGING]
