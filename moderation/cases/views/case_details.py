"""What the review screen shows of a case besides its flags: complaints, sanction and appeal."""

import zlib
from typing import Any

from django.db.models import Q
from django.http import QueryDict

from moderation.accounts.actors import Actor
from moderation.cases import links, queries
from moderation.cases.complaints import answers
from moderation.cases.evidence import display, reveals
from moderation.cases.models import Case, Decision, Outcome, Procedure, Result
from moderation.cases.review import panel
from moderation.cases.safety import concern_links, support
from moderation.cases.sanctions import appeals, consequences, enforcement
from moderation.cases.sanctions.ladder import NOTHING, Measure, offered

_APPEALS_SHOWN = 10


def case_details(
    actor: Actor, case: Case, decisions: list[Decision], typed: QueryDict, appeal_id: int | None
) -> dict[str, Any]:
    """`typed` is a decision that was refused or is unfinished. `appeal_id` is to be answered."""
    procedure = Procedure.binding(actor)
    context = {
        "guidelines": procedure.guidelines,
        "blind": queries.blind(actor, case),
        "linked_cases": concern_links.linked_cases(actor, case),
    }
    if case.concern:
        context["support_url"] = links.support_url(actor.space)
        context["reachable"] = support.can_reach(case)
        context["for_speaker"] = support.is_for_speaker(case, decisions[-1] if decisions else None)
    if case.reporter_count:
        context |= _complaints(actor, case)
    if case.decidable:
        context["staff"] = queries.reviewers(actor, case)
        if not context["blind"] and (cast := panel.votes(decisions)):
            context["leaning"] = panel.result(actor.space, case, cast)
    else:
        context |= {"sanction": consequences.standing(case), **_appeals(actor, case, appeal_id)}
    if decisions or case.reporter_count:
        context |= on_platform(actor, case, decisions[-1] if decisions else None)
    if case.decidable or context.get("appeal"):
        proposal = consequences.propose(procedure, case)
        measures: list[Measure] = (
            offered(procedure.steps, procedure.cap)
            if consequences.sanctionable(case)
            else [NOTHING]
        )
        context |= {
            "proposal": proposal,
            "measures": measures,
            "chosen": typed.get("sanction") or proposal.measure.code,
            "removable": consequences.sanctionable(case),
            "removes": "remove_messages" in typed
            if typed.keys() & {"revision", "outcome"}
            else consequences.removes_by_default(procedure, case),
        }
    return context


def on_platform(actor: Actor, case: Case, last: Decision | None) -> dict[str, Any]:
    """What the platform was asked to do, and has reported."""
    orders = enforcement.of_case(actor, case)
    removing = bool(last and last.remove_messages and not case.decidable)
    state = [(x.uid, x.sent, x.obstacle, [r.reported_at for r, _ in x.reports]) for x in orders]
    return {
        "orders": orders,
        "any_failed": any(each.status == Result.FAILED for each in orders),
        "removing": removing,
        "removal": consequences.standing_removal(case) if removing else None,
        # Lets a poll be answered with "nothing new", which leaves focus alone.
        "orders_version": str(zlib.crc32(repr(state).encode())),
    }


def _complaints(actor: Actor, case: Case) -> dict[str, Any]:
    filed = queries.complaints(actor).filter(case=case)
    in_full = queries.complaints_in_full(actor).filter(case=case)
    first = list(in_full.order_by(*answers.UNREAD_FIRST)[: answers.SHOWN])
    return {
        "complaints": reveals.read_complaints(actor, first, mask=actor.masks_slurs),
        "more_complaints": filed.count() - len(first),
        "verified": filed.exclude(reporter=None).values("reporter").distinct().count(),
    }


def _appeals(actor: Actor, case: Case, first_id: int | None) -> dict[str, Any]:
    waiting = queries.appeals(actor).filter(case=case, outcome=Outcome.OPEN)
    ordered = waiting.alias(later=~Q(pk=first_id or 0)).order_by("later", "pk")
    if not (shown := list(ordered.select_related("complaint__reporter")[:_APPEALS_SHOWN])):
        return {}
    involved, others = appeals.conflict(actor, case)
    texts = display.redacted(actor.space, [(each.text, case) for each in shown])
    where = f"appeal {', '.join(str(each.pk) for each in shown)}"
    reveals.audit_stand_ins(actor, where, texts, discreet=case.restricted)
    return {
        "appeal": shown[0],
        "appeal_texts": list(zip(shown, texts, strict=True)),
        "involved": involved,
        "recused": involved and others,
    }
