from tests.support.rest import Rest


def test_publishing_at_once_and_rolling_back(space):
    rest, change = Rest(space), {"thresholds": {"insult": 0.9}, "languages": ["fr"], "based_on": 1}
    first, second = rest.get("policy"), rest.patch("policy", change)
    assert second["policy"]["thresholds"] == first["policy"]["thresholds"] | {"insult": 0.9}
    assert [each["key"] for each in second["changes"]] == ["threshold/insult", "languages/"]
    assert "meanwhile" in rest.refusal("PATCH", "policy", change)
    for wrong, path in [
        ({"modes": {"threat": "automatic"}}, "modes.threat"),
        ({"thresholds": {"spam": 0.5}}, "thresholds.spam"),
        ({"thresholds": {"hate": 0}}, "thresholds.hate"),
    ]:
        assert rest.invalid("PATCH", "policy", wrong | {"based_on": 2}) == [path]

    assert rest.post("policy/versions/1/roll-back", {"based_on": 2})["policy"] == first["policy"]
    assert [each["number"] for each in rest.all("policy/versions?limit=2")] == [3, 2, 1]


def test_a_draft_from_its_first_change_to_its_version(space):
    rest = Rest(space)
    rule = rest.all("policy/rules")[0]["path"]
    entries = [{"text": "Zorp", "term_class": "taboo"}, {"text": "noob", "term_class": "allowed"}]
    stale = rest.patch("draft", {"set_entries": entries, "rules": {rule: False}})
    assert rest.all("policy/rules")[0]["enabled_in_draft"] is False
    assert rest.invalid("PATCH", "draft", {"rules": {"no.such": False}}) == ["rules.no.such"]
    assert rest.invalid(
        "PATCH", "draft", {"set_entries": [{"text": "!", "term_class": "taboo"}]}
    ) == ["set_entries[0].text"]

    draft = rest.post("draft/revert", {"keys": [f"rule/{rule}"]})
    tried = rest.post("draft/score", {"text": "you are a zorp"})
    assert tried["draft"]["flagged"]
    assert tried["live"]["score"] < tried["draft"]["score"]
    rest.post("draft/publish", {"token": stale["token"]}, 409)
    assert rest.post("draft/publish", {"token": draft["token"]})["policy"]["lexicon_size"] == 2

    [found] = rest.post("lexicon/search", {"text": "ORP"})["results"]
    rest.patch("draft", {"remove_entries": [found["key"]]})
    assert [each["text"] for each in rest.all("lexicon")] == ["noob"]
    assert [each["text"] for each in rest.all("lexicon?of=live")] == ["noob", "zorp"]
    rest.delete("draft")
    assert rest.get("draft")["changes"] == []


def test_the_lexicon_as_a_file(space):
    rest = Rest(space)
    rest.upload("lexicon/import", "text,class\nzorp,abusive\n")
    rest.upload("lexicon/import", "text,class\nblip,nonsense\n", expect=409)
    assert b"zorp" in rest.get("lexicon.csv")
    draft = rest.upload("lexicon/import", "text\nblip\n", replace="true")
    assert [each["name"] for each in draft["changes"]] == ["blip"]
    assert rest.post("lexicon/search", {"text": "idiot", "of": "shipped"})["results"]
