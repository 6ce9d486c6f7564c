"""Keeping what someone has typed in a case while they look elsewhere.

It is kept here, sealed, because it is about people and so must stay out of the browser's storage.
"""

from datetime import timedelta

from django.db import transaction
from django.shortcuts import get_object_or_404

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.cases import queries
from moderation.cases.models import Case, UnsentText

KEPT = timedelta(days=7)


@transaction.atomic
def keep(actor: Actor, case_id: int, **texts: str) -> None:
    """`texts` are fields of `UnsentText`. The others stay as they are."""
    actor.require(Right.REVIEW)
    case = get_object_or_404(queries.cases(actor), pk=case_id)
    UnsentText.objects.update_or_create(
        case=case, user=actor.user, defaults={"key": case.key, **texts}
    )


def of(actor: Actor, case: Case) -> UnsentText:
    kept = UnsentText.objects.filter(case=case, user=actor.user).first()
    return kept or UnsentText()


def discard(actor: Actor, case_id: int, *fields: str) -> None:
    UnsentText.objects.filter(case=case_id, user=actor.user).update(**dict.fromkeys(fields, ""))
