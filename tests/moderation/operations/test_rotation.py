import base64
import io
import signal
import subprocess
import threading

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError, call_command
from django.db import connection, transaction
from hypothesis import given
from hypothesis import settings as hypothesis
from hypothesis import strategies as st

from moderation.accounts.actions import ensure_space
from moderation.common.errors import Refused
from moderation.operations.keys import rotate_master_key
from moderation.transcripts.models import Message
from moderation.vault import rotation
from moderation.vault.archives import read_archive, write_archive
from moderation.vault.keys import check_master_key, new_key
from moderation.vault.master import master_keys
from moderation.vault.models import DataKey, MasterKey
from moderation.vault.sealing import UnreadableError
from tests.support.community import line, say
from tests.support.complaints import someone_waits_for_a_lock
from tests.support.installation import wait_for
from tests.support.privacy import later

NEW = base64.urlsafe_b64encode(b"n" * 32).decode()


def texts():
    return [message.text for message in Message.objects.order_by("pk")]


def test_an_interrupted_rotation_leaves_all_readable_and_goes_on(space, settings, monkeypatch):
    say(space, line("ann", "before"))
    old = settings.MASTER_KEY
    for given_as in (old, f"{old},{NEW}"):
        settings.MASTER_KEY = given_as
        with pytest.raises(Refused, match="no new key"):
            list(rotate_master_key())
    settings.MASTER_KEY = f"{NEW},{old}"
    monkeypatch.setattr(rotation, "CHUNK", 2)
    next(steps := rotate_master_key())
    steps.close()

    assert DataKey.objects.values("master").distinct().count() == 2
    say(space, line("ben", "during", room="attic"))
    settings.MASTER_KEY = NEW
    with pytest.raises(ImproperlyConfigured):
        check_master_key()
    settings.MASTER_KEY = f"{NEW},{old}"
    list(rotate_master_key())

    settings.MASTER_KEY = NEW
    check_master_key()
    assert (texts(), MasterKey.objects.count()) == (["before", "during"], 1)
    settings.MASTER_KEY = old
    with pytest.raises(ImproperlyConfigured):
        texts()


def keys(*arguments):
    out = io.StringIO()
    call_command("keys", *arguments, stdout=out)
    return out.getvalue()


def test_a_rotation_survives_being_killed(transactional_db, installation, servers, settings):
    space, old = ensure_space("Harbour"), settings.MASTER_KEY
    say(space, line("ann", "before"))
    installation.data.mkdir(mode=0o700)
    (stored := installation.data / "master.key").write_text(old)
    database = servers["DATABASE_URL"].rpartition("/")[0] + "/" + connection.settings_dict["NAME"]
    env = installation.env | servers | {"DATABASE_URL": database}
    with transaction.atomic():
        DataKey.objects.select_for_update().first()  # So it cannot finish.
        process = subprocess.Popen([*installation.program, "keys", "rotate"], env=env)
        try:
            halfway = DataKey.objects.values("master").distinct()
            wait_for(lambda: halfway.count() == 2 or process.poll() is not None, 120)
        finally:
            process.kill()
        assert process.wait() == -signal.SIGKILL

    settings.MASTER_KEY_FILE, settings.MASTER_KEY_IS_OURS = str(stored), True
    say(space, line("ben", "after the kill", room="attic"))
    assert "Rewrapped 1 " in keys("rotate", "--every", "30")
    settings.MASTER_KEY = stored.read_text()
    assert old not in settings.MASTER_KEY
    assert [each.pk for each in MasterKey.objects.all()] == list(master_keys())
    assert texts() == ["before", "after the kill"]


def test_a_key_that_is_being_made_is_not_left_behind(transactional_db, settings):
    space = ensure_space("Harbour")
    settings.MASTER_KEY = f"{NEW},{settings.MASTER_KEY}"
    rotating = threading.Thread(target=lambda: (list(rotate_master_key()), connection.close()))
    with transaction.atomic():
        made = new_key(space.pk, "case")
        rotating.start()
        wait_for(lambda: someone_waits_for_a_lock() or not rotating.is_alive())
    rotating.join()
    assert DataKey.objects.get(pk=made.pk).master == MasterKey.objects.get()


def test_a_schedule_rotates_a_secrets_managers_key_when_it_is_due(space, settings, tmp_path):
    say(space, line("ann", "before"))
    (manager := tmp_path / "secret").write_text(old := settings.MASTER_KEY)
    daily = ("rotate", "--every", "30", "--store")
    with pytest.raises(Refused, match="from its environment"):
        keys(*daily, "true")
    settings.MASTER_KEY_COMMAND = f"cat '{manager}'"
    assert keys(*daily, f"cat > '{manager}'") == ""
    with later(30):
        for command, says in [("false", "status 1"), ("cat", "read back")]:
            with pytest.raises(Refused, match=says):
                keys(*daily, command)
        assert "Rewrapped" in keys(*daily, f"cat > '{manager}'")
    assert old not in manager.read_text()
    assert texts() == ["before"]


def test_a_damaged_key_is_reported_and_stops_neither_ingest_nor_a_rotation(space, settings):
    say(space, line("ann", "before"))
    assert "sealed rows open" in keys("verify")
    DataKey.objects.filter(purpose__in=["messages", "room"]).update(wrapped=b"altered")
    with pytest.raises(CommandError, match=r"2 of \d+ in vault.DataKey.* 1 of 1 in transcripts"):
        keys("verify")
    settings.MASTER_KEY = f"{NEW},{settings.MASTER_KEY}"
    keys("rotate")
    say(space, line("ann", "after"))
    assert texts() == ["[unreadable]", "after"]


@hypothesis(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.binary(min_size=1), max_size=5), st.integers(min_value=0))
def test_an_archive_opens_whole_or_not_at_all(pieces, position):
    file = io.BytesIO()
    write_archive(file, pieces, next(iter(master_keys())))
    whole = file.getvalue()
    assert list(read_archive(io.BytesIO(whole))) == pieces
    at = position % len(whole)
    for damaged in (whole[:at], whole[:at] + whole[at + 1 :]):
        with pytest.raises((UnreadableError, ImproperlyConfigured)):
            list(read_archive(io.BytesIO(damaged)))
