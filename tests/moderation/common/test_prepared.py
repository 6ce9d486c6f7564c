from moderation.accounts.actions import create_api_key, ensure_space
from moderation.accounts.actors import Actor
from moderation.accounts.models import ApiKey, Space
from moderation.accounts.rights import Scope
from moderation.common.prepared import FirstObject, FirstRow


def columns(row):
    return {field.name: getattr(row, field.attname) for field in row._meta.concrete_fields}


def test_a_prepared_object_is_the_one_that_the_orm_gives(space, django_assert_num_queries):
    for each in (ensure_space("Elsewhere"), space):
        create_api_key(Actor.system(each), each.name, Scope.PLATFORM)
    find = FirstObject(lambda name: ApiKey.objects.filter(name=name), "", "space__key")
    expected = ApiKey.objects.select_related("space__key").get(name=space.name)

    with django_assert_num_queries(1):
        found = find(space.name)
        chain = [columns(each) for each in (found, found.space, found.space.key)]
    assert chain == [columns(each) for each in (expected, expected.space, expected.space.key)]
    assert find("' OR true --") is None


def test_no_result_is_kept(space):
    days = FirstRow(lambda pk: Space.objects.filter(pk=pk).values_list("message_days"), 1)
    assert days(space.pk) == (30,)
    Space.objects.update(message_days=7)
    assert days(space.pk) == (7,)
