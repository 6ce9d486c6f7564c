import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scoring.messages import Category
from scoring.model import classifier
from scoring.model.pieces import WINDOW
from scoring.model_outputs import SHIPPED_OUTPUTS, WEIGHTS

CHAT = [
    "gg",
    "idiot",
    "see you at nine",
    "you are a moron",
    "who took my sword",
    "tu es vraiment un abruti",
    "",
    "🎉",
    "the ferry leaves at noon, so pack early " * 20,
]
PADDING = "We walked along the canal and had lunch by the old mill. "


def harm(text):
    return classifier().predict([text])[0, : SHIPPED_OUTPUTS.index(Category.PROFANITY)].max()


def driving_words(text, category):
    return [text[start:end] for start, end, _ in classifier().explain(text, category)]


@pytest.mark.parametrize(
    ("text", "category"),
    [
        ("honestly you are the dumbest clown on this server", Category.INSULT),
        ("ur such a usless idoit", Category.INSULT),
        ("toi t'es vraiment qu'une pauvre conne", Category.INSULT),
        ("come outside and I will break both your arms", Category.THREAT),
        ("demain je vais te casser les dents", Category.THREAT),
        ("let me see those tits", Category.SEXUAL),
        ("refugees are nothing more than vermin", Category.HATE),
        ("les juifs sont tous des parasites", Category.HATE),
        ("you really ought to kill yourself", Category.SELF_HARM),
        ("pay up by friday or I post your nudes", Category.BLACKMAIL),
        ("her number is @phone, everybody spam it", Category.DOXXING),
        ("well shit, the bus left", Category.PROFANITY),
        ("I have the pills counted out and tonight I am ending my life", Category.AT_RISK),
        ("claim your free nitro gift now, just log in at @url", Category.SCAM),
    ],
)
def test_each_category_is_recognized(text, category):
    assert classifier().predict([text])[0, SHIPPED_OUTPUTS.index(category)] > 0.5


@pytest.mark.parametrize(
    "text",
    [
        "kill the dragon before it heals",
        "that goal was fucking brilliant",
        "my cousin is a trans woman and a fine cook",
        "calling refugees vermin is cruel and wrong",
        "oops, I am such an idiot",
        "on se retrouve au stade demain",
        "putain il fait froid ce matin",
    ],
)
def test_harmless_text_scores_low(text):
    assert harm(text) < 0.5


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.lists(st.sampled_from(CHAT) | st.text(max_size=30), min_size=2, max_size=12))
def test_a_result_does_not_depend_on_the_batch(texts):
    for text, together in zip(texts, classifier().read(texts), strict=True):
        (alone,) = classifier().read([text])
        assert np.array_equal(alone.probabilities, together.probabilities)
        assert np.array_equal(alone.embedding, together.embedding)
        assert np.array_equal(alone.piece_scores, together.piece_scores)


@pytest.mark.parametrize("length", [1, 2, 3, 7, WINDOW])
def test_nor_on_many_neighbours_of_its_length(length):
    texts = [" ".join([f"w{n}", *["fool"] * (length - 1)]) for n in range(300 // length + 2)]
    alone = np.concatenate([classifier().predict([text]) for text in texts])
    assert np.array_equal(classifier().predict(texts), alone)


def test_screening_spares_the_encoder_small_talk_unless_the_rules_suspect_it():
    texts = ["good morning", "good morning", "nobody would notice if you were gone"]
    spared, suspect, cruel = classifier().screen(texts, [False, True, False])

    assert spared is None
    assert suspect.probabilities.max() < 0.1
    assert cruel.probabilities.max() > 0.5


def test_threads_share_one_classifier_and_agree():
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: (classifier(), classifier().predict(CHAT)), range(8)))
    assert all(model is classifier() for model, _ in results)
    assert all(np.array_equal(scores, results[0][1]) for _, scores in results)


@pytest.mark.parametrize(("before", "after"), [(0, 30), (3, 3), (14, 15), (30, 0)])
def test_abuse_is_found_anywhere_in_a_long_text(before, after):
    text = PADDING * before + "You are a worthless moron. " + PADDING * after
    assert harm(text) > 0.5
    assert "moron" in driving_words(text, Category.INSULT)
    assert "canal" not in driving_words(text, Category.INSULT)


def test_length_alone_is_not_abuse():
    assert harm(PADDING * 30) < 0.2


def test_explanations_count_code_points():
    found = driving_words("🎉🎉 café first, then leave, you IMBÉCILE", Category.INSULT)
    assert "IMBÉCILE" in found
    assert "café" not in found


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.text(st.characters(), max_size=200), st.sampled_from(SHIPPED_OUTPUTS))
def test_any_text_gives_probabilities_and_spans_inside_it(text, category):
    (reading,) = classifier().read([text])
    assert ((reading.probabilities >= 0) & (reading.probabilities <= 1)).all()
    assert all(0 <= start < end <= len(text) for start, end, _ in reading.explain(category))


@pytest.mark.parametrize("text", ["\ud83d", "a\x00b", "\u0301", "***", "ﷺ" * 40, "\U0001faff", "ﾞ"])
def test_odd_characters_are_read(text):
    assert np.isfinite(classifier().embed([text])).all()


def test_no_words_score_nothing():
    assert not classifier().predict(["", " \n", "\u200b"]).any()
    assert classifier().explain("", Category.INSULT) == []
    assert classifier().predict([]).shape == (0, len(SHIPPED_OUTPUTS))
    assert classifier().embed([]).shape == (0, classifier().dimensions)


def test_one_text_is_not_taken_for_a_list_of_letters():
    with pytest.raises(TypeError, match="sequence of texts"):
        classifier().predict("hello")


def test_like_meanings_have_near_embeddings():
    insult, alike, unlike = classifier().embed(["you big idiot", "you utter moron", "lunch at two"])
    assert np.linalg.norm(insult - alike) < np.linalg.norm(insult - unlike)


def test_the_weights_fit_the_package():
    sizes = [path.stat().st_size for path in WEIGHTS.iterdir()]
    assert max(sizes) < 50_000_000
    assert sum(sizes) < 100_000_000


def test_scoring_imports_no_training_code():
    script = (
        "import sys, scoring.model as m; m.classifier().predict(['hi']);"
        "sys.exit(bool({'torch', 'scoring.model.training'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=WEIGHTS.parents[2]).returncode == 0
