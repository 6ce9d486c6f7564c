"""Statements of reasons, in the shape that the EU's DSA Transparency Database takes.

Every sentence is chosen from those below and the standard grounds. What a moderator typed can
name people, so none of it is used.
"""

from collections.abc import Sequence
from datetime import UTC, date, datetime
from typing import Any

from django.utils import timezone, translation

from moderation.accounts.models import Space
from moderation.cases.evidence import copies
from moderation.cases.models import Case, Consequence, Sanction
from moderation.cases.sanctions import grounds
from moderation.cases.sanctions.ladder import Kind
from moderation.insights.counting import facts
from moderation.insights.models import Notice, Statement
from moderation.policy.categories import categories_of
from scoring import Kind as LineKind

# How many the database takes in one call.
PER_CALL = 100
FIELDS = (
    *("puid", "decision_provision", "end_date_service_restriction", "decision_account"),
    *("end_date_account_restriction", "decision_ground", "incompatible_content_ground"),
    *("incompatible_content_explanation", "content_type", "category", "category_specification"),
    *("territorial_scope", "content_date", "application_date", "decision_facts", "source_type"),
    *("automated_detection", "automated_decision", "decision_visibility"),
)

_EARLIEST, _LATEST = date(2000, 1, 1), date(2038, 1, 1)
# A sanction holds wherever the platform does. The database knows only the EEA's countries.
_EEA = (
    *("AT", "BE", "BG", "CY", "CZ", "DE", "DK", "EE", "ES", "FI", "FR", "GR", "HR", "HU", "IE"),
    *("IS", "IT", "LI", "LT", "LU", "LV", "MT", "NL", "NO", "PL", "PT", "RO", "SE", "SI", "SK"),
)
# A warning restricts nothing, so it has a statement only if messages were removed too.
_RESTRICTIONS: dict[str, tuple[str, str, str]] = {
    Kind.MUTE: ("decision_provision", "PARTIAL_SUSPENSION", "end_date_service_restriction"),
    Kind.SUSPEND: ("decision_account", "SUSPENDED", "end_date_account_restriction"),
    Kind.BAN: ("decision_account", "TERMINATED", "end_date_account_restriction"),
}
_SOURCES: dict[str, str] = {
    Notice.NOBODY: "SOURCE_VOLUNTARY",
    Notice.PUBLIC: "SOURCE_ARTICLE_16",
    Notice.VOUCHED: "SOURCE_TYPE_OTHER_NOTIFICATION",
}


def record(counted: Sequence[Any]) -> None:
    """Write a statement, once, for each of these sanctions or removals that has taken effect."""
    due = [x for x in counted if _has_statement(x) and x.started and facts.takes_effect(x)]
    spaces = Space.objects.select_related("key").in_bulk({each.case.space_id for each in due})
    Statement.objects.bulk_create(
        (_statement(spaces[each.case.space_id], each) for each in due), ignore_conflicts=True
    )


def shaped(statement: Statement) -> dict[str, Any]:
    category = categories_of(statement.space_id).describe(statement.category)
    rule, keyword = category.subject, category.eu_keyword
    media = {"CONTENT_TYPE_AUDIO": statement.spoken, "CONTENT_TYPE_TEXT": statement.typed}
    with translation.override("en"):
        explanation = grounds.rule_against(category)
    fields = {
        "puid": str(statement.puid),
        "decision_visibility": statement.removed and ["DECISION_VISIBILITY_CONTENT_REMOVED"],
        **_restriction(statement),
        "decision_ground": "DECISION_GROUND_INCOMPATIBLE_CONTENT",
        "incompatible_content_ground": f"The community's rule on {rule}",
        "incompatible_content_explanation": explanation,
        "content_type": [name for name, present in media.items() if present],
        "category": f"STATEMENT_CATEGORY_{category.eu_category}",
        "category_specification": keyword and [f"KEYWORD_{keyword}"],
        "territorial_scope": list(_EEA),
        "content_date": max(_EARLIEST, min(statement.said_on, statement.starts_on)).isoformat(),
        "application_date": statement.starts_on.isoformat(),
        "decision_facts": _facts(statement, rule),
        "source_type": _SOURCES[statement.notice],
        "automated_detection": "Yes" if statement.detected else "No",
        "automated_decision": "AUTOMATED_DECISION_"
        + ("FULLY" if statement.automatic else "NOT_AUTOMATED"),
    }
    return {name: value for name, value in fields.items() if value}


def _restriction(statement: Statement) -> dict[str, Any]:
    if statement.kind not in _RESTRICTIONS:
        return {}
    (decision, restriction, end), ends_on = _RESTRICTIONS[statement.kind], statement.ends_on
    return {
        decision: f"{decision.upper()}_{restriction}",
        end: ends_on and ends_on <= _LATEST and ends_on.isoformat(),
    }


def _has_statement(consequence: Consequence) -> bool:
    """A sanction's covers the removal that came with it."""
    if isinstance(consequence, Sanction):
        return consequence.kind in _RESTRICTIONS or _removes(consequence)
    return not hasattr(consequence.decision, "sanction")


def _kind(consequence: Consequence) -> str:
    return consequence.kind if isinstance(consequence, Sanction) else Kind.NONE


def _removes(consequence: Consequence) -> bool:
    return hasattr(consequence.decision, "removal")


def _facts(statement: Statement, rule: str) -> str:
    found = {
        "Automated screening flagged what the user said.": statement.detected,
        "Someone complained about the user.": statement.notice != Notice.NOBODY,
    }
    how = [sentence for sentence, true in found.items() if true]
    who = "An automatic decision" if statement.automatic else "A moderator reviewed the case and"
    opening = " ".join(how) or "A moderator came upon what the user said."
    return f"{opening} {who} found that the rule on {rule} was broken."


def _statement(space: Space, sanction: Any) -> Statement:
    case, ends_at = sanction.case, isinstance(sanction, Sanction) and sanction.ends_at
    kinds, notices = _kinds(case), {facts.notice(each) for each in case.complaints.all()}
    return Statement(
        puid=space.key.digest("statement of reasons", str(sanction.uid)),
        space=space,
        kind=_kind(sanction),
        removed=_removes(sanction),
        category=facts.ground(sanction),
        typed=LineKind.TYPED in kinds or LineKind.SPOKEN not in kinds,
        spoken=LineKind.SPOKEN in kinds,
        notice=Notice.PUBLIC if Notice.PUBLIC in notices else next(iter(notices), Notice.NOBODY),
        detected=sanction.detected,
        automatic=sanction.decision.automatic,
        said_on=_day(case.started_at),
        starts_on=_day(sanction.starts_at),
        ends_on=_day(ends_at) if ends_at else None,
    )


def _kinds(case: Case) -> set[str]:
    """Of the lines that the case is about."""
    about = {flag.fingerprint for flag in case.flags.all()}
    about |= {pin.fingerprint for pin in case.pins.all()}
    lines = copies.lines_in(case)
    return {line.kind for line in lines if line.fingerprint in about}


def _day(time: datetime) -> date:
    return timezone.localdate(time, UTC)
