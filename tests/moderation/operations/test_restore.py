"""Into the bundled PostgreSQL, and into the system's: over TLS, by a role that is no superuser."""

import pytest
from django.core.exceptions import ImproperlyConfigured

from moderation.accounts.actions import ensure_space
from moderation.accounts.audit.verification import verify
from moderation.accounts.models import AuditReason, Space
from moderation.cases.models import Case
from moderation.common.errors import Refused
from moderation.imports.models import Chunk
from moderation.launcher.folder import config_folder
from moderation.operations import backups
from moderation.operations.backups import back_up, restore
from moderation.operations.keys import choose_store, rotate_master_key
from moderation.privacy import actions
from moderation.transcripts.models import Message
from moderation.tuning import labels
from moderation.tuning.models import Label
from moderation.vault import master
from tests.support.community import INSULT, THREAT, line, member, say
from tests.support.complaints import judge
from tests.support.imports import upload
from tests.support.privacy import columns_holding, hold, later
from tests.support.servers.databases import bundled, sql, system


def test_a_backup_replaces_only_a_backup_and_never_with_nothing(transactional_db, tmp_path):
    archive, key = tmp_path / "backup", tmp_path / "master.key"
    with pytest.raises(Refused, match="is empty"):
        back_up(archive)
    ensure_space("Harbour")
    key.write_text("the only copy")
    for target, says in [(key, "not a backup"), (tmp_path, "not a"), (archive / "x", "no folder")]:
        with pytest.raises(Refused, match=says):
            back_up(target)
    back_up(archive), back_up(archive)
    assert (sorted(tmp_path.iterdir()), key.read_text()) == ([archive, key], "the only copy")


@pytest.mark.parametrize("another_database", [bundled, system])
def test_what_has_expired_since_the_backup_is_deleted_at_once(
    transactional_db, tmp_path, another_database
):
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
        back_up(archive)


def test_a_retired_key_is_kept_until_a_newer_backup_is_verified(
    transactional_db, tmp_path, settings, monkeypatch
):
    def restart():
        settings.MASTER_KEY = key.read_text()
        master._newer.clear()

    (key := tmp_path / "key").write_text(first := settings.MASTER_KEY)
    settings.MASTER_KEY_FILE = str(key)
    say(ensure_space("Harbour"), line("ann", "before"))
    back_up(old := tmp_path / "old")
    for _ in range(2):
        list(rotate_master_key(choose_store(in_place=True)))
        restart()
    assert not any(first in file.read_text() for file in config_folder().glob("retired-keys/*"))
    with monkeypatch.context() as patch:
        patch.setattr(backups, "write_archive", lambda file, *_: file.write(b"UPSTANDER1"))
        with pytest.raises(Refused, match="damaged"):
            back_up(tmp_path / "new")

    with bundled():
        restore(old)
        restart()
        assert Message.objects.get().text == "before"
    assert back_up(tmp_path / "new") == 2
    with bundled(), pytest.raises(ImproperlyConfigured, match="not the one"):
        restore(old)
