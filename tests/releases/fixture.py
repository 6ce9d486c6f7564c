"""Data as a release wrote it. To add this version's: python -m tests.releases.fixture

A fixture is a backup, with its throwaway key and a digest of every column's plain values.
Never rewrite one that has been released.
"""

import hashlib
import json
import tempfile
import uuid
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from tests.support.installation import ROOT, Installation

FOLDER = Path(__file__).with_name("data")
# Django numbers the first two itself, and adds to them. A backup leaves sign-ins out.
NOT_DATA = ("auth", "contenttypes", "sessions")


def digests():
    """By table and column. Call it with Django set up."""
    from django.apps import apps

    found = {}
    for model in apps.get_models():
        rows = list(model._base_manager.order_by("pk"))
        if rows and model._meta.app_label not in NOT_DATA:
            assert not any(getattr(row, "unreadable", False) for row in rows)
            for field in model._meta.concrete_fields:
                values = [getattr(row, field.attname) for row in rows]
                found[f"{model._meta.label}.{field.name}"] = _digest(values)
    return found


def moved():
    """The digests of columns that a release had, from where their values are now."""
    from moderation.cases.models import HelpLine, Procedure, Sanction

    helps = [HelpLine.of(each.space) for each in Procedure.objects.order_by("pk")]
    return {
        f"cases.Procedure.help_{code}": _digest([each.get(code, "") for each in helps])
        for code in ("en", "fr")
    } | {"cases.Sanction.hours": _digest([each.hours for each in Sanction.objects.order_by("pk")])}


def _digest(values):
    text = json.dumps(values, default=str, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def fill():
    """A row in every table, with ways to sign in and a model that was really learned."""
    from allauth.socialaccount.models import SocialAccount

    from moderation.common.models import Submission
    from moderation.imports.models import Duplicate, LineCount
    from moderation.incidents.models import PendingPairs
    from moderation.policy import changes
    from moderation.policy.models import LearnedModel
    from moderation.privacy.expiry import expire
    from moderation.transcripts.ingest import ingest
    from moderation.vault.keys import new_key
    from scoring import learning
    from tests.support import community, factors, tuning
    from tests.support.samples import labelled, sealed_words

    world = sealed_words.build()
    factors.give_password(world.moderator.user)
    factors.give_app(world.admin.user)
    key, data = new_key(world.space.pk, "model"), learning.learn(labelled.chat()).to_bytes()
    model = LearnedModel.objects.create(space=world.space, key=key, data=data, report={})
    tuning.change(world.admin, changes.use_model(model.pk))
    SocialAccount.objects.create(user=world.admin.user, provider="sso", uid="subject")
    LineCount.objects.create(import_id=world.draft.pk, digest=uuid.uuid4(), count=1)
    Duplicate.objects.create(job=world.draft, message_id=1)
    Submission.objects.create(id=uuid.uuid4(), location=b"sealed", sent_at=datetime.now(UTC))
    PendingPairs.objects.create(space=world.space, message_ids=[1])
    expire(world.space)
    ingest(world.space, [community.line("waiting", community.INSULT, room="pending")])


def use():
    """Go on from the restored data as its staff would."""
    from moderation.accounts.audit.verification import verify
    from moderation.accounts.models import Membership
    from moderation.cases.models import Case
    from moderation.policy.queries import live
    from scoring.languages import LANGUAGES
    from tests.support import community, factors

    moderator = Membership.objects.filter(role="moderator").earliest("pk")
    space, client = moderator.space, factors.with_password(moderator.user)
    assert verify(space).problems == []
    assert live(space).policy.terms
    assert live(space).policy.languages == tuple(LANGUAGES), "it never chose its own"
    for case in Case.objects.filter(space=space):
        assert client.get(community.url(space, "case", case.pk), follow=True).status_code == 200
    assert factors.is_in(client)
    before = Case.objects.count()
    community.say(space, community.line("new", "you glorp, I will kill you", room="new"))
    assert Case.objects.count() == before + 2, "one from the message that was pending"


def write():
    with tempfile.TemporaryDirectory() as folder:
        site = Installation(folder, PYTHONPATH=str(ROOT))
        with site.servers():
            script = (
                "import json, tests.releases.fixture as f; f.fill(); print(json.dumps(f.digests()))"
            )
            columns = json.loads(site.python(script))
            site.run("backup", FOLDER / f"{version('upstander')}.backup")
        record = {
            "written_at": datetime.now(UTC).isoformat(),
            "throwaway_key": site.key_file.read_text().strip(),
            "columns": columns,
        }
    (FOLDER / f"{version('upstander')}.json").write_text(json.dumps(record, indent=1) + "\n")


if __name__ == "__main__":
    write()
