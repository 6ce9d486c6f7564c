from moderation.cases.models import Case, Verdict
from moderation.cases.review.decisions import decide
from moderation.policy import queries
from moderation.tuning import jobs
from moderation.tuning.models import Job
from scoring.filters.definitions import Action, Filter
from tests.support.checks import message, set_filter
from tests.support.community import INSULT, THREAT, line, say, signed_in, url, work
from tests.support.rest import Rest


def judge(moderator, verdict, case):
    decide(moderator, case.pk, verdict, revision=case.revision)


def test_the_backtest_says_what_each_filter_would_stop(admin, moderator):
    space, rest = admin.space, Rest(admin.space)
    say(space, line("ann", INSULT, to="bo"), line("bo", "a worthless idiot??", 5))
    judge(moderator, Verdict.REJECT, Case.objects.get())
    say(space, line("cy", "such a z0rp", room="other"), line("di", "hello", room="other"))
    wanted = {"insult": {"action": "mask"}, "threat": {"action": "block"}}
    rest.patch("draft", {"filters": wanted, "never_allow": {"zorp": "block"}})
    job = rest.post("jobs", {"kind": "backtest"})["id"]
    jobs.run(job)

    found = rest.get(f"jobs/{job}")["backtest"]["filters"]
    assert [(x["filter"], x["count"], x["share"], x["rejected"]) for x in found] == [
        ("insult", 1, 0.25, 1),
        ("threat", 0, 0, 0),
        ("never_allow", 1, 0.25, 0),
    ]
    assert [each["text"] for each in found[0]["examples"]] == [INSULT]
    for name in ("filters", "draft"):
        assert "Insult: would stop 1 of 4 messages" in signed_in(admin).get(url(space, name)).text


def test_the_page_drafts_filters_and_starts_their_backtest(admin):
    client, page = signed_in(admin), url(admin.space, "filters")
    client.post(page, {"save": 1, "action-threat": "block", "threshold-threat": "0.9"})
    client.post(page, {"add": 1, "words": "Zorp, blarg\nflub", "action": "mask"})
    client.post(page, {"remove": "flub"})
    draft = queries.draft(admin)
    assert draft.policy.filters == {"threat": Filter(Action.BLOCK, 0.9)}
    assert draft.policy.never_allowed == {"zorp": "mask", "blarg": "mask"}
    assert Job.objects.get().token == draft.token
    assert "needs a letter" in client.post(page, {"add": 1, "words": "*", "action": "mask"}).text
    assert "action-at_risk" not in client.get(page).text


def test_a_stale_page_changes_only_what_was_edited(admin):
    set_filter(admin, "insult", "mask")
    drawn = {"initial-action-insult": "allow", "initial-action-threat": "allow"}
    sent = {"save": 1, "action-insult": "allow", "action-threat": "block"}
    signed_in(admin).post(url(admin.space, "filters"), drawn | sent)
    assert list(queries.draft(admin).changes) == ["filter/threat"]


def test_rejections_show_which_filter_misfires(admin, moderator):
    space, rest = admin.space, Rest(admin.space)
    for category in ("insult", "threat", "scam"):
        set_filter(admin, category, "block")
    for room, text in enumerate([INSULT, INSULT, THREAT]):
        rest.post("check", message(f"u{room}", text, room=str(room)))
    work(space)
    judge(moderator, Verdict.REJECT, Case.objects.filter(categories=["insult"]).first())
    judge(moderator, Verdict.CONFIRM, Case.objects.get(categories=["threat"]))

    found = rest.all("filters")
    assert [(x["filter"], x["stopped"], x["decided"], x["rejected"]) for x in found] == [
        ("insult", 2, 1, 1),
        ("threat", 1, 1, 0),
        ("scam", 0, 0, 0),
    ]
    assert "Insult: stopped, then rejected" in signed_in(admin).get(url(space, "filters")).text
