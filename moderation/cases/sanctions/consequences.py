"""What follows from a verdict: the sanction, the strike, and word to everyone concerned."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import chain
from typing import Any
from uuid import UUID

from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext

from moderation.accounts.models import Space
from moderation.cases import links, outbox
from moderation.cases.complaints import pseudonyms
from moderation.cases.models import (
    Case,
    Decision,
    Event,
    Flag,
    Procedure,
    Sanction,
    Topic,
)
from moderation.cases.safety import support
from moderation.cases.sanctions import records, repeats, speaker_language
from moderation.cases.sanctions.ladder import NOTHING, Kind, Measure
from moderation.common.db.locks import lock
from moderation.common.errors import Refused
from moderation.common.translations import in_language, translated
from moderation.policy.categories import categories_of
from moderation.vault.tokens import token_digest
from scoring import Categories, CategoryDefinition

_NO_OFFENCE = "Nobody is sanctioned for a case of this category."
_NEEDS_REASON = (
    "No flag stands in this case, so the speaker will be shown none of their words. "
    "Give a public reason that says what the sanction is for."
)
_RESTRICTED = "The speaker is told only that their account broke the rules."
_SAID_EARLIER = "This was said before their last sanction took effect, so it earns no further step."


@dataclass(frozen=True)
class Proposal:
    measure: Measure
    record: records.Record = field(default_factory=records.Record)
    # Why it is not the next step.
    because: str = ""


def upheld(sanction: Sanction) -> dict[UUID, set[str]]:
    """The flagged lines with their categories, less what the moderator marked wrong."""
    case, wrong = sanction.case, sanction.decision.rejected_highlights
    if case.speaker_id != sanction.speaker_id:
        return {}  # It was reopened, and is now about someone else.
    flags = case.flags.prefetch_related("key")
    return {flag.fingerprint: found for flag in flags if (found := upheld_in(flag, wrong))}


def upheld_in(flag: Flag, wrong: Collection[str]) -> set[str]:
    """A confirmed flag's categories, given the ids of the highlights that were marked wrong."""
    highlights = flag.highlights if wrong else []
    right = {each.category for each in highlights if flag.highlight_id(each) not in wrong}
    struck = {each.category for each in highlights} - right
    return set(flag.categories) - struck if right or not struck else set()


def ground(sanction: Sanction) -> str:
    """The gravest rule that was broken, and any of the space's own, which say more.

    A reporter's own choice of category is not a finding.
    """
    case = sanction.case
    names: Iterable[str] = chain(*upheld(sanction).values()) if case.sample_weight is None else ()
    if case.staff_named_the_rule:
        names = case.categories
    if case.restricted:  # Its sentence does not say what is suspected.
        names = case.handling.categories
    categories = categories_of(case.space_id)
    found = categories.by_severity(names)
    own = (name for name in found if categories.describe(name).own)
    stated = dict.fromkeys([gravest_offence(categories, found), *own])
    return " ".join(rule_against(categories.describe(name)) for name in stated)


def gravest_offence(categories: Categories, names: Iterable[str]) -> str:
    """Empty if none of them can be sanctioned."""
    offences = (name for name in names if categories.describe(name).sanctionable)
    return next(iter(categories.by_severity(offences)), "")


def rule_against(category: CategoryDefinition) -> str:
    return translated(category.statement) or gettext(
        "Harassing another person is against the rules of this community."
    )


def sanctionable(case: Case) -> bool:
    """The platform can act only on someone whose id it gave."""
    return _is_offence(case) and bool(case.speaker and case.speaker.digest)


def _is_offence(case: Case) -> bool:
    """A complaint that names no category may be about any."""
    categories = categories_of(case.space_id)
    offence = not case.categories or bool(gravest_offence(categories, case.categories))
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
) -> dict[str, str]:
    """A confirm's `asked`: the measure that was chosen, or else the one proposed.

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
    if case.restricted:  # Any reason could tip the speaker off, or point to the child.
        return {"measure": measure.code, "reason": ""}
    on_complaint_alone = not case.flag_count or (all_wrong and case.reporter_count)
    if measure and on_complaint_alone and not reason.strip():
        raise Refused(_NEEDS_REASON)
    return {"measure": measure.code, "reason": pseudonyms.hide(reason)}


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


def standing(case: Case) -> Sanction | None:
    return case.sanctions.filter(reversed_at=None).select_related("key", "speaker__key").first()


def settle(space: Space, procedure: Procedure, case: Case, decision: Decision) -> None:
    """Act on a verdict. Nothing leaves until the time to undo it has passed."""
    release_at = decision.created_at + timedelta(seconds=procedure.undo_seconds)
    measure = Measure.parse(decision.asked.get("measure", "none"))
    if measure and case.speaker:
        sanction = Sanction(
            case=case,
            key=case.key,
            decision=decision,
            speaker=case.speaker,
            kind=measure.kind,
            hours=measure.hours,
            reason=decision.asked["reason"],
            language=speaker_language.of_case(space, case),
            starts_at=release_at,
            ends_at=release_at + timedelta(hours=measure.hours) if measure.hours else None,
            strike_ends_at=release_at + timedelta(procedure.strike_days),
        )
        sanction.token_digest = token_digest(links.token(space, sanction.uid))
        sanction.save()
        _tell_platform(space, Topic.SANCTION_APPLIED, sanction, release_at)
    support.settle(space, case, decision)
    complaints = case.complaints.select_related("key", "reporter__key")
    for complaint in complaints if case.reporter_count else ():
        outcome = complaint.outcome
        outbox.tell_reporter(space, complaint, Topic.COMPLAINT_DECIDED, release_at, outcome=outcome)


def unsettle(space: Space, case: Case) -> None:
    """Take back all that a verdict brought. A sanction that was already sent is reversed."""
    outbox.withdraw(case, Topic.COMPLAINT_DECIDED)
    if case.concern:
        outbox.withdraw(case, Topic.SUPPORT_OFFERED)
    if sanction := standing(case):
        sanction.reversed_at = timezone.now()
        sanction.save(update_fields=["reversed_at"])
        if not outbox.withdraw(case, Topic.SANCTION_APPLIED):
            _tell_platform(space, Topic.SANCTION_REVERSED, sanction)


def still_in_force(reversal: Event) -> list[dict[str, Any]]:
    """Call this when the reversal is released. Until then, an earlier sanction may be withdrawn."""
    running = Sanction.objects.filter(
        Q(ends_at__gt=timezone.now()) | Q(kind=Kind.BAN),
        speaker=reversal.speaker_id,
        reversed_at=None,
        decision__created_at__lte=reversal.created_at,
    )
    return [_terms(each) for each in running]


def _terms(sanction: Sanction) -> dict[str, Any]:
    return {
        "id": str(sanction.uid),
        "kind": sanction.kind,
        "hours": sanction.hours,
        "starts_at": sanction.starts_at.isoformat(),
        "ends_at": sanction.ends_at and sanction.ends_at.isoformat(),
    }


def _tell_platform(
    space: Space, topic: Topic, sanction: Sanction, when: datetime | None = None
) -> None:
    case, speaker = sanction.case, sanction.speaker
    with in_language(sanction.language):
        reason = sanction.reason or ground(sanction)
    data = {
        **_terms(sanction),
        "speaker": speaker.identity.get("id"),
        "case": case.pk,
        "reason": reason,
        "language": sanction.language,
        "automatic": sanction.decision.automatic,
        "statement_url": links.statement_url(space, sanction),
    }
    outbox.publish(space, topic, data, case=case, speaker=speaker, not_before=when)
