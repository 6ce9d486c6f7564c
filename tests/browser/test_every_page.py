"""Every page in the route table: accessible in each look, and with users' markup as text.

PAGES=name,name limits it to those routes, for a quick look.
"""

import os

from tests import world as worlds
from tests.support.browser import complaints_of, inspect, sign_in
from tests.support.community import url
from tests.world import MARKUP, address, routes


def test_every_page(page, live_server):
    world, errors, faults = worlds.build(), complaints_of(page), []
    world.admin.user.is_owner = True
    world.admin.user.save()
    only = os.environ.get("PAGES", "").replace(",", " ").split()
    for name, route in sorted(routes().items(), key=lambda item: item[1].who != "anyone"):
        if name.startswith("api:") or "GET" not in route.methods or not route.page:
            continue
        if route.who != "anyone":
            sign_in(page, live_server, world.admin)
        if not only or name in only:
            assert page.goto(live_server.url + address(world, name)).ok, name
            faults += inspect(page, name)
    assert faults + errors == []


def test_markup_in_a_message_a_handle_and_a_room_shows_as_text(page, live_server):
    world = worlds.build()
    sign_in(page, live_server, world.admin)
    page.goto(live_server.url + url(world.space, "case", world.case.pk))
    page.get_by_text("Reveal an identity").click()
    page.get_by_label("Why do you need it?").fill("A court order")
    page.get_by_role("button", name="Reveal").click()
    page.locator("#revealed dl").wait_for()

    assert MARKUP in page.locator(".line.flagged .text").inner_text()
    assert world.room in page.locator("header.bar").inner_text()
    assert world.bully in page.locator("#revealed").inner_text()
    assert inspect(page, "revealed") == []
    page.goto(live_server.url + "/no/such/page")
    assert inspect(page, "not-found") == []
