"""Second factors and single sign-on in a real browser, under the real security policy."""

from datetime import timedelta

import pytest
from playwright.sync_api import expect

from moderation.accounts import actions
from moderation.accounts.rights import Role
from moderation.accounts.signin import sessions
from tests.support.browser import complaints_of, inspect
from tests.support.community import member, url
from tests.support.factors import PASSWORD, code, give_password
from tests.support.servers import identity_provider as idp

DEVICE = {
    "protocol": "ctap2",
    "transport": "internal",
    "hasResidentKey": True,
    "hasUserVerification": True,
    "isUserVerified": True,
}


@pytest.fixture
def admin(transactional_db):
    return member(actions.ensure_space("Harbour"), "admin")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).or_(
        page.get_by_role("link", name=name, exact=True)
    ).click()


def test_a_required_second_factor_from_setting_up_to_signing_in(
    page, live_server, admin, monkeypatch
):
    errors, faults = complaints_of(page), []
    devtools = page.context.new_cdp_session(page)
    devtools.send("WebAuthn.enable")
    devtools.send("WebAuthn.addVirtualAuthenticator", {"options": DEVICE})
    give_password(admin.user)
    actions.require_second_factor(admin, required=True)
    staff = live_server.url + url(admin.space, "staff")

    def arrives(heading, look=None):
        expect(page.get_by_role("heading", name=heading, exact=True)).to_be_visible()
        page.wait_for_load_state()
        if look:
            faults.extend(inspect(page, look))

    def enter_password():
        page.context.clear_cookies()
        page.goto(staff)
        page.get_by_label("E-mail address").fill(admin.user.email)
        page.get_by_label("Password").fill(PASSWORD)
        press(page, "Sign in")

    enter_password()
    expect(page.get_by_text("Harbour requires a second factor")).to_be_visible()
    press(page, "Set up an app")
    page.get_by_label("Authenticator code").fill(code(page.locator("#secret").inner_text()))
    press(page, "Turn it on")
    arrives("Your recovery codes", "recovery-codes")
    assert len(page.locator("#codes").inner_text().split()) == 10
    press(page, "I have kept them")
    press(page, "Add a passkey")
    arrives("Add a passkey")
    page.get_by_label("Let it sign me in with no password").check()
    page.get_by_label("Name").press("Enter")
    arrives("How you sign in", "security")

    enter_password()
    arrives("Your second factor", "second-factor")
    press(page, "Use a passkey")
    arrives("A second factor is required")

    page.context.clear_cookies()
    page.goto(staff)
    press(page, "Sign in with a passkey")
    arrives("A second factor is required")

    with monkeypatch.context() as patch:
        patch.setattr(sessions, "RECENT", timedelta())
        page.reload()
        press(page, "Confirm that it is you")
        arrives("Confirm that it is you", "confirm-passkey")
        press(page, "Enter a code")
        expect(page.get_by_label("Code")).to_be_visible()
        arrives("Confirm that it is you", "confirm-code")
        press(page, "Use a passkey")
        expect(page.get_by_label("Code")).to_be_hidden()
        page.wait_for_load_state()
    press(page, "Use a passkey")
    arrives("A second factor is required")

    page.goto(live_server.url + "/security")
    press(page, "Remove Passkey 1")
    arrives("Remove this passkey?", "remove-passkey")
    press(page, "Remove it")
    arrives("How you sign in")
    page.context.clear_cookies()
    page.goto(staff)
    press(page, "Sign in with a passkey")
    expect(page.get_by_role("alert")).to_contain_text("not accepted")
    assert faults + errors == []


def test_single_sign_on_and_then_only_a_person_keeps_the_sign_in_alive(
    page, live_server, admin, settings, servers
):
    errors = complaints_of(page)
    settings.OIDC_CLIENT_ID, settings.OIDC_CLIENT_SECRET = idp.CLIENT_ID, idp.CLIENT_SECRET
    with idp.provider(servers["DATABASE_URL"], f"{live_server.url}/sso/callback") as issuer:
        settings.OIDC_ISSUER = issuer
        page.goto(live_server.url + "/sign-in")
        faults = inspect(page, "sign-in-with-provider")
        press(page, "Sign in with single sign-on")
        page.get_by_label("Username").fill("ada")
        page.get_by_label("Password").fill(idp.PASSWORD)
        press(page, "Go")
        expect(page.get_by_text("Nobody has invited your address")).to_be_visible()
        faults += inspect(page, "sso-refused")
        link = actions.invite(admin, "ada@example.org", Role.MODERATOR)
        page.goto(link.replace(settings.PUBLIC_URL, live_server.url))
        press(page, "Or join with single sign-on")
        expect(page.get_by_text("Nothing to review")).to_be_visible()

    def next_poll_is_active():
        with page.expect_request("**/queue/updates*") as poll:
            pass
        return "upstander-active" in poll.value.headers

    assert not next_poll_is_active()
    with page.expect_request(lambda request: "upstander-active" in request.headers):
        page.keyboard.press("Shift")
    assert not next_poll_is_active()
    settings.IDLE_TIME = timedelta()
    expect(page.get_by_text("Your sign-in has expired")).to_be_visible()
    assert faults + errors == []
