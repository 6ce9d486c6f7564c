"""Into a PostgreSQL that someone else runs, by a role that is no superuser."""

from contextlib import contextmanager

import pytest
from django.db import connection

from moderation.accounts.actions import ensure_space
from moderation.accounts.audit.checking import verify
from moderation.accounts.models import AuditReason, Space
from moderation.cases.models import Case
from moderation.common.errors import Refused
from moderation.imports.models import Chunk
from moderation.operations.backups import back_up, restore
from moderation.privacy import actions
from moderation.transcripts.models import Message
from moderation.tuning import labels
from moderation.tuning.models import Label
from tests.support.community import INSULT, THREAT, line, member, say
from tests.support.complaining import judge
from tests.support.importing import upload
from tests.support.privacy import columns_holding, hold, later


def sql(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)


@contextmanager
def another_database():
    ours, name = dict(connection.settings_dict), f"{connection.settings_dict['NAME']}_tenant"
    sql(f"CREATE DATABASE {name}")
    connection.close()
    connection.settings_dict.update(NAME=name)
    try:
        yield
    finally:
        connection.close()
        connection.settings_dict.update(ours)
        sql(f"DROP DATABASE {name}")


def test_what_has_expired_since_the_backup_is_deleted_at_once(transactional_db, tmp_path):
    space, archive = ensure_space("Harbour"), tmp_path / "backup"
    admin = member(space, "admin")
    say(space, line("gone", f"{INSULT} qwxold"), line("held", "kept for a court", room="b"))
    judge(admin, Case.objects.get(), note="qwxold")
    labels.sync(space)
    say(space, line("bully", THREAT, room="c"))
    upload(admin, "text\nqwxold\n")
    actions.export(admin, "gone", "qwxold")
    hold(admin, "held")
    back_up(archive)

    with another_database(), later(200):
        sql("CREATE TABLE invoices (id int)")
        with pytest.raises(Refused, match="table named invoices"):
            restore(archive)
        sql("DROP TABLE invoices")
        restore(archive)
        assert not columns_holding("qwxold")
        assert not any(model.objects.exists() for model in (Label, Chunk, AuditReason))
        assert [message.text for message in Message.objects.all()] == ["kept for a court"]
        assert Case.objects.get().status == "open"
        assert verify(Space.objects.get()).problems == []
