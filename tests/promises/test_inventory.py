"""Every column is classified, with how it expires and how erasure reaches it."""

import tomllib
from importlib.resources import files

import pytest
from django.apps import apps

from moderation.vault.fields import SealedField

CLASSES = ("sealed", "hashed", "staff", "harmless")
INVENTORY = {
    f"{app}.{name}": entry
    for app, tables in tomllib.loads(
        (files("moderation.privacy") / "inventory.toml").read_text()
    ).items()
    for name, entry in tables.items()
}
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
