"""Learning a community model from a space's labels, by the code that `upstander learn` runs."""

from dataclasses import asdict, replace
from typing import Any

from django.db import transaction

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.cases.models import Origin
from moderation.common.errors import Refused
from moderation.common.locks import lock
from moderation.policy.learned import Learned
from moderation.policy.models import LearnedModel
from moderation.policy.queries import live
from moderation.tuning import labels
from moderation.tuning.replay import Progress
from moderation.vault.keys import new_key
from scoring.learning import Example, LearningError

LABELS = 20_000


def train(space: Space, progress: Progress) -> dict[str, Any]:
    """A model is kept only if it beats the live policy on labels that it did not see."""
    from scoring.learning import learn  # scikit-learn is slow to import.

    held = list(labels.current(space).prefetch_related("key").order_by("-decided_at")[:LABELS])
    examples = [
        Example(labels.as_message(x), x.abusive, x.stands_for * labels.TRUST[x.confidence])
        for x in held
    ]
    policy = live(space).policy
    if isinstance(policy.community, Learned):
        policy = replace(policy, community=policy.community.model)
    sampled = any(label.origin == Origin.SAMPLE for label in held)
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
        if speakers - {*labels.current(space).values_list("speaker", flat=True)}:
            raise Refused("Some labels were withdrawn while it learned. Learn again.")
        stored = LearnedModel.objects.create(
            space=space,
            key=new_key(space.pk, "model"),
            data=model.to_bytes(),
            report=report,
            speakers=list(speakers),
        )
        Actor.system(space).audit("model.learn", f"Learned community model {stored.pk}")
    return {"report": report, "model": stored.pk}
