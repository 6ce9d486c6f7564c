"""Offering support, and to whom."""

from datetime import datetime, timedelta

from django.db.models import Q
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.cases import links, outbox
from moderation.cases.models import UNDECIDED, Case, Complaint, Decision, Status, Topic
from moderation.cases.sanctions import speaker_language
from moderation.common.translations import SOURCE_LANGUAGE
from moderation.transcripts.models import Speaker
from scoring.categories import CONCERNS

# Complaints whose words say that someone other than the reporter is at risk.
FOR_SOMEONE_ELSE = Q(detected__in=CONCERNS, reporter_at_risk=False)
# How long someone who was offered support is still treated with care.
_CARE = timedelta(days=7)


def standing_concerns(at: datetime) -> Q:
    """Undecided, or confirmed not long before. Only someone's own words count, not a complaint."""
    stands = Q(status__in=UNDECIDED) | Q(status=Status.CONFIRMED, ended_at__gte=at - _CARE)
    return stands & Q(concern=True, flag_count__gt=0, speaker__isnull=False)


def speaker_may_need_help(case: Case) -> bool:
    return Case.objects.filter(standing_concerns(case.started_at), speaker=case.speaker_id).exists()


def is_for_speaker(case: Case, decision: Decision | None) -> bool:
    """A concern is not, if all that it rests on is a reporter's word about themselves."""
    if case.flag_count or (decision and decision.asked.get("support") == "speaker"):
        return True
    return not all(each.about_reporter_alone for each in case.complaints.defer("text", "details"))


def can_reach(case: Case) -> bool:
    """The platform can write only to someone whose id it gave."""
    return bool(case.speaker and case.speaker.digest)


def settle(space: Space, case: Case, decision: Decision) -> None:
    """It does not wait for the time to undo: a kind word does no harm, and a delay might.

    A verdict on an offence says nothing of its reporter, so it never leaves one without support.
    """
    if case.concern and case.status != Status.CONFIRMED:
        return
    offered = None
    if case.concern and can_reach(case) and is_for_speaker(case, decision):
        offered = case.speaker
        _offer(space, case, offered, speaker_language.of_case(space, case))
    waiting = case.complaints.filter(reporter_at_risk=True, supported_at=None)
    for complaint in waiting if case.reporter_count else ():
        offer_to_reporter(space, complaint, told=offered)


def offer_to_reporter(space: Space, complaint: Complaint, told: Speaker | None = None) -> None:
    """On their page, and through the platform or by mail. `told` has just had an offer."""
    complaint.reporter_at_risk, complaint.supported_at = True, timezone.now()
    complaint.save(update_fields=["reporter_at_risk", "supported_at"])
    reporter = None if complaint.reporter == told else complaint.reporter
    mail = outbox.mail_to_reporter(space, complaint)
    if reporter or mail:
        _offer(space, complaint.case, reporter, complaint.language, mail)


def _offer(
    space: Space,
    case: Case,
    person: Speaker | None,
    language: str,
    mail: dict[str, str] | None = None,
) -> None:
    # Without it, the page follows their browser.
    query = "" if language == SOURCE_LANGUAGE else f"?lang={language}"
    data = {
        "speaker": person and person.identity.get("id"),
        "case": case.pk,
        "support_url": links.support_url(space) + query,
        "language": language,
    }
    outbox.publish(space, Topic.SUPPORT_OFFERED, data, case=case, speaker=person, mail=mail)
