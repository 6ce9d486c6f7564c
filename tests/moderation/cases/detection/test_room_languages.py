"""A short line is read in its room's language, however the lines arrive."""

import random

import pytest

from moderation.cases.detection import batches
from moderation.cases.evidence import copies
from moderation.cases.models import Case, Flag
from moderation.transcripts.ingest import ingest
from moderation.transcripts.models import Message, Pending
from moderation.transcripts.queries import for_scoring, retained
from scoring import Scorer
from scoring.conversation.room_language import RECENT_LINES
from tests.support.community import INSULT, line, say, signed_in, url
from tests.support.samples.languages import INSULTS, TAMIL

SWEDISH = [
    line("ada", "vi ses vid tornet om en stund", 1),
    line("bo", "jag har inte tid i kväll tyvärr", 2),
]
# It means "over".
SHORT = line("cy", "slut", 3)


def languages():
    return list(Message.objects.order_by("time").values_list("language", flat=True))


@pytest.mark.parametrize(
    "turns",
    [
        [[*SWEDISH, SHORT]],
        [[SWEDISH[0]], [SWEDISH[1]], [SHORT]],
        [[SHORT], SWEDISH],
        [[SWEDISH[1], SHORT], [SWEDISH[0]], [SHORT]],
    ],
    ids=["together", "one by one", "first", "one late"],
)
def test_a_short_line_is_read_in_its_rooms_language(space, turns):
    for batch in turns:
        say(space, *batch)
    assert (languages(), Flag.objects.count(), Pending.objects.count()) == (["sv"] * 3, 0, 0)


def test_another_room_has_no_say(space):
    say(space, *SWEDISH, line("cy", "slut", 3, room="attic"))
    assert Flag.objects.count() == 1


def test_late_lines_can_take_the_rooms_language_away_again(space):
    say(space, *SWEDISH, SHORT)
    say(space, *(line(who, "see you all at the tower later", 2.5) for who in ("di", "ed", "flo")))
    assert (languages()[-1], Flag.objects.count()) == ("en", 1)


def test_any_order_gives_what_the_library_gives(space):
    rng = random.Random(3)
    talk = [
        ["see you all at the tower later", "ok", "no"],
        ["nos vemos luego en la torre", "ok", "no"],
    ]
    chat = [
        line(rng.choice("abcd"), rng.choice(talk[at // RECENT_LINES % 2]), at)
        for at in range(4 * RECENT_LINES)
    ]
    rng.shuffle(chat)
    for at in range(0, len(chat), 15):
        say(space, *chat[at : at + 15])
    scores = Scorer().score([*map(_alone, retained(space).order_by("time"))])
    assert languages() == [score.language for score in scores]
    assert Message.objects.filter(room_language="es").count() > 10


def _alone(message):
    message.room_language = ""
    return for_scoring(message)


def test_evidence_learns_the_language_of_a_line_that_was_copied_unread(
    space, moderator, monkeypatch
):
    ingest(space, [line("bully", INSULT), line("bully", TAMIL, 1), line("ann", INSULTS["zh"], 2)])
    monkeypatch.setattr(batches, "BATCH", 1)
    batches.score_next()
    case = Case.objects.get()
    assert len(copies.lines_in(case)) == 3
    say(space)
    assert [each.language for each in copies.lines_in(case)] == ["en", "und", "zh"]
    staff = signed_in(moderator)
    for page in (url(space, "case", case.pk), url(space, "search")):
        shown = staff.get(page).text
        assert 'class="text" lang="zh">' in shown
        assert shown.count(">Unsupported language</span>") == 1
