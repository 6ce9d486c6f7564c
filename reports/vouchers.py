"""The link that a platform hands its user. It is sealed, so that it names nobody in a URL."""

import base64
import json
from dataclasses import asdict, dataclass, field
from datetime import timedelta

from django.utils import timezone
from django.utils.crypto import constant_time_compare

from moderation.accounts.models import Space
from moderation.vault.sealing import UnreadableError, seal, unseal

_PLACE = "voucher"
# How long past its link's expiry a form that was opened in time can still be sent.
TIME_TO_WRITE = timedelta(days=1)


@dataclass(frozen=True)
class Voucher:
    reporter: str
    # Seconds since 1970, as is `time`.
    expires: float
    speaker: str = ""
    room: str = ""
    time: float | None = None
    message_ids: list[str] = field(default_factory=list)
    language: str = ""


def issue(space: Space, voucher: Voucher) -> str:
    plain = json.dumps({name: value for name, value in asdict(voucher).items() if value}).encode()
    return base64.urlsafe_b64encode(seal(space.key.cipher, plain, _PLACE)).decode().rstrip("=")


def read(space: Space, token: str) -> Voucher | None:
    """None for one that was altered, or is another space's. It may have expired."""
    try:
        plain = unseal(space.key.cipher, base64.urlsafe_b64decode(token + "=="), _PLACE)
    except (UnreadableError, ValueError):
        return None
    return Voucher(**json.loads(plain))


def proof_of_opening(space: Space, token: str) -> str:
    """Put in the form only while the link is good, so it shows that the link was opened in time."""
    return space.key.digest("voucher opened", token).hex


def is_good(space: Space, token: str, voucher: Voucher, proof: str) -> bool:
    opened = constant_time_compare(proof, proof_of_opening(space, token))
    grace = TIME_TO_WRITE.total_seconds() if opened else 0
    return timezone.now().timestamp() < voucher.expires + grace
