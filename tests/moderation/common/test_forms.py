import pytest
from django import forms
from pytest_django.asserts import assertHTMLEqual

from moderation.common.forms import Select, Textarea


@pytest.mark.parametrize("value", [None, "", 7, "7", '"><b>', "absent"])
def test_the_quick_select_draws_what_djangos_does(value):
    made = {"attrs": {"title": "<a>"}, "choices": [("", "Any"), (7, "7 & 8"), ('"><b>', "<i>")]}
    asked = ("room", value, {"id": "id_room", "required": True, "disabled": False})
    assertHTMLEqual(Select(**made).render(*asked), forms.Select(**made).render(*asked))


@pytest.mark.parametrize("value", [None, "", "\nsecond line", "</textarea><b>&amp;"])
def test_the_quick_textarea_draws_what_djangos_does(value):
    asked = ("note", value, {"id": "id_note", "required": True})
    ours, theirs = (kind({"rows": 2}).render(*asked) for kind in (Textarea, forms.Textarea))
    assertHTMLEqual(ours, theirs)
    assert ours.partition(">")[2] == theirs.partition(">")[2]
