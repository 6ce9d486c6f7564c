"""What the review screen shows of a case besides its flags: complaints, sanction and appeal."""

from typing import Any

from django.db.models import Exists, OuterRef

from moderation.accounts.actors import Actor
from moderation.cases import queries
from moderation.cases.evidence import display, reveals
from moderation.cases.models import Case, Decision, Outcome, Procedure, Screenshot
from moderation.cases.review import panel, timeline
from moderation.cases.sanctions import appeals, consequences
from moderation.cases.sanctions.ladder import NOTHING, Measure, offered

_COMPLAINTS_SHOWN = 5


def case_details(
    actor: Actor, case: Case, decisions: list[Decision], chosen: str
) -> dict[str, Any]:
    """`chosen` is the sanction in a decision that was refused."""
    procedure = Procedure.of(actor.space)
    context = {
        "notes": [entry for entry in timeline.entries(actor, case) if entry.note],
        "guidelines": procedure.guidelines,
        "blind": queries.blind(actor, case),
    }
    if case.reporter_count:
        context |= _complaints(actor, case)
    if case.decidable:
        context["staff"] = queries.reviewers(actor)
        if not context["blind"] and (cast := panel.votes(decisions)):
            context["leaning"] = panel.result(actor.space, case, cast)
    else:
        context |= {"sanction": consequences.standing(case), **_appeal(actor, case)}
    if case.decidable or context.get("appeal"):
        proposal = consequences.propose(procedure, case)
        measures: list[Measure] = (
            offered(procedure.steps) if consequences.sanctionable(case) else [NOTHING]
        )
        context |= {
            "proposal": proposal,
            "measures": measures,
            "chosen": chosen or proposal.measure.code,
        }
    return context


def _complaints(actor: Actor, case: Case) -> dict[str, Any]:
    filed = queries.complaints(actor).filter(case=case)
    weightiest = filed.annotate(
        pictured=Exists(Screenshot.objects.filter(complaint=OuterRef("pk")))
    )
    first = list(
        weightiest.order_by("-weight", "pk").prefetch_related("remarks__key")[:_COMPLAINTS_SHOWN]
    )
    return {
        "complaints": reveals.read_complaints(actor, first, mask=actor.masks_slurs),
        "more_complaints": filed.count() - len(first),
        "verified": filed.exclude(reporter=None).values("reporter").distinct().count(),
    }


def _appeal(actor: Actor, case: Case) -> dict[str, Any]:
    if not (appeal := queries.appeals(actor).filter(case=case, outcome=Outcome.OPEN).first()):
        return {}
    involved, others = appeals.conflict(actor, case)
    text = display.redacted(actor.space, [(appeal.text, case)])[0]
    reveals.audit_stand_ins(actor, f"appeal {appeal.pk}", [text])
    return {
        "appeal": appeal,
        "appeal_text": text,
        "involved": involved,
        "recused": involved and others,
    }
