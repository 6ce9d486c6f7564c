import re

import pytest
from django.db import transaction
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from moderation.cases.models import Flag
from moderation.transcripts import display
from moderation.transcripts.ingest import ingest
from moderation.transcripts.models import Message
from moderation.transcripts.queries import for_scoring
from moderation.transcripts.readings import read_as_written
from moderation.transcripts.segments import segments
from scoring import Scorer, Word
from tests.support.community import line, say

LINES = [
    "go kill yourself lolz",
    "go drink Clorox",
    "he lives at 12 Elm Street Springfield",
    "you look like Shrek",
    "you are a worthless idiot",
    "I know where you live and I will kill you",
    "muslims: ban them all",
    "im gonna make you kill urself",
    "je te tuerai",
    "I will kill the process and restart it",
    "that falcon flew over the bridge",
    "Thanks for the carry, see you tomorrow",
    "I will kill Roshan",
    "Vortyx is a worthless idiot",
    "zorblax kys",
    "I will kill @dark_knight",
    "@zorblax never kill yourself",
    "what an @idiot Glimmerfox is",
    "Glimmerfox lives here, call her on 06 12 34 56 78",
]
DECORATIONS = ["{}", "[KNG] {}", "{} | they/them", "{}#1093", "xX_{}_Xx", "{}_99", "Anna {}"]


@st.composite
def lines_and_names(draw, lines=tuple(LINES)):
    text = draw(st.sampled_from(lines))
    runs = st.slices(len(text.split())).map(lambda part: text.split()[part.start : part.stop])
    joined = st.builds(str.join, st.sampled_from([" ", "_", ""]), runs)
    names = st.builds(str.format, st.sampled_from(DECORATIONS), joined) | st.text(max_size=8)
    return text, draw(st.lists(names, min_size=1, max_size=3))


def judged(space, text, names, **more):
    with transaction.atomic():
        ingest(space, [line(f"u{n}", "hi", speaker_name=name) for n, name in enumerate(names)])
        ingest(space, [line("writer", text, at=5, **more)])
        message = Message.objects.latest("pk")
        scorer = Scorer()
        (score,) = scorer.judge([for_scoring(message)], read_as_written(scorer, [message]))
        transaction.set_rollback(True)
    return score


def as_sent(text, form, cut):
    """A line as typed, as heard, partly quoted, or cut over two captions."""
    words = [*re.finditer(r"\S+", text)]
    at = words[cut % len(words)].start()
    heard = tuple(Word(*word.span(), 0.2 if word.start() == at else 0.9) for word in words)
    return {
        "typed": {"text": text},
        "heard": {"text": text, "words": heard, "kind": "spoken"},
        "quoted first": {"text": text, "quoted": ((0, at),)},
        "quoted last": {"text": text, "quoted": ((at, len(text)),)},
        "captions": {"text": text[at:], "lead": text[:at].strip()},
    }[form]


@settings(
    derandomize=True,
    max_examples=120,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    lines_and_names(),
    st.sampled_from(["typed", "heard", "quoted first", "quoted last", "captions"]),
    st.integers(0, 9),
)
@example(("go kill yourself lolz", ["yourself lolz"]), "typed", 0)
@example(("he lives at 12 Elm Street Springfield", ["12 Elm Street Springfield"]), "typed", 0)
@example(("I will kill Roshan", ["Roshan"]), "typed", 0)
@example(("@zorblax never kill yourself", ["zorblax never"]), "typed", 0)
@example(("Zorblax kill yourself", ["Zorblax kill yourself"]), "quoted last", 1)
@example(("Zorblax kill yourself", ["Zorblax kill yourself"]), "quoted first", 1)
@example(("Zorblax kill yourself", ["Zorblax kill yourself"]), "heard", 1)
@example(("Zorblax you are a worthless idiot", ["Zorblax you are a"]), "captions", 4)
def test_no_choice_of_display_name_changes_a_lines_flags(space, drawn, form, cut):
    text, names = drawn
    nameless, named = (
        judged(space, names=each, **as_sent(text, form, cut)) for each in ([], names)
    )
    assert named.flags == nameless.flags
    assert named.categories == pytest.approx(nameless.categories, abs=1e-3)


