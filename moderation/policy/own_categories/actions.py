from dataclasses import replace
from typing import Any

from django.db import transaction

from moderation.accounts.actors import Actor
from moderation.common.errors import Refused
from moderation.policy import changes
from moderation.policy.actions import begin, edit_draft
from moderation.policy.own_categories import queries
from moderation.policy.queries import draft
from scoring import OwnCategory

MAX_CATEGORIES = 30


@transaction.atomic
def add_category(actor: Actor, category: OwnCategory) -> None:
    begin(actor)
    policy = draft(actor).policy
    if category.name in policy.categories:
        raise Refused(f"There is a category named {category.name} already. Change that one.")
    if len(policy.own_categories) >= MAX_CATEGORIES:
        raise Refused(f"A space has {MAX_CATEGORIES} categories of its own at most.")
    _save(actor, category)


@transaction.atomic
def change_category(actor: Actor, name: str, /, **fields: Any) -> None:
    """The fields are those of `OwnCategory`. Whatever is left out stays as it is."""
    begin(actor)
    _save(actor, replace(queries.own_category(actor, name), **fields))


@transaction.atomic
def remove_category(actor: Actor, name: str) -> None:
    """Its cases stay, under its last label and statement."""
    begin(actor)
    edit_draft(actor, changes.remove_category(queries.own_category(actor, name).name))


def _save(actor: Actor, category: OwnCategory) -> None:
    others = (
        each for each in draft(actor).policy.categories.values() if each.name != category.name
    )
    if any(each.label.casefold() == category.label.casefold() for each in others):
        raise Refused("Another category has that label, and nobody could tell the two apart.")
    edit_draft(actor, changes.set_category(category))
