"""A community's first hour on a real installation, from an empty space to its own rule at work."""

import re

from playwright.sync_api import expect

from tests.support.browser import complaints_of, inspect
from tests.support.installation import wait_for
from tests.support.samples.labelled import NOT_SELLING, SELLING, SELLING_IN_OTHER_WORDS
from tests.support.teaching import OFFERS, SMALL_TALK

RULE = "Selling accounts is against the rules of Harbour."
CHAT = sorted([*OFFERS, *SMALL_TALK])


def words(*lines):
    return set(re.findall(r"\w+", " ".join(lines)))


def transcript():
    """Three of its lines have labels already."""
    rows = (
        f'deck,2026-03-02T18:{n:02}:00Z,player_{n},"{text}",{"0" * (text in SMALL_TALK[:3])}'
        for n, text in enumerate(CHAT)
    )
    table = "\n".join(["room,time,speaker,text,label", *rows])
    return {"name": "deck.csv", "mimeType": "text/csv", "buffer": table.encode()}


def test_from_an_empty_space_to_a_case_under_its_own_rule(served, page):
    assert not words(SELLING_IN_OTHER_WORDS) & words(*SELLING, *NOT_SELLING, *CHAT)
    errors, home = complaints_of(page), f"{served.url}/s/harbour"
    page.goto(served.first_admin_link)
    page.get_by_label("Name of your community").fill("Harbour")
    page.get_by_label("Your name").fill("Ada")
    page.get_by_label("E-mail address").fill("ada@example.org")
    page.get_by_label("Password").fill("harbour lights at dusk")
    page.get_by_role("button", name="Create the admin").click()
    expect(page.locator(".checklist li:not(.done)")).to_have_count(5)
    faults = inspect(page, "checklist")

    page.get_by_role("link", name="Bring in chat").click()
    page.locator("#files").set_input_files(transcript())
    expect(page.get_by_text("This file has labels")).to_be_visible()
    page.get_by_label("Keep the labels").check()
    faults += inspect(page, "import-labels")
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.get_by_text("Labels were kept: 0 yes and 3 no.")).to_be_visible()

    page.goto(f"{home}/tuning/categories")
    page.get_by_role("link", name="New category").click()
    page.get_by_label("Label").fill("Account selling")
    page.get_by_label("What a sanctioned person reads").fill(RULE)
    page.get_by_label("Lines that break the rule").fill("\n".join(SELLING))
    page.get_by_label("Similar lines that do not").fill("\n".join(NOT_SELLING))
    page.get_by_role("button", name="Save to the draft").click()

    page.get_by_role("link", name="Teach", exact=True).click()
    faults += inspect(page, "teach")
    page.get_by_role("button", name=re.compile("Teach.*Account selling")).click()
    asked, answered = page.locator("#focus .text"), page.locator("#answered")
    expect(asked).to_be_visible()

    def press(key, counts):
        page.keyboard.press(key)
        expect(answered).to_contain_text(counts)
        expect(page.locator("form.htmx-request")).to_have_count(0)

    press("s", "1 skipped")
    press("z", "0 skipped")
    given = []
    while len(given) < len(CHAT) - 1:
        given.append("y" if asked.inner_text() in OFFERS else "n")
        press(given[-1], f"{given.count('y')} yes, {given.count('n')} no")
    expect(page.locator("#estimate:not([hx-get])")).to_contain_text("before this round")
    faults += inspect(page, "teaching")
    page.get_by_role("button", name="Finish, and make a draft").click()
    expect(page.get_by_text("taught from chat")).to_be_visible()
    expect(page.get_by_role("button", name="Run the backtest again")).to_be_visible()
    page.get_by_role("button", name="Publish").click()
    expect(page.get_by_text("Version 2 is live")).to_be_visible()

    page.goto(f"{home}/settings/casework")
    page.get_by_label("Seconds to undo a decision").fill("0")
    page.get_by_role("button", name="Save").click()
    page.get_by_role("link", name="Queue").click()
    expect(page.get_by_role("heading", name="Nothing to review")).to_be_visible()
    key = served.run("apikey", "create", "--space", "Harbour").stdout.strip()
    api, headers = f"{served.url}/api/v1", {"Authorization": f"Bearer {key}"}
    said = {"id": "new", "room": "deck", "speaker": "seller", "time": "2026-03-03T12:00:00Z"}
    body = {"messages": [said | {"text": SELLING_IN_OTHER_WORDS}]}
    assert page.request.post(f"{api}/messages", data=body, headers=headers).ok
    expect(page.locator(".item")).to_contain_text("Account selling")
    page.keyboard.press("j")
    expect(page.locator(".line.flagged")).to_contain_text(SELLING_IN_OTHER_WORDS)
    page.keyboard.press("c")
    expect(page.locator("footer.bar")).to_contain_text("confirmed")

    def events():
        return page.request.get(f"{api}/events", headers=headers).json()["results"]

    wait_for(events)
    [applied] = events()
    page.get_by_role("link", name="First hour").click()
    expect(page.locator(".checklist li:not(.done)")).to_contain_text("Invite your team")
    faults += inspect(page, "first-hour")
    page.get_by_role("link", name="practise on made-up ones").click()
    page.wait_for_load_state()
    page.keyboard.press("c")
    expect(page.get_by_text("You matched the answer")).to_be_visible()
    faults += inspect(page, "practice")

    page.goto(applied["data"]["statement_url"])
    expect(page.get_by_text(RULE)).to_be_visible()
    assert faults + errors == []
