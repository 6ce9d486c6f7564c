"""From an admin's own rule to a case that quotes it."""

from playwright.sync_api import expect

from moderation.cases.models import Case
from tests.support.browser import complaints_of, inspect, sign_in
from tests.support.community import line, say, url

RULE = "Selling accounts is against the rules of Harbour."


def test_a_rule_of_one_s_own(page, live_server, admin):
    space, errors = admin.space, complaints_of(page)
    sign_in(page, live_server, admin)
    page.goto(live_server.url + url(space, "categories"))
    page.get_by_role("link", name="New category").click()
    page.get_by_label("Label").fill("Account selling")
    page.get_by_label("What a sanctioned person reads").fill(RULE)
    page.get_by_label("Terms").fill("selling * account\nacc for sale")
    page.get_by_label("Only in these rooms").fill("lobby")
    page.get_by_label("Regular expressions").fill("(wts")
    page.get_by_role("button", name="Save to the draft").click()
    expect(page.get_by_text("missing )")).to_be_visible()
    assert inspect(page, "category-refused") == []
    page.get_by_label("Regular expressions").fill("")
    page.get_by_role("button", name="Save to the draft").click()

    page.get_by_label("Try a sentence").fill("s3lling my old account")
    expect(page.locator("#verdicts").get_by_text("Flagged")).to_have_count(1)
    assert inspect(page, "category-drafted") == []
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Publish").click()
    expect(page.get_by_text("Version 2 is live")).to_be_visible()

    say(space, line("seller", "i am s3lling my account"))
    page.goto(live_server.url + url(space, "case", Case.objects.get().pk))
    expect(page.get_by_text("it has one of this community's terms")).to_be_visible()
    assert inspect(page, "category-case") == []
    assert errors == []
