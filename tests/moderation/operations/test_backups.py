"""A running installation has its key changed and is backed up; another is filled from that."""

import base64
import json
import urllib.request

import psycopg
import pytest

from tests.support.installation import ROOT
from tests.world import PLANTED

# Every value of every row that is kept, with the sealed ones opened.
EVERYTHING = """
import hashlib, json
from django.apps import apps
print(json.dumps({
    model._meta.label: hashlib.sha256(repr([
        [getattr(row, field.attname) for field in model._meta.concrete_fields]
        for row in model._base_manager.order_by("pk")
    ]).encode()).hexdigest()
    for model in apps.get_models()
    if model._meta.label not in ("sessions.Session", "privacy.Upkeep")
}))
"""


@pytest.fixture(scope="module")
def original(migrated):
    installation = migrated(PYTHONPATH=str(ROOT))
    with installation.servers():
        installation.python("from tests.support.samples.sealed_words import build; build()")
        yield installation


def test_the_round_trip_is_whole_and_all_is_checked_first(original, installation, tmp_path):
    archive, damaged = tmp_path / "backup", tmp_path / "damaged"
    before = json.loads(original.python(EVERYTHING))
    original.run("backup", archive)
    key = {"UPSTANDER_MASTER_KEY": original.key_file.read_text().strip()}
    other = {"UPSTANDER_MASTER_KEY": base64.urlsafe_b64encode(bytes(32)).decode()}
    assert not any(word.encode() in archive.read_bytes() for word in (PLANTED, "Harbour"))
    damaged.write_bytes(archive.read_bytes()[:-40])

    with installation.servers():
        for file, env, says in [
            (archive, {}, "key"),
            (archive, other, "key"),
            (damaged, key, "damag"),
        ]:
            refusal = installation.run("restore", file, check=False, **env)
            assert (refusal.returncode, says in refusal.stderr) == (1, True), refusal.stderr
        assert not list(installation.folder.rglob("master.key*"))
        installation.env |= key | {"XDG_CONFIG_HOME": str(original.config)}  # For its ledger.
        assert "nothing to repeat" in installation.run("restore", archive).stdout
        assert json.loads(installation.python(EVERYTHING)) == before
        installation.run("audit", "verify")
        assert "not empty" in installation.run("restore", archive, check=False).stderr


def test_where_there_is_no_installation_none_is_made_to_back_up(installation):
    assert "no database" in installation.run("backup", "file", check=False).stderr
    assert not list(installation.folder.rglob("master.key*"))


def test_a_running_server_follows_its_key_through_a_rotation(original):
    token = original.run(
        "apikey", "create", "--space", "Harbour", "--scope", "admin"
    ).stdout.strip()

    def call(path, body=None):
        headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
        request = urllib.request.Request(f"{original.url}/api/v1/{path}", body, headers)
        with urllib.request.urlopen(request) as response:
            return json.load(response)

    stored = original.key_file
    with original.serving():
        old, case = stored.read_text(), f"cases/{call('cases')['results'][0]['id']}"
        evidence = call(case)["evidence"]
        original.run("keys", "rotate")
        assert call(case)["evidence"] == evidence != []
        said = {"id": "x", "room": "new", "speaker": "new", "time": 1_700_000_000, "text": "hi"}
        assert call("messages", json.dumps({"messages": [said]}).encode())["accepted"] == 1
    assert old.strip() not in stored.read_text()
    refusal = original.run("backup", "x", check=False, UPSTANDER_MASTER_KEY=old)
    assert "not the one" in refusal.stderr


def test_a_backup_leaves_an_older_schema_as_it_is(original, tmp_path):
    original.run("migrate", "sessions", "zero")
    original.run("backup", tmp_path / "backup")
    with original.servers() as at, psycopg.connect(at["DATABASE_URL"]) as database:
        assert database.execute("SELECT to_regclass('django_session')").fetchone() == (None,)
