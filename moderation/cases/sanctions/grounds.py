"""What a confirm found: the lines that it is for, and the rule that they broke."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import chain
from uuid import UUID

from django.utils.translation import gettext

from moderation.cases.evidence import copies
from moderation.cases.models import Case, Consequence, Decision, Flag
from moderation.common.translations import translated
from moderation.policy.categories import categories_of
from moderation.transcripts.models import Room
from scoring import Categories, CategoryDefinition, Kind


@dataclass(frozen=True)
class Charged:
    # Each message once, as {"id", "room"} in the platform's own terms.
    messages: list[dict[str, str]]
    # How many more lines there are, for which the platform gave no id.
    unnamed: int


def upheld(consequence: Consequence) -> dict[UUID, set[str]]:
    """The flagged lines with their categories, less what the moderator marked wrong."""
    case, wrong = consequence.case, consequence.decision.rejected_highlights
    if case.speaker_id != consequence.speaker_id:
        return {}  # It was reopened, and is now about someone else.
    flags = case.flags.prefetch_related("key")
    return {flag.fingerprint: found for flag in flags if (found := upheld_in(flag, wrong))}


def upheld_in(flag: Flag, wrong: Collection[str]) -> set[str]:
    """A confirmed flag's categories, given the ids of the highlights that were marked wrong."""
    highlights = flag.highlights if wrong else []
    right = {each.category for each in highlights if flag.highlight_id(each) not in wrong}
    struck = {each.category for each in highlights} - right
    return set(flag.categories) - struck if right or not struck else set()


def ground(consequence: Consequence) -> str:
    """The gravest rule that was broken, and any of the space's own, which say more.

    A reporter's own choice of category is not a finding.
    """
    case = consequence.case
    names: Iterable[str] = (
        chain(*upheld(consequence).values()) if case.sample_weight is None else ()
    )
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
    return translated(category.statement) or general_rule()


def general_rule() -> str:
    return gettext("Harassing another person is against the rules of this community.")


def charged(case: Case, decision: Decision) -> Charged:
    """The speaker's own lines that a confirm is for. The rest of the evidence is context."""
    wanted, pseudonym = _about(case, decision), case.speaker and case.speaker.pseudonym
    lines = [
        line
        for line in (copies.lines_in(case) if wanted else ())
        if line.fingerprint in wanted
        and line.speaker == pseudonym
        and line.kind in (Kind.TYPED, Kind.SPOKEN)
    ]
    named = {line.platform_id: line.room_id for line in lines if line.platform_id}
    rooms = Room.objects.select_related("key").in_bulk(set(named.values()))
    return Charged(
        [{"id": id_, "room": rooms[room_id].name} for id_, room_id in named.items()],
        sum(not line.platform_id for line in lines),
    )


def _about(case: Case, decision: Decision) -> set[UUID]:
    """If a complaint names no message, its lines are our guess, which counts only without flags."""
    wrong, flags = decision.rejected_highlights, case.flags.prefetch_related("key")
    stands = {flag.fingerprint: bool(upheld_in(flag, wrong)) for flag in flags}
    pins = case.pins.filter(context=False)
    if any(stands.values()) and case.reporter_count:
        complaints = case.complaints.prefetch_related("key")
        pins = pins.exclude(complaint__in=[x for x in complaints if "message_ids" not in x.details])
    found = dict.fromkeys(pins.values_list("fingerprint", flat=True), True) | stands
    return {line for line, upheld in found.items() if upheld}
