import io
import pickle
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scoring import Message, Policy, Scorer
from scoring.learning import CommunityModel, ModelError, learn
from scoring.learning.features import Lines
from scoring.learning.linear import Linear
from scoring.learning.paper import Paper
from scoring.learning.storage import unpack
from scoring.policy import LANGUAGES
from tests.support.labelled import chat

EXAMPLES = chat()
MESSAGES = [each.message for each in EXAMPLES]
UNSEEN = [Message(text) for text in ("a glorp appears", "", "?", "good game", "glorps 🙂 éé")]


def fit(kind, **options):
    lines = Lines(MESSAGES, Scorer().read(MESSAGES))
    labels = np.array([each.label for each in EXAMPLES])
    return kind.fit(lines, np.arange(len(labels)), labels, np.ones(len(labels)), **options)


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


def test_whom_a_line_mentions_makes_no_difference(learned):
    first, second = opinions(learned, [Message("@glorp hello"), Message("@trade hello")])
    assert first.probability == second.probability


@pytest.mark.parametrize("language", LANGUAGES)
def test_an_allowed_word_is_unseen(learned, language):
    scorer = Scorer(Policy((language,), allowed=("glorp", "trade"), community=learned))
    first, second = scorer.score([Message("glorp"), Message("trade")])
    assert first.score == second.score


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
        (lambda data: data.replace(b"model 1\n", b"model 0\n", 1), "another version"),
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
def test_a_learner_trained_with_context_will_not_run_without(kind, learned):
    context = np.random.default_rng(0).random((len(EXAMPLES), 2))
    with pytest.raises(ValueError, match="context features"):
        opinions(replace(learned, learner=fit(kind, context=context)), UNSEEN)
