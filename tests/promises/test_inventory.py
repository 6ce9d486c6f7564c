"""Every column is classified, with how it expires and how erasure reaches it."""

import pytest
from django.apps import apps

from moderation.privacy.erasures import sweeps
from moderation.privacy.kinds import TITLES
from moderation.transcripts.models import Speaker
from moderation.vault.fields import SealedField
from tests.support.privacy import INVENTORY

CLASSES = ("sealed", "hashed", "staff", "harmless")
MODELS = {model._meta.label: model for model in apps.get_models(include_auto_created=True)}


def test_every_table_is_listed():
    assert sorted(INVENTORY) == sorted(MODELS), "add it to moderation/privacy/inventory.toml"


@pytest.mark.parametrize("label", sorted(INVENTORY.keys() & MODELS.keys()))
def test_every_column_is_classified_once_and_truly(label):
    entry, fields = INVENTORY[label], MODELS[label]._meta.concrete_fields
    listed = [name for each in CLASSES for name in entry.get(each, "").split()]
    assert sorted(listed) == sorted(field.name for field in fields)
    sealed = {field.name for field in fields if isinstance(field, SealedField)}
    assert set(entry.get("sealed", "").split()) == sealed
    assert entry.keys() - set(CLASSES) == {"expiry", "erasure"}
    assert entry["expiry"] in TITLES
    assert set(entry["erasure"].split()) <= {"deleted", "struck", "kept", "unrelated"}
    if any(field.related_model is Speaker or "speaker" in field.name for field in fields):
        assert "unrelated" not in entry["erasure"]


def test_the_tables_that_names_are_struck_from_are_those_that_erasure_reads():
    read = {each.model._meta.label for each in (sweeps.MESSAGES, *sweeps.COPIES, *sweeps.WRITINGS)}
    assert {label for label, entry in INVENTORY.items() if "struck" in entry["erasure"]} == read
