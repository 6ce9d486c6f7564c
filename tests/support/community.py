"""Short ways to make staff, say things and have them scored."""

import time
from datetime import UTC, datetime, timedelta
from itertools import count

from django.test import Client
from django.urls import reverse

from moderation.accounts import actions
from moderation.accounts.actors import Actor
from moderation.accounts.models import User
from moderation.accounts.rights import Scope
from moderation.cases.detection.batches import score_batch
from moderation.incidents.pairs import worker as pairs
from moderation.transcripts.formats import Record
from moderation.transcripts.ingest import ingest
from moderation.transcripts.queries import backlog

NOON = datetime(2026, 3, 2, 12, tzinfo=UTC)
INSULT = "you are a worthless idiot"
THREAT = "I know where you live and I will kill you"
_ids = count()


def member(space, role, name=None, **more):
    name = name or role.title()
    user = User.objects.create(email=f"{name.lower()}@{space.slug}.example", name=name)
    more.setdefault("may_reveal", role == "admin")
    return Actor.member(space.memberships.create(user=user, role=role, **more))


def line(speaker, text, at=0, room="lobby", **more):
    """A record said `at` seconds after NOON."""
    more = {"id": f"line-{next(_ids)}", "time": NOON + timedelta(seconds=at)} | more
    return Record(text, speaker, room=room, **more)


def say(space, *records):
    """Ingest these, and return once they are scored, by this process or by a worker."""
    receipt = ingest(space, records)
    work(space)
    return receipt


def work(space):
    while backlog(space).pending:
        if not score_batch(space):
            time.sleep(0.05)
    while pairs.work(space):
        pass


def url(space, name, *args, **query):
    return reverse(name, args=[space.slug, *args], query=query)


def signed_in(actor):
    client = Client()
    client.force_login(actor.user)
    return client


class Api(Client):
    """A client that holds an API key and posts JSON."""

    def __init__(self, space, scope="platform", key=None, **more):
        more.setdefault("may_reveal", scope == "admin")
        key = key or actions.create_api_key(Actor.system(space), "test", Scope(scope), **more)
        super().__init__(headers={"Authorization": f"Bearer {key}"})

    def post(self, path, data=None, content_type="application/json", **more):
        return super().post(path, data, content_type, **more)
