from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

from django.shortcuts import get_object_or_404

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.cases.models import Flag, Verdict
from moderation.cases.review import bulk
from moderation.cases.sanctions.ladder import Measure
from moderation.common.errors import Refused
from moderation.incidents import membership, queries
from moderation.incidents.models import Incident

# One request decides no more. The rest wait, as latecomers do.
MAX_CASES = 400


def decide(
    actor: Actor,
    incident_id: int,
    verdict: Verdict,
    *,
    revision: int,
    seen: Mapping[int, int] | None = None,
    leave_out: Collection[int] = (),
    rejected_highlights: Collection[str] = (),
    sanction: Measure | None = None,
    automatic: bool = False,
    **details: Any,
) -> bulk.BulkResult:
    """One verdict on the cases that waited in an incident at `revision`, undone as one.

    A page gives the cases that it showed, each with its own revision, in `seen`. Those in
    `leave_out` go back to the queue, so that no later decision on the incident catches them.
    """
    actor.require(Right.REVIEW)
    incident = get_object_or_404(queries.incidents(actor), pk=incident_id)
    if incident.merged_into_id:
        raise Refused(f"It is now part of incident {incident.merged_into_id}. Decide that one.")
    incident = membership.refresh(incident)
    # As for one case, a person's confirm stands while it grows. Anything else must have seen all.
    stands = seen is not None or (verdict != Verdict.REJECT and not automatic)
    if revision > incident.revision or (revision < incident.revision and not stands):
        raise Refused("This incident changed while you read it, so your decision was not saved.")
    known = set(queries.members(actor, incident).values_list("pk", flat=True))
    if seen is None and (strange := set(leave_out) - known):
        raise Refused(f"Case {min(strange)} is not part of this incident.")
    waiting = queries.waiting(actor, incident)
    covered = waiting.exclude(pk__in=leave_out)
    if seen is None:
        covered = covered.filter(incident_revision__lte=revision)
        revisions = dict(covered.values_list("pk", "revision")[:MAX_CASES])
    else:
        revisions = {pk: seen[pk] for pk in covered.values_list("pk", flat=True) if pk in seen}
    if not revisions:
        raise Refused("None of the chosen cases waits for a decision, so nothing was decided.")
    result = bulk.decide_many(
        actor,
        revisions,
        verdict,
        sanction=sanction,
        automatic=automatic,
        rejected_highlights=_by_case(rejected_highlights, revisions),
        **details,
    )
    if not result.done:
        raise Refused(next(iter(result.refused.values())))
    left_out = waiting.filter(pk__in=leave_out).update(incident_revision=0)
    if verdict == Verdict.CONFIRM:
        Incident.objects.filter(pk=incident.pk).update(
            sanction=sanction.code if sanction is not None else ""
        )
    counts = f"{verdict.label.lower()} {len(result.done)} of its cases, and left out {left_out}"
    actor.audit("incident.decide", f"Incident {incident.pk}: {counts}")
    return result


def _by_case(highlight_ids: Collection[str], case_ids: Collection[int]) -> dict[int, list[str]]:
    if not highlight_ids:
        return {}
    flags = Flag.objects.filter(case__in=case_ids).values_list("fingerprint", "case")
    cases, found = {line.hex: case for line, case in flags}, defaultdict(list)
    for each in highlight_ids:
        if not (case := cases.get(each.partition(":")[0])):
            raise Refused("A rejected highlight is in none of the cases that this would decide.")
        found[case].append(each)
    return found
