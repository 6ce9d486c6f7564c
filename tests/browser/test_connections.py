"""An admin sets a connection up, and its page follows what the connector reports."""

from playwright.sync_api import expect

from tests.support.browser import complaints_of, inspect, sign_in
from tests.support.community import url
from tests.support.rest import Rest


def test_from_the_steps_to_a_dry_run(page, live_server, space, admin):
    errors = complaints_of(page)
    sign_in(page, live_server, admin)
    page.goto(live_server.url + url(space, "connections"))
    page.get_by_role("link", name="Connect Matrix").click()
    page.get_by_label("Homeserver", exact=True).fill("127.0.0.1:9")
    page.get_by_label("Access token").fill("s3cret")
    page.get_by_role("button", name="Save and check").click()
    expect(page.get_by_text("The address is not public")).to_be_visible()
    assert "s3cret" not in page.content()
    faults = inspect(page, "new-connection")

    page.get_by_label("Access token").fill("s3cret")
    page.get_by_text("Where it runs").click()
    page.get_by_label("Run it on another machine").check()
    page.get_by_role("button", name="Save and check").click()
    own = Rest(space, key=page.locator("#secret").inner_text())
    faults += inspect(page, "connection-key")
    page.get_by_role("link", name="Go to the connection").click()
    expect(page.get_by_text("Waiting for its connector")).to_be_visible()

    own.post("connection/health", {"instance": "a", "state": "connected", "lines": 1200})
    rooms = [{"id": f"!{name}", "name": name} for name in ("Lobby", "Help", "Off topic")]
    missing = ["In Lobby, the bot needs the level 50 to ban."]
    own.put("connection/checkup", {"account": "@bot:harbour", "rooms": rooms, "missing": missing})
    page.get_by_label("Lobby").check()
    expect(page.get_by_text(missing[0])).to_be_visible()
    page.get_by_label("Dry run").check()
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("heading", name="What it did, or would do")).to_be_visible()
    assert [own.get("connection")[name] for name in ("rooms", "dry_run")] == [["!Lobby"], True]

    page.get_by_label("Lobby").uncheck()
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("Now choose the rooms")).to_be_visible()
    Rest(space).patch(f"connections/{page.url.rpartition('/')[2]}", {"rooms": ["!Help"]})
    page.get_by_label("Slow a room").check()
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_label("Help", exact=True)).to_be_checked()

    own.post("connection/actions", {"summary": "Mute for 10 minutes", "dry_run": True})
    expect(page.get_by_text("Mute for 10 minutes")).to_be_visible()
    faults += inspect(page, "connection-dry-run")
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Pause").click()
    expect(page.get_by_text("Nothing is read, enforced or lifted.")).to_be_visible()
    page.get_by_role("link", name="Remove").click()
    page.get_by_role("button", name="Remove the connection").click()
    expect(page.get_by_text("No connections yet")).to_be_visible()
    assert faults + errors == []
