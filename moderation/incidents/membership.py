"""Opening an incident, and keeping its cases. The caller holds the locks of their rooms."""

from collections.abc import Collection

from django.conf import settings
from django.db import transaction
from django.db.models import F, Q, QuerySet, Sum
from django.urls import reverse

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.cases import outbox
from moderation.cases.models import UNDECIDED, Case, Topic
from moderation.cases.review import summary
from moderation.incidents.models import Incident, Kind
from moderation.policy.categories import categories_of
from moderation.transcripts.models import Room

_ROOMS_NAMED = 100


@transaction.atomic
def gather(
    space: Space,
    kind: Kind,
    case_ids: Collection[int],
    *,
    into: Incident | None = None,
    signs: Collection[str] = (),
    backfill: bool = False,
) -> Incident | None:
    """Put cases in an incident: `into`, the oldest that one of them is in, or else a new one.

    Call it again whenever they change. It returns None if none of them may be in an incident.
    Nobody is told of an incident that an import or a rescore found, since it is over.
    """
    if not (cases := _lock_fit(space, kind, case_ids)):
        return None
    held = {case.incident_id for case in cases}
    known = Incident.objects.filter(pk__in=[into.pk] if into else held).order_by("pk")
    incident = known.select_for_update(no_key=True).first()
    opens = incident is None
    incident = incident or Incident.objects.create(space=space, kind=kind)
    if new := [case for case in cases if case.incident_id != incident.pk]:
        _add(incident, new)
    _sum_up(incident, signs, changed=bool(new))
    for other in Incident.objects.filter(pk__in=held).exclude(pk=incident.pk).order_by("pk"):
        other.merged_into = None if _cases(other).exists() else incident
        _sum_up(other, other.signs, changed=True)
    if opens:
        Actor.system(space).audit("incident.open", f"Incident {incident.pk}: opened as a {kind}")
        if not backfill:
            _announce(space, incident, cases)
    return incident


@transaction.atomic
def release(incident: Incident, case_ids: Collection[int]) -> None:
    """Send undecided cases back to the queue, since they are no part of it after all."""
    leaving = _cases(incident).filter(pk__in=case_ids, status__in=UNDECIDED)
    if leaving.update(incident_id=None, alerted=False):
        now = Incident.objects.select_for_update(no_key=True).get(pk=incident.pk)
        _sum_up(now, now.signs, changed=True)


@transaction.atomic
def refresh(incident: Incident) -> Incident:
    """As it stands, with a new revision if its cases have gained flags or complaints."""
    now = Incident.objects.select_for_update(no_key=True).get(pk=incident.pk)
    _sum_up(now, now.signs, changed=False)
    return now


def url_of(space: Space, incident_id: int) -> str:
    return settings.PUBLIC_URL + reverse("incident", args=[space.slug, incident_id])


def _cases(incident: Incident) -> QuerySet[Case]:
    return Case.objects.filter(incident_id=incident.pk)


def _lock_fit(space: Space, kind: Kind, case_ids: Collection[int]) -> list[Case]:
    """A case is in one incident at most, and never leaves it for one of another kind."""
    alike = Incident.objects.filter(space=space, kind=kind).values("pk")
    cases = Case.objects.filter(
        Q(incident_id=None) | Q(incident_id__in=alike),
        space=space,
        pk__in=case_ids,
        flag_count__gt=0,
        sample_weight=None,
    )
    categories = categories_of(space.pk)
    locked = cases.order_by("pk").select_for_update(no_key=True)
    return [case for case in locked if not summary.stands_alone(categories, case.categories)]


def _add(incident: Incident, cases: Collection[Case]) -> None:
    for case in cases:
        if case.reasons_withheld:  # Its place in an incident tells that it was flagged.
            case.blind_check = False
            summary.refresh(case)
    added = Case.objects.filter(pk__in=[case.pk for case in cases])
    # One that a moderator left out stays so when its incident is merged.
    joining = added.filter(Q(incident_id=None) | Q(incident_revision__gt=0))
    joining.update(incident_revision=incident.revision + 1)
    added.update(incident_id=incident.pk)
    if incident.kind == Kind.RAID:  # A campaign lasts for weeks, and a threat in it is news.
        added.update(alerted=True)


def _sum_up(incident: Incident, signs: Collection[str], *, changed: bool) -> None:
    sums = _cases(incident).aggregate(extent=Sum(F("flag_count") + F("reporter_count"), default=0))
    if changed or (sums["extent"], sorted(signs)) != (incident.extent, incident.signs):
        incident.extent, incident.signs = sums["extent"], sorted(signs)
        incident.revision += 1
        incident.save(update_fields=["extent", "signs", "revision", "merged_into"])


def _announce(space: Space, incident: Incident, cases: list[Case]) -> None:
    # A campaign's rooms are often private, and locking them would shut out its target.
    raided = [case.room_id for case in cases if incident.kind == Kind.RAID]
    rooms = Room.objects.filter(pk__in=raided).select_related("key").order_by("pk")
    data = {
        "id": incident.pk,
        "kind": incident.kind,
        "speakers": len({case.speaker_id for case in cases}),
        "rooms": [room.name for room in rooms[:_ROOMS_NAMED]],
        "url": url_of(space, incident.pk),
    }
    outbox.publish(space, Topic.INCIDENT_OPENED, data, case=cases[0])
    alert = {"count": len(cases), "urls": [data["url"]], "incident": incident.kind}
    outbox.publish(space, Topic.ALERT, alert)
