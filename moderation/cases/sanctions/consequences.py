"""What follows from a verdict: the sanction, the strike, and word to everyone concerned."""

from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Any

from django.utils import timezone

from moderation.accounts.models import Space
from moderation.cases import links, outbox
from moderation.cases.complaints import follow_ups, pseudonyms
from moderation.cases.models import (
    Case,
    Consequence,
    Decision,
    Procedure,
    Removal,
    Sanction,
    Topic,
)
from moderation.cases.safety import support
from moderation.cases.sanctions import events, grounds, records, repeats, speaker_language
from moderation.cases.sanctions.ladder import NOTHING, Measure
from moderation.common.db.locks import lock
from moderation.common.errors import Refused
from moderation.policy.categories import categories_of
from moderation.vault.tokens import token_digest

_NO_OFFENCE = "Nobody is sanctioned for a case of this category."
_NO_REMOVAL = "No message is removed for a case of this category."
_NOT_REMOVABLE = "The platform has given no id for this speaker, so it cannot remove their lines."
_NEEDS_REASON = (
    "No flag stands in this case, so the speaker will be shown none of their words. "
    "Give a public reason that says what the sanction is for."
)
_RESTRICTED = "The speaker is told only that their account broke the rules."
_UNVOUCHED = "No account vouches for this name, so the next person to use it may be someone else."
_SAID_EARLIER = "This was said before their last sanction took effect, so it earns no further step."


@dataclass(frozen=True)
class Proposal:
    measure: Measure
    record: records.Record = field(default_factory=records.Record)
    # Why it is not the next step.
    because: str = ""


def sanctionable(case: Case) -> bool:
    """The platform can act only on someone whose id it gave."""
    return _is_offence(case) and bool(case.speaker and case.speaker.digest)


def _is_offence(case: Case) -> bool:
    """A complaint that names no category may be about any."""
    categories = categories_of(case.space_id)
    offence = not case.categories or bool(grounds.gravest_offence(categories, case.categories))
    return offence and not case.concern


def propose(
    procedure: Procedure,
    case: Case,
    record: records.Record | None = None,
    *,
    automatic: bool = False,
) -> Proposal:
    """A list of cases gives each speaker's `record`, having read them all at once."""
    earned = _earned(procedure, case, record, automatic)
    if (allowed := earned.measure.within(procedure.cap)) == earned.measure:
        return earned
    step = str(earned.measure).lower()
    because = f"The next step is {step}. {_capped(procedure)} {earned.because}"
    return replace(earned, measure=allowed, because=because.strip())


def _capped(procedure: Procedure) -> str:
    most = f"nothing beyond {str(procedure.cap).lower()}" if procedure.cap else "no sanction"
    return f"As a new moderator, you may give {most}. For more, ask an admin."


def _earned(
    procedure: Procedure, case: Case, record: records.Record | None, automatic: bool
) -> Proposal:
    if not _is_offence(case):
        return Proposal(NOTHING, because=_NO_OFFENCE)
    if not sanctionable(case):
        return Proposal(NOTHING, because="The speaker is not identified, so cannot be sanctioned.")
    record = record or records.of_case(case)
    if case.speaker and not case.speaker.vouched:
        return Proposal(NOTHING, record, _UNVOUCHED)
    if case.direct and case.room_id is None:
        return Proposal(NOTHING, record, "Staff opened this case, so choose any sanction yourself.")
    if case.room_id is None:
        return Proposal(NOTHING, record, "No conversation backs this complaint.")
    if case.restricted and not case.flag_count:
        return Proposal(NOTHING, record, "Check whom the reporter named. It may be the child.")
    if not case.flag_count and case.complaints.filter(support.FOR_SOMEONE_ELSE).exists():
        return Proposal(NOTHING, record, "Check whom the reporter named. They may need help.")
    if case.restricted and not repeats.of_case(case).whole:
        hardest = max(procedure.steps, key=lambda step: step.hardness)
        return Proposal(hardest, record, _RESTRICTED)
    if not record.sanctioned:
        return Proposal(record.step(procedure.steps, case.ended_at, automatic=automatic), record)
    repeat, said_at = repeats.of_case(case), repeats.last_said(case)
    because = _SAID_EARLIER if record.strikes_before(said_at) < len(record.strikes) else ""
    if repeat.earlier:
        where = f"already sanctioned in case {repeat.earlier.case_id}"
        if repeat.whole:
            return Proposal(NOTHING, record, f"These lines were {where}.")
        because = f"Some of these lines were {where}, so judge only the others. {because}".strip()
    return Proposal(record.step(procedure.steps, said_at, automatic=automatic), record, because)


