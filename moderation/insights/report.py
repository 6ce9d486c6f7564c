"""The transparency report: what is fit to publish. It names no room, and ignores today's queue."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from moderation.accounts.actors import Actor
from moderation.insights import sums
from moderation.insights.counting.facts import Finder
from moderation.insights.figures import FIGURES
from moderation.insights.figures.activity import CATEGORY, OUTCOMES, by_category
from moderation.insights.figures.casework import MEASURE, MEASURES, median_wait
from moderation.insights.models import Notice, Subject
from moderation.insights.periods import Period
from moderation.insights.tables import Column, Figure, Row, Table, spread
from moderation.policy.filters import NEVER_ALLOW_LABEL
from moderation.transcripts.models import Checked
from scoring.filters.definitions import NEVER_ALLOW

CSV_HEADER = ("table", "row", "column", "value")

_TOTALS = {
    "messages": "Messages",
    "stopped": "Lines stopped by a filter",
    "cases": "Cases",
    "complaints": "Complaints received",
    "public_complaints": "Of those, from people who were not signed in",
    "decisions": "Cases decided",
    "automatic_decisions": "Of those, automatically",
    "sanctions": "Sanctions imposed",
    "removals": "Decisions to remove messages",
    "appeals": "Appeals received",
    "decision_minutes": "Half of people's decisions came within, in minutes",
    "appeal_minutes": "Half of the appeals were heard within, in minutes",
}
_ORIGINS = {
    Finder.DETECTOR.value: "The detector",
    Finder.BOTH.value: "The detector and a complaint",
    Finder.COMPLAINT.value: "A complaint",
    Finder.MODERATOR.value: "A moderator",
}
_DECIDERS = (
    Column("by_people", "By people", tone="solid"),
    Column("automatic", "Automatic", tone="soft"),
)
_GROUND = replace(CATEGORY, names={"": "Other harassment"})
_VERDICTS = (OUTCOMES[0], OUTCOMES[2])
_KINDS = tuple(Column(kind, MEASURE.names[kind], tone="solid") for kind in MEASURES)
_STOPS = (
    Column(Checked.MASKED.value, "Masked", tone="soft"),
    Column(Checked.BLOCKED.value, "Blocked", tone="solid"),
    Column(Checked.REMOVED.value, "Removed once posted", tone="solid"),
)


def _totals(actor: Actor, period: Period) -> list[Row]:
    def total(subject: Subject) -> int:
        return sums.by(actor, period, subject, "subject").total()

    complaints = sums.by(actor, period, Subject.COMPLAINT, "kind")
    decisions = sums.by(actor, period, Subject.DECISION, "automatic")
    values = (
        *(total(Subject.MESSAGE), total(Subject.STOP), total(Subject.CASE)),
        *(complaints.total(), complaints[Notice.PUBLIC,]),
        *(decisions.total(), decisions[True,]),
        *(total(Subject.SANCTION), total(Subject.REMOVAL), total(Subject.APPEAL)),
        *(median_wait(actor, period, each) for each in (Subject.WAIT, Subject.APPEAL_WAIT)),
    )
    pairs = zip(_TOTALS, values, strict=True)
    return [{"item": item, "value": value} for item, value in pairs if value is not None]


def _notices(actor: Actor, period: Period) -> list[Row]:
    return by_category(
        actor, sums.by(actor, period, Subject.COMPLAINT, "category", "outcome"), OUTCOMES
    )


def _origins(actor: Actor, period: Period) -> list[Row]:
    amounts = sums.by(actor, period, Subject.DECISION, "kind", "outcome")
    return spread(amounts, "origin", _ORIGINS, _VERDICTS)


def _grounds(actor: Actor, period: Period) -> list[Row]:
    return by_category(actor, sums.by(actor, period, Subject.SANCTION, "category", "kind"), _KINDS)


def _deciders(actor: Actor, period: Period) -> list[Row]:
    found = sums.by(actor, period, Subject.SANCTION, "kind", "automatic")
    return spread(sums.regroup(found, _with_decider), "sanction", MEASURES, _DECIDERS)


def _removals(actor: Actor, period: Period) -> list[Row]:
    found = sums.by(actor, period, Subject.REMOVAL, "category", "automatic")
    return by_category(actor, sums.regroup(found, _with_decider), _DECIDERS)


def _with_decider(row: str, automatic: bool) -> tuple[str, str]:
    return row, "automatic" if automatic else "by_people"


def _stops(actor: Actor, period: Period) -> list[Row]:
    return by_category(actor, sums.by(actor, period, Subject.STOP, "category", "kind"), _STOPS)


PARTS = (
    Figure(
        "totals",
        "In all",
        "A case is one episode by one person, however many lines and complaints it holds.",
        "Nothing happened in this period.",
        (Column("item", "Item", "text", names=_TOTALS), Column("value", "Number")),
        _totals,
    ),
    Figure(
        "notices",
        "Complaints",
        "By the category that the reporter chose, with what became of their cases.",
        FIGURES["complaints"].empty,
        (CATEGORY, *OUTCOMES),
        _notices,
    ),
    Figure(
        "decisions",
        "Decisions",
        "By what brought the case up, with the outcome after any appeal.",
        "No decisions in this period.",
        (Column("origin", "Found by", "text", names=_ORIGINS), *_VERDICTS),
        _origins,
    ),
    Figure(
        "grounds",
        "Sanctions by ground",
        "By the gravest rule that was found to be broken. Those later reversed are included.",
        FIGURES["sanctions"].empty,
        (_GROUND, *_KINDS),
        _grounds,
    ),
    Figure(
        "removals",
        "Removals by ground",
        "Each is one decision, with or without a sanction, however many messages it removed.",
        "No decision removed messages in this period.",
        (_GROUND, *_DECIDERS),
        _removals,
    ),
    Figure(
        "automation",
        "Use of automation",
        "A detector screens messages and opens cases. It sanctions by itself only in categories "
        "where an admin has allowed that, and then only warns or mutes. People hear every appeal.",
        FIGURES["sanctions"].empty,
        (MEASURE, *_DECIDERS),
        _deciders,
    ),
    Figure(
        "filters",
        "Lines stopped by filters",
        "Filters act automatically, where an admin has set them, and sanction nobody.",
        "No line was stopped in this period.",
        (replace(CATEGORY, heading="Filter", names={NEVER_ALLOW: NEVER_ALLOW_LABEL}), *_STOPS),
        _stops,
    ),
    replace(FIGURES["category_precision"], title="Accuracy of the detector"),
    FIGURES["appeals"],
    replace(FIGURES["sanctions"], title="Reversals"),
)


def csv_rows(tables: Iterable[Table]) -> Iterator[tuple[object, ...]]:
    """One value a row, so that tables of different shapes fit one sheet."""
    for table in tables:
        first, *others = table.figure.columns
        for row in table.rows:
            yield from ((table.figure.name, row[first.key], c.key, row[c.key]) for c in others)
