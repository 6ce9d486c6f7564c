from datetime import timedelta
from urllib.parse import parse_qs, urljoin, urlsplit

import pytest
import requests
import time_machine
from allauth.socialaccount.models import SocialAccount
from django.test import Client
from django.utils import timezone

from moderation.accounts import actions
from moderation.accounts.models import User
from moderation.accounts.rights import Role
from moderation.accounts.signin import sso
from tests.support.community import url
from tests.support.factors import PASSWORD, code, give_app, is_in, with_password
from tests.support.installation import free_port
from tests.support.servers import identity_provider as idp

CALLBACK = "http://testserver/sso/callback"


@pytest.fixture(scope="module")
def issuer(servers):
    with idp.provider(servers["DATABASE_URL"], CALLBACK) as address:
        yield address


@pytest.fixture(autouse=True)
def _set_up(settings, issuer, db):
    settings.OIDC_ISSUER = issuer
    settings.OIDC_CLIENT_ID, settings.OIDC_CLIENT_SECRET = idp.CLIENT_ID, idp.CLIENT_SECRET


@pytest.fixture
def ada(space):
    user = actions.create_user("ada@example.org", "Ada", PASSWORD)
    space.memberships.create(user=user, role=Role.ADMIN)
    return user


def at_the_provider(address, name):
    """Fill in its forms, and return where it sends the browser back to."""
    with requests.Session() as browser:
        browser.trust_env = False
        reply = browser.get(address, allow_redirects=False)
        while not (onward := reply.headers.get("Location", "")).startswith(CALLBACK):
            assert reply.ok, reply.text
            if onward:
                reply = browser.get(urljoin(reply.url, onward), allow_redirects=False)
            else:
                form = {"username": name, "password": idp.PASSWORD}
                form["csrfmiddlewaretoken"] = browser.cookies["provider_csrf"]
                reply = browser.post(reply.url, form, allow_redirects=False)
        return onward


def sign_on(name, client=None, **form):
    client = client or Client()
    onward = client.post("/sso", form).context["onward"]
    return client, client.get(at_the_provider(onward, name))


def test_an_invited_person_joins_and_comes_back_and_no_claim_is_kept(space, admin):
    assert "Nobody has invited" in sign_on("ada")[1].text
    actions.invite(admin, "ada@example.org", Role.MODERATOR)
    for _ in range(2):
        client, reply = sign_on("ada", next=url(space, "search"))
        assert client.get(reply.url).resolver_match.url_name == "search"
    user = User.objects.get(email="ada@example.org")
    assert (user.name, user.has_usable_password()) == ("Ada", False)
    assert "ada" not in str(SocialAccount.objects.values_list("extra_data", "provider").get())
    assert client.get(url(space, "staff")).status_code == 403
    assert space.audit_entries.filter(summary="Signed in by single sign-on").count() == 2


@pytest.mark.parametrize("name", ["claimant", "unsaid", "kelvin"])
def test_an_unverified_or_look_alike_address_opens_no_account(ada, admin, name):
    actions.invite(admin, "kim@example.org", Role.ADMIN)
    client, reply = sign_on(name)
    assert "has not verified" in reply.text
    assert not is_in(client)
    assert not SocialAccount.objects.exists()
    assert User.objects.get(pk=ada.pk).password == ada.password


def test_a_verified_address_takes_its_account_from_whoever_set_the_password(ada):
    squatter = with_password(ada)
    assert is_in(squatter)
    assert is_in(sign_on("ada")[0])
    assert not is_in(squatter)
    assert not is_in(with_password(ada))
    assert "another identity" in sign_on("twin")[1].text


def test_connecting_while_signed_in_needs_no_verified_address_and_keeps_the_password(ada):
    client = with_password(ada)
    with time_machine.travel(timezone.now() + timedelta(minutes=11)):
        assert client.post("/sso", {"connect": ""}).url.startswith("/confirm")
    assert sign_on("unsaid", client, connect="")[1].url == "/security"
    assert is_in(sign_on("unsaid")[0])
    assert is_in(with_password(ada))
    assert "another identity" in sign_on("claimant", client, connect="")[1].text
    client.post("/security", {"disconnect": ""})
    assert not is_in(sign_on("unsaid")[0])


def test_it_is_no_way_round_a_second_factor(space, admin, ada):
    actions.require_second_factor(admin, required=True)
    assert sign_on("ada")[0].get(url(space, "search")).url == "/security"
    give_app(ada)
    client, reply = sign_on("ada")
    assert not is_in(client)
    client.post(reply.url, {"code": code()})
    assert client.get(url(space, "search")).status_code == 200


def test_someone_with_no_password_confirms_at_the_provider(ada):
    client, _ = sign_on("ada")
    assert client.get("/confirm?next=/security").url == "/sso?next=%2Fsecurity"
    assert client.get("/password").url == "/security"
    asked = parse_qs(urlsplit(client.post("/sso").context["onward"]).query)
    assert (asked["max_age"], asked["code_challenge_method"]) == (["600"], ["S256"])
    assert asked["prompt"] == ["login"]
    assert sign_on("ada", client, next="/security/app")[1].url == "/security/app"
    assert client.get("/security/app").status_code == 200


def test_an_answer_counts_only_in_the_browser_and_the_attempt_that_asked(ada):
    client, other = Client(), Client()
    back = at_the_provider(client.post("/sso").context["onward"], "ada")
    assert other.get(back).status_code == 403
    onward = client.post("/sso").context["onward"].replace("nonce=", "nonce=x")
    assert "not for this sign-in" in client.get(at_the_provider(onward, "ada")).text
    assert not is_in(client)
    assert not is_in(other)


def test_an_old_sign_in_at_the_provider_is_not_a_recent_one(ada):
    with time_machine.travel(timezone.now() + timedelta(minutes=16)):
        client, _ = sign_on("ada")
        assert is_in(client)
        assert client.get("/security/app").url.startswith("/sso")


def test_a_wrong_secret_or_an_absent_provider_is_said_plainly(ada, settings):
    settings.OIDC_CLIENT_SECRET = "wrong"
    assert "provider refused" in sign_on("ada")[1].text
    settings.OIDC_ISSUER = f"http://127.0.0.1:{free_port()}"
    assert "cannot be reached" in Client().post("/sso").text
    settings.OIDC_ISSUER = ""
    assert [Client().get(path).status_code for path in ("/sso", "/sso/callback")] == [404, 404]


@pytest.mark.parametrize("said", [{}, {"auth_time": None}])
def test_a_sign_in_that_the_provider_gives_no_time_for_is_not_a_recent_one(ada, monkeypatch, said):
    populate = sso.Adapter.populate_user

    def without_a_time(adapter, request, login, data):
        token = login.account.extra_data["id_token"]
        del token["auth_time"]
        token |= said
        return populate(adapter, request, login, data)

    monkeypatch.setattr(sso.Adapter, "populate_user", without_a_time)
    client, _ = sign_on("ada")
    assert is_in(client)
    assert client.get("/security/app").url.startswith("/sso")
    sign_on("ada", client)
    assert "did not say that you have just signed in" in client.get("/security").text
