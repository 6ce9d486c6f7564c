from collections.abc import Collection
from datetime import datetime
from uuid import UUID

from django.db import transaction
from django.http import Http404
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import User
from moderation.accounts.rights import Right, Role
from moderation.cases import queries
from moderation.cases.evidence import excerpts
from moderation.cases.models import (
    ORDINARY,
    BulkDecision,
    Case,
    Decision,
    Outcome,
    Procedure,
    Stage,
    Status,
    Verdict,
)
from moderation.cases.models.cases import CLAIM
from moderation.cases.review import panel, transitions
from moderation.cases.safety import support
from moderation.cases.sanctions import consequences, grounds
from moderation.cases.sanctions.ladder import NOTHING, Measure
from moderation.common.errors import Refused


def claim(actor: Actor, case_id: int) -> Case:
    """Take a case unless a colleague has it, and let go of any other. Returns it as it stands."""
    until = timezone.now() + CLAIM
    with transaction.atomic():
        case = locked(actor, case_id)
        if actor.user and case.decidable and not obstacle(actor, case):
            case.claimed_by, case.claimed_until = actor.user, until
            case.save(update_fields=["claimed_by", "claimed_until"])
    if user := actor.user:
        # Apart from the above: holding two cases' locks at once could deadlock with a worker.
        _release_claims(user, but=case_id, up_to=until)
    return case


def _release_claims(user: User, *, but: int, up_to: datetime) -> None:
    """A claim that another of their requests has made since is left alone."""
    earlier = Case.objects.filter(claimed_by=user, claimed_until__lte=up_to).exclude(pk=but)
    earlier.update(claimed_by=None, claimed_until=None)


@transaction.atomic
def decide(
    actor: Actor,
    case_id: int,
    verdict: Verdict,
    *,
    revision: int,
    reason: str = "",
    note: str = "",
    rejected_highlights: Collection[str] = (),
    read_flags: Collection[UUID] = (),
    sanction: Measure | None = None,
    public_reason: str = "",
    remove_messages: bool | None = None,
    support_speaker: bool = False,
    automatic: bool = False,
    bulk: BulkDecision | None = None,
) -> Decision:
    """`revision` is that of the case as the decider saw it, and `read_flags` the pages they opened.

    If the case has only grown since, a person's confirm stands and covers what is new, or else
    nobody who kept typing could be stopped. A reject would dismiss lines unread, and is refused.

    With no `sanction`, a confirm brings the next step on the space's ladder, unless every highlight
    is marked wrong. Left out, `remove_messages` is as the space has set it. `support_speaker`
    overrules a reading that only the reporter is at risk.
    """
    case = locked(actor, case_id)
    covers = verdict != Verdict.REJECT and not automatic and case.only_grew_since(revision)
    if not case.decidable or not (case.revision == revision or covers):
        raise Refused(_what_changed(case, revision))
    if why := obstacle(actor, case):
        raise Refused(f"{why}, so your decision was not saved.")
    if automatic and _needs_a_person(case):
        raise Refused("This case needs a person to decide it.")
    all_wrong = False
    if rejected_highlights:
        read = [f for f in queries.flags(actor, case) if f.revision <= revision]
        known = {flag.highlight_id(each) for flag in read for each in flag.highlights}
        if not known.issuperset(rejected_highlights):
            raise Refused("The highlights have changed, so your decision was not saved.")
        all_wrong = not any(grounds.upheld_in(flag, rejected_highlights) for flag in read)
        if all_wrong and sanction is None:
            sanction = NOTHING
    procedure = Procedure.binding(actor)
    details = {
        "reason": reason,
        "note": note,
        "rejected_highlights": sorted(set(rejected_highlights)),
        "automatic": automatic,
        "in_bulk": bulk is not None,
        "bulk": bulk,
        "revision": revision,
        "read_flags": excerpts.flags_read(case, revision, read_flags),
    }
    if verdict == Verdict.CONFIRM:
        details["asked"] = asked = consequences.ask(
            procedure,
            case,
            sanction,
            public_reason,
            automatic=automatic,
            all_wrong=all_wrong,
            remove=remove_messages,
        )
        if support_speaker and case.concern:
            asked["support"] = "speaker"
    stage = Stage.SOLE if automatic else _stage(actor, procedure, case, verdict)
    if stage == Stage.VOTE:
        return transitions.vote(actor, procedure, case, verdict, **details)
    if verdict == Verdict.UNSURE and actor.user:
        case.skipped_by = [*case.skipped_by, actor.user.pk]
    if verdict == Verdict.UNSURE and case.handling != ORDINARY:
        case.escalated, case.assignee = True, None
    return transitions.rule(actor, procedure, case, verdict, stage, **details)


