"""Learning a community model from a space's labels, by the code that `upstander learn` runs."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any
from uuid import UUID

from django.db import transaction
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.cases.detection import neighbours
from moderation.cases.models import Origin
from moderation.common.db.locks import lock
from moderation.common.errors import Refused
from moderation.policy import changes
from moderation.policy.actions import publish
from moderation.policy.learned import Learned, model_id
from moderation.policy.models import LearnedModel
from moderation.policy.queries import live
from moderation.transcripts.models import Message
from moderation.transcripts.queries import for_scoring, retained
from moderation.tuning import labels
from moderation.tuning.backtests import Progress
from moderation.tuning.models import CASELESS, PLATFORM, Label
from moderation.vault.keys import new_key
from scoring.learning import Example, LearningError, context
from scoring.learning.examples import Context

_CHUNK = 200


def train(space: Space, progress: Progress, succeeds: int | None = None) -> dict[str, Any]:
    """A model is kept only if it does no worse than the live policy on labels that it did not see.

    It waits for an admin, unless it `succeeds` one that an admin published and that was lost.
    """
    from scoring.learning import learn  # scikit-learn is slow to import.

    add_context(space)
    held = labels.about_abuse(labels.latest(space), live(space).policy.categories)
    examples = [
        Example(
            labels.as_message(x),
            x.abusive,
            x.stands_for * labels.TRUST[x.confidence],
            (x.context[0], x.context[1]) if x.context else None,
        )
        for x in held
    ]
    policy = live(space).policy
    if isinstance(policy.community, Learned):
        policy = replace(policy, community=policy.community.model)
    sampled = any(label.origin in (Origin.SAMPLE, *CASELESS) for label in held)
    try:
        model = learn(examples, policy, may_raise=sampled, progress=progress)
    except LearningError as error:
        raise Refused(str(error)) from None
    report = asdict(model.report) | {"summary": model.report.summary}
    if not model.report.wins:
        return {"report": report}
    with transaction.atomic():
        lock("labels", [space.pk])
        speakers = {label.speaker for label in held if label.speaker}
        labels.require_speakers(space, speakers)
        stored = LearnedModel.objects.create(
            space=space,
            key=new_key(space.pk, "model"),
            data=model.to_bytes(),
            report=report,
            speakers=list(speakers),
        )
        Actor.system(space).audit("model.learn", f"Learned community model {stored.pk}")
    if succeeds:
        _succeed(space, succeeds, stored.pk)
    return {"report": report, "model": stored.pk}


def add_context(space: Space) -> None:
    """Note each new label's context features, once its room has had time to answer."""
    settled = timezone.now() - context.REACH
    new = Label.objects.filter(space=space, context=None, time__lt=settled).exclude(origin=PLATFORM)
    while chunk := list(new.only("fingerprint").order_by("room", "time")[:_CHUNK]):
        lines = list(retained(space).filter(fingerprint__in=[each.fingerprint for each in chunk]))
        features = _context_of(space, lines)
        for label in chunk:
            label.context = [*features.get(label.fingerprint, ())]
        Label.objects.bulk_update(chunk, ["context"])


def _context_of(space: Space, lines: Sequence[Message]) -> dict[UUID, Context]:
    """As in scoring, a message that was edited is there once, in its first wording."""
    talk = sorted((*lines, *neighbours.around(space, lines)), key=lambda each: each.edit_order)
    firsts = {each.original: each for each in reversed(talk)}
    rows = {original: row for row, original in enumerate(firsts)}
    wanted = {each.fingerprint: rows[each.original] for each in lines}
    found = context.context_of([*map(for_scoring, firsts.values())], wanted.values())
    return {line: found[row] for line, row in wanted.items() if row in found}


@transaction.atomic
def _succeed(space: Space, lost: int, new: int) -> None:
    """Put a model in place of a lost one, unless an admin has since chosen another, or none."""
    lock("policy", [space.pk])
    now = live(space)
    held = LearnedModel.objects.filter(pk__in=[lost, new]).values_list("pk", flat=True)
    if new in held and model_id(now.policy) == (lost if lost in held else None):
        policy = changes.apply(now.policy, changes.use_model(new))
        publish(Actor.system(space), policy, based_on=now.number, why="Learned again")
