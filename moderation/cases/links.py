"""The private links of reporters and of the sanctioned.

A token is derived from the space's key, so a link can be sent again, and only its hash is stored.
"""

import base64
from uuid import UUID

from django.conf import settings
from django.urls import reverse

from moderation.accounts.models import Space
from moderation.cases.models import Complaint, Consequence, SanctionEnd


def token(space: Space, uid: UUID) -> str:
    secret = b"".join(space.key.digest("link", half, uid.hex).bytes for half in "12")
    return base64.urlsafe_b64encode(secret).decode().rstrip("=")


def tracking_path(space: Space, complaint: Complaint) -> str:
    return reverse("track", args=[token(space, complaint.uid)])


def tracking_url(space: Space, complaint: Complaint) -> str:
    return settings.PUBLIC_URL + tracking_path(space, complaint)


def statement_url(space: Space, about: Consequence | SanctionEnd) -> str:
    return settings.PUBLIC_URL + reverse("statement", args=[token(space, about.uid)])


def support_url(space: Space) -> str:
    """The same for everyone, so that it says nothing of whoever is found with it."""
    return settings.PUBLIC_URL + reverse("support", args=[space.slug])


def case_url(space: Space, case_id: int) -> str:
    return settings.PUBLIC_URL + reverse("case", args=[space.slug, case_id])


def failures_url(space: Space) -> str:
    return settings.PUBLIC_URL + reverse("failures", args=[space.slug])


def queue_url(space: Space, **filters: str) -> str:
    return settings.PUBLIC_URL + reverse("queue", args=[space.slug], query=filters)
