import runpy

import pytest
from django.test import Client

import moderation.config.settings
from moderation.accounts.actions import create_user
from moderation.launcher.errors import LaunchError
from moderation.launcher.startup import check_environment
from tests.support.factors import PASSWORD


def test_with_no_address_set_no_server_of_the_machine_is_reached(monkeypatch):
    monkeypatch.delenv("DATABASE_URL")
    monkeypatch.delenv("BROKER_URL")
    settings = runpy.run_path(moderation.config.settings.__file__)
    assert settings["DATABASES"]["default"]["HOST"] == "/DATABASE_URL-is-not-set"
    assert settings["CELERY_BROKER_URL"] == "redis+socket:///BROKER_URL-is-not-set"


def test_behind_tls_cookies_are_secure_and_browsers_are_held_to_https(monkeypatch, settings, db):
    monkeypatch.setenv("UPSTANDER_URL", "https://review.example")
    for name, value in runpy.run_path(moderation.config.settings.__file__).items():
        if name.startswith(("SECURE_", "SESSION_", "CSRF_", "ALLOWED_")):
            setattr(settings, name, value)
    user = create_user("ada@example.org", "Ada", PASSWORD)
    client = Client(headers={"Host": "review.example"})
    assert client.get("/sign-in").url == "https://review.example/sign-in"
    form = {"login": user.email, "password": PASSWORD}
    reply = client.post("/sign-in", form, headers={"X-Forwarded-Proto": "https"})
    assert reply["Strict-Transport-Security"] == "max-age=31536000; includeSubDomains"
    secure = {name for name, cookie in reply.cookies.items() if cookie["secure"]}
    assert secure == set(reply.cookies) == {"__Host-sessionid", "__Host-csrftoken"}
    assert reply.cookies["__Host-sessionid"]["httponly"]


@pytest.mark.parametrize(
    ("given", "problem"),
    [
        ({"IDLE_MINUTES": "0"}, "from 1 to 720"),
        ({"AUDIT_DAYS": "ever"}, "AUDIT_DAYS must be"),
        (
            {"OIDC_ISSUER": "https://id.example", "OIDC_CLIENT_ID": "a"},
            "needs UPSTANDER_OIDC_CLIENT_S",
        ),
        (
            {"OIDC_ISSUER": "http://id.example", "OIDC_CLIENT_ID": "a", "OIDC_CLIENT_SECRET": "b"},
            "https",
        ),
    ],
)
def test_an_unsafe_or_malformed_setting_stops_the_start(monkeypatch, given, problem):
    for name, value in given.items():
        monkeypatch.setenv(f"UPSTANDER_{name}", value)
    with pytest.raises(LaunchError, match=problem):
        check_environment()