@transaction.atomic
def undo(actor: Actor, case_id: int, decision_id: int) -> Decision:
    """Reopen a case, and reverse its sanction.

    Moderators undo their own decisions and automatic ones; admins, anyone's.
    """
    case = locked(actor, case_id)
    last = case.decisions.last()
    if last is None or last.pk != decision_id or last.verdict == Verdict.UNDO:
        raise Refused("That decision no longer stands, so there is nothing to undo.")
    if not may_undo(actor, last):
        raise Refused("Only whoever made a decision, or an admin, can undo it.")
    if case.appeals.filter(outcome=Outcome.OPEN).exists():
        raise Refused("This decision is under appeal. Decide the appeal instead.")
    if case.concern and not (case.flag_count or case.reporter_count):
        raise Refused("Its complaint has gone on to another case, so there is nothing to reopen.")
    return transitions.take_back(actor, case, last)


def may_undo(actor: Actor, decision: Decision) -> bool:
    mine = decision.automatic or (decision.author == actor.name and decision.stage != Stage.APPEAL)
    return decision.verdict != Verdict.UNDO and (mine or Right.MANAGE in actor.rights)


def obstacle(actor: Actor, case: Case) -> str:
    """Why this person cannot decide an undecided case just now, if there is a reason."""
    admin = Right.MANAGE in actor.rights
    mine = actor.user and case.claimed_by_id == actor.user.pk
    if not mine and case.claimant:
        return f"{case.claimant.name} is working on this case"
    if case.assignee and case.assignee != actor.user and not admin:
        return f"This case is assigned to {case.assignee.name}"
    reviewers = _reviewers(case)
    alone = reviewers == {actor.name}
    if case.escalated and not admin:
        admins = actor.space.memberships.filter(role=Role.ADMIN)
        return "" if alone and not admins.exists() else "This case is waiting for an admin"
    if actor.name in reviewers and not (alone or case.escalated):
        return "You have reviewed this case, and it is with colleagues"
    return ""


def locked(actor: Actor, case_id: int) -> Case:
    actor.require(Right.REVIEW)
    # Related rows are read after the lock: a join would give them as they were before the wait.
    cases = queries.cases(actor).select_related(None).select_for_update(no_key=True)
    if not (case := cases.filter(pk=case_id).first()):
        raise Http404
    return case


def _stage(actor: Actor, procedure: Procedure, case: Case, verdict: Verdict) -> Stage:
    if case.escalated:
        return Stage.RULING
    if case.handling != ORDINARY:  # It can neither wait for a blind review, nor be passed around.
        return Stage.SOLE
    if verdict == Verdict.UNSURE or _reviewers(case) - {actor.name}:
        return Stage.VOTE
    # Derived from what a split keeps, so that neither that nor an undo changes the result.
    lot = actor.space.key.digest("review", str(case.speaker_id), str(case.opened_at.timestamp()))
    drawn = lot.int % 100 < procedure.review_percent
    # A threat's sanction does not wait for a spot check.
    # One from the speaker's page has no evidence for a colleague to read.
    if drawn and not (case.urgent or case.direct) and actor.space.reviewers.count() > 1:
        return Stage.VOTE
    return Stage.SOLE


def _reviewers(case: Case) -> set[str]:
    cast = panel.votes(case.decisions.all()) if case.status == Status.UNSURE else []
    return {vote.author for vote in cast}


def _needs_a_person(case: Case) -> bool:
    in_hand = case.status != Status.OPEN or case.escalated or case.assignee_id is not None
    complained_of = case.reporter_count > 0  # Whoever complains is told that a person reads it.
    checked = case.blind_check or case.spot_check
    if in_hand or complained_of or checked or case.handling != ORDINARY:
        return True
    return support.speaker_may_need_help(case)


def _what_changed(case: Case, revision: int) -> str:
    last = case.decisions.select_related("user").last()
    if case.status == Status.MERGED:
        change = "This case was joined with another"
    elif case.status == Status.WITHDRAWN:
        change = "This case's flags were withdrawn"
    elif last and not case.decidable:
        change = f"{last.by} already {case.status} this case"
    elif case.only_grew_since(revision):
        change = "More came into this case while you were reading it"
    else:
        change = "This case changed while you were reading it"
    return f"{change}, so your decision was not saved."
