"""What the `z` key undoes: this person's last decision, on one case or on many."""

from typing import Any

from moderation.accounts.access import StaffRequest
from moderation.cases import queries
from moderation.cases.models import BulkDecision, Decision
from moderation.cases.review import bulk

_ONE, _MANY = "last_decision", "last_bulk_decision"


def remember(request: StaffRequest, action: Decision | BulkDecision | None) -> None:
    """None is a bulk decision that came to nothing. `z` must not then reach an older case."""
    request.session.pop(_ONE, None)
    if isinstance(action, Decision):
        request.session.pop(_MANY, None)
        request.session[_ONE] = action.pk
    elif action:
        request.session[_MANY] = action.pk


def recall(request: StaffRequest) -> dict[str, Any]:
    if pk := request.session.get(_MANY):
        verdicts = list(bulk.standing(request.actor, pk).values_list("bulk__verdict", flat=True))
        return {
            "last_bulk": verdicts and {"pk": pk, "count": len(verdicts), "verdict": verdicts[0]}
        }
    if pk := request.session.get(_ONE):
        standing = Decision.objects.filter(pk=pk, case__space=request.actor.space, successor=None)
        standing = standing.filter(queries.visible(request.actor, "case__"))
        return {"last_decision": standing.select_related("sanction", "removal", "case").first()}
    return {}
