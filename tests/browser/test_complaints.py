"""From a complaint to its reversal on appeal, against the real processes."""

import json
import re
import urllib.request
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect
from standardwebhooks import Webhook

from tests.support.browser import complaints_of
from tests.support.community import INSULT
from tests.support.complaints import picture
from tests.support.installation import wait_for
from tests.support.servers.outside import Mailbox, Receiver

PASSWORD = "a long enough password"
SET_UP = f"""
from moderation.accounts import actions
from moderation.accounts.actors import Actor
space = actions.ensure_space("Harbour")
for name in ("Ada", "Ben"):
    user = actions.create_user(name + "@harbour.example", name, {PASSWORD!r})
    space.memberships.create(user=user, role="admin")
print(actions.create_api_key(Actor.system(space), "Game", "platform"))
"""


@pytest.fixture
def outside(migrated):
    with Receiver().up() as receiver, Mailbox().up() as mailbox:
        installation = migrated(
            UPSTANDER_WEBHOOK_NETWORKS="127.0.0.1/32",
            UPSTANDER_EMAIL_HOST="127.0.0.1",
            UPSTANDER_EMAIL_PORT=str(mailbox.port),
            UPSTANDER_EMAIL_SECURITY="none",
        )
        with installation.serving():
            yield installation, receiver, mailbox


def desk_of(browser, served, name):
    page = browser.new_page(base_url=f"{served.url}/s/harbour/")
    page.goto("/sign-in")
    page.locator("[name=login]").fill(f"{name}@harbour.example")
    page.locator("[name=password]").fill(PASSWORD)
    page.keyboard.press("Enter")
    page.wait_for_url("**/s/harbour/**")
    return page


def test_from_a_complaint_to_its_reversal(outside, browser):
    served, receiver, mailbox = outside
    key = served.python(SET_UP)
    ada = desk_of(browser, served, "ada")
    errors = complaints_of(ada)
    ada.goto("settings/casework")
    ada.get_by_label("Seconds to undo").fill("1")
    ada.get_by_role("button", name="Save").click()
    ada.get_by_role("link", name="Webhooks").click()
    ada.get_by_label("Address").fill(receiver.url)
    ada.get_by_role("button", name="Add the webhook").click()
    verifier = Webhook(ada.locator("#secret").inner_text())

    def event(kind):
        def arrived():
            verified = [verifier.verify(body, headers) for headers, body in receiver.requests]
            return next((each["data"] for each in verified if each["type"] == kind), None)

        return wait_for(arrived)

    def link_mailed(address, subject):
        (mail,) = wait_for(lambda: [m for m in mailbox.to(address) if subject in m["Subject"]])
        return re.search(r"http\S+", mail.get_content())[0]

    phone = browser.new_page(java_script_enabled=False, viewport={"width": 380, "height": 740})
    phone.goto(f"{served.url}/report/harbour")
    phone.get_by_label("What happened?").fill("He follows me around and insults me.")
    phone.get_by_role("button", name="Send the report").click()
    expect(phone.get_by_role("alert")).to_contain_text("Tell us their name")
    phone.get_by_label("Who was it?").fill("grumbold")
    shot = {"name": "shot.png", "mimeType": "image/png", "buffer": picture().read()}
    phone.get_by_label("A screenshot").set_input_files(shot)
    phone.get_by_label("Your e-mail address").fill("pip@example.org")
    phone.get_by_role("button", name="Send the report").click()
    expect(phone.get_by_text("We have your report")).to_be_visible()
    tracking = link_mailed("pip@example.org", "we have your report")
    assert phone.url.startswith(tracking)

    # The conversation arrives only now.
    said = {"room": "pier", "time": datetime.now(UTC).isoformat()}
    messages = [
        said | {"id": 1, "speaker": "u-1", "text": "anyone for fishing"},
        said | {"id": 2, "speaker": "u-7", "speaker_name": "Grumbold", "text": INSULT},
    ]
    headers = {"Authorization": f"Bearer {key}", "Content-Type": "application/json"}
    body = json.dumps({"messages": messages}).encode()
    urllib.request.urlopen(
        urllib.request.Request(f"{served.url}/api/v1/messages", body, headers)
    ).close()

    ada.goto("queue?show=complaints")
    expect(ada.locator(".item")).to_contain_text("Insult", timeout=120_000)
    ada.goto("queue")
    expect(ada.locator("#conversation")).to_contain_text("anyone for fishing")
    expect(ada.locator(".panel")).to_contain_text("He follows me around")
    ada.get_by_text("Screenshot").click()
    expect(ada.locator(".shot")).to_have_js_property("naturalWidth", 60)
    expect(ada.get_by_label("If confirmed")).to_have_value("warn")
    ada.keyboard.press("c")
    applied = event("sanction.applied")
    assert (applied["speaker"], applied["kind"]) == ("u-7", "warn")
    phone.goto(link_mailed("pip@example.org", "outcome"))
    expect(phone.get_by_text("We have taken action")).to_be_visible()

    phone.goto(applied["statement_url"])
    expect(phone.locator(".terms")).to_contain_text(INSULT)
    phone.get_by_label("Why do you think").fill("We were rehearsing a play.")
    phone.get_by_label("Your e-mail address").fill("grum@example.org")
    phone.get_by_role("button", name="Send the appeal").click()
    expect(phone.get_by_text("We have your appeal")).to_be_visible()

    ada.goto(f"cases/{applied['case']}")
    expect(ada.locator(".decision")).to_contain_text("a colleague must hear the appeal")
    ben = desk_of(browser, served, "ben")
    ben.get_by_role("link", name="1 appeal").click()
    ben.get_by_role("link", name=f"Case {applied['case']}").click()
    ben.get_by_label("Your reason").fill("The script bears you out.")
    ben.get_by_role("button", name="Grant and reverse").click()
    assert event("sanction.reversed")["id"] == applied["id"]
    phone.goto(link_mailed("grum@example.org", "appeal"))
    expect(phone.locator("main")).to_contain_text("This decision was reversed")
    expect(phone.locator("main")).to_contain_text("The script bears you out.")

    tokens = [link.rsplit("/")[-1] for link in (tracking, applied["statement_url"])]
    assert not [token for token in tokens if token in served.log]
    assert "Traceback" not in served.log
    assert errors == []
