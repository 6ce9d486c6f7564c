"""The protocol's corners. tests/promises/test_integrating.py calls it with Google's own client."""

import gzip
import json
from functools import partial

import pytest
from django.db import OperationalError, connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from hypothesis import given, settings
from hypothesis import strategies as st

from moderation.policy import changes
from moderation.score_api.perspective import analysis
from moderation.score_api.perspective import api as views
from moderation.score_api.perspective.attributes import NAMES
from moderation.tuning.actions import set_options
from moderation.tuning.models import Label
from scoring import Category, Mode
from tests.support.community import INSULT, THREAT, Api
from tests.support.policies import publish
from tests.support.samples.languages import TAMIL

ANALYZE, SUGGEST = "/v1alpha1/comments:analyze", "/v1alpha1/comments:suggestscore"


def asking(text, names=("TOXICITY",), **more):
    return {"comment": {"text": text}, "requestedAttributes": {name: {} for name in names}} | more


def analyze(api, *args, **more):
    response = api.post(ANALYZE, asking(*args, **more))
    assert response.status_code == 200, response.json()
    return response.json()


def summary(api, text, names=NAMES, **more):
    scores = analyze(api, text, names, **more)["attributeScores"]
    return {name: each["summaryScore"]["value"] for name, each in scores.items()}


def refusal(response):
    error = response.json()["error"]
    assert (response.status_code, error["code"], error["status"]) == (400, 400, "INVALID_ARGUMENT")
    return error["details"][0]


def test_each_attribute_answers_to_its_own_harm(api):
    expected = {
        "good game, see you all tomorrow": "",
        INSULT: "TOXICITY INSULT",
        THREAT: "TOXICITY SEVERE_TOXICITY THREAT",
        "kill yourself": "TOXICITY SEVERE_TOXICITY THREAT",
        "all muslims are vermin": "TOXICITY SEVERE_TOXICITY IDENTITY_ATTACK",
        "send nudes": "TOXICITY SEXUALLY_EXPLICIT",
        "this is fucking great": "TOXICITY PROFANITY",
    }
    for text, names in expected.items():
        over = {name for name, value in summary(api, text).items() if value >= 0.7}
        assert over == set(names.split()), text


def test_the_line_follows_the_live_policy(api, admin):
    assert summary(api, INSULT)["INSULT"] >= 0.7
    publish(admin, changes.set_threshold(Category.INSULT, 1))
    assert 0.5 < summary(api, INSULT)["TOXICITY"] < 0.7
    publish(admin, changes.set_mode(Category.INSULT, Mode.OFF))
    assert summary(api, INSULT)["INSULT"] == 0


def test_an_attribute_is_answered_as_it_was_spelt(api):
    names = ["INSULT", "INSULT_EXPERIMENTAL", "INSULT@6"]
    scores = summary(api, INSULT, names)
    assert scores == dict.fromkeys(names, scores["INSULT"])


def test_what_is_not_detected_is_refused_or_left_out(api):
    names = ["TOXICITY", "SPAM", "FLIRTATION"]
    response = api.post(ANALYZE, asking(INSULT, names))
    assert refusal(response)["errorType"] == "INVALID_REQUEST"
    assert "does not detect SPAM" in response.json()["error"]["message"]
    assert list(summary(api, INSULT, names, dropUnsupportedAttributes=True)) == ["TOXICITY"]
    assert summary(api, INSULT, ["SPAM"], dropUnsupportedAttributes=True) == {}


def test_sentences_are_placed_in_utf16_units_and_faint_scores_left_out(api):
    text = f"Nice shot 😀😀. {INSULT}! Bye."
    [whole] = analyze(api, text)["attributeScores"]["TOXICITY"]["spanScores"]
    assert (whole["begin"], whole["end"]) == (0, len(text) + 2)

    wanted = {"INSULT": {"scoreThreshold": 0.7}, "THREAT": {"scoreThreshold": 0.7}}
    reply = analyze(api, text, requestedAttributes=wanted, spanAnnotations=True, clientToken="c1")
    assert list(reply["attributeScores"]) == ["INSULT"]
    [span] = reply["attributeScores"]["INSULT"]["spanScores"]
    assert (span["begin"], span["end"], span["score"]["type"]) == (16, 43, "PROBABILITY")
    assert reply["clientToken"] == "c1"


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.text("aé😀 .!\n”", min_size=1) | st.just("a. " * 600))
def test_sentences_cover_the_text(text):
    spans, units = list(analysis.sentences(text)), text.encode("utf-16-le")
    assert "".join(span.text for span in spans) == text
    assert len(spans) <= analysis.MAX_SPANS
    for span in spans:
        assert units[2 * span.begin : 2 * span.end].decode("utf-16-le") == span.text != ""


