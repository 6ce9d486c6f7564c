"""The short ways through validation come to what DRF's long way does."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rest_framework import serializers
from rest_framework.fields import empty

from moderation.cases.api.messages import EditInput
from moderation.common.api.fields import TextField
from moderation.common.api.inputs import ItemInput, OpenInput
from moderation.transcripts.api import MessageInput

GOOD = {"id": "1", "room": "r", "speaker": "s", "time": "2026-05-01T18:30:00Z", "text": "hi"}
ODD = [None, "", " x ", "\0", "\ud800", "x" * 501, 5, 1.5, True, [], ["a", 2], [""], {}, "left"]
NAMES = st.sampled_from([*MessageInput().fields, "edited_at", "unknown"])


def outcome(validate, *args):
    try:
        return validate(*args)
    except serializers.ValidationError as error:
        return error.detail


@pytest.mark.parametrize("shape", [MessageInput, EditInput])
@settings(derandomize=True, deadline=None, max_examples=200)
@given(
    changed=st.dictionaries(NAMES, st.sampled_from(ODD), max_size=2),
    left_out=st.sets(NAMES, max_size=1),
)
def test_an_item(shape, changed, left_out):
    item = {name: value for name, value in (GOOD | changed).items() if name not in left_out}
    assert outcome(shape().run_validation, item) == outcome(OpenInput.run_validation, shape(), item)


@pytest.mark.parametrize("value", [*ODD, "x" * 500])
def test_a_text(value):
    field = TextField(max_length=500, allow_blank=False)
    usual = outcome(serializers.CharField.run_validation, field, value)
    assert outcome(field.run_validation, value) == usual


def test_no_item_has_what_the_short_way_would_miss():
    shapes = ItemInput.__subclasses__()
    for shape in shapes:
        shapes += shape.__subclasses__()
        assert not shape().validators
        for name, field in shape().fields.items():
            assert (field.default, field.source, field.read_only) == (empty, name, False)
            assert not hasattr(shape, f"validate_{name}")
    assert EditInput in shapes
