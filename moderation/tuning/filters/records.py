"""How each filter has done, by the retained lines that it stopped and what people made of them."""

from dataclasses import dataclass, field

from django.db.models import Count

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.policy import filters
from moderation.policy.queries import live
from moderation.transcripts.queries import messages
from moderation.tuning import labels
from moderation.tuning.examples import SHOWN, Reference, refer


@dataclass
class FilterRecord:
    filter: str
    stopped: int = 0
    decided: int = 0
    rejected: int = 0
    # Some of the rejected lines, the latest first.
    examples: list[Reference] = field(default_factory=list)


def records(actor: Actor) -> list[FilterRecord]:
    """Of the live filters, and of any earlier one whose lines are still retained."""
    actor.require(Right.MANAGE)
    labels.sync(actor.space)
    stopped = messages(actor).exclude(stopped_by="").prefetch_related(None)
    found = {name: FilterRecord(name) for name in filters.names(live(actor.space).policy)}
    for name, count in stopped.values_list("stopped_by").annotate(Count("pk")):
        found[name] = FilterRecord(name, count)
    decided = labels.current(actor.space).filter(fingerprint__in=stopped.values("fingerprint"))
    verdicts = list(decided.defer("content").order_by("-decided_at"))
    lines = stopped.filter(fingerprint__in=[each.fingerprint for each in verdicts])
    names = dict(lines.values_list("fingerprint", "stopped_by"))
    for label in verdicts:
        if not (record := found.get(names.get(label.fingerprint, ""))):
            continue  # It came or went between these queries.
        record.decided += 1
        if not label.abusive or record.filter in {*label.categories} - {*label.upheld}:
            record.rejected += 1
            if len(record.examples) < SHOWN:
                record.examples.append(refer(label.fingerprint, (), label.case_id))
    return list(found.values())