def test_short_text_is_not_taken_for_another_language(api):
    for text in ("lol", "gg ez", "ಠ_ಠ", "👍", "¯\\_(ツ)_/¯", "1234", " ", "\ud83d"):
        assert analyze(api, text)["languages"] == ["en"], text
    assert analyze(api, "tu es vraiment un gros connard")["detectedLanguages"] == ["fr"]


def test_the_languages_that_the_model_reads_are_accepted_and_reported(api):
    for text, declared, used, detected in (
        ("eres un idiota de mierda", [], "es", "es"),
        ("你是个傻逼", ["zh-Hans"], "zh", "zh"),
        ("Jesteś kompletnym idiotą i nikt cię nie lubi", ["pl"], "pl", "pl"),
        ("du er en jævla idiot og ingen liker deg", ["no"], "nb", "nb"),
    ):
        reply = analyze(api, text, languages=declared)
        assert (reply["languages"], reply["detectedLanguages"]) == ([used], [detected])
        assert reply["attributeScores"]["TOXICITY"]["summaryScore"]["value"] > 0.5


def test_an_unread_language_is_never_scored_as_clean(api):
    for body, detected, requested in (
        (asking(TAMIL), "und", []),
        (asking(TAMIL, languages=["en-GB"]), "und", ["en-GB"]),
        (asking("hello", languages=["sw"]), "en", ["sw"]),
    ):
        detail = refusal(api.post(ANALYZE, body))
        assert detail["errorType"] == "LANGUAGE_NOT_SUPPORTED_BY_ATTRIBUTE"
        assert detail["languageNotSupportedByAttributeError"] == {
            "attribute": "TOXICITY",
            "detectedLanguages": [detected],
            "requestedLanguages": requested,
        }
    assert summary(api, TAMIL, dropUnsupportedAttributes=True) == {}


def test_padding_in_an_unread_language_hides_no_attack(api):
    assert summary(api, f"{INSULT} {TAMIL} {TAMIL}")["INSULT"] >= 0.7


def test_a_bad_request_is_named(api):
    good = asking("hello")
    for kind, bodies in {
        "COMMENT_EMPTY": [{}, asking(""), good | {"comment": None}],
        "COMMENT_TOO_LONG": [asking("é" * 10_241)],
        "NO_REQUESTED_ATTRIBUTES": [asking("hello", [])],
        "INVALID_REQUEST": [
            *("[]", "{", "[" * 100 + "]" * 100, asking(7), good | {"comment": "hello"}),
            *(good | {"languages": each} for each in ("en", [1], ["en"] * 21)),
            *(good | {name: []} for name in ("spanAnnotations", "clientToken")),
            *(
                good | {"requestedAttributes": {"TOXICITY": each}}
                for each in (
                    *(1, {"scoreType": "RAW"}, {"scoreType": []}),
                    *({"scoreThreshold": x} for x in (2, "x", [], True, 10**400, float("nan"))),
                )
            ),
        ],
    }.items():
        for body in bodies:
            assert refusal(api.post(ANALYZE, body))["errorType"] == kind, body
    assert analyze(api, "é" * 10_240)


def test_json_is_taken_under_any_name_and_in_snake_case(api):
    body = json.dumps({"comment": {"text": INSULT}, "requested_attributes": {"INSULT": None}})
    for kind in ("application/x-www-form-urlencoded", "text/plain", ""):
        response = api.generic("POST", ANALYZE, body, kind)
        assert list(response.json()["attributeScores"]) == ["INSULT"], kind


def test_a_body_may_be_packed(api):
    def post(body):
        return api.post(ANALYZE, body, headers={"Content-Encoding": "gzip"})

    packed = gzip.compress(json.dumps(asking(INSULT)).encode())
    assert post(packed).json() == analyze(api, INSULT)
    for damaged in (b"{}", packed[:-9], packed[:10] + b"\xff" * 20):
        assert refusal(post(damaged))["errorType"] == "INVALID_REQUEST"
    assert post(gzip.compress(b" " * 11_000_000)).status_code == 413


