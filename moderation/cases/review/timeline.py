"""All that happened to a case, in order."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from django.db.models import Count

from moderation.accounts.actors import Actor
from moderation.cases import queries
from moderation.cases.evidence import display
from moderation.cases.models import Case, Entry, Origin, Stage
from moderation.cases.sanctions import enforcement
from moderation.common.api.replies import With


@dataclass(frozen=True)
class Moment:
    time: datetime
    what: str
    # What someone wrote.
    text: str = ""


def timeline(actor: Actor, case: Case) -> list[Moment]:
    moments = [
        Moment(case.opened_at, _opening(case)),
        *_complaints(actor, case),
        *(
            Moment(e.created_at, f"{e.by}: {e.summary.lower()[0]}{e.summary[1:]}", e.note)
            for e in display.with_notes(actor.space, case, entries(actor, case))
        ),
        *_decisions(actor, case),
        *_appeals(actor, case),
    ]
    return sorted(moments, key=lambda moment: moment.time)


def entries(actor: Actor, case: Case) -> list[Entry]:
    return queries.made_in(Entry, actor, case)


def notes(actor: Actor, case: Case) -> list[With]:
    """The entries that have a note, as they are shown."""
    return display.with_notes(actor.space, case, [x for x in entries(actor, case) if x.note])


def _opening(case: Case) -> str:
    if case.reasons_withheld:
        return "Opened"
    origins = Counter(dict(case.flags.order_by().values_list("origin").annotate(Count("pk"))))
    counts = {
        "by the detector": origins[Origin.DETECTOR],
        "by a moderator": origins[Origin.MODERATOR],
        "as part of a pattern": origins[Origin.PATTERN] + origins[Origin.PAIR],
    }
    raised = [f"{n} flag{'s' * (n != 1)} raised {by}" for by, n in counts.items() if n]
    return f"Opened. It holds {' and '.join(raised)}" if raised else "Opened"


def _complaints(actor: Actor, case: Case) -> Iterator[Moment]:
    complaints = queries.complaints(actor).filter(case=case).prefetch_related("remarks__key")
    for shown in display.show_complaints(actor.space, list(complaints), mask=False):
        who = shown.reporter
        yield Moment(shown.complaint.filed_at, f"Complaint from {who}", display.plain(shown.text))
        for remark, text in shown.remarks:
            what = f"{remark.author} asked {who}" if remark.author else f"More from {who}"
            yield Moment(remark.created_at, what, display.plain(text))


def _decisions(actor: Actor, case: Case) -> Iterator[Moment]:
    for each in display.with_notes(actor.space, case, queries.decisions(actor, case)):
        stage = "" if each.stage == Stage.SOLE else f" ({each.get_stage_display().lower()})"
        by = "automatically" if each.automatic else f"by {each.by}"
        yield Moment(each.created_at, f"{each.get_verdict_display()} {by}{stage}", each.note)
    for sanction in queries.sanctions(actor, case):
        yield Moment(
            sanction.decision.created_at,
            f"Sanction: {str(sanction.measure).lower()}",
            sanction.reason,
        )
        if sanction.reversed_at:
            yield Moment(sanction.reversed_at, "The sanction and its strike were reversed")
    for removal in queries.removals(actor, case):
        yield Moment(removal.decision.created_at, removal.measure)
    for order in enforcement.of_case(actor, case):
        for report, detail in order.reports:
            status = report.get_status_display().lower()
            yield Moment(report.reported_at, f"{report.by}: {order.what}: {status}", detail)


def _appeals(actor: Actor, case: Case) -> Iterator[Moment]:
    for appeal in queries.appeals(actor).filter(case=case):
        who = "a reporter" if appeal.complaint_id else "the speaker"
        (text,) = display.redacted(actor.space, [(appeal.text, case)])
        yield Moment(appeal.filed_at, f"Appeal from {who}", text)
        if appeal.decided_at:
            yield Moment(
                appeal.decided_at, f"Appeal {appeal.outcome} by {appeal.author}", appeal.reason
            )
