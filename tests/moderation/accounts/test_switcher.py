import pytest

from moderation.accounts.actions import ensure_space
from tests.support.community import signed_in, url


@pytest.mark.parametrize("name", ["Elsewhere", "Values", "Items"])
def test_it_offers_each_space_whatever_its_name(space, moderator, name):
    other = ensure_space(name)
    other.memberships.create(user=moderator.user, role="auditor")
    page = signed_in(moderator).get(url(space, "search"))
    assert f'href="{url(other, "audit-log")}">{name}</a>' in page.text
