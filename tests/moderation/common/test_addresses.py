from types import SimpleNamespace

import pytest
from django.urls import reverse

from moderation.common.templatetags.ui import address


@pytest.mark.parametrize("slug", ["harbour", "1234567890"])
@pytest.mark.parametrize(
    "route", [("queue",), ("case", 7), ("case", "7"), ("decide", 1234567890), ("message", 2**62)]
)
def test_an_address_is_the_one_that_django_gives(slug, route):
    name, *args = route
    assert address(SimpleNamespace(slug=slug), name, *args) == reverse(name, args=[slug, *args])
