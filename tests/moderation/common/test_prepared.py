from dataclasses import replace
from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied
from django.db import connection
from django.db.models import Count, Exists, OuterRef
from django.utils import timezone

from moderation.accounts.actions import create_api_key, ensure_space
from moderation.accounts.actors import Actor
from moderation.accounts.models import ApiKey, Space
from moderation.accounts.rights import Right, Scope
from moderation.cases.models import Flag
from moderation.common.prepared import Counted, ago, attach, prepared
from moderation.common.statements import FEW
from tests.support.community import INSULT, line, say

AWKWARD = ["100%", "%s", "%%s", "' OR true --", "$1", "a\\b"]


def columns(row):
    return {field.name: getattr(row, field.attname) for field in row._meta.concrete_fields}


@pytest.fixture
def keys(space):
    for each in (ensure_space("Elsewhere"), space):
        for name in AWKWARD:
            create_api_key(Actor.system(each), name, Scope.PLATFORM)
    return ApiKey.objects.order_by("pk")


def test_a_number_beyond_any_id_is_compared_as_an_id(keys):
    before = prepared(lambda *, pk: ApiKey.objects.filter(pk__lt=pk).values_list("pk", flat=True))
    assert len(before(pk=10**30)) == len(keys)
    with connection.cursor() as cursor:
        kept = "SELECT parameter_types::text FROM pg_prepared_statements WHERE statement LIKE %s"
        cursor.execute(kept, ['%"accounts_apikey"."id" < %'])
        assert cursor.fetchall() == [("{bigint}",)], "`numeric` would use no index"


def test_objects_are_those_that_the_orm_gives(space, django_assert_num_queries):
    def query(*, score):
        flags = Flag.objects.filter(score__gt=score).select_related("case__assignee", "key")
        return flags.annotate(keyed=Exists(ApiKey.objects.filter(space=OuterRef("case__space"))))

    def seen(flag):
        return columns(flag), columns(flag.case), flag.case.assignee, flag.keyed

    say(space, line("a", INSULT), line("b", INSULT, room="other"))
    expected = [seen(flag) for flag in query(score=0.1)]
    with django_assert_num_queries(1):
        assert [seen(flag) for flag in prepared(query)(score=0.1)] == expected
    assert len(expected) == 2


@pytest.mark.parametrize(
    "shape",
    [
        lambda rows: rows.values_list("name", "space__slug"),
        lambda rows: rows.values_list("name", flat=True),
        lambda rows: rows.order_by("name").values_list("name").annotate(Count("pk")),
        lambda rows: rows.values_list(Counted(Space.objects.values("pk")[:1]), "pk"),
        lambda rows: rows.filter(pk__in=[]),
    ],
)
def test_so_are_values(keys, shape):
    assert prepared(lambda: shape(keys))() == list(shape(keys))


def test_a_value_stays_a_value_however_it_is_given(keys):
    given = prepared(lambda *, name: keys.filter(name=name))
    written = prepared(lambda name, *, scope: keys.filter(name=name, scope=scope))
    for name in AWKWARD * 3:  # PostgreSQL changes to a general plan at the sixth run.
        assert given(name=name) == written(name, scope="platform") == list(keys.filter(name=name))


def test_it_is_built_once_and_no_result_is_kept(space):
    built = []

    @prepared
    def days(*, pk):
        built.append(pk)
        return Space.objects.filter(pk=pk).values_list("message_days", flat=True)

    assert days(pk=space.pk) == [30]
    Space.objects.update(message_days=7)
    assert (days.first(pk=space.pk), days.first(pk=10**30), len(built)) == (7, None, 1)


def test_postgresql_keeps_the_plan_unless_a_list_is_long(space):
    def kept():
        with connection.cursor() as cursor:
            cursor.execute("SELECT statement FROM pg_prepared_statements")
            return any("telltale" in each for (each,) in cursor.fetchall())

    among = prepared(lambda *, ids: Space.objects.filter(pk__any=ids).exclude(name="telltale"))
    assert among(ids=[space.pk] * (FEW + 1)) == [space]
    assert not kept()
    assert among(ids=[space.pk] * FEW) == [space]
    assert kept()


def test_an_empty_keyword_is_given_as_it_is(keys):
    among = prepared(lambda *, ids: keys.filter(pk__any=ids) if ids else keys)
    revoked = prepared(lambda *, at: keys.filter(revoked_at=at))
    assert [among(ids=[keys[0].pk]), among(ids=[])] == [[keys[0]], list(keys)]
    assert [revoked(at=timezone.now()), revoked(at=None)] == [[], list(keys)]


def test_it_is_built_again_when_anything_about_an_argument_differs(moderator):
    @prepared
    def matching(actor):
        actor.require(Right.REVIEW)
        return Space.objects.filter(evidence_days=actor.space.evidence_days)

    assert matching(moderator) == [moderator.space]
    with pytest.raises(PermissionDenied):
        matching(replace(moderator, rights=frozenset()))
    moderator.space.evidence_days += 1
    assert matching(moderator) == []


@pytest.mark.parametrize(
    "an_hour_ago",
    [
        lambda: ago(timedelta(hours=1)),
        lambda: ago() - timedelta(hours=1),
        lambda: timezone.now() - timedelta(hours=1),
    ],
)
def test_the_clock_never_stands_still(space, time_machine, an_hour_ago):
    new = prepared(lambda: Space.objects.filter(created_at__gt=an_hour_ago()))
    assert new() == [space]
    time_machine.move_to(timezone.now() + timedelta(hours=2))
    assert new() == []


@pytest.mark.parametrize(
    "query",
    [
        lambda *, name: Space.objects.filter(name=f"{name}!"),
        lambda *, name: Space.objects.filter(pk__in=list(Space.objects.values_list("pk"))),
        lambda *, name: Space.objects.prefetch_related("key"),
    ],
)
def test_what_could_not_be_run_again_is_refused(space, query):
    with pytest.raises(TypeError, match="A prepared query"):
        prepared(query)(name="x")


def test_attach_fetches_each_row_once_and_asks_nothing_for_none(keys, django_assert_num_queries):
    rows, expected = list(keys), [(each.space.key.pk, None) for each in keys.all()]
    with django_assert_num_queries(1):
        attach(rows, "space", "key")
        attach(rows, "maker")
        assert [(each.space.key.pk, each.maker) for each in rows] == expected
