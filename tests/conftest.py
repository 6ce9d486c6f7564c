from contextlib import ExitStack

import pytest
from django.conf import settings
from django.db import connection, transaction

from moderation.accounts.actions import ensure_space
from moderation.vault import master
from tests.support.community import Api, member


@pytest.fixture(autouse=True)
def _forget_rotated_keys():
    master._newer.clear()


@pytest.fixture(scope="session", autouse=True)
def _static_files_on_demand():
    """Or every test client would begin by listing them all."""
    settings.WHITENOISE_AUTOREFRESH = True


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
def auditor(space):
    return member(space, "auditor")


@pytest.fixture
def api(space):
    return Api(space)


@pytest.fixture(scope="module")
def build_once(django_db_setup, django_db_blocker):
    """Runs a costly builder for a whole module. Each test's `db` rolls back to what it left."""

    def build(builder):
        with django_db_blocker.unblock():
            return builder()

    with ExitStack() as stack:
        with django_db_blocker.unblock():
            stack.enter_context(transaction.atomic())
        yield build
        with django_db_blocker.unblock():
            transaction.set_rollback(True)
            stack.close()


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_blocker):
    """Tests roll back, so autovacuum would record the tables as empty, and spoil every plan."""
    with django_db_blocker.unblock(), connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            cursor.execute(f'ALTER TABLE "{table}" SET (autovacuum_enabled = false)')
