from moderation.tuning import risk
from tests.support.community import INSULT, work
from tests.support.rest import Rest
from tests.support.tuning import decided, episodes, run_jobs


def test_a_suggestion_is_drafted_and_backtested(space):
    rest, [case] = Rest(space), episodes(space, [INSULT])
    proposal = {"words": "worthless idiot", "category": "insult", "harmless": True}
    Rest(space, "moderator").post(f"cases/{case.pk}/suggestions", proposal, 204)
    [offer] = rest.all("suggestions")
    assert (offer["change"]["kind"], offer["case"], offer["findings"]) == ("allowed", case.pk, None)
    rest.post("jobs", {"kind": "backtest"}, 409)

    draft = rest.post(f"suggestions/{offer['id']}/accept")
    job = rest.post("jobs", {"kind": "backtest"}, 202)
    assert (job["status"], job["token"], job["backtest"]) == ("waiting", draft["token"], None)
    rest.post("jobs", {"kind": "suggest"})
    run_jobs()
    dropped = rest.get(f"jobs/{job['id']}")["backtest"]["dropped"]
    assert (dropped["count"], dropped["examples"][0]["text"]) == (1, INSULT)
    assert rest.all("suggestions")[0]["findings"]["backtest"]["dropped"]["count"] == 1
    rest.delete(f"suggestions/{offer['id']}")
    assert rest.all("suggestions") == []

    job = rest.post("jobs", {"kind": "rescore"})
    run_jobs()
    assert rest.get(f"jobs/{job['id']}")["rescoring"] == {"messages": 1, "waiting": 1, "version": 1}
    work(space)
    assert rest.get(f"jobs/{job['id']}")["rescoring"]["waiting"] == 0


def test_presets_and_the_questionnaire(space):
    rest = Rest(space)
    assert "children" in [each["id"] for each in rest.all("presets")]
    assert rest.post("draft/preset", {"preset": "children"})["policy"]["thresholds"]["hate"] == 0.5
    passed = [len(each["examples"]) for each in rest.all("questionnaire")]
    assert rest.invalid("POST", "draft/answers", {"passed": [9, *passed[1:]]}) == ["passed[0]"]
    assert rest.post("draft/answers", {"passed": passed})["policy"]["modes"]["threat"] == "shadow"
    assert "gone" in rest.refusal("POST", "draft/model", {"model": 10**9})


def test_what_decisions_say(space, moderator):
    rest, curve = Rest(space), "threshold-curve?category=insult&precision=0.5"
    assert (rest.get(curve)["points"], rest.get(curve)["suggested"]) == ([], None)
    decided(moderator, "confirm", [INSULT] * 20)
    assert rest.get("accuracy")["overall"]["precision"]["value"] == 1
    assert rest.get(curve)["reachable"] is True
    insult = rest.get("automation")["categories"][0]
    assert (insult["decisions"], insult["earned"]) == (20, False)
    assert "earned" in rest.refusal("POST", "automation", {"category": "insult", "automatic": True})

    risk.tally(space)
    risk.rank(space)
    speaker = rest.get(f"speakers/{rest.all('speakers?limit=7')[-1]['pseudonym']}")
    assert (speaker["cases"], speaker["days"][0]["flagged"]) == ({"confirmed": 1}, 1)
    assert speaker["factors"]


def test_settings_change_only_what_is_named(space):
    rest = Rest(space)
    before = rest.get("settings/tuning")
    assert rest.patch("settings/tuning", {"label_days": 9}) == before | {"label_days": 9}
    assert rest.invalid("PATCH", "settings/tuning", {"automation_bar": 0.1}) == ["automation_bar"]

    paper = rest.get("settings/risk")
    assert rest.patch("settings/risk", paper) == paper
    rest.patch("settings/risk", {"use_age": True})
    now = rest.patch("settings/risk", {"criteria": {"age": {"weight": 1}}})
    assert (now["use_age"], now["criteria"]["age"]) == (
        True,
        paper["criteria"]["age"] | {"weight": 1},
    )
    wrong = {"criteria": {"age": {"likelihoods": [1]}}}
    assert "5 likelihoods" in rest.refusal("PATCH", "settings/risk", wrong, 400)
    rest.delete("settings/risk")
    assert rest.get("settings/risk") == paper
