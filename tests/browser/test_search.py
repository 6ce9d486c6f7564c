from playwright.sync_api import expect

from moderation.cases.models import Case
from moderation.transcripts.views import search
from tests.support.browser import complaints_of, inspect, sign_in
from tests.support.community import line, say, url


def test_hits_come_as_they_are_found_and_become_cases(
    page, live_server, space, moderator, monkeypatch
):
    monkeypatch.setattr(search, "STEP", 4)
    monkeypatch.setattr(search, "RUN_OF_HITS", 3)
    texts = ["the ferry is late", "the Émeralds arrive on Friday", "see you"]
    say(space, *(line(f"u{n % 2}", texts[n % 3], n) for n in range(15)))
    errors, hits = complaints_of(page), page.locator("#hits li")
    sign_in(page, live_server, moderator)
    page.goto(live_server.url + url(space, "search"))
    page.get_by_label("Words").fill("emerald*")
    page.keyboard.press("Enter")
    expect(page.get_by_text("3 found in 8 messages")).to_be_visible()
    assert inspect(page, "search-words") == []
    page.get_by_role("link", name="Go on").click()
    expect(page.get_by_text("5 found in 15 messages")).to_be_visible()
    expect(hits).to_have_count(5)
    page.get_by_label("All shown").check()
    page.get_by_label("Category").select_option("scam")
    page.get_by_role("button", name="Open cases for the ticked").click()
    expect(page.get_by_text("Flagged 5 messages, in 2 cases.")).to_be_visible()
    assert "emerald" not in page.url
    assert (Case.objects.count(), errors) == (2, [])
