"""The paper's features, against values worked out from its definitions."""

from datetime import UTC, datetime, timedelta
from math import log

import numpy as np
import pytest
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.naive_bayes import MultinomialNB

from scoring import Message
from scoring.learning.context import AFTER, context_of
from scoring.learning.paper import Bag
from scoring.learning.style import language, morphology

TEXTS = ["glorp glorp away", "glorp home", "welcome home", "welcome back home"]
LABELS = np.array([True, True, False, False])


def test_morphology():
    found = morphology("GO 2 looool!! $")
    counts = ("length", "letters", "digits", "punctuation", "spaces", "others", "capitals")
    assert [found[name] for name in counts] == [15, 8, 1, 2, 3, 1, 2]
    assert (found["share of spaces"], found["collapsed"]) == (0.2, 2)
    # a, b, ab, aba, b
    assert morphology("abababab")["compression"] == 5 / 8
    assert set(morphology("").values()) == {0}


def test_language():
    words = ["thanks", "upset", "idiot", "idiot", "imbecilr", "moooooron"]
    assert language(words, words) == {
        "word length": 38 / 6,
        "unique words": 5,
        "positive": 1,
        "negative": 3,
        "bad words": 3,
        "bad words once collapsed": 4,
    }


def test_the_first_stage_is_naive_bayes():
    counter = CountVectorizer().fit(TEXTS)
    bayes = MultinomialNB(fit_prior=False).fit(counter.transform(TEXTS), LABELS)
    unseen = ["glorp back", "home home welcome", "unknown"]
    bag = Bag.count([text.split() for text in TEXTS], LABELS)
    found = bag.features([text.split() for text in unseen])[:, 0]
    assert found == pytest.approx(bayes.predict_proba(counter.transform(unseen))[:, 1])


def test_an_unknown_word_borrows_the_tf_idf_of_those_within_two_edits():
    bag = Bag.count([text.split() for text in TEXTS], LABELS)
    known, near, far = bag.features([["glorp"], ["gl0rpp"], ["gl000pp"]])[:, 1:].tolist()
    assert known == near == pytest.approx([0, 3 / 5 * log(4 / 2)])
    assert far == [0, 0]


def context(*lines):
    messages = [Message(text, speaker, room) for room, speaker, text in lines]
    return context_of(messages, range(len(messages)))


def test_respondents_are_the_distinct_others_who_speak_next_in_the_room():
    lines = [("x", "a"), ("x", "b"), ("y", "c"), ("x", "a"), ("x", None), ("x", "b"), ("x", "d")]
    found = context(*((room, speaker, "hello") for room, speaker in lines))
    assert {row: each[0] for row, each in found.items()} == {0: 2, 1: 2, 2: 0, 3: 2, 5: 1, 6: 0}


def test_lines_of_one_instant_are_all_in_the_window_or_all_out():
    noon = datetime(2026, 3, 2, 12, tzinfo=UTC)
    seconds = [0, 0, 1, *[2] * AFTER]
    talk = [Message("hi", f"p{n}", "x", noon + timedelta(seconds=s)) for n, s in enumerate(seconds)]
    assert context_of(talk, [0, 2]) == {0: (1, 0), 2: (AFTER, 0)}


@pytest.mark.parametrize(
    ("reply", "shift"),
    [
        ("red green blue " * 4, 0),
        ("why would anyone say that", -1),
        # Two of its four transitions are habitual.
        ("red green orange purple", -0.5),
    ],
)
def test_the_shift_is_how_far_a_respondent_leaves_their_habits(reply, shift):
    habit = ("x", "b", "red green blue " * 10)
    assert context(habit, ("x", "a", "glorp"), ("x", "b", reply))[1] == (1, shift)