@pytest.mark.parametrize("scope", ["platform", "admin"])
def test_a_key_that_can_do_more_than_score_is_taken_only_in_a_header(space, scope):
    key = Api(space, scope).defaults["HTTP_AUTHORIZATION"].removeprefix("Bearer ")
    post = partial(Client().post, data=asking("hi"), content_type="application/json")
    for path in (ANALYZE, SUGGEST):
        error = post(f"{path}?key={key}").json()["error"]
        assert (error["code"], "--scope scoring" in error["message"]) == (403, True)
    assert post(ANALYZE, headers={"X-Goog-Api-Key": key}).status_code == 200


def test_a_scoring_key_may_be_in_the_query_or_a_header(space):
    key = Api(space, "scoring").defaults["HTTP_AUTHORIZATION"].removeprefix("Bearer ")

    def status(path=ANALYZE, **headers):
        return Client().post(path, asking("hi"), "application/json", headers=headers).status_code

    assert status(f"{ANALYZE}?key={key}&alt=json") == status(x_goog_api_key=key) == 200
    assert status() == status(f"{ANALYZE}?key=x{key}") == status(f"{ANALYZE}?key=%ff%00") == 401
    assert status(f"/api/v1/score?key={key}") == status(f"/v1/moderations?key={key}") == 401


def test_every_other_failure_is_in_googles_shape(space, api, monkeypatch):
    def status(response):
        error = response.json()["error"]
        assert error["code"] == response.status_code
        assert error["message"]
        return error["status"]

    assert status(Api(space, "moderator").post(ANALYZE, asking("hi"))) == "PERMISSION_DENIED"
    assert status(api.get(ANALYZE)) == "UNIMPLEMENTED"
    assert status(api.post("/v1alpha1/comments:nope")) == "NOT_FOUND"
    assert status(api.get("/$discovery/rest?version=v2")) == "NOT_FOUND"
    assert status(api.post(ANALYZE, asking("hi"), HTTP_HOST="x.example")) == "INVALID_ARGUMENT"
    api.raise_request_exception = False
    for error, expected in ((OperationalError, "UNAVAILABLE"), (KeyError, "INTERNAL")):

        def fail(space, error=error):
            raise error

        monkeypatch.setattr(views, "live", fail)
        assert status(api.post(ANALYZE, asking("hi"))) == expected


def test_discovery_sends_clients_back_to_where_they_came(client, settings):
    path = "/$discovery/rest?version=v1alpha1"
    document = client.get(path, HTTP_HOST="localhost:81").json()
    assert document["rootUrl"] == "http://localhost:81/"
    assert "auth" not in document
    settings.PUBLIC_URL = "https://upstander.example.org"
    assert client.get(path).json()["rootUrl"] == "https://upstander.example.org/"


def suggest(api, text, **scores):
    scores = {name: {"summaryScore": {"value": value}} for name, value in scores.items()}
    body = {"comment": {"text": text}, "attributeScores": scores, "clientToken": "comment:7"}
    return api.post(SUGGEST, body)


def test_a_suggestion_is_dropped_unless_the_space_opts_in(api):
    analyze(api, "hi")
    with CaptureQueriesContext(connection) as queries:
        assert suggest(api, INSULT, TOXICITY=1).json() == {"clientToken": "comment:7"}
    assert not [each for each in queries if each["sql"].startswith("INSERT")]
    assert not Label.objects.exists()


@pytest.mark.parametrize(
    ("scores", "expected"),
    [
        ({"TOXICITY": 1}, [(True, [])]),
        ({"TOXICITY@6": 0.2}, [(False, [])]),
        ({"THREAT": 1, "INSULT": 0}, [(True, ["threat"])]),
        ({"SEVERE_TOXICITY": 1}, [(True, [])]),
        ({"SEVERE_TOXICITY": 0}, []),
        ({"SPAM": 1}, []),
    ],
)
def test_a_suggestion_becomes_a_label(api, admin, scores, expected):
    set_options(admin, platform_labels=True)
    assert suggest(api, "write to me at ash@example.org", **scores).status_code == 200
    labels = Label.objects.all()
    assert [(label.abusive, label.upheld) for label in labels] == expected
    assert not [label for label in labels if "example.org" in label.content["text"]]


def test_a_key_that_only_scores_teaches_nothing(space, admin):
    set_options(admin, platform_labels=True)
    assert suggest(Api(space, "scoring"), INSULT, TOXICITY=0).status_code == 403
    assert not Label.objects.exists()


def test_a_bad_suggestion_is_refused(api):
    assert refusal(suggest(api, "", TOXICITY=1))["errorType"] == "COMMENT_EMPTY"
    assert refusal(suggest(api, "hi"))["errorType"] == "INVALID_REQUEST"
    assert refusal(suggest(api, "hi", TOXICITY=2))["errorType"] == "INVALID_REQUEST"
