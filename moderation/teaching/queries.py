from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import chain

from django.db.models import QuerySet
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.accounts.rights import Right
from moderation.cases.evidence import names
from moderation.cases.evidence.lines import Line
from moderation.cases.models import Evidence
from moderation.cases.queries import lines_around
from moderation.teaching.models import ROUND_KEPT, Round
from moderation.transcripts.models import Message
from moderation.transcripts.queries import messages
from moderation.tuning.sources.given_labels import fit_to_label
from scoring.categories import RESTRICTED

_BEFORE, _AFTER = 4, 2


@dataclass(frozen=True)
class Question:
    """A line among its neighbours, as staff may read them. No flag is shown, to sway nobody."""

    line: Line
    context: Sequence[Line]


def rounds(actor: Actor) -> QuerySet[Round]:
    actor.require(Right.MANAGE)
    return Round.objects.filter(space=actor.space, touched_at__gt=timezone.now() - ROUND_KEPT)


def candidates(actor: Actor) -> QuerySet[Message]:
    """Scored lines that still stand as they were written. `teachable` has the last word."""
    return fit_to_label(messages(actor)).filter(unscored=False, change="")  # type: ignore[misc]


def teachable(actor: Actor, ids: Collection[int]) -> QuerySet[Message]:
    return candidates(actor).filter(pk__in=set(ids) - _about_a_child(actor.space, ids))


def question(actor: Actor, round_: Round) -> Question | None:
    """The first of the upcoming lines that may still be shown."""
    still = teachable(actor, round_.upcoming).in_bulk()
    if not (message := next((still[pk] for pk in round_.upcoming if pk in still), None)):
        return None
    near = lines_around(actor, message.room_id, [Line.of(message)], _BEFORE)
    hidden = _about_a_child(actor.space, [each.sequence for each in near])
    near = [each for each in near if not (each.unscored or each.sequence in hidden)]
    shown, _ = names.replace_again(actor.space, message.room_id, near, [])
    for at, line in enumerate(shown):
        if line.sequence == message.pk:
            actor.audit_read("message", message.pk)
            return Question(line, shown[max(0, at - _BEFORE) : at + _AFTER + 1])
    return None


def _about_a_child(space: Space, ids: Collection[int]) -> set[int]:
    """Those that a restricted case is about or holds. No admin is shown one either."""
    parts = Evidence.objects.filter(case__space=space, case__restricted=True)
    held = parts.filter(sequences__overlap=list(ids)).values_list("sequences", flat=True)
    marked = Message.objects.filter(pk__in=ids, flagged_for__in=RESTRICTED)
    return set(chain(marked.values_list("pk", flat=True), *filter(None, held)))
