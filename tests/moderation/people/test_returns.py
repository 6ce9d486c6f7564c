import pytest

from moderation.cases.models import Case, Sanction
from moderation.cases.review import decisions
from moderation.cases.sanctions.ladder import Measure
from moderation.people import tasks
from tests.support.community import INSULT, line, say, signed_in, url
from tests.support.complaints import judge

BOAST = "nobody sails the northern strait faster than my old red sloop"
LATER = 3600


@pytest.fixture
def ban(space, moderator):
    say(
        space,
        line("victim", "evening all", 0),
        line("regular", "good luck have fun", 1),
        line("bully", "good luck have fun", 2),
        line("bully", BOAST, 3),
        line("bully", INSULT, 60, to="victim"),
    )
    return judge(moderator, Case.objects.get(), sanction=Measure.parse("ban"))


def suggested(space, rest):
    tasks.compare(space.pk)
    return rest.all("link-suggestions")


@pytest.mark.parametrize(
    ("said", "to", "reason"),
    [
        (["I know where you live and I will kill you"], "victim", "1 flagged line is aimed at"),
        (["hello again", "did you miss me", "talk to me"], "victim", "3 of their 3 lines are to"),
        ([f"{BOAST.upper()}, lol!"], None, "repeated 1 line by"),
        ([INSULT], "regular", "1 that had been flagged"),
    ],
)
def test_a_link_is_suggested_with_its_reasons(space, ban, who, rest, said, to, reason):
    say(space, *(line("new", text, LATER + n, to=to) for n, text in enumerate(said)))
    (found,) = suggested(space, rest)
    assert (found["speaker"], found["banned"]) == (who("new").pseudonym, who("bully").pseudonym)
    assert "first spoke after" in found["reasons"][0]
    assert reason in found["reasons"][1]
    assert (Sanction.objects.count(), who("new").person) == (1, None)


def test_nor_for_a_regular_a_greeting_a_commonplace_or_a_quotation(space, ban, rest):
    say(
        space,
        line("regular", BOAST, LATER),
        line("greeter", "hello there", LATER, to="victim"),
        line("player", "good luck have fun", LATER),
        line("witness", BOAST, LATER, quoted=((0, len(BOAST)),)),
    )
    assert suggested(space, rest) == []


@pytest.mark.parametrize("end", ["linked", "dismissed", "reversed"])
def test_a_suggestion_that_has_ended_does_not_come_back(space, moderator, ban, who, rest, end):
    say(space, line("new", INSULT, LATER, to="victim"))
    (found,) = suggested(space, rest)
    client, case = signed_in(moderator), Case.objects.latest("pk")
    assert "may be someone who was banned" in client.get(url(space, "case", case.pk)).text
    assert found["reasons"][1] in client.get(url(space, "speaker", who("bully").pk)).text
    if end == "linked":
        for asked in ({"do": "link", "pseudonym": found["banned"]}, {"do": "unlink"}):
            client.post(url(space, "change-speaker", who("new").pk), asked)
    elif end == "dismissed":
        client.post(url(space, "dismiss-link", found["id"]))
    else:
        decisions.undo(moderator, ban.case_id, ban.pk)
    say(space, line("new", BOAST, LATER + 9))
    assert suggested(space, rest) == []
    assert "may be someone who was banned" not in client.get(url(space, "case", case.pk)).text
