"""Data stored with a release opens, whole, in this one."""

import json
from importlib.metadata import version

import pytest
from django.apps import apps

from tests.releases.fixture import FOLDER, NOT_DATA
from tests.support.installation import ROOT, Installation

# On the day that it was written, or restoring would rightly expire most of it.
# With no ledger at hand, replaying would rightly record a gap and pause expiry.
OPEN = """
import json, pathlib, time_machine
from django.test.utils import setup_test_environment
from moderation.operations import backups
from tests.releases import fixture
time_machine.travel({written_at!r}).start()
backups.expiry.expire_everything = lambda: None
backups.replay = lambda space, **_: None
backups.restore(pathlib.Path({archive!r}))
print(json.dumps(fixture.digests() | fixture.moved()))
setup_test_environment()
fixture.use()
"""
# Reports of damage, and tables of django-allauth that the product never writes to.
ABSENT = {
    *("vault.Damage", "account.EmailAddress", "account.EmailConfirmation"),
    *("socialaccount.SocialApp", "socialaccount.SocialToken"),
}
RENAMED = {"imports.Tally": "imports.LineCount", "tuning.Tally": "tuning.DailyActivity"}


def recorded(path):
    """A fixture's record, with its columns under their models' present names."""
    record = json.loads(path.read_text())
    parts = ((*column.rsplit(".", 1), digest) for column, digest in record["columns"].items())
    columns = {f"{RENAMED.get(model, model)}.{field}": digest for model, field, digest in parts}
    return record | {"columns": columns}


@pytest.mark.parametrize("archive", sorted(FOLDER.glob("*.backup")), ids=lambda path: path.stem)
def test_every_value_is_as_it_was_and_work_goes_on(archive, tmp_path):
    record = recorded(archive.with_suffix(".json"))
    site = Installation(
        tmp_path, PYTHONPATH=str(ROOT), UPSTANDER_MASTER_KEY=record["throwaway_key"]
    )
    now = json.loads(site.python(OPEN.format(archive=str(archive), **record)))
    assert {column: now.get(column) for column in record["columns"]} == record["columns"]


def test_this_version_has_a_fixture_with_every_kind_of_record():
    record = recorded(FOLDER / f"{version('upstander')}.json")
    columns = {
        f"{table.label}.{field.name}"
        for table in (model._meta for model in apps.get_models())
        if table.app_label not in NOT_DATA and table.label not in ABSENT
        for field in table.concrete_fields
    }
    assert columns == record["columns"].keys()
