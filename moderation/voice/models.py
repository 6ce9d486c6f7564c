from django.db import models

from moderation.cases.models import Case
from moderation.imports.models import Import
from moderation.transcripts.models import Speaker
from moderation.vault.fields import SealedBytesField
from moderation.vault.models import Sealed


class Clip(Sealed):
    """The sound of one message, as MP3.

    It is held under its import's key until the message is scored. Then it either moves under the
    key of the case that has the message's flag, or is deleted.
    """

    bound_to = ("fingerprint",)

    # The message's, and so its flag's.
    fingerprint = models.UUIDField(unique=True)
    held_by = models.ForeignKey(Import, models.CASCADE, null=True, related_name="+")
    case = models.ForeignKey(Case, models.CASCADE, null=True, related_name="+")
    speaker = models.ForeignKey(Speaker, models.CASCADE, null=True, related_name="+")
    audio = SealedBytesField()
