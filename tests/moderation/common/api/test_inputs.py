import pytest
from rest_framework import serializers

from moderation.common.api.fields import TextField
from moderation.common.api.inputs import Input

ODD = [None, "", " x ", "\0", "\ud800", "x" * 501, 5, 1.5, True, [], ["a", 2], [""], {}, "left"]


def outcome(validate, *args):
    try:
        return validate(*args)
    except serializers.ValidationError as error:
        return error.detail


@pytest.mark.parametrize("value", [*ODD, "x" * 500])
def test_a_text_is_read_as_drf_reads_it(value):
    field = TextField(max_length=500, allow_blank=False)
    usual = outcome(serializers.CharField.run_validation, field, value)
    assert outcome(field.run_validation, value) == usual


class Setting(Input):
    on = serializers.BooleanField()


class PlatformRecord(Setting):
    ignores_unknown_fields = True


def test_an_unknown_field_is_refused_unless_it_is_ignored():
    body = {"on": True, "of": False}
    assert outcome(Setting().run_validation, body) == {"of": ["There is no such field."]}
    assert outcome(PlatformRecord().run_validation, body) == {"on": True}


@pytest.mark.parametrize("shape", [Setting, PlatformRecord])
def test_a_value_must_have_its_json_type(shape):
    assert outcome(shape().run_validation, {"on": "no"}) == {"on": ["Give true or false."]}
