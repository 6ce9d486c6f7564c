import pytest

from tests.support.samples.safety import add_terms


@pytest.fixture(autouse=True)
def _terms(admin):
    add_terms(admin)
