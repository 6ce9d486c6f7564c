import io
import pickle
import zipfile
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scoring import (
    SHIPPED_CATEGORIES,
    Categories,
    Category,
    CategoryDefinition,
    Kind,
    Message,
    Policy,
    Scorer,
    Term,
    TermClass,
)
from scoring.languages import LANGUAGES
from scoring.learning import CommunityModel, ModelError, learn
from scoring.learning.features import Lesson, Lines
from scoring.learning.linear import Linear
from scoring.learning.model import shipped_digest
from scoring.learning.paper import Paper
from scoring.learning.storage import unpack
from tests.support.samples.labelled import chat

EXAMPLES = chat()
MESSAGES = [each.message for each in EXAMPLES]
UNSEEN = [Message(text) for text in ("a glorp appears", "", "?", "good game", "glorps 🙂 éé")]


def fit(kind, context=None, **options):
    lines = Lines(MESSAGES, Scorer().read(MESSAGES))
    labels = np.array([each.label for each in EXAMPLES])
    return kind.fit(
        Lesson(lines, np.arange(len(labels)), labels, np.ones(len(labels)), context), **options
    )


@pytest.fixture(scope="module")
def learned():
    return learn(EXAMPLES)


@pytest.fixture(scope="module", params=["paper", "ngrams", "hidden"])
def model(request, learned):
    name = request.param
    learner = fit(Paper) if name == "paper" else fit(Linear, hidden=name == "hidden")
    return replace(learned, learner=learner)


def opinions(model, messages):
    return model.opinions(messages, Scorer().read(messages))


def test_it_comes_back_from_bytes_the_same(model):
    restored = CommunityModel.from_bytes(model.to_bytes())
    assert restored.report == model.report
    assert opinions(restored, UNSEEN) == opinions(model, UNSEEN)


def test_an_opinion_does_not_depend_on_the_batch(model):
    assert opinions(model, UNSEEN) == [opinions(model, [each])[0] for each in UNSEEN]


def test_it_points_at_the_word_that_drove_it(model):
    abusive, harmless = opinions(model, [Message("look, GLORP here"), Message("good game")])
    assert abusive.spans == ((6, 11),)
    assert abusive.probability > harmless.probability


@pytest.mark.parametrize("text", ["hello", "you are not an idiot"])
def test_whom_a_line_mentions_makes_no_difference(learned, text):
    first, second = opinions(learned, [Message(f"@{each} {text}") for each in ("glorp", "Tra_20")])
    assert first.probability == second.probability


def test_a_line_that_the_guards_left_nothing_of_is_ranked_and_never_flagged(learned):
    lines = [Message(f"i am a noob {word}") for word in ("glorp", "good game")]
    assert not any(each.offsets for each in Scorer().read(lines))
    policy = Policy(community=learned, thresholds={Category.INSULT: 0.95})
    harsh, kind = Scorer(policy).score(lines)
    assert harsh.score > kind.score
    assert not harsh.flagged
    assert not harsh.highlights


def test_it_has_no_opinion_where_nothing_was_said(learned):
    assert opinions(learned, [Message(" "), Message("glorp", kind=Kind.LEFT)]) == [None, None]


@pytest.mark.parametrize("language", LANGUAGES)
def test_an_allowed_word_is_unseen(learned, language):
    scorer = Scorer(Policy((language,), allowed=("glorp", "trade", "🐙"), community=learned))
    scores = scorer.score([Message(f"now. {word}") for word in ("glorp", "TRADE", "🐙")])
    assert len({each.score for each in scores}) == 1


@settings(derandomize=True, deadline=None, max_examples=30)
@given(
    st.lists(st.sampled_from(["glorp", "what a", " ", "\n", "ﬁ", "&amp;"]) | st.text(max_size=6))
)
def test_no_text_gives_a_span_outside_itself(model, parts):
    text = " ".join(parts)
    (score,) = Scorer(Policy(community=model)).score([Message(text)])
    assert 0 <= score.score <= 1
    assert all(0 <= each.start < each.end <= len(text) for each in score.highlights)


