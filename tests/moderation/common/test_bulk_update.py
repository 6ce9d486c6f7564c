import pytest

from moderation.common.db import bulk
from moderation.transcripts.models import Message
from tests.support.community import line, say


@pytest.fixture
def messages(space):
    say(space, *(line(name, "hello") for name in ("ash", "bo", "cy")))
    return list(Message.objects.order_by("pk"))


def test_an_update_writes_the_named_columns_of_those_rows_alone(messages):
    first, second, third = messages
    first.strength, first.addressees, first.reading = 0.1 + 0.2, [-(2**63), 7], {"a": "\\\0é"}
    first.protest = second.protest = True
    bulk.update([first, third], ["strength", "addressees", "reading"])
    stored = [
        (x.strength, x.addressees, x.reading, x.protest) for x in Message.objects.order_by("pk")
    ]
    assert stored == [
        (0.1 + 0.2, [-(2**63), 7], {"a": "\\\0é"}, False),
        *[(None, None, {}, False)] * 2,
    ]