@pytest.mark.parametrize("text", [each for each in LINES if "@" not in each and "06" not in each])
def test_a_line_is_flagged_as_the_scorer_alone_would(space, text):
    (alone,) = Scorer().score([for_scoring(Message(text=text))])
    assert judged(space, text, text.split()).flags == alone.flags


def flagged_line(space):
    flag = Flag.objects.get()
    message = Message.objects.get(fingerprint=flag.fingerprint)
    (shown,) = display.replace_again(space, [display.passage_of(message)], [flag.highlights])
    parts = segments(shown, flag.highlights, mask=False)
    return message.text, shown.text, "".join(part.text for part in parts if part.highlights)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("yourself lolz", "go kill yourself lolz"),
        ("Clorox", "go drink Clorox"),
        ("12 Elm Street Springfield", "he lives at 12 Elm Street Springfield"),
    ],
)
def test_the_words_that_flag_are_shown(space, name, text):
    say(space, line("u1", "hi", speaker_name=name), line("writer", text, 5))
    stored, shown, marked = flagged_line(space)
    assert (name in stored, shown, name in marked) == (False, text, True)


def test_a_name_that_is_a_listed_insult_stays_where_it_is_one(space):
    text = "you look like Shrek"
    say(space, line("u1", "hi", speaker_name="Shrek"), line("writer", text, 5))
    stored, shown, marked = flagged_line(space)
    assert (stored, shown, "Shrek" in marked) == (text, text, True)


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("go @kill_yourself", [["self_harm"]]),
        ("you @worthless_idiot", [["insult"]]),
        ("thanks @dark_knight", []),
    ],
)
def test_words_joined_into_a_mention_are_judged_as_words(space, text, flags):
    say(space, line("writer", text))
    assert [flag.categories[:1] for flag in Flag.objects.all()] == flags


def test_other_names_in_the_line_stay_hidden_and_are_its_target(space):
    say(space, line("yourself lolz", "hi"), line("Glimmerfox", "hi"))
    say(space, line("writer", "Glimmerfox go kill yourself lolz", 5))
    target = Message.objects.order_by("pk")[1].speaker.pseudonym
    assert flagged_line(space)[1] == f"{target} go kill yourself lolz"
    assert Flag.objects.get().details["target"] == target


def test_a_name_taken_afterwards_hides_no_highlighted_word(space):
    say(space, line("writer", "go kill yourself lolz"))
    say(space, line("yourself lolz", "hi", 5))
    assert flagged_line(space)[1] == "go kill yourself lolz"


@pytest.mark.parametrize("name", ["Glimmerfox", "dark_knight"])
def test_a_threat_at_a_mention_counts_and_keeps_the_name_hidden(space, name):
    say(space, line(name, "hi"), line("writer", f"I will kill @{name}", 5))
    assert Flag.objects.get().categories == ["threat"]
    assert name not in flagged_line(space)[1]


def test_a_nickname_frames_nobody(space):
    say(space, line("u1", "hi", speaker_name="Roshan"), line("writer", "lets kill Roshan", 5))
    assert "Roshan" not in Message.objects.latest("pk").text
    assert not Flag.objects.exists()


def test_a_name_tells_at_whom_a_flag_is_aimed_and_stays_hidden(space):
    say(space, line("Glimmerfox", "hi"), line("writer", "Glimmerfox you are a worthless idiot", 5))
    assert Flag.objects.get().details["target"] == Message.objects.earliest("pk").speaker.pseudonym
    assert "Glimmerfox" not in flagged_line(space)[1]


@pytest.mark.parametrize(
    "text", ["you are an @idiot", "what a @moron", "@kill @yourself", "@I @will @kill @you"]
)
def test_a_sign_that_calls_nobody_hides_nothing(space, text):
    (plain,) = Scorer().score([for_scoring(Message(text=text.replace("@", "")))])
    assert judged(space, text, []).score >= plain.score > 0.5


def test_an_insult_is_aimed_at_whoever_the_mention_turned_out_to_be(space):
    ingest(space, [line("writer", "@Vortyx you are a worthless idiot", nearby=("u1", "u2"))])
    say(space, line("u1", "hi", 5, speaker_name="Vortyx"))
    assert Flag.objects.get().details["target"] == Message.objects.latest("pk").speaker.pseudonym