def test_the_same_labels_give_the_same_bytes(learned):
    assert learn(EXAMPLES).to_bytes() == learned.to_bytes()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: b"", "not a community model"),
        (lambda data: pickle.dumps({}), "not a community model"),
        (lambda data: data[: len(data) // 2], "damaged"),
        (lambda data: data[:200] + bytes(8) + data[208:], "damaged"),
        (lambda data: data.replace(b"model 3\n", b"model 0\n", 1), "another version"),
    ],
)
def test_bad_bytes_are_refused(learned, spoil, message):
    with pytest.raises(ModelError, match=message):
        CommunityModel.from_bytes(spoil(learned.to_bytes()))


def test_a_model_of_other_shipped_weights_is_refused(learned):
    with pytest.raises(ModelError, match="other shipped weights"):
        CommunityModel.from_bytes(replace(learned, shipped="older").to_bytes())


def test_an_array_of_objects_is_not_unpickled():
    array, data = io.BytesIO(), io.BytesIO()
    np.save(array, np.array([{}], object))
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr("0.npy", array.getvalue())
        archive.writestr("model.json", '{"array": "0.npy"}')
    with pytest.raises(ValueError, match="allow_pickle"):
        unpack(data.getvalue(), ())


@pytest.mark.parametrize("kind", [Linear, Paper])
def test_a_context_that_is_unknown_is_taken_to_be_the_usual_one(kind, learned):
    context = np.array([[4.0 * each.label, 0] for each in EXAMPLES])
    model, lines = replace(learned, learner=fit(kind, context)), [Message("hello there")]
    quiet, usual, unknown, busy = (
        model.opinions(lines, Scorer().read(lines), np.array([[respondents, 0]]))[0].probability
        for respondents in (0, model.learner.spread.mean[-2], np.nan, 4)
    )
    assert quiet < unknown == pytest.approx(usual) == opinions(model, lines)[0].probability
    assert unknown < busy


def test_a_stored_model_keeps_its_scores_and_spares_a_category_added_since(model):
    spoiler = CategoryDefinition("spoiler", "Spoiler")
    policy = Policy(
        terms=(Term("snorvak", TermClass.TABOO, 0.9, category="spoiler"),),
        categories=Categories([spoiler, *SHIPPED_CATEGORIES.values()]),
        community=CommunityModel.from_bytes(model.to_bytes()),
    )
    assert Scorer(policy).score(UNSEEN) == Scorer(Policy(community=model)).score(UNSEEN)
    said = [Message("snorvak")]
    assert "spoiler" in model.opinions(said, Scorer(policy).read(said))[0].spared


def test_a_model_lists_the_categories_that_it_was_learned_with():
    categories = Categories(
        [*SHIPPED_CATEGORIES.values(), CategoryDefinition("spoiler", "Spoiler")]
    )
    stored = learn(EXAMPLES, Policy(categories=categories)).to_bytes()
    model = CommunityModel.from_bytes(stored)
    assert model.categories == tuple(categories)
    assert Scorer(Policy(community=model)).score([Message("you glorp")])[0].flagged


@pytest.mark.parametrize("changed", ["glance.onnx", "embeddings.npz", "vocabulary.txt"])
def test_every_file_of_the_shipped_weights_is_in_their_digest(changed, tmp_path, monkeypatch):
    monkeypatch.setattr("scoring.learning.model.WEIGHTS", tmp_path)
    digests = set()
    for content in (b"one release", b"the next"):
        (tmp_path / changed).write_bytes(content)
        digests.add(shipped_digest.__wrapped__())
    assert len(digests) == 2


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.lists(st.text("ab \n🙂", max_size=8), max_size=4))
def test_the_rolling_hash_counts_each_n_gram_of_each_line(texts):
    lines = Lines([], [])
    lines.written = texts
    for text, row in zip(texts, lines.characters, strict=True):
        grams = Counter(
            f" {text} "[at : at + n] for n in range(1, 6) for at in range(len(text) + 3 - n)
        )
        assert sorted(row.data) == sorted(grams.values())
