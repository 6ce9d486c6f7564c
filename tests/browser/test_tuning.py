import pytest
from playwright.sync_api import expect

from moderation.tuning.models import Suggestion
from tests.support.browser import complaints_of, inspect, sign_in
from tests.support.community import INSULT, url
from tests.support.tuning import FALSE_ALARMS, decided, episodes, run_jobs


@pytest.fixture
def tab(page, live_server, admin):
    errors = complaints_of(page)
    sign_in(page, live_server, admin)
    yield page
    assert errors == []


def showing(page, case):
    expect(page.locator("#case-title")).to_contain_text(f"Case {case.pk} ")
    expect(page.locator(".htmx-request:not(#queue)")).to_have_count(0)
    expect(page.locator(".verdicts :disabled")).to_have_count(0)


def figure(page, name):
    return page.locator(".figures > div", has_text=name).locator(".figure")


def test_rejecting_false_alarms_leads_to_a_policy_that_spares_them(tab, live_server, space, admin):
    decided(admin, "confirm", [INSULT])
    cases = episodes(space, FALSE_ALARMS)
    tab.goto(live_server.url + url(space, "queue"))
    for case in sorted(cases, key=lambda case: (-case.priority, case.pk)):
        showing(tab, case)
        tab.keyboard.press("r")
    expect(tab.locator("#decision")).to_have_count(0)

    tab.get_by_role("link", name="Tuning").click()
    tab.get_by_role("link", name="Suggestions", exact=True).click()
    tab.get_by_role("button", name="Look for suggestions").click()
    expect(tab.get_by_role("progressbar")).to_be_visible()
    run_jobs()
    expect(tab.get_by_role("heading", name="Allow")).to_contain_text("bonehead")
    expect(figure(tab, "False alarms spared")).to_have_text("3")

    tab.get_by_role("button", name="Add to the draft").click()
    tab.get_by_role("link", name="Review and publish").click()
    expect(tab.get_by_role("progressbar")).to_be_visible()
    run_jobs()
    expect(figure(tab, "False alarms spared")).to_have_text("3")
    expect(figure(tab, "Confirmed cases lost")).to_have_text("0")
    tab.get_by_label("Try a sentence").fill(FALSE_ALARMS[0])
    expect(tab.locator(".verdict .tag")).to_have_text(["Flagged", "Passes"])
    assert inspect(tab, "backtest") == []

    tab.get_by_role("button", name="Publish as version 2").click()
    expect(tab.get_by_text("Version 2 is live")).to_be_visible()
    assert episodes(space, FALSE_ALARMS) == []
    assert len(episodes(space, [INSULT])) == 1


def test_selecting_words_in_a_case_proposes_them(tab, live_server, space):
    [case] = episodes(space, [f"{INSULT}. mudgrub"])
    # By way of the empty list of rejected cases, so that the screen arrives by a swap.
    tab.goto(live_server.url + url(space, "queue", status="rejected"))
    tab.locator(".filters [name=status]").select_option("open")
    showing(tab, case)
    text = tab.locator(".line.flagged .text bdi").first
    box = text.bounding_box()
    expect(tab.locator("#proposal")).to_be_visible()
    tab.wait_for_load_state("networkidle")
    text.dblclick(position={"x": box["width"] - 12, "y": box["height"] / 2})
    expect(tab.locator("#proposal-words")).to_have_value("mudgrub")
    tab.get_by_role("button", name="Propose", exact=True).click()
    expect(tab.get_by_text("Sent to the admins")).to_be_visible()
    assert list(Suggestion.objects.get().changes) == ["term/en/mudgrub"]
    assert inspect(tab, "proposal") == []
