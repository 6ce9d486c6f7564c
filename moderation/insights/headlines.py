"""The few numbers at the top of the page."""

from collections.abc import Mapping
from typing import NamedTuple

from moderation.accounts.actors import Actor
from moderation.insights.figures.casework import median_wait, wait_in_words
from moderation.insights.models import Subject
from moderation.insights.periods import Period
from moderation.insights.tables import SMALL, Table


class Headline(NamedTuple):
    name: str
    value: str
    detail: str


def headlines(actor: Actor, period: Period, tables: Mapping[str, Table]) -> list[Headline]:
    cases, complaints, messages = tables["cases"], tables["complaints"], tables["messages"]
    precision, finders = tables["version_precision"], tables["finders"]
    wait = wait_in_words(median_wait(actor, period, Subject.WAIT))
    return [
        Headline("Messages", f"{messages.total():,}", f"{messages.total('spoken'):,} spoken"),
        Headline("Cases", f"{cases.total():,}", f"{cases.total('confirmed'):,} confirmed"),
        Headline(
            "Complaints", f"{complaints.total():,}", f"{complaints.total('confirmed'):,} upheld"
        ),
        Headline("Half decided within", wait, _of(tables["waits"].total(), "decided")),
        _share("Precision", precision.total("confirmed"), precision.total("decided"), "flagged"),
        _share("Only by complaint", finders.total("complaint"), finders.total(), "confirmed"),
    ]


def _share(name: str, part: int, whole: int, what: str) -> Headline:
    return Headline(name, f"{part / whole:.0%}" if whole else "–", _of(whole, what))


def _of(whole: int, what: str) -> str:
    return f"of {whole:,} {what}" + ", a small sample" * (0 < whole < SMALL)
