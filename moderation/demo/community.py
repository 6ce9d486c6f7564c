import secrets
import time
from dataclasses import dataclass

from django.utils import timezone

from moderation.accounts import actions as accounts
from moderation.accounts.actors import Actor
from moderation.accounts.models import Space, User
from moderation.accounts.rights import Role
from moderation.cases.models import Case, Status, Verdict
from moderation.cases.review.decisions import decide
from moderation.common.task_queue import enqueue
from moderation.demo import complaints, history, outcomes
from moderation.demo.script import Scene, scenes
from moderation.incidents.models import PendingPairs
from moderation.score_api.check.actions import check
from moderation.score_api.check.answers import Question
from moderation.transcripts.ingest import fingerprint_of_id, ingest
from moderation.transcripts.queries import backlog, retained

ADMIN = "admin@lanternbay.example"
_PATIENCE = 180


@dataclass(frozen=True)
class Login:
    email: str
    password: str


def seed() -> Login:
    """Fill the demo through the real ingest and workers. Each call sets a new password."""
    space = accounts.ensure_space("Lantern Bay")
    admin = _member(space, ADMIN, "Alex Moreau", Role.ADMIN)
    colleague = _member(space, "priya@lanternbay.example", "Priya Nair", Role.MODERATOR)
    story = list(scenes(timezone.now()))
    if not retained(space).exists():
        history.add(space, admin, colleague)
        cast = {record.speaker or "" for scene in story for record in scene.records}
        outcomes.add(space, admin, colleague, spare=cast)
    news = ingest(space, [record for scene in story for record in scene.records])
    wait_for_workers(space)
    if news.accepted:
        _filter_links(admin, story)
        outcomes.age_queue(space)
        for scene in story:
            _settle(colleague, scene)
        complaints.add(space, admin, colleague)
    enqueue("tuning.rank", space.pk, queue="bulk")
    assert admin.user
    password = secrets.token_urlsafe(9)
    admin.user.set_password(password)
    admin.user.save()
    return Login(ADMIN, password)


def wait_for_workers(space: Space) -> None:
    deadline = time.monotonic() + _PATIENCE
    pairs = PendingPairs.objects.filter(space=space)
    while (backlog(space).pending or pairs.exists()) and time.monotonic() < deadline:
        time.sleep(0.2)


def _member(space: Space, email: str, name: str, role: Role) -> Actor:
    user = User.objects.filter(email=email).first() or accounts.create_user(
        email, name, secrets.token_urlsafe(), is_owner=role == Role.ADMIN
    )
    rights = {"role": role, "may_reveal": role == Role.ADMIN}
    return Actor.member(space.memberships.get_or_create(user=user, defaults=rights)[0])


def _filter_links(admin: Actor, story: list[Scene]) -> None:
    for record in (each for scene in story for each in scene.records if "://" in each.text):
        check(admin, Question(record, posted=True))


def _settle(colleague: Actor, scene: Scene) -> None:
    if scene.verdict:
        lines = [fingerprint_of_id(colleague.space, record.id or "") for record in scene.records]
        for case in Case.objects.filter(
            flags__fingerprint__in=lines, status=Status.OPEN
        ).distinct():
            decide(colleague, case.pk, Verdict(scene.verdict), revision=case.revision)
