"""Keeps the demo out of a database that is in real use."""

from django.apps import apps
from django.conf import settings
from django.db import connection

from moderation.launcher.errors import LaunchError

# The mark is in the database itself, since an outside one may outlive any data folder.
MARK = "Upstander demo"


def refuse_real_database() -> None:
    tables = connection.introspection.table_names()
    models = [apps.get_model(label) for label in ("accounts.Space", settings.AUTH_USER_MODEL)]
    in_use = any(m._meta.db_table in tables and m._base_manager.exists() for m in models)
    if in_use and not _is_marked():
        raise LaunchError(
            "This database holds a real installation, so the demo will not use it; "
            "unset DATABASE_URL or name an empty database."
        )


def mark_database() -> None:
    with connection.cursor() as cursor:
        cursor.execute(f"COMMENT ON TABLE django_migrations IS '{MARK}'")


def _is_marked() -> bool:
    with connection.cursor() as cursor:
        cursor.execute("SELECT obj_description(to_regclass('django_migrations'), 'pg_class')")
        return bool(cursor.fetchone() == (MARK,))
