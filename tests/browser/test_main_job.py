"""The main job on a real installation: gunicorn, workers, scheduler, PostgreSQL and Valkey."""

from playwright.sync_api import expect

from tests.support.browser import complaints_of, inspect

TRANSCRIPT = b"""room,time,speaker,text
deck,2026-03-02T18:00:05Z,Wrenna_5,anyone up for the lighthouse run?
deck,2026-03-02T18:01:10Z,Gruff_88,not with you. you are a worthless idiot
deck,2026-03-02T18:01:30Z,Wrenna_5,please leave me alone
deck,2026-03-02T21:15:00Z,Gruff_88,selling rope
"""


def test_a_transcript_goes_in_and_its_case_is_decided(served, page):
    errors = complaints_of(page)
    page.goto(served.first_admin_link)
    faults = inspect(page, "first-admin")
    page.get_by_label("Name of your community").fill("Harbour")
    page.get_by_label("Your name").fill("Ada")
    page.get_by_label("E-mail address").fill("ada@example.org")
    page.get_by_label("Password").fill("harbour lights at dusk")
    page.get_by_role("button", name="Create the admin").click()
    expect(page.get_by_role("heading", name="Nothing to review")).to_be_visible()
    faults += inspect(page, "empty-queue")

    # In another tab, so that the queue has to notice the case by itself.
    imports = page.context.new_page()
    imports.goto(f"{served.url}/s/harbour/imports")
    file = {"name": "deck.csv", "mimeType": "text/csv", "buffer": TRANSCRIPT}
    imports.locator("#files").set_input_files(file)
    imports.get_by_role("button", name="Import", exact=True).click()
    page.bring_to_front()
    expect(page.locator(".item")).to_contain_text("Insult")

    page.keyboard.press("j")
    expect(page.locator(".line.flagged mark").first).to_contain_text("idiot")
    expect(page.locator(".reason").first).to_contain_text("asked to stop")
    assert "Gruff_88" not in page.content()
    page.keyboard.press("c")
    expect(page.locator("footer.bar")).to_contain_text("confirmed")
    expect(page.locator(".item")).to_have_count(0)

    page.get_by_role("link", name="Search", exact=True).click()
    page.get_by_label("Speaker").fill("Gruff_88")
    page.get_by_label("From").fill(in_the_browsers_zone(page, "2026-03-02T18:00Z"))
    page.get_by_label("To", exact=True).fill(in_the_browsers_zone(page, "2026-03-02T19:00Z"))
    page.get_by_label("Reason").fill("Following up a report")
    page.get_by_role("button", name="Search").click()
    expect(page.locator(".hits li")).to_have_count(1)
    page.locator(".hits a").click()
    expect(page.locator("#focus")).to_contain_text("worthless idiot")
    expect(page.locator(".lines")).to_contain_text("lighthouse run")

    page.get_by_role("link", name="Tuning").click()
    page.get_by_role("link", name="Thresholds").click()
    page.get_by_label("Insult threshold").fill("0.85")
    page.get_by_role("button", name="Save as version 2").click()
    expect(page.locator(".notice.success")).to_contain_text("Version 2 is live")
    page.goto(f"{served.url}/s/harbour/settings/audit")
    for action in ("case.confirm", "reveal.search", "insult threshold from 0.7 to 0.85"):
        expect(page.locator("table")).to_contain_text(action)
    assert faults + errors == []


def in_the_browsers_zone(page, moment):
    script = "moment => new Date(moment).toLocaleString('sv').slice(0, 16).replace(' ', 'T')"
    return page.evaluate(script, moment)
