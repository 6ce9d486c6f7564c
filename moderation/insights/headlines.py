"""The summary in words, for the top of the page and the weekly mail."""

from collections.abc import Callable
from typing import NamedTuple

from django.template.defaultfilters import pluralize

from moderation.insights.figures.casework import wait_in_words
from moderation.insights.summary import Summary, Totals
from moderation.insights.tables import SMALL
from scoring.learning.metrics import Interval

# An import's messages were said long before their cases are opened and decided.
_SAID, _FILED = "by date said", "by date filed"
_OPENED, _DECIDED = "by date opened", "by date decided"


class Headline(NamedTuple):
    name: str
    # By which date it counts.
    dated: str
    value: str
    # The same for the period before.
    before: str
    detail: str = ""


def headlines(summary: Summary) -> list[Headline]:
    now = summary.current

    def line(name: str, dated: str, value: Callable[[Totals], str], detail: str = "") -> Headline:
        return Headline(name, dated, value(now), value(summary.previous), detail)

    return [
        line("Grave cases", _SAID, lambda x: f"{x.grave_cases:,}", f"of {now.cases:,} in all"),
        line(
            "Time to decide those",
            _DECIDED,
            lambda x: wait_in_words(x.grave_minutes),
            f"at most, for half {_of(now.grave_decided, 'decided')}",
        ),
        line("Raids and campaigns", _OPENED, lambda x: f"{x.incidents:,}"),
        line(
            "Backlog", "at the period's end", lambda x: f"{x.backlog:,}", f"{now.overdue:,} overdue"
        ),
        line("Decided by the team", _DECIDED, lambda x: f"{x.decided:,}", _workload(now)),
        line(
            "Missed by the detector",
            _DECIDED,
            lambda x: f"{x.missed:,}",
            f"of {now.confirmed:,} confirmed, found only by a complaint or a moderator",
        ),
        line(
            "Precision",
            _DECIDED,
            lambda x: "–" if x.precision is None else f"{x.precision:.0%}",
            f"{_of(now.flagged_decided, 'flagged')}. {recall_in_words(summary.recall)}",
        ),
        line("Messages", _SAID, lambda x: f"{x.messages:,}"),
        line("Complaints", _FILED, lambda x: f"{x.complaints:,}"),
    ]


def recall_in_words(recall: Interval | None) -> str:
    if not recall:
        return "Recall is not known."
    bounds = f"{100 * recall.low:.0f}–{recall.high:.0%}"
    return f"Recall is about {recall.value:.0%} ({bounds}), over all retained decisions."


def _workload(totals: Totals) -> str:
    parts = [
        totals.deciders and f"by {totals.deciders:,} {pluralize(totals.deciders, 'person,people')}",
        totals.minutes and f"half within {wait_in_words(totals.minutes).lower()}",
        totals.decided_automatically and f"and {totals.decided_automatically:,} by automation",
    ]
    return ", ".join(str(each) for each in parts if each)


def _of(whole: int, what: str) -> str:
    return f"of {whole:,} {what}" + ", a small sample" * (0 < whole < SMALL)
