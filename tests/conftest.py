import pytest

from moderation.accounts.actions import ensure_space
from tests.support.community import Api, member


@pytest.fixture
def space(db):
    return ensure_space("Harbour")


@pytest.fixture
def admin(space):
    return member(space, "admin")


@pytest.fixture
def moderator(space):
    return member(space, "moderator")


@pytest.fixture
def api(space):
    return Api(space)
