"""A reporter who needs help themselves."""

from django.db import transaction
from django.shortcuts import get_object_or_404

from moderation.accounts.actors import Actor
from moderation.cases import queries
from moderation.cases.complaints import answers, placement
from moderation.cases.models import Complaint
from moderation.cases.review import triage
from moderation.cases.safety import support
from moderation.common.errors import Refused


def send_support(actor: Actor, complaint_id: int) -> Complaint:
    """It decides nothing, so that what they complained of is still dealt with."""
    if actor.api_key and actor.api_key.automatic:
        raise Refused("Support needs a person to send it.")
    with transaction.atomic():
        seen = get_object_or_404(queries.complaints(actor), pk=complaint_id)
        complaint, case = answers.locked(seen.pk)
        if complaint.supported_at is None:
            support.offer_to_reporter(actor.space, complaint)
            triage.log(actor, case, "support", "Sent support to a reporter")
    placement.locate(complaint.pk)  # It locks rooms before cases, so it comes after.
    return Complaint.objects.get(pk=complaint.pk)
