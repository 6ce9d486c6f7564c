"""The link that a platform hands its user. It is sealed, so that it names nobody in a URL."""

import base64
import json
from dataclasses import asdict, dataclass, field

from django.utils import timezone

from moderation.accounts.models import Space
from moderation.vault.sealing import UnreadableError, seal, unseal

_PLACE = "voucher"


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


def redeem(space: Space, token: str) -> Voucher | None:
    """None for one that has expired, was altered, or is another space's."""
    try:
        plain = unseal(space.key.cipher, base64.urlsafe_b64decode(token + "=="), _PLACE)
    except (UnreadableError, ValueError):
        return None
    voucher = Voucher(**json.loads(plain))
    return voucher if timezone.now().timestamp() < voucher.expires else None