def ask(
    procedure: Procedure,
    case: Case,
    measure: Measure | None,
    reason: str,
    *,
    automatic: bool = False,
    all_wrong: bool = False,
    remove: bool | None = None,
) -> dict[str, Any]:
    """A confirm's `asked`: what was chosen, or else what is proposed.

    `all_wrong` says that every highlight was marked wrong.
    """
    if case.speaker_id:  # Two of their cases can share a line, and be confirmed at one instant.
        lock("sanction", [case.speaker_id])
    if measure is None:
        measure = propose(procedure, case, automatic=automatic).measure
    elif measure != measure.within(procedure.cap):
        raise Refused(_capped(procedure))
    elif measure:
        _require_new(case, measure)
    if measure and not _is_offence(case):
        raise Refused(_NO_OFFENCE)
    if measure and not sanctionable(case):
        raise Refused("The platform has given no id for this speaker, so it cannot sanction them.")
    if remove and not sanctionable(case):
        raise Refused(_NOT_REMOVABLE if _is_offence(case) else _NO_REMOVAL)
    asked: dict[str, Any] = {"measure": measure.code, "reason": ""}
    if removes_by_default(procedure, case) if remove is None else remove:
        asked["remove"] = True
    if case.restricted:  # Any reason could tip the speaker off, or point to the child.
        return asked
    on_complaint_alone = not case.flag_count or (all_wrong and case.reporter_count)
    if measure and on_complaint_alone and not reason.strip():
        raise Refused(_NEEDS_REASON)
    return asked | {"reason": pseudonyms.hide(reason)}


def _require_new(case: Case, measure: Measure) -> None:
    """A harder sanction may follow, since a complaint can show a line to be graver."""
    repeat = repeats.of_case(case)
    if (
        repeat.whole
        and (earlier := repeat.earlier)
        and measure.hardness <= earlier.measure.hardness
    ):
        raise Refused(
            f"These lines were already sanctioned in case {earlier.case_id}: "
            f"{str(earlier.measure).lower()}. Confirm with no sanction, or with a harder one."
        )


def removes_by_default(procedure: Procedure, case: Case) -> bool:
    """Never in a restricted case, where the platform's own copy may be needed as evidence."""
    return procedure.remove_messages and sanctionable(case) and not case.restricted


def standing(case: Case) -> Sanction | None:
    return case.sanctions.filter(reversed_at=None).select_related("key", "speaker__key").first()


def standing_removal(case: Case) -> Removal | None:
    return case.removals.filter(reversed_at=None).first()


def acted_on(case: Case) -> bool:
    return bool(standing(case) or standing_removal(case))


def settle(space: Space, procedure: Procedure, case: Case, decision: Decision) -> None:
    """Act on a verdict. Nothing leaves until the time to undo it has passed."""
    release_at = decision.created_at + timedelta(seconds=procedure.undo_seconds)
    measure = Measure.parse(decision.asked.get("measure", "none"))
    if (measure or decision.remove_messages) and case.speaker:
        charged = grounds.charged(case, decision)
        shared = {
            "case": case,
            "key": case.key,
            "decision": decision,
            "speaker": case.speaker,
            "reason": decision.asked["reason"],
            "language": speaker_language.of_case(space, case),
            "starts_at": release_at,
        }
        if decision.remove_messages and charged.messages:
            removal = Removal(count=len(charged.messages), unnamed=charged.unnamed, **shared)
            _save(space, removal)
            events.removed(space, removal, charged, stated=not measure)
        if measure:
            sanction = Sanction(
                kind=measure.kind,
                minutes=measure.minutes,
                ends_at=release_at + timedelta(minutes=measure.minutes)
                if measure.minutes
                else None,
                strike_ends_at=release_at + timedelta(procedure.strike_days),
                **shared,
            )
            _save(space, sanction)
            events.applied(space, sanction, charged)
    support.settle(space, case, decision)
    if case.reporter_count:
        follow_ups.after_verdict(case, decision)
    complaints = case.complaints.select_related("key", "reporter__key")
    for complaint in complaints if case.reporter_count else ():
        outcome = complaint.outcome
        outbox.tell_reporter(space, complaint, Topic.COMPLAINT_DECIDED, release_at, outcome=outcome)


def unsettle(space: Space, case: Case) -> None:
    """Take back all that a verdict brought. A sanction that was already sent is reversed.

    Messages that the platform has removed cannot be put back.
    """
    outbox.withdraw(case, Topic.COMPLAINT_DECIDED)
    if case.concern:
        outbox.withdraw(case, Topic.SUPPORT_OFFERED)
    if case.removals.filter(reversed_at=None).update(reversed_at=timezone.now()):
        events.take_back_removal(case)
    if sanction := standing(case):
        sanction.reversed_at = timezone.now()
        sanction.save(update_fields=["reversed_at"])
        events.take_back(space, sanction)


def _save(space: Space, consequence: Consequence) -> None:
    consequence.token_digest = token_digest(links.token(space, consequence.uid))
    consequence.save()
