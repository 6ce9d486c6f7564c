from contextlib import nullcontext

import pytest
import time_machine
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from moderation.score_api.api import ScoredTextSerializer
from moderation.score_api.semaphore import FairSemaphore
from tests.support.community import INSULT, NOON, Api
from tests.support.policies import publish
from tests.support.samples.languages import INSULTS, TAMIL

PATH = "/api/v1/score"
BODIES = {
    PATH: {"text": INSULT},
    "/v1/moderations": {"input": INSULT},
    "/v1alpha1/comments:analyze": {
        "comment": {"text": INSULT},
        "requestedAttributes": {"TOXICITY": {}},
    },
}


def test_a_batch_is_its_texts_each_scored_alone(api):
    texts = ["hello", f"😀 {INSULT}", "noob", "noob", "noob", ""]
    batch = api.post(PATH, {"texts": texts}).json()["results"]
    assert batch == [api.post(PATH, {"text": text}).json() for text in texts]
    assert [each["flagged"] for each in batch[:2]] == [False, True]
    assert max(each["end"] for each in batch[1]["highlights"]) == len(texts[1])
    assert set(batch[0]) == set(ScoredTextSerializer().fields)
    form = api.post(PATH, "texts=a&texts=b", "application/x-www-form-urlencoded").json()
    assert [each["text"] for each in form["results"]] == ["a", "b"]
    spans = api.post(PATH, "text=a&quoted=0&quoted=1", "application/x-www-form-urlencoded")
    assert (spans.status_code, "Send JSON" in spans.text) == (400, True)


def test_a_score_says_how_well_its_language_is_covered(api, admin):
    def covered(*texts):
        results = api.post(PATH, {"texts": texts}).json()["results"]
        return [(each["language"], each["coverage"], each["supported"]) for each in results]

    expected = [("de", "full", True), ("pl", "light", True), ("und", "none", False)]
    assert covered(INSULTS["de"], INSULTS["pl"], TAMIL) == expected
    publish(admin, {"languages/": ["en"]})
    assert covered(INSULTS["de"]) == [("de", "light", True)]


def test_a_bad_batch_is_refused_and_its_item_named(api):
    for body, path in (
        ({}, "text"),
        ({"text": "a", "texts": ["a"]}, "text"),
        ({"texts": "a"}, "texts"),
        ({"texts": ["a", None]}, "texts[1]"),
        ({"texts": ["a"] * 1001}, "texts"),
        ({"texts": ["a" * 20_000] * 11}, "texts"),
        ([], ""),
        ("null", ""),
    ):
        response = api.post(PATH, body)
        assert (response.status_code, response.json()["error"]["details"][0]["path"]) == (400, path)


def test_the_key_may_be_sent_as_x_api_key(api):
    key = api.defaults["HTTP_AUTHORIZATION"].removeprefix("Bearer ")
    assert Client().post(PATH, {"text": INSULT}, headers={"x-api-key": key}).json()["flagged"]
    assert Client().post(PATH, {"text": INSULT}, headers={"x-api-key": "x"}).status_code == 401


def test_a_single_text_waits_its_turn_and_a_batch_holds_no_place(api, monkeypatch):
    turns = []
    monkeypatch.setattr(FairSemaphore, "turn", lambda self: nullcontext(turns.append(self)))
    assert (api.post(PATH, {"texts": [INSULT] * 100}).status_code, len(turns)) == (200, 0)
    assert (api.post(PATH, {"text": INSULT}).status_code, len(turns)) == (200, 1)


@pytest.mark.parametrize("path", BODIES)
def test_scoring_reads_the_key_and_the_policy_and_writes_nothing(api, path):
    with time_machine.travel(NOON, tick=False):  # A key's first call in a minute is counted.
        api.post(path, BODIES[path])
        with CaptureQueriesContext(connection) as queries:
            response = api.post(path, BODIES[path])
    assert [each["sql"].split()[0] for each in queries] == ["SELECT", "SELECT"]
    assert (response.status_code, response["Cache-Control"]) == (200, "no-store")
    assert not response.cookies


@pytest.mark.parametrize("path", BODIES)
def test_a_key_over_its_limit_is_told_when_to_come_back(space, path):
    api = Api(space, rate_limit=1)
    with time_machine.travel(NOON.replace(second=20), tick=False):
        assert api.post(path, BODIES[path]).status_code == 200
        response = api.post(path, BODIES[path])
    assert (response.status_code, response["Retry-After"]) == (429, "40")
    assert response.json()["error"]["code"] in ("throttled", "rate_limit_exceeded", 429)
