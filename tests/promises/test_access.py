"""Every route, called by everyone: each gets what is theirs, and nothing more."""

import re
from copy import copy, deepcopy

import pytest
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import URLResolver, get_resolver

from moderation.accounts.actions import ensure_space, require_second_factor
from tests import world as worlds
from tests.support.community import Api, member, signed_in
from tests.support.installation import free_port
from tests.world import PLANTED, ROLES, address, in_a_space, routes

SIGN_IN = "sent to sign in"
STAFF = ("auditor", "moderator", "admin")
# The reasons that staff gave are an auditor's business.
SHOW_REASONS = ("audit-log", "audit-export", "holds")
# What people said in a room, or wrote in a complaint or an appeal, or staff noted about it.
SAID = re.compile(f"{PLANTED}(text|insult|complaint|details|witness|appeal|margin|note|audio)")
ENDS_AT_SIGN_IN = ("account_logout", "mfa_authenticate", "mfa_login_webauthn")


def route_names(resolver, prefix=""):
    for entry in resolver.url_patterns:
        if isinstance(entry, URLResolver):
            yield from route_names(entry, f"{entry.namespace}:" if entry.namespace else prefix)
        else:
            yield f"{prefix}{entry.name}"


def test_every_route_is_classified():
    assert sorted(route_names(get_resolver())) == sorted(routes()), "add it in tests/world"


@pytest.fixture(scope="module")
def built(build_once):
    return build_once(worlds.build)


@pytest.fixture
def world(built, db):
    world = copy(built)
    world.space.refresh_from_db()
    world.elsewhere = ensure_space("Elsewhere")
    return world


def keeping_cookie(actor):
    """Gives their client, with its cookie put back in case the last call signed them out."""
    client = signed_in(actor)
    cookies = deepcopy(client.cookies)

    def caller():
        client.cookies = deepcopy(cookies)
        return client

    return caller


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


def expected(route, method):
    """For a stranger, an outsider, and each of STAFF."""
    if route.who in ROLES:
        admitted = set(ROLES[route.who])
        if route.who == "auditor" and method != "GET":
            admitted.remove("auditor")
        return [SIGN_IN, 404, *("admitted" if role in admitted else 403 for role in STAFF)]
    return {
        "anyone": ["admitted"] * 5,
        "member": [SIGN_IN, *["admitted"] * 4],
        "operator": [404] * 5,
        "owner": [SIGN_IN, *[403] * 4],
        "holder": [SIGN_IN, *[404] * 4],
    }[route.who]


def pages():
    for name, route in routes().items():
        for method in [] if name.startswith(("api:", "score_api:")) else route.methods.split():
            yield name, route, method


def test_pages_admit_only_those_they_are_for(world, settings):
    settings.OIDC_ISSUER = f"http://127.0.0.1:{free_port()}"  # Set up, and not answering.
    outsider = member(world.elsewhere, "admin")
    people = [outsider, *(getattr(world, role) for role in STAFF)]
    callers = [Client, *(keeping_cookie(person) for person in people)]
    for name, route, method in pages():
        got = [outcome(caller, method, address(world, name))[0] for caller in callers]
        if name in ENDS_AT_SIGN_IN:
            assert got[0] == SIGN_IN
        elif name == "openid_connect_callback":  # Nobody here has begun to sign in.
            assert got == [403] * 5
        else:
            assert got == expected(route, method), f"{method} {name}"
        if in_a_space(name):
            at_home = address(world, name, world.elsewhere)
            result, body = outcome(callers[1], method, at_home)
            assert result == (404 if route.args(world) else "admitted"), f"{method} {at_home}"
            assert PLANTED not in body


def test_an_auditor_changes_nothing_and_no_page_skips_a_required_second_factor(world):
    auditor, admin = keeping_cookie(world.auditor), keeping_cookie(world.admin)
    for name, route, method in pages():
        if "auditor" in ROLES.get(route.who, ()):
            with CaptureQueriesContext(connection) as queries:
                _, body = outcome(auditor, method, address(world, name))
            assert name in SHOW_REASONS or PLANTED not in body, name
            writes = (
                re.match(r'(INSERT INTO|UPDATE|DELETE FROM) "(\w+)', q["sql"]) for q in queries
            )
            # Insights brings its counts up to date for whoever looks.
            tables = {w[2] for w in writes if w and not w[2].startswith("insights_")}
            assert tables <= {"django_session", "accounts_auditentry"}, name
    require_second_factor(world.admin, required=True)
    for name, _, method in pages():
        if in_a_space(name):
            assert admin().generic(method, address(world, name)).url == "/security", name


def test_no_page_or_route_shows_what_was_said_unaudited(world):
    admin, key, audited = keeping_cookie(world.admin), Api(world.space, "admin"), {}
    world.space.audit_entries.all().delete()  # Or a repeated reading would write none.
    for name, route in routes().items():
        # The public pages show people only what they wrote themselves.
        if "GET" in route.methods and route.who != "anyone":
            client = key if name.startswith("api:") else admin()
            with transaction.atomic():
                body = client.get(address(world, name)).getvalue().decode(errors="replace")
                if SAID.search(body):
                    audited[name] = world.space.audit_entries.exists()
                transaction.set_rollback(True)
    assert {"case", "search", "api:case", "api:messages", "api:jobs"} <= audited.keys()
    assert [name for name, was in audited.items() if not was] == []


def test_the_api_admits_only_the_scopes_it_is_for(world):
    keys = {scope: Api(world.space, scope) for scope in ("platform", "scoring", *STAFF)}
    foreign = Api(world.elsewhere, "admin")
    for name, route in routes().items():
        for method in route.methods.split() if name.startswith(("api:", "score_api:")) else []:
            path, its_own = address(world, name), route.who == "connection"
            assert outcome(Client, method, path)[0] == 401, name
            assert outcome(lambda: signed_in(world.admin), method, path)[0] == 401, name
            for scope, client in keys.items():
                result, body = outcome(lambda client=client: client, method, path)
                allowed = scope in (*route.who_may(method).split(), "admin") and not its_own
                assert result == ("admitted" if allowed else 403), f"{scope}: {method} {name}"
                assert scope in STAFF or PLANTED not in body, name
            result, body = outcome(lambda: foreign, method, path)
            expected = 403 if its_own else 404 if route.args(world) else "admitted"
            assert result == expected, f"{method} {name}"
            assert PLANTED not in body
