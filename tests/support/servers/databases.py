"""Another, empty database for a block: somewhere to restore into."""

from contextlib import contextmanager

import dj_database_url
from django.db import connection

from tests.support.servers import debian


def sql(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)


@contextmanager
def connected_to(**where):
    ours = dict(connection.settings_dict)
    connection.close()
    connection.settings_dict.update(where)
    try:
        yield
    finally:
        connection.close()
        connection.settings_dict.update(ours)


@contextmanager
def bundled():
    name = f"{connection.settings_dict['NAME']}_tenant"
    sql(f"CREATE DATABASE {name}")
    try:
        with connected_to(NAME=name):
            yield
    finally:
        sql(f"DROP DATABASE {name}")


@contextmanager
def system():
    with debian.postgres() as server:
        where = dj_database_url.parse(server.url)
        names = ("HOST", "PORT", "OPTIONS", "NAME", "USER", "PASSWORD")
        with connected_to(**{name: where[name] for name in names}):
            yield
