from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from io import StringIO

import pytest
import time_machine
from django.core.exceptions import PermissionDenied
from django.core.management import CommandError, call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from rest_framework.exceptions import AuthenticationFailed

from moderation.accounts import actions, apikeys, queries
from moderation.accounts.actors import Actor
from moderation.accounts.models import ApiKey, Space
from moderation.accounts.rights import Right, Role, Scope
from moderation.common.errors import Refused
from tests.support.community import Api, member, signed_in, url

STATUS = "/api/v1/status"


@pytest.fixture
def clock():
    with time_machine.travel(timezone.now().replace(second=20, microsecond=0), tick=False) as clock:
        yield clock


def test_a_key_over_its_limit_is_told_when_to_come_back(space, clock):
    limited, other = Api(space, rate_limit=2), Api(space, rate_limit=2)
    assert [limited.get(STATUS).status_code for _ in range(3)] == [200, 200, 429]
    assert limited.get(STATUS)["Retry-After"] == "40"
    assert other.get(STATUS).status_code == 200
    clock.shift(40)
    assert limited.get(STATUS).status_code == 200


def test_web_processes_share_one_limit(transactional_db, clock):
    Api(actions.ensure_space("Harbour"), rate_limit=150)

    def process(_):
        allowance = apikeys.Allowance()
        try:
            return sum(allowance.spend(ApiKey.objects.get(), timezone.now()) for _ in range(60))
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        assert sum(pool.map(process, range(4))) == 150


def test_the_default_limit_lets_four_thousand_calls_a_second_through_on_a_hundred_writes(
    space, api, clock
):
    key, allowance, now = ApiKey.objects.get(), apikeys.Allowance(), timezone.now()
    with CaptureQueriesContext(connection) as queries:
        assert all(allowance.spend(key, now) for _ in range(4000 * 60))
    assert len(queries) == 100
    assert not allowance.spend(key, now)


def test_last_use_is_kept_to_the_minute_without_a_write_each_call(
    admin, clock, django_assert_num_queries
):
    token = actions.create_api_key(admin, "Game", Scope.PLATFORM)
    for _ in range(2):
        clock.shift(60)
        apikeys.admit(token)
        with django_assert_num_queries(1):
            apikeys.admit(token)
        assert ApiKey.objects.get().last_used_at == timezone.now()


def test_a_key_expires_and_so_do_the_keys_that_it_makes(space, admin):
    form = {"name": "Script", "scope": "admin", "days": 1}
    first = signed_in(admin).post(url(space, "api-keys"), form).context["token"]
    second = actions.create_api_key(apikeys.admit(first), "Heir", Scope.ADMIN)
    link = actions.invite(apikeys.admit(first), "new@example.org", Role.ADMIN)
    with time_machine.travel(timezone.now() + timedelta(days=1)):
        assert queries.invitation(link.rsplit("/")[-1]) is None
        for token in (first, second):
            with pytest.raises(AuthenticationFailed, match="expired"):
                apikeys.admit(token)


def test_a_key_reveals_only_if_someone_who_may_said_so(space, admin):
    plain = apikeys.admit(actions.create_api_key(admin, "Plain", Scope.ADMIN))
    allowed = actions.create_api_key(admin, "Legal", Scope.MODERATOR, may_reveal=True)
    assert Right.REVEAL not in plain.rights
    assert Right.REVEAL in apikeys.admit(allowed).rights
    for maker, scope in ((plain, Scope.ADMIN), (admin, Scope.PLATFORM)):
        with pytest.raises(Refused):
            actions.create_api_key(maker, "More", scope, may_reveal=True)
    actions.change_member(admin, admin.user.memberships.get().pk, Role.ADMIN, may_reveal=False)
    with pytest.raises(AuthenticationFailed):
        apikeys.admit(allowed)


def test_removing_an_admin_ends_the_keys_that_they_have_seen(space, admin):
    leaver = member(space, "admin", "Leaver")
    own = actions.create_api_key(leaver, "Own", Scope.ADMIN)
    actions.create_api_key(apikeys.admit(own), "Heir", Scope.MODERATOR)
    actions.create_api_key(leaver, "Game", Scope.PLATFORM)
    actions.create_api_key(Actor.system(space), "Other", Scope.ADMIN)
    remove = url(space, "remove-member", leaver.user.memberships.get().pk)
    assert "“Game”" in signed_in(admin).post(remove, follow=True).text
    assert {key.name for key in ApiKey.objects.filter(revoked_at=None)} == {"Game", "Other"}
    assert signed_in(admin).get(url(space, "api-keys")).text.count("replace it") == 1


def test_revoking_a_stolen_key_ends_what_the_thief_made_with_it(space, admin):
    def made(maker, name, scope=Scope.ADMIN):
        return apikeys.admit(actions.create_api_key(maker, name, scope))

    stolen, _ = made(admin, "Stolen"), made(admin, "Other")
    copy = made(stolen, "Copy")
    made(copy, "Copy of the copy", Scope.MODERATOR)
    made(copy, "Game", Scope.PLATFORM)
    made(stolen, "Scorer", Scope.SCORING)
    actions.invite(copy, "thief@example.org", Role.ADMIN)
    actions.invite(admin, "friend@example.org", Role.ADMIN)
    actions.revoke_api_key(admin, stolen.api_key.pk)
    working = {key.name for key in ApiKey.objects.filter(revoked_at=None)}
    assert working == {"Other", "Game", "Scorer"}
    assert {key.name for key in queries.keys_to_replace(admin)} == {"Game", "Scorer"}
    assert space.invitations.get().email == "friend@example.org"


def test_a_request_already_under_way_grants_nothing_once_its_sender_is_shut_out(space, admin):
    leaver = member(space, "admin", "Leaver")
    key = apikeys.admit(actions.create_api_key(leaver, "Own", Scope.ADMIN))
    actions.remove_member(admin, leaver.user.memberships.get().pk)
    for late in (leaver, key):
        with pytest.raises(PermissionDenied):
            actions.create_api_key(late, "Heir", Scope.ADMIN)
        with pytest.raises(PermissionDenied):
            actions.invite(late, "me@example.org", Role.ADMIN)


def test_the_command_sets_the_terms_and_makes_nothing_from_bad_ones(db):
    for bad in (["--days", "0"], ["--rate-limit", "x"], ["--may-reveal"]):
        with pytest.raises(CommandError):
            call_command("apikey", "create", "--space", "New", *bad)
    assert not Space.objects.exists()
    out = StringIO()
    call_command("apikey", "create", "--space=New", "--days=7", "--rate-limit=9", stdout=out)
    key = apikeys.admit(out.getvalue().strip()).api_key
    assert (key.rate_limit, round((key.expires_at - key.created_at) / timedelta(1))) == (9, 7)
