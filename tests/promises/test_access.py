"""Every route, called by everyone: each gets what is theirs, and nothing more."""

import pytest
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver

from moderation.accounts.actions import ensure_space
from tests import world as worlds
from tests.support.community import Api, member, signed_in
from tests.world import PLANTED, address, in_a_space, routes

SIGN_IN = "sent to sign in"


def route_names(resolver, prefix=""):
    for entry in resolver.url_patterns:
        if isinstance(entry, URLResolver):
            yield from route_names(entry, f"{entry.namespace}:" if entry.namespace else prefix)
        else:
            yield f"{prefix}{entry.name}"


def test_every_route_is_classified():
    assert sorted(route_names(get_resolver())) == sorted(routes()), "add it in tests/world"


@pytest.fixture
def world(db):
    world = worlds.build()
    world.elsewhere = ensure_space("Elsewhere")
    return world


def outcome(caller, method, path):
    """Call, and take back whatever that changed. A refusal must show nothing that users wrote."""
    client = caller()
    with transaction.atomic():
        response = client.generic(method, path)
        body = response.getvalue().decode(errors="replace")
        transaction.set_rollback(True)
    if response.status_code == 302 and response.url.startswith("/sign-in"):
        return SIGN_IN, body
    if response.status_code in (401, 403, 404):
        assert PLANTED not in body
        return response.status_code, body
    assert response.status_code != 405, f"{method} {path}"
    return "admitted", body


def test_pages_admit_only_those_they_are_for(world):
    outsider = member(world.elsewhere, "admin")
    callers = {
        "anonymous": Client,
        "outsider": lambda: signed_in(outsider),
        "moderator": lambda: signed_in(world.moderator),
        "admin": lambda: signed_in(world.admin),
    }
    expected = {
        "anyone": ["admitted"] * 4,
        "member": [SIGN_IN, "admitted", "admitted", "admitted"],
        "owner": [SIGN_IN, 403, 403, 403],
        "moderator": [SIGN_IN, 404, "admitted", "admitted"],
        "admin": [SIGN_IN, 404, 403, "admitted"],
    }
    for name, route in routes().items():
        for method in [] if name.startswith(("api:", "dropin:")) else route.methods.split():
            got = [outcome(caller, method, address(world, name))[0] for caller in callers.values()]
            if name == "account_logout":  # Signing out, too, ends at the sign-in page.
                assert got[0] == SIGN_IN
            else:
                assert got == expected[route.who], f"{method} {name}, for {list(callers)}"
            if in_a_space(name):
                at_home = address(world, name, world.elsewhere)
                result, body = outcome(callers["outsider"], method, at_home)
                assert result == (404 if route.args(world) else "admitted"), f"{method} {at_home}"
                assert PLANTED not in body


def test_the_api_admits_only_the_scopes_it_is_for(world):
    keys = {scope: Api(world.space, scope) for scope in ("platform", "moderator", "admin")}
    foreign = Api(world.elsewhere, "admin")
    for name, route in routes().items():
        for method in route.methods.split() if name.startswith(("api:", "dropin:")) else []:
            path = address(world, name)
            assert outcome(Client, method, path)[0] == 401, name
            assert outcome(lambda: signed_in(world.admin), method, path)[0] == 401, name
            for scope, client in keys.items():
                result, body = outcome(lambda client=client: client, method, path)
                allowed = scope in (*route.who.split(), "admin")
                assert result == ("admitted" if allowed else 403), f"{scope}: {method} {name}"
                assert scope != "platform" or PLANTED not in body, name
            result, body = outcome(lambda: foreign, method, path)
            assert result == (404 if route.args(world) else "admitted"), f"{method} {name}"
            assert PLANTED not in body
