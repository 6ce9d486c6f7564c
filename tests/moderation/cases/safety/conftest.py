import pytest

from tests.support.safety import add_terms


@pytest.fixture(autouse=True)
def _terms(admin):
    add_terms(admin)
