"""The protocol's corners. tests/promises/test_integrating.py calls it with OpenAI's own client."""

from moderation.policy import changes
from scoring import Category, Mode
from tests.support.community import INSULT, THREAT
from tests.support.policies import publish
from tests.support.samples.languages import TAMIL

PATH = "/v1/moderations"
UNDETECTED = {"illicit", "illicit/violent", "sexual/minors", "violence/graphic"}


def results(api, given):
    return api.post(PATH, {"input": given}).json()["results"]


def raised(result):
    return {key for key, flagged in result["categories"].items() if flagged}


def unapplied(result):
    return {key for key, types in result["category_applied_input_types"].items() if not types}


def test_each_key_answers_to_its_own_harm(api):
    expected = {
        "good game, see you all tomorrow": "",
        "this is fucking great": "",
        "": "",
        INSULT: "harassment",
        THREAT: "harassment harassment/threatening violence",
        "kill yourself": "harassment self-harm self-harm/instructions",
        "all muslims are vermin": "hate",
        "all muslims should be killed": "hate hate/threatening violence",
        "send nudes": "sexual",
    }
    for result, (text, keys) in zip(results(api, list(expected)), expected.items(), strict=True):
        assert raised(result) == set(keys.split()), text
        assert result["flagged"] == bool(keys)
        assert {k for k, score in result["category_scores"].items() if score >= 0.7} == raised(
            result
        )
        assert unapplied(result) == UNDETECTED
        assert not any(result["category_scores"][key] for key in UNDETECTED)


def test_what_was_not_read_has_no_input_type(api, admin):
    [foreign] = results(api, TAMIL)
    assert len(unapplied(foreign)) == 13
    spanish, padded = results(api, ["eres un idiota de mierda", f"{INSULT} {TAMIL} {TAMIL}"])
    assert (raised(spanish), unapplied(spanish)) == ({"harassment"}, UNDETECTED)
    assert "harassment" in raised(padded) - unapplied(padded)
    publish(admin, changes.set_mode(Category.SEXUAL, Mode.OFF))
    assert unapplied(results(api, "send nudes")[0]) == UNDETECTED | {"sexual"}


def test_a_category_in_shadow_is_scored_and_flags_nothing(api, admin):
    publish(admin, changes.set_mode(Category.INSULT, Mode.SHADOW))
    reply = api.post(PATH, {"input": INSULT, "model": "omni-moderation-latest"}).json()
    [result] = reply["results"]
    assert (result["flagged"], raised(result)) == (False, set())
    assert result["category_scores"]["harassment"] >= 0.7
    assert reply["model"] == "upstander-policy-2"


def test_parts_are_one_input(api):
    [result] = results(api, [{"type": "text", "text": each} for each in ("hello", INSULT)])
    assert result["flagged"]


def test_bad_input_is_named(api):
    for given, code in (
        (None, "missing_required_parameter"),
        *((each, "invalid_type") for each in (7, {}, [], [7], [["a"]], [{"type": "text"}])),
        (["a", {"type": "text", "text": "b"}], "invalid_type"),
        ([{"type": "image_url", "image_url": {"url": "data:,"}}], "invalid_value"),
        (["a"] * 1001, "array_above_max_length"),
        ("a" * 20_001, "string_above_max_length"),
        (["a" * 20_000] * 11, "string_above_max_length"),
    ):
        response = api.post(PATH, {"input": given})
        error = response.json()["error"]
        assert error.pop("message")
        assert response.status_code == 400
        assert error == {"type": "invalid_request_error", "param": "input", "code": code}
    assert api.post("/v1/chat/completions").json()["error"]["code"] == "unknown_url"
