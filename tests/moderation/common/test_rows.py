import pytest
from django.apps import apps
from django.core.exceptions import FieldDoesNotExist
from django.db import models

from moderation.cases.models import Case
from moderation.common.rows import Numerous
from tests.support.community import INSULT, line, say

NUMEROUS = [model for model in apps.get_models() if issubclass(model, Numerous)]


def held(row):
    state = row._state
    return vars(row) | {"_state": (state.adding, state.db, state.fields_cache)}


@pytest.mark.parametrize("model", NUMEROUS)
def test_a_row_is_as_django_would_make_it(model, time_machine):
    time_machine.move_to(0, tick=False)
    quick, usual = held(model.new()), held(model())
    drawn = {f.attname for f in model._meta.fields if isinstance(f, models.UUIDField)}
    assert quick.keys() == usual.keys()
    assert all(quick[name] == usual[name] for name in quick.keys() - drawn)
    names = [field.attname for field in model._meta.concrete_fields]
    for some in (names, names[::2]):
        stored = ("default", some, range(len(some)))
        assert held(model.from_db(*stored)) == held(models.Model.from_db.__func__(model, *stored))


@pytest.mark.parametrize("model", NUMEROUS)
def test_nothing_waits_for_the_signals_that_are_not_sent(model):
    assert not models.signals.pre_init.has_listeners(model)
    assert not models.signals.post_init.has_listeners(model)


def test_rows_share_no_default_that_can_be_changed():
    Case.new().voters.append(1)
    assert Case.new().voters == []


def test_a_related_row_gives_its_id_and_a_misspelt_field_is_refused(space):
    case = Case.new(space=space)
    assert (case.space_id, case.space) == (space.pk, space)
    with pytest.raises(FieldDoesNotExist):
        Case.new(spaec=space)


def test_a_column_that_was_left_out_is_fetched_when_read(space):
    say(space, line("a", INSULT))
    assert Case.objects.only("status").get().categories == ["insult"]
