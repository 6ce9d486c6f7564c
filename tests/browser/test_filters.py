from playwright.sync_api import expect

from moderation.cases.models import Case, Verdict
from moderation.cases.review.decisions import decide
from tests.support.browser import complaints_of, inspect, sign_in
from tests.support.checks import message
from tests.support.community import INSULT, THREAT, line, say, url, work
from tests.support.tuning import run_jobs


def test_a_filter_from_its_backtest_to_its_first_misfire(page, live_server, space, admin, api):
    errors = complaints_of(page)
    say(space, line("ann", INSULT, room="other"), line("bo", "good game", 5, "other"))
    sign_in(page, live_server, admin)
    page.goto(live_server.url + url(space, "filters"))
    page.get_by_label("Words or phrases").fill("zorp")
    page.get_by_role("button", name="Add to the draft").click()
    expect(page.get_by_text("In the draft", exact=True)).to_be_visible()
    page.get_by_label("Insult filter").select_option("mask")
    page.get_by_label("Threat filter").select_option("block")
    page.get_by_role("button", name="Save to the draft and backtest").click()
    expect(page.get_by_text("3 changes")).to_be_visible()
    page.get_by_label("Words or phrases").fill("half typed")
    run_jobs()
    expect(page.get_by_text("Insult: would stop 1 of 2 messages")).to_be_visible()
    expect(page.get_by_label("Words or phrases")).to_have_value("half typed")
    faults = inspect(page, "filters-drafted")
    page.get_by_label("Words or phrases").clear()
    page.get_by_role("link", name="Review and publish the draft").click()
    page.get_by_role("button", name="Publish as version 2").click()
    expect(page.get_by_text("Version 2 is live.")).to_be_visible()

    assert api.post("/api/v1/check", message("cy", THREAT)).json()["action"] == "block"
    work(space)
    case = Case.objects.get(categories=["threat"])
    decide(admin, case.pk, Verdict.REJECT, revision=case.revision)
    page.goto(live_server.url + url(space, "filters"))
    expect(page.get_by_role("row", name="Threat")).to_contain_text("1 (100%)")
    faults += inspect(page, "filters-live")
    page.get_by_role("link", name="See all stopped lines").click()
    expect(page.get_by_text("Blocked by a filter")).to_be_visible()
    assert faults + errors == []
