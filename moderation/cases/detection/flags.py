"""Making a flag from a message and its score."""

from dataclasses import asdict
from typing import NamedTuple

from moderation.cases.models import Flag, Origin
from moderation.cases.review import priority
from moderation.policy.categories import categories_of
from moderation.transcripts.models import Message
from scoring import Score


class Raised(NamedTuple):
    """A flag that has no case yet."""

    message: Message
    flag: Flag


def raise_flag(
    message: Message, score: Score, policy: int, origin: Origin = Origin.DETECTOR
) -> Raised:
    flag = Flag(
        fingerprint=message.fingerprint,
        time=message.time,
        sequence=message.pk,
        origin=origin,
        policy=policy,
        categories=list(map(str, score.flags)),
        score=round(score.score, 4),
        scores={str(name): round(value, 4) for name, value in score.categories.items() if value},
        attackers=score.attackers,
        protested=score.protested,
        details={
            "reason": score.reason,
            "highlights": [asdict(highlight) for highlight in score.highlights],
            "target": score.target,
        },
    )
    flag.gravity = priority.gravity(categories_of(message.space_id), flag)
    return Raised(message, flag)
