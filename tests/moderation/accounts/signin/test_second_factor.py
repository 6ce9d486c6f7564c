import base64
from datetime import timedelta

import pytest
import time_machine
from allauth.mfa.models import Authenticator
from django.contrib.sessions.models import Session
from django.utils import timezone

from tests.support.community import signed_in, url
from tests.support.factors import (
    PASSWORD,
    code,
    give_app,
    give_password,
    is_in,
    rotate_and_restart,
    with_password,
)

STEP = "/sign-in/second-factor"


@pytest.fixture
def user(moderator):
    give_password(moderator.user)
    return moderator.user


def passes(user, entered):
    client = with_password(user)
    assert not is_in(client)
    client.post(STEP, {"code": entered})
    return is_in(client)


def test_secrets_are_sealed_from_the_start_and_survive_a_rotation(user, settings):
    client = with_password(user)
    secret = client.get("/security/app").context["form"].secret
    assert secret.encode() not in base64.b64decode(Session.objects.get().session_data)
    codes = client.post("/security/app", {"code": code(secret)}, follow=True).context[
        "unused_codes"
    ]
    assert codes[0] not in client.get("/security/codes").text
    stored = Authenticator.objects.get(type="recovery_codes").data["seed"]
    assert secret not in str(list(Authenticator.objects.values()))
    assert base64.b64decode(stored)[:1] == b"\x01"
    rotate_and_restart(settings)
    assert passes(user, code(secret))
    assert passes(user, codes[0])


def test_each_code_works_once(space, user):
    codes, now = give_app(user), code()
    assert [passes(user, each) for each in (now, now, codes[0], codes[0])] == [True, False] * 2
    told = list(space.audit_entries.values_list("summary", flat=True))
    assert (told.count("Gave a wrong code"), told.count("Used a recovery code")) == (2, 1)
    assert {each for each in told if each.startswith("Signed in")} == {
        "Signed in, with an authenticator app",
        "Signed in, with recovery codes",
    }


def test_guessing_is_throttled(user):
    give_app(user)
    client = with_password(user)
    for _ in range(5):
        client.post(STEP, {"code": "1"})
    assert not passes(user, code())


def test_an_altered_secret_leaves_the_recovery_codes_working(user):
    codes = give_app(user)
    Authenticator.objects.filter(type="totp").update(data={"secret": "AAAA"})
    assert passes(user, codes[0])


def test_a_sign_in_made_before_the_factor_does_not_get_in_on_it(
    space, admin, user, django_capture_on_commit_callbacks
):
    thief, owner = with_password(user), with_password(user)
    signed_in(admin).post(url(space, "second-factor"), {"required": ""})
    assert "Harbour requires a second factor" in owner.get(url(space, "search"), follow=True).text
    secret = owner.get("/security/app").context["form"].secret
    with django_capture_on_commit_callbacks(execute=True):
        # The test's transaction holds back what would run as this request commits.
        request = owner.post("/security/app", {"code": code(secret)}).wsgi_request
    request.session.save()
    owner.cookies["sessionid"] = request.session.session_key
    assert thief.get(url(space, "search")).url.startswith("/sign-in")
    assert owner.get(url(space, "search")).status_code == 200
    owner.post("/security/app/remove")
    assert owner.get(url(space, "search")).url == "/security"


def test_changing_factors_takes_a_factor_and_not_the_password(moderator, user):
    give_app(user)
    client = signed_in(moderator)
    with time_machine.travel(timezone.now() + timedelta(minutes=11)):
        client.post("/confirm/password", {"password": PASSWORD})
        for path in ("/security/app/remove", "/security/passkeys", "/security/codes/new"):
            assert client.get(path).url.startswith("/confirm/code")
        client.post("/confirm/code", {"code": code()})
        assert client.get("/security/app/remove").status_code == 200


@pytest.mark.parametrize("sent", ["{", "[]", "7", '"x"', '{"id": 1, "response": []}'])
def test_what_is_not_a_passkey_is_refused(user, client, sent):
    client.get("/passkey", headers={"Accept": "application/json"})
    assert client.post("/passkey", {"credential": sent}).url == "/sign-in"
    assert not is_in(client)
    assert with_password(user).post("/security/passkeys", {"credential": sent}).status_code == 200
    give_app(user)
    assert with_password(user).post(STEP, {"credential": sent}).status_code == 200
