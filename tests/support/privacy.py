"""Short ways to erase, to hold, and to read all that the database holds."""

import tomllib
from datetime import timedelta
from functools import partial
from importlib.resources import files

import time_machine
from django.apps import apps
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.privacy import actions, queries
from moderation.privacy.erasures import runner
from moderation.privacy.models import Erasure
from moderation.vault.keys import today
from tests.support.community import Api, signed_in
from tests.world import address, routes

INVENTORY = {
    f"{app}.{name}": entry
    for app, tables in tomllib.loads(
        (files("moderation.privacy") / "inventory.toml").read_text()
    ).items()
    for name, entry in tables.items()
}
_PUBLIC = ("report", "report-vouched", "track", "statement")
_OF_SIGNING_IN = ("anyone", "member", "holder")


def later(days=0, **more):
    return time_machine.travel(timezone.now() + timedelta(days, **more))


def erase(space, speaker):
    """Ask, and work on it for as long as it takes."""
    erasure = actions.erase(Actor.system(space), speaker)
    runner.advance(erasure.pk, 600)
    return Erasure.objects.get(pk=erasure.pk)


def sweep(erasure):
    """What the scheduler and a worker would do next."""
    for pk in runner.unattended():
        runner.advance(pk, 600)
    return Erasure.objects.get(pk=erasure.pk)


def hold(admin, speaker=None, case=None, days=90):
    return actions.place_hold(
        admin,
        speaker=speaker and queries.by_id(admin.space, speaker),
        case_id=case and case.pk,
        reason="A court's order",
        owner=admin.user,
        review_on=today() + timedelta(days),
    )


def columns_holding(*words):
    """Every column of every table in which one of these stands, once its seal is opened."""
    return {
        f"{model._meta.label}.{field.name}"
        for model in apps.get_models()
        for row in model._base_manager.all()
        for field in model._meta.concrete_fields
        if any(str(w).lower() in repr(getattr(row, field.attname)).lower() for w in words)
    }


def readings(world):
    """Every GET that an admin can make, by page and by API. Each returns what it was shown."""
    staff, api = signed_in(world.admin), Api(world.space, "admin")

    def get(client, path):
        reply = client.get(path)
        assert reply.status_code < 500
        return reply.getvalue().decode(errors="replace")

    return {
        name: partial(get, api if name.startswith("api:") else staff, address(world, name))
        for name, route in routes().items()
        if "GET" in route.methods and (name in _PUBLIC or route.who not in _OF_SIGNING_IN)
    }
