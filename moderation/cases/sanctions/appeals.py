from datetime import datetime, timedelta

from django.db import transaction
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.cases import links, outbox, queries
from moderation.cases.evidence import excerpts
from moderation.cases.models import (
    Appeal,
    Case,
    Complaint,
    Confidence,
    Outcome,
    Procedure,
    Removal,
    Sanction,
    Stage,
    Topic,
    Verdict,
)
from moderation.cases.review import panel, transitions
from moderation.cases.review.decisions import locked
from moderation.cases.sanctions import consequences, repeats
from moderation.cases.sanctions.ladder import Measure
from moderation.common.errors import Refused

# No six calendar months are longer.
WINDOW = timedelta(days=184)
# How long the answer can still be read on a case that would otherwise have expired.
_TIME_TO_READ = timedelta(days=30)
_UNTIL_DECIDED = timedelta(days=100 * 365)


def deadline(against: Sanction | Removal | Complaint) -> datetime | None:
    """Until when an appeal can be made, if one can now. A reporter appeals against inaction."""
    case = against.case
    if case.closed_at is None or hasattr(against, "appeal"):
        return None
    if _was_acted_on(against) if isinstance(against, Complaint) else against.reversed_at:
        return None
    last_day = case.closed_at + min(WINDOW, timedelta(case.space.evidence_days))
    return last_day if last_day > timezone.now() else None


def _was_acted_on(complaint: Complaint) -> bool:
    case, upheld = complaint.case, complaint.outcome == "upheld"
    return upheld and bool(
        case.concern or consequences.acted_on(case) or repeats.of_case(case).whole
    )


@transaction.atomic
def appeal(
    against: Sanction | Removal | Complaint, text: str, *, email: str = "", language: str = "en"
) -> Appeal:
    case = Case.objects.select_for_update(no_key=True).get(pk=against.case_id)
    current = type(against).objects.get(pk=against.pk)
    if not deadline(current):
        raise Refused(gettext("This decision can no longer be appealed."))
    case.held_until = timezone.now() + _UNTIL_DECIDED
    case.save(update_fields=["held_until"])
    side = type(current).__name__.lower()
    Actor.system(case.space).audit("appeal.file", f"Case {case.pk}: an appeal came in")
    return Appeal.objects.create(
        case=case, key=case.key, text=text, email=email, language=language, **{side: current}
    )


def conflict(actor: Actor, case: Case) -> tuple[bool, bool]:
    """Whether this person had a part in the decision, and whether anyone on the team did not."""
    deciders = {each.author for each in panel.standing(case.decisions.all())}
    staff = actor.space.reviewers_of(restricted=case.restricted)
    return actor.name in deciders, staff.exclude(user__email__in=deciders).exists()


@transaction.atomic
def decide_appeal(
    actor: Actor,
    appeal_id: int,
    *,
    granted: bool,
    reason: str,
    sanction: Measure | None = None,
    public_reason: str = "",
    remove_messages: bool | None = None,
) -> None:
    """`reason` is for the appellant. The last three go with granting a reporter's appeal."""
    case = locked(actor, get_object_or_404(queries.appeals(actor), pk=appeal_id).case_id)
    heard = queries.appeals(actor).get(pk=appeal_id)
    if heard.outcome != Outcome.OPEN:
        raise Refused(f"{heard.author} has already decided this appeal.")
    if actor.api_key and actor.api_key.automatic:
        raise Refused("A person must decide an appeal, and this key decides without one.")
    if not reason.strip():
        raise Refused("Give a reason. The person who appealed will read it.")
    involved, others = conflict(actor, case)
    if involved and others:
        raise Refused("You had a part in this decision, so a colleague must hear the appeal.")
    waiting = queries.appeals(actor).filter(case=case, outcome=Outcome.OPEN)
    # Granting one reporter's appeal answers the others', but the reason was written for one.
    answered = list(waiting) if granted else [heard]
    for each in answered:
        each.outcome = Outcome.GRANTED if granted else Outcome.DENIED
        each.reason = reason if each == heard else ""
        each.author, each.same_reviewer, each.decided_at = actor.name, involved, timezone.now()
        each.save()
    if not waiting.all().exists():
        case.held_until = timezone.now() + _TIME_TO_READ
        case.save(update_fields=["held_until"])
    if granted:
        _overturn(actor, case, heard, sanction, public_reason, remove_messages)
    for each in answered:
        _tell_appellant(actor.space, each)
    actor.audit("appeal.decide", f"Case {case.pk}: appeal {'granted' if granted else 'denied'}")


def _overturn(
    actor: Actor,
    case: Case,
    heard: Appeal,
    measure: Measure | None,
    reason: str,
    remove: bool | None,
) -> None:
    procedure = Procedure.binding(actor)
    consequences.unsettle(actor.space, case)
    case.confidence = Confidence.MEDIUM  # Two people have now read it differently.
    read = excerpts.flags_read(case, case.revision)
    if heard.against:
        transitions.rule(actor, procedure, case, Verdict.REJECT, Stage.APPEAL, read_flags=read)
    else:
        asked = consequences.ask(procedure, case, measure, reason, remove=remove)
        transitions.rule(
            actor, procedure, case, Verdict.CONFIRM, Stage.APPEAL, asked=asked, read_flags=read
        )


def _tell_appellant(space: Space, heard: Appeal) -> None:
    if heard.complaint:
        outbox.tell_reporter(space, heard.complaint, Topic.APPEAL_DECIDED, outcome=heard.outcome)
    elif against := heard.against:
        url, speaker = links.statement_url(space, against), against.speaker
        data = {
            "sanction_id": str(against.uid),
            "speaker": speaker.identity.get("id"),
            "outcome": heard.outcome,
            "statement_url": url,
            "language": heard.language,
        }
        mail = {"to": heard.email, "language": heard.language, "url": url} if heard.email else None
        outbox.publish(
            space, Topic.APPEAL_DECIDED, data, case=heard.case, speaker=speaker, mail=mail
        )
