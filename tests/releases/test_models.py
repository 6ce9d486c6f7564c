"""A community model that a release stored goes on working.

Version 0.1.0 learned these two from `chat()`. With either, its average precision and F1 on
`chat(seed=1)` were 1.
"""

import pytest

from scoring import Message, Policy, Scorer
from scoring.learning import CommunityModel
from scoring.learning.evaluation import evaluate
from tests.releases.fixture import FOLDER
from tests.support.samples.labelled import chat


@pytest.fixture(params=["ngrams", "hidden"])
def model(request):
    return CommunityModel.from_bytes((FOLDER / f"0.1.0-{request.param}.model").read_bytes())


def scores(model, messages):
    return Scorer(Policy(community=model)).score(messages)


def test_it_ranks_and_flags_as_well_as_it_did(model):
    unseen = chat(seed=1)
    labels, messages = [x.label for x in unseen], [x.message for x in unseen]
    assert evaluate(labels, scores(None, messages)).overall.average_precision < 0.9
    found = evaluate(labels, scores(model, messages)).overall
    assert min(found.average_precision, found.f1) >= 0.98


def test_it_still_tells_abuse_from_ordinary_talk_that_it_never_saw(model):
    said = ["you are a worthless moron", "i will kill your family", "the library opens at nine"]
    assert [each.flagged for each in scores(model, [*map(Message, said)])] == [True, True, False]


def test_stored_again_it_is_not_converted_twice(model):
    again, said = CommunityModel.from_bytes(model.to_bytes()), [Message("what a glorp")]
    assert scores(again, said) == scores(model, said)
