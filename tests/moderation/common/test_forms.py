import pytest
from django import forms
from pytest_django.asserts import assertHTMLEqual

from moderation.common.forms import Select


@pytest.mark.parametrize("value", [None, "", 7, "7", '"><b>', "absent"])
def test_the_quick_select_draws_what_djangos_does(value):
    made = {"attrs": {"title": "<a>"}, "choices": [("", "Any"), (7, "7 & 8"), ('"><b>', "<i>")]}
    asked = ("room", value, {"id": "id_room", "required": True, "disabled": False})
    assertHTMLEqual(Select(**made).render(*asked), forms.Select(**made).render(*asked))
